//! Lets a caller stop long work from another thread.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

thread_local! {
    static OBEYED: RefCell<Interrupt> = RefCell::default();
}

#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// The one that this thread obeys, to hand on to the threads that it starts.
    pub fn current() -> Self {
        OBEYED.with_borrow(Self::clone)
    }

    pub fn obey(&self) {
        OBEYED.set(self.clone());
    }

    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Long loops call this.
    pub fn check() -> Result<()> {
        if OBEYED.with_borrow(|it| it.0.load(Ordering::Relaxed)) { Err(Error::Interrupted) } else { Ok(()) }
    }
}
