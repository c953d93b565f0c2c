//! Long work: without the GIL, stopped by Ctrl-C, and ending in a proper exception.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use aurabench_support::{Error, Interrupt, Result};
use pyo3::prelude::*;

pyo3::import_exception!(aurabench._errors, AurabenchError);
pyo3::import_exception!(aurabench._errors, InputError);

const SIGNAL_POLL: Duration = Duration::from_millis(50);

pub fn exception(error: Error) -> PyErr {
    if error.is_input() { InputError::new_err(error.to_string()) } else { AurabenchError::new_err(error.to_string()) }
}

/// Python handles signals on its main thread alone, so the work gets another.
pub fn interruptible<T: Send>(py: Python, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    py.detach(|| {
        let (interrupt, (running, ended)) = (Interrupt::default(), channel::<()>());
        std::thread::scope(|scope| {
            let worker = scope.spawn(|| {
                let _running = running;
                interrupt.obey();
                work()
            });
            let mut signal = Ok(());
            while signal.is_ok() && ended.recv_timeout(SIGNAL_POLL) == Err(RecvTimeoutError::Timeout) {
                signal = Python::attach(|py| py.check_signals()).inspect_err(|_| interrupt.raise());
            }
            let outcome = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            signal.and_then(|()| outcome.map_err(exception))
        })
    })
}
