//! Lets a caller stop long work from another thread.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

thread_local! {
    static OBEYED: RefCell<Interrupt> = RefCell::default();
}

/// A request to stop, which all its clones share. Each thread obeys one.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// The interrupt that this thread obeys, to hand on to the threads that it starts.
    pub fn current() -> Self {
        OBEYED.with_borrow(Self::clone)
    }

    /// Makes this the interrupt that [`Self::check`] looks at on this thread.
    pub fn obey(&self) {
        OBEYED.set(self.clone());
    }

    /// Asks every thread that obeys this interrupt to stop.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Fails with [`Error::Interrupted`] if this thread has been asked to stop. Long loops call it.
    pub fn check() -> Result<()> {
        if OBEYED.with_borrow(|interrupt| interrupt.0.load(Ordering::Relaxed)) {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }
}
