//! A Python estimator as a step of a pipeline.

use std::sync::{Arc, OnceLock};

use aurabench_classifiers::{Learner, Pipeline, Scorer, Window};
use aurabench_support::{Error, Interrupt, Result};
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray2};
use pyo3::prelude::*;

/// The first exception that any estimator of a run raised.
pub type Raised = Arc<OnceLock<PyErr>>;

#[derive(FromPyObject)]
pub struct Estimator {
    name: String,
    description: String,
    identity: String,
    /// The steps before it, as JSON.
    steps: String,
    /// Takes windows, labels, the rate and the number of classes, and gives a model with the
    /// methods `scores` and `predicted_class`, each of one window.
    train: Py<PyAny>,
}

struct Caller {
    /// The function that trains, or the model that it gave.
    object: Py<PyAny>,
    identity: String,
    raised: Raised,
}

impl Estimator {
    pub fn pipeline(self, raised: &Raised) -> Result<(String, Pipeline)> {
        let learner = Caller { object: self.train, identity: self.identity, raised: raised.clone() };
        let pipeline = Pipeline::custom(&self.description, Arc::new(learner));
        match pipeline.after(&mut serde_json::Deserializer::from_str(&self.steps)) {
            Ok(pipeline) => Ok((self.name, pipeline)),
            Err(cause) => Err(Error::Input(format!("estimator `{}`: {cause}; check its filter and rate", self.name))),
        }
    }
}

/// EEG channels × samples, and the class and onset of each sound.
fn to_python<'py>(py: Python<'py>, window: &Window) -> (Bound<'py, PyArray2<f32>>, Vec<(usize, f64)>) {
    let shape = (window.eeg_uv.len(), window.eeg_uv[0].1.len());
    (
        Array2::from_shape_fn(shape, |(channel, sample)| window.eeg_uv[channel].1[sample]).into_pyarray(py),
        window.sounds.clone(),
    )
}

impl Caller {
    fn call<T>(&self, call: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Result<T> {
        Interrupt::check()?;
        Python::attach(|py| {
            call(self.object.bind(py)).map_err(|exception| {
                let error = Error::Input(exception.to_string());
                _ = self.raised.set(exception);
                error
            })
        })
    }
}

impl Learner for Caller {
    fn train(&self, windows: &[Arc<Window>], labels: &[usize]) -> Result<Box<dyn Scorer>> {
        let model = self.call(|train| {
            let arrays: Vec<_> = windows.iter().map(|window| to_python(train.py(), window)).collect();
            Ok(train.call1((arrays, labels, windows[0].rate_hz, windows[0].classes.len()))?.unbind())
        })?;
        Ok(Box::new(Self { object: model, identity: String::new(), raised: self.raised.clone() }))
    }

    fn identity(&self) -> String {
        self.identity.clone()
    }
}

impl Scorer for Caller {
    fn scores(&self, window: &Arc<Window>) -> Result<Vec<f64>> {
        self.call(|model| model.call_method1("scores", (to_python(model.py(), window),))?.extract())
    }

    fn predicted_class(&self, window: &Arc<Window>) -> Result<Option<usize>> {
        self.call(|model| model.call_method1("predicted_class", (to_python(model.py(), window),))?.extract())
    }
}
