//! The same EEG twice, as when a raw file and its filtered or cropped copy are both given.
//!
//! A trial is then tested by a model that was trained on it, and noise scores up to 100 %.

use std::collections::HashMap;

use aurabench_dsp::dot;
use aurabench_recording::{ChannelKind, Recording, Trial};
use aurabench_support::{Error, Result};

use super::experiment::Experiment;

/// So many trials, spread over the experiment, are looked for among all the others.
const PROBES: usize = 100;
/// A trial's fingerprint has the means of this many bins, of its first seconds, on a few channels.
const BINS: usize = 32;
const FINGERPRINT_S: f64 = 2.0;
const MOST_CHANNELS: usize = 8;
/// A copy correlates by more than this, and is this many times nearer than the fourth nearest trial
/// of its class. A clean response makes all trials of a class alike, and is no copy.
const LEAST_CORRELATION: f64 = 0.8;
const NEARER_BY: f64 = 3.0;
const REFERENCE_RANK: usize = 3;
/// Nearer than this, trials are the same but for rounding.
const ROUNDING: f64 = 0.01;
/// Chance may make one pair alike, but not this many at one distance in the order of trials.
const LEAST_PAIRS: usize = 4;

pub(super) fn check(experiment: &Experiment) -> Result<()> {
    let labels = experiment.labels();
    let mut fingerprints = Vec::new();
    for part in experiment.parts {
        fingerprints.extend(
            part.trials
                .iter()
                .map(|trial| fingerprint(&part.recording, trial)),
        );
    }
    let probes = labels.len().min(PROBES);
    let mut pairs_by_distance: HashMap<isize, Vec<[usize; 2]>> = HashMap::new();
    for trial in (0..probes).map(|probe| probe * labels.len() / probes) {
        let Some(copy) = copy_of(trial, &fingerprints, &labels) else {
            continue;
        };
        let pairs = pairs_by_distance
            .entry(copy as isize - trial as isize)
            .or_default();
        pairs.push([trial, copy]);
        // Neighbours may be sliding windows, which the folds keep apart.
        if pairs.len() == LEAST_PAIRS && trial.abs_diff(copy) >= LEAST_PAIRS {
            return Err(refusal(experiment, pairs[0]));
        }
    }
    Ok(())
}

fn refusal(experiment: &Experiment, [trial, copy]: [usize; 2]) -> Error {
    let file_of =
        |trial: usize| &experiment.file_names[experiment.files.map_or(0, |files| files[trial])];
    let fault = if file_of(trial) == file_of(copy) {
        format!(
            "{} holds the same EEG twice, as in trials {} and {}",
            file_of(trial),
            trial + 1,
            copy + 1
        )
    } else {
        format!("{} and {} hold the same EEG", file_of(trial), file_of(copy))
    };
    Error::Input(format!(
        "{fault}, so trials would be tested on themselves; leave the copy out"
    ))
}

fn copy_of(trial: usize, fingerprints: &[Vec<f64>], labels: &[usize]) -> Option<usize> {
    let others = (0..labels.len()).filter(|&other| other != trial);
    let mut distances: Vec<(f64, usize)> = others
        .map(|other| (1.0 - dot(&fingerprints[trial], &fingerprints[other]), other))
        .collect();
    distances.sort_by(|a, b| a.0.total_cmp(&b.0));
    let &(least, nearest) = distances.first()?;
    let (usual, _) = distances
        .iter()
        .filter(|(_, other)| labels[*other] == labels[nearest])
        .nth(REFERENCE_RANK)?;
    (1.0 - least > LEAST_CORRELATION && *usual > (NEARER_BY * least).max(ROUNDING))
        .then_some(nearest)
}

/// A vector of length 1, or 0, that a gain, an offset or a usual filter hardly changes.
fn fingerprint(recording: &Recording, trial: &Trial) -> Vec<f64> {
    let header = &recording.header;
    let start = header.samples_in(trial.onset_s);
    let length = header
        .samples_in(trial.duration_s.min(FINGERPRINT_S))
        .max(1);
    let bins = BINS.min(length);
    let eeg = header.channels_of(ChannelKind::Eeg);
    let mut values = Vec::new();
    for &channel in eeg.iter().step_by(eeg.len().div_ceil(MOST_CHANNELS)) {
        let bin_mean = |bin: usize| {
            let samples = start + bin * length / bins..start + (bin + 1) * length / bins;
            let values_uv = recording
                .channel_uv(channel)
                .get(samples.clone())
                .unwrap_or_default();
            values_uv.iter().map(|&value| f64::from(value)).sum::<f64>() / samples.len() as f64
        };
        let means_uv: Vec<f64> = (0..bins).map(bin_mean).collect();
        values.extend(normalised(
            means_uv.windows(2).map(|pair| pair[1] - pair[0]).collect(),
        ));
    }
    normalised(values)
}

fn normalised(mut values: Vec<f64>) -> Vec<f64> {
    let length = dot(&values, &values).sqrt().max(f64::MIN_POSITIVE);
    values.iter_mut().for_each(|value| *value /= length);
    values
}
