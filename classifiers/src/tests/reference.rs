//! For tests: the values of `tests/python/reference/make.py`, and steps from TOML.

use nalgebra::DMatrix;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::Features;

pub fn reference(key: &str) -> Value {
    serde_json::from_str::<Value>(include_str!("../../tests/reference.json")).unwrap()[key].take()
}

pub fn typed<T: DeserializeOwned>(value: &Value) -> T {
    serde_json::from_value(value.clone()).unwrap()
}

/// Each inner list becomes a column.
pub fn columns(value: &Value) -> DMatrix<f64> {
    let lists: Vec<Vec<f64>> = typed(value);
    DMatrix::from_vec(lists[0].len(), lists.len(), lists.concat())
}

pub fn vectors(value: &Value) -> Features {
    Features::Vectors(columns(value))
}

pub fn settings<T: DeserializeOwned>(text: &str) -> T {
    toml::from_str(text).unwrap()
}
