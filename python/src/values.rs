//! Tables and settings as Python's own numbers, text, lists and dicts.

use aurabench::__bindings::{Table, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// A dict leaves out the keys that have no value, as TOML does.
pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => py.None().into_bound_py_any(py),
        Value::Bool(flag) => flag.into_bound_py_any(py),
        Value::Number(number) if number.is_f64() => number.as_f64().into_bound_py_any(py),
        Value::Number(number) => number.as_i128().into_bound_py_any(py),
        Value::String(text) => text.into_bound_py_any(py),
        Value::Array(items) => items
            .iter()
            .map(|item| to_python(py, item))
            .collect::<PyResult<Vec<_>>>()?
            .into_bound_py_any(py),
        Value::Object(entries) => {
            let dict = PyDict::new(py);
            for (key, entry) in entries.iter().filter(|(_, entry)| !entry.is_null()) {
                dict.set_item(key, to_python(py, entry)?)?;
            }
            Ok(dict.into_any())
        }
    }
}

/// A dict from each column's name to the list of its cells.
pub fn columns(py: Python<'_>, table: Table) -> PyResult<Bound<'_, PyAny>> {
    let entries = table
        .columns
        .into_iter()
        .map(|(name, cells)| (name, Value::Array(cells)));
    to_python(py, &Value::Object(entries.collect()))
}
