//! Long work: without the GIL, stopped by Ctrl-C, and ending in a proper exception.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use aurabench::__bindings::Interrupt;
use aurabench::Error;
use pyo3::prelude::*;

pyo3::import_exception!(aurabench._errors, AurabenchError);
pyo3::import_exception!(aurabench._errors, InputError);

const SIGNAL_POLL: Duration = Duration::from_millis(50);

/// The package's own exception. Its `__cause__` is what an estimator raised, if one did.
pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    let exception = if error.is_input() {
        InputError::new_err(message)
    } else {
        AurabenchError::new_err(message)
    };
    if let Some(cause) =
        std::error::Error::source(&error).and_then(|source| source.downcast_ref::<PyErr>())
    {
        Python::attach(|py| exception.set_cause(py, Some(cause.clone_ref(py))));
    }
    exception
}

/// Python handles signals on its main thread alone, so the work gets another.
pub fn interruptible<T: Send>(
    py: Python,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let interrupt = Interrupt::default();
        let (running, ended) = channel::<()>();
        std::thread::scope(|scope| {
            let worker = scope.spawn(|| {
                let _running = running;
                interrupt.obey();
                work()
            });
            let mut signal = Ok(());
            while signal.is_ok()
                && ended.recv_timeout(SIGNAL_POLL) == Err(RecvTimeoutError::Timeout)
            {
                signal = Python::attach(|py| py.check_signals()).inspect_err(|_| interrupt.raise());
            }
            let outcome = worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            signal.and_then(|()| outcome.map_err(exception))
        })
    })
}
