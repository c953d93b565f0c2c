//! Long work on several threads, and word of how far it is.

use aurabench_support::{Error, Interrupt, Result};

/// Told how a run goes, from any thread.
pub trait Progress: Sync {
    /// There are `count` of `things` to do.
    fn begin(&self, work: &str, count: usize, things: &str);
    /// One more thing is done.
    fn advance(&self);
    /// The work that began is over.
    fn end(&self);
}

/// Shows no progress.
pub struct Quiet;

impl Progress for Quiet {
    fn begin(&self, _: &str, _: usize, _: &str) {}
    fn advance(&self) {}
    fn end(&self) {}
}

/// So many threads, each of which heeds the caller's interrupt.
pub fn pool(threads: usize) -> Result<rayon::ThreadPool> {
    let interrupt = Interrupt::current();
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .start_handler(move |_| interrupt.obey())
        .build()
        .map_err(|cause| Error::Failure(cause.to_string()))
}
