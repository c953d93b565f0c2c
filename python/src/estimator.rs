//! A Python estimator as an algorithm of the library.

use aurabench::__bindings::{self, Interrupt};
use aurabench::{Algorithm, Error, Failure, Model, Run, Trial};
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray2};
use pyo3::prelude::*;

/// The fields of Python's `NamedDecoder`.
#[derive(FromPyObject)]
pub struct Estimator {
    name: String,
    description: String,
    identity: String,
    band_hz: Option<[f64; 2]>,
    rate_hz: Option<f64>,
    /// Takes windows, labels, the rate and the number of classes, and gives a [`TrainedEstimator`].
    train: Py<PyAny>,
}

/// An object with the methods `scores` and `predicted_class`, each of one window.
pub struct TrainedEstimator(Py<PyAny>);

impl Estimator {
    /// The run, with this estimator beside its pipelines.
    pub fn join(self, run: Run) -> Result<Run, Error> {
        let name = self.name.clone();
        let Self {
            band_hz, rate_hz, ..
        } = self;
        __bindings::add_filtered(run, &name, self, band_hz, rate_hz)
    }
}

/// EEG channels × samples, and the class and onset of each sound.
fn window<'py>(py: Python<'py>, trial: &Trial) -> (Bound<'py, PyArray2<f32>>, Vec<(usize, f64)>) {
    let channels: Vec<&[f32]> = trial.eeg_uv().map(|(_, samples_uv)| samples_uv).collect();
    let eeg_uv = Array2::from_shape_fn((channels.len(), channels[0].len()), |(channel, sample)| {
        channels[channel][sample]
    });
    (eeg_uv.into_pyarray(py), trial.sounds().collect())
}

/// Takes the GIL for one call, unless the work has been interrupted.
fn call<T>(
    object: &Py<PyAny>,
    call: impl FnOnce(&Bound<PyAny>) -> PyResult<T>,
) -> Result<T, Failure> {
    Interrupt::check()?;
    Ok(Python::attach(|py| call(object.bind(py)))?)
}

impl Algorithm for Estimator {
    type Model = TrainedEstimator;

    fn train(&self, trials: &[Trial], labels: &[usize]) -> Result<TrainedEstimator, Failure> {
        call(&self.train, |train| {
            let windows: Vec<_> = trials
                .iter()
                .map(|trial| window(train.py(), trial))
                .collect();
            let model = train.call1((
                windows,
                labels,
                trials[0].rate_hz(),
                trials[0].classes().len(),
            ))?;
            Ok(TrainedEstimator(model.unbind()))
        })
    }

    fn description(&self) -> String {
        self.description.clone()
    }

    fn identity(&self) -> String {
        self.identity.clone()
    }
}

impl Model for TrainedEstimator {
    fn scores(&self, trial: &Trial) -> Result<Vec<f64>, Failure> {
        call(&self.0, |model| {
            model
                .call_method1("scores", (window(model.py(), trial),))?
                .extract()
        })
    }

    fn predicted_class(&self, trial: &Trial) -> Result<Option<usize>, Failure> {
        call(&self.0, |model| {
            model
                .call_method1("predicted_class", (window(model.py(), trial),))?
                .extract()
        })
    }
}
