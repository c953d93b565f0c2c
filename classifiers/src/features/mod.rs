//! Steps from a signal to each trial's features. They use the EEG channels only.

mod autoregression;
mod band_covariance;
mod band_energy;
mod band_ratio;
mod cca;
mod detection;
mod rate_bands;
mod rate_lines;
mod rate_power;
mod stimulus_window;

use std::ops::Range;

use aurabench_dsp::{Lanes, add_scaled, dot, mean};
use aurabench_recording::{ChannelKind, Recording, Trial};
use aurabench_support::{Checked, Invalid};

pub use autoregression::Autoregression;
pub use band_covariance::BandCovariance;
pub use band_energy::BandEnergy;
pub use band_ratio::BandRatio;
pub use cca::Cca;
pub use detection::{FTest, Hotelling};
pub use rate_bands::RateBands;
pub use rate_lines::RateLines;
pub use rate_power::RatePower;
pub use stimulus_window::StimulusWindow;

use crate::Features;
use crate::shape::Shape;

/// What the steps may know of the experiment.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Context {
    pub classes: Vec<String>,
    /// The modulation rate of each class, where it has one.
    pub class_rates_hz: Vec<Option<f64>>,
}

impl Context {
    pub fn rates_hz(&self) -> Vec<f64> {
        self.class_rates_hz.iter().flatten().copied().collect()
    }
}

fn eeg_channels(recording: &Recording) -> Vec<usize> {
    recording.header.channels_of(ChannelKind::Eeg)
}

/// The samples of a trial's window. After resampling its rounded end may lie one past the last.
pub(crate) fn window(recording: &Recording, trial: &Trial) -> Range<usize> {
    let length = recording.header.samples_in(trial.duration_s).min(recording.sample_count());
    let start = recording.header.samples_in(trial.onset_s).min(recording.sample_count() - length);
    start..start + length
}

/// Each EEG channel's samples.
fn eeg_rows(recording: &Recording, samples: Range<usize>) -> Vec<&[f32]> {
    eeg_channels(recording).into_iter().map(|channel| &recording.channel_uv(channel)[samples.clone()]).collect()
}

/// Hands `measure` each trial's window of each EEG channel, eight at a time. It gives some values
/// for each; `place` tells from a channel and a value's index where that goes in the trial's vector.
fn measure_windows(
    recording: &Recording,
    trials: &[Trial],
    place: impl Fn(usize, usize) -> usize,
    mut measure: impl FnMut(&mut Lanes) -> Vec<[f64; Lanes::WIDTH]>,
) -> Features {
    let rows: Vec<&[f32]> = trials.iter().flat_map(|trial| eeg_rows(recording, window(recording, trial))).collect();
    let (channels, mut lanes, mut vectors, mut row) =
        (eeg_channels(recording).len(), Lanes::default(), vec![Vec::new(); trials.len()], 0);
    for group in rows.chunk_by(|a, b| a.len() == b.len()).flat_map(|alike| alike.chunks(Lanes::WIDTH)) {
        lanes.load(group);
        let values = measure(&mut lanes);
        for lane in 0..group.len() {
            let vector = &mut vectors[row / channels];
            vector.resize(channels * values.len(), 0.0);
            values.iter().enumerate().for_each(|(index, values)| vector[place(row % channels, index)] = values[lane]);
            row += 1;
        }
    }
    Features::from_columns(vectors.into_iter())
}

/// Part `index` of `count` equal parts.
pub(crate) fn part_of(samples: Range<usize>, index: usize, count: usize) -> Range<usize> {
    samples.start + index * samples.len() / count..samples.start + (index + 1) * samples.len() / count
}

fn part(signal: &[f64], index: usize, count: usize) -> &[f64] {
    &signal[part_of(0..signal.len(), index, count)]
}

/// Each EEG channel's samples, less their straight line.
fn detrended_channels(recording: &Recording, samples: Range<usize>) -> Vec<Vec<f64>> {
    eeg_channels(recording).into_iter().map(|channel| detrend(recording.read_uv(channel, samples.clone()))).collect()
}

pub(crate) fn detrend(mut signal: Vec<f64>) -> Vec<f64> {
    let (level, middle) = (mean(&signal), (signal.len() - 1) as f64 / 2.0);
    signal.iter_mut().for_each(|value| *value -= level);
    let ramp: Vec<f64> = (0..signal.len()).map(|n| n as f64 - middle).collect();
    let slope = dot(&signal, &ramp) / dot(&ramp, &ramp);
    add_scaled(&mut signal, -slope, &ramp);
    signal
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
