//! Steps from a signal to each trial's features. They use the EEG channels only.

mod autoregression;
mod band_covariance;
mod band_energy;
mod band_ratio;
mod rate_power;
mod stimulus_window;

use std::ops::Range;

use aurabench_recording::{ChannelKind, Recording, Trial};
use aurabench_support::{Checked, Invalid};
use nalgebra::DMatrix;

pub use autoregression::Autoregression;
pub use band_covariance::BandCovariance;
pub use band_energy::BandEnergy;
pub use band_ratio::BandRatio;
pub use rate_power::RatePower;
pub use stimulus_window::StimulusWindow;

use crate::shape::Shape;

/// The features of a set of trials.
#[derive(Debug, Clone, PartialEq)]
pub enum Features {
    /// Features × trials.
    Vectors(DMatrix<f64>),
    /// For each trial and band, channels × channels.
    Covariances(Vec<Vec<DMatrix<f64>>>),
    /// For each trial, its responses to single sounds.
    Responses(Vec<Vec<Response>>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Response {
    /// The class whose sound this answers.
    pub class: usize,
    pub values: Vec<f64>,
}

impl Features {
    pub(crate) fn from_trials(trials: &[Trial], of_trial: impl FnMut(&Trial) -> Vec<f64>) -> Self {
        let values: Vec<f64> = trials.iter().flat_map(of_trial).collect();
        Self::Vectors(DMatrix::from_vec(values.len() / trials.len(), trials.len(), values))
    }

    pub(crate) fn select(&self, trials: &[usize]) -> Self {
        match self {
            Self::Vectors(vectors) => Self::Vectors(vectors.select_columns(trials)),
            Self::Covariances(all) => Self::Covariances(trials.iter().map(|&trial| all[trial].clone()).collect()),
            Self::Responses(all) => Self::Responses(trials.iter().map(|&trial| all[trial].clone()).collect()),
        }
    }

    /// Appends the trials of another recording, taken by the same front end.
    pub fn append(&mut self, other: &Self) {
        match (self, other) {
            (Self::Vectors(own), Self::Vectors(other)) => own.extend(other.iter().copied()),
            (Self::Covariances(own), Self::Covariances(other)) => own.extend_from_slice(other),
            (Self::Responses(own), Self::Responses(other)) => own.extend_from_slice(other),
            _ => unreachable!("one front end makes one kind of features"),
        }
    }

    pub(crate) fn vectors(&self) -> &DMatrix<f64> {
        let Self::Vectors(vectors) = self else { unreachable!("a checked pipeline has vectors here") };
        vectors
    }

    /// The first `count` features of each trial.
    pub(crate) fn first(&self, count: usize) -> Self {
        Self::Vectors(self.vectors().rows(0, count).into_owned())
    }
}

fn eeg_channels(recording: &Recording) -> Vec<usize> {
    recording.header.channels_of(ChannelKind::Eeg)
}

/// The samples of a trial's window. After resampling its rounded end may lie one past the last.
fn window(recording: &Recording, trial: &Trial) -> Range<usize> {
    let length = recording.header.samples_in(trial.duration_s).min(recording.sample_count());
    let start = recording.header.samples_in(trial.onset_s).min(recording.sample_count() - length);
    start..start + length
}

/// Part `index` of `count` equal parts.
fn part(signal: &[f64], index: usize, count: usize) -> &[f64] {
    &signal[index * signal.len() / count..(index + 1) * signal.len() / count]
}

fn one() -> usize {
    1
}

/// Refuses parts of the window that hold fewer than `least_samples`.
fn check_parts(shape: &Shape, parts: usize, least_samples: f64) -> Checked {
    Invalid::unless_within("parts", parts, 1..=1000)?;
    let samples = (shape.window_s() * shape.rate_hz / parts as f64).floor();
    if samples < least_samples {
        let message =
            format!("each part of the window has {samples} samples and needs {least_samples}; lengthen the window");
        return Err(Invalid::new("parts", message));
    }
    Ok(())
}

fn check_count<T>(key: &str, list: &[T]) -> Checked {
    if (1..=100).contains(&list.len()) { Ok(()) } else { Err(Invalid::new(key, "list 1 to 100 of them")) }
}
