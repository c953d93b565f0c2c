//! `aurabench._native`: what the Python package is written on. It is not for users.

mod estimator;
mod recording;
mod run;
mod sweep;
mod values;
mod work;

use pyo3::prelude::*;

/// Runs the command, and gives its exit status.
#[pyfunction]
fn main(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| aurabench::__command(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::main;
    #[pymodule_export]
    use super::recording::{read, simulate};
    #[pymodule_export]
    use super::run::{Results, load, run};
    #[pymodule_export]
    use super::sweep::{Sweep, run_cell};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &pyo3::Bound<pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        aurabench::__bindings::name_as_python_keywords();
        Ok(())
    }
}
