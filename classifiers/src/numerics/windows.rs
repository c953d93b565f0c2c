//! The EEG channels' samples in a trial's window, as the feature steps read them.

use std::ops::Range;

use aurabench_dsp::{Lanes, add_scaled, dot, mean};
use aurabench_recording::{ChannelKind, Recording, Trial};

use crate::data::Features;

/// What the steps may know of the experiment.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Context {
    /// The names of the classes.
    pub classes: Vec<String>,
    /// The modulation rate of each class, where it has one.
    pub class_rates_hz: Vec<Option<f64>>,
}

impl Context {
    /// The rates of the classes that have one.
    pub fn rates_hz(&self) -> Vec<f64> {
        self.class_rates_hz.iter().flatten().copied().collect()
    }
}

pub(crate) fn eeg_channels(recording: &Recording) -> Vec<usize> {
    recording.header.channels_of(ChannelKind::Eeg)
}

/// The samples of a trial's window. After resampling its rounded end may lie one past the last.
pub(crate) fn window(recording: &Recording, trial: &Trial) -> Range<usize> {
    let length = recording
        .header
        .samples_in(trial.duration_s)
        .min(recording.sample_count());
    let start = recording
        .header
        .samples_in(trial.onset_s)
        .min(recording.sample_count() - length);
    start..start + length
}

/// Each EEG channel's samples.
pub(crate) fn eeg_rows(recording: &Recording, samples: Range<usize>) -> Vec<&[f32]> {
    eeg_channels(recording)
        .into_iter()
        .map(|channel| &recording.channel_uv(channel)[samples.clone()])
        .collect()
}

/// Hands `measure` each trial's window of each EEG channel, eight at a time. It gives some values
/// for each; `place` tells from a channel and a value's index where that goes in the trial's
/// vector.
pub(crate) fn measure_windows(
    recording: &Recording,
    trials: &[Trial],
    place: impl Fn(usize, usize) -> usize,
    mut measure: impl FnMut(&mut Lanes) -> Vec<[f64; Lanes::WIDTH]>,
) -> Features {
    let rows: Vec<&[f32]> = trials
        .iter()
        .flat_map(|trial| eeg_rows(recording, window(recording, trial)))
        .collect();
    let channels = eeg_channels(recording).len();
    let mut lanes = Lanes::default();
    let mut vectors = vec![Vec::new(); trials.len()];
    let mut row = 0;
    for group in rows
        .chunk_by(|a, b| a.len() == b.len())
        .flat_map(|alike| alike.chunks(Lanes::WIDTH))
    {
        lanes.load(group);
        let values = measure(&mut lanes);
        for lane in 0..group.len() {
            let vector = &mut vectors[row / channels];
            vector.resize(channels * values.len(), 0.0);
            values
                .iter()
                .enumerate()
                .for_each(|(index, values)| vector[place(row % channels, index)] = values[lane]);
            row += 1;
        }
    }
    Features::from_columns(vectors.into_iter())
}

/// Part `index` of `count` equal parts.
pub(crate) fn part_of(samples: Range<usize>, index: usize, count: usize) -> Range<usize> {
    samples.start + index * samples.len() / count
        ..samples.start + (index + 1) * samples.len() / count
}

pub(crate) fn part(signal: &[f64], index: usize, count: usize) -> &[f64] {
    &signal[part_of(0..signal.len(), index, count)]
}

/// Each EEG channel's samples, less their straight line.
pub(crate) fn detrended_channels(recording: &Recording, samples: Range<usize>) -> Vec<Vec<f64>> {
    eeg_channels(recording)
        .into_iter()
        .map(|channel| detrend(recording.read_uv(channel, samples.clone())))
        .collect()
}

pub(crate) fn detrend(mut signal: Vec<f64>) -> Vec<f64> {
    let level = mean(&signal);
    let middle = (signal.len() - 1) as f64 / 2.0;
    signal.iter_mut().for_each(|value| *value -= level);
    let ramp: Vec<f64> = (0..signal.len()).map(|n| n as f64 - middle).collect();
    let slope = dot(&signal, &ramp) / dot(&ramp, &ramp);
    add_scaled(&mut signal, -slope, &ramp);
    signal
}

pub(crate) fn one() -> usize {
    1
}
