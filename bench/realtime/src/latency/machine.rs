//! The machine under test: what competes for it, and what it tells of itself.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering};

use aurabench_support::arguments::LOAD_THREADS_ARG;
use aurabench_support::{Error, Result};

/// For each thread: larger than a last-level cache's share.
const MEMORY_LOAD_BYTES: usize = 64 << 20;

/// What other threads do while a pipeline is timed.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Load {
    /// Nothing competes.
    #[default]
    None,
    /// Arithmetic that stays in the first-level cache.
    Cpu,
    /// Sweeps over 64 MB a thread, which push the pipeline's data out of the caches.
    Memory,
}

impl Load {
    /// Every kind of load.
    pub const ALL: [Self; 3] = [Self::None, Self::Cpu, Self::Memory];

    /// Its name in arguments and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Cpu => "cpu",
            Self::Memory => "memory",
        }
    }

    fn compete(self, is_over: &AtomicBool) {
        let mut values = vec![
            1.0f64;
            if self == Self::Memory {
                MEMORY_LOAD_BYTES / size_of::<f64>()
            } else {
                1024
            }
        ];
        while self != Self::None && !is_over.load(Ordering::Relaxed) {
            black_box(&mut values)
                .iter_mut()
                .for_each(|value| *value = 0.5 * *value + 1.0);
        }
    }

    /// Runs `work` on a thread of its own beside the competing ones, and tells it whether it could
    /// be pinned to `core`.
    pub(super) fn beside<T: Send>(
        self,
        threads: usize,
        core: Option<usize>,
        work: impl FnOnce(bool) -> T + Send,
    ) -> Result<T> {
        let is_over = AtomicBool::new(false);
        let pinned_work = || {
            work(
                core.is_some_and(|id| core_affinity::set_for_current(core_affinity::CoreId { id })),
            )
        };
        std::thread::scope(|scope| {
            let outcome = (0..threads)
                .try_for_each(|_| {
                    std::thread::Builder::new()
                        .spawn_scoped(scope, || self.compete(&is_over))
                        .map(drop)
                })
                .and_then(|()| std::thread::Builder::new().spawn_scoped(scope, pinned_work))
                .map(|thread| thread.join());
            is_over.store(true, Ordering::Relaxed);
            let joined = outcome.map_err(|cause| {
                Error::Failure(format!(
                    "cannot start a thread: {cause}; lower {LOAD_THREADS_ARG}"
                ))
            })?;
            Ok(joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    /// The memory that the load holds on `threads` threads.
    pub(super) fn bytes(self, threads: usize) -> usize {
        if self == Self::Memory {
            threads * MEMORY_LOAD_BYTES
        } else {
            0
        }
    }
}

/// What sets a core's clock rate, where Linux tells.
pub(super) fn governor(core: usize) -> String {
    let path = format!("/sys/devices/system/cpu/cpu{core}/cpufreq/scaling_governor");
    std::fs::read_to_string(path).map_or("unknown".into(), |name| name.trim().into())
}

/// The process's largest resident size while `work` runs, where Linux tells.
pub(super) fn with_peak_bytes<T>(work: impl FnOnce() -> T) -> (T, Option<usize>) {
    // This code sets the peak back to the present size.
    let is_reset = std::fs::write("/proc/self/clear_refs", "5").is_ok();
    let value = work();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .trim_end_matches("kB")
            .trim()
            .parse::<usize>()
            .ok()
    });
    (
        value,
        kilobytes
            .filter(|_| is_reset)
            .map(|kilobytes| 1024 * kilobytes),
    )
}
