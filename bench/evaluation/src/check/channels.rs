//! Flat and loose electrodes, found from short excerpts spread over the experiment.

use std::ops::Range;

use aurabench_dsp::median;
use aurabench_recording::{ChannelKind, Recording};
use aurabench_support::arguments::CHANNEL_KIND_ARG;

use super::findings::{Check, Findings, listed};
use crate::part::Part;

const MOST_EXCERPTS: usize = 60;
const EXCERPT_S: f64 = 1.0;
/// A line through fewer samples leaves too little to judge by.
const LEAST_SAMPLES: usize = 8;
/// A channel is flat or loose if it is so in this share of the excerpts. Blinks stay below it.
const FAULTY_SHARE: f64 = 0.3;
/// Of the other channels' median size. Both ratios are assumed.
const LOOSE_RATIO: f64 = 6.0;
const FLAT_RATIO: f64 = 0.01;

/// Some samples of a recording.
pub type Excerpt<'a> = (&'a Recording, Range<usize>);

pub(super) fn excerpts_of_trials(parts: &[Part]) -> Vec<Excerpt<'_>> {
    let mut excerpts = Vec::new();
    for Part { recording, trials, .. } in parts {
        for trial in trials {
            let start = recording.header.samples_in(trial.onset_s);
            let length = recording.header.samples_in(trial.duration_s.min(EXCERPT_S));
            excerpts.push((recording, start..recording.sample_count().min(start + length)));
        }
    }
    excerpts
}

/// One after another, from the start of a stretch to its end.
pub fn excerpts_of_stretch(recording: &Recording, samples: Range<usize>) -> Vec<Excerpt<'_>> {
    let length = recording.header.samples_in(EXCERPT_S).max(1);
    samples.clone().step_by(length).map(|start| (recording, start..samples.end.min(start + length))).collect()
}

/// Warns of faulty channels, and tells whether all are flat throughout.
pub fn check(excerpts: &[Excerpt], is_recorded: bool, findings: &mut Findings) -> bool {
    let long_enough: Vec<&Excerpt> = excerpts.iter().filter(|(_, samples)| samples.len() >= LEAST_SAMPLES).collect();
    let Some((first, _)) = long_enough.first() else { return false };
    let channels = first.header.channels_of(ChannelKind::Eeg);
    let count = long_enough.len().min(MOST_EXCERPTS);
    let mut flat_counts = vec![0; channels.len()];
    let mut loose_counts = vec![0; channels.len()];
    for (recording, samples) in (0..count).map(|place| long_enough[place * long_enough.len() / count]) {
        let size_uv = |&channel: &usize| detrended_rms(&recording.channel_uv(channel)[samples.clone()]);
        let sizes_uv: Vec<f64> = channels.iter().map(size_uv).collect();
        for (place, &size_uv) in sizes_uv.iter().enumerate() {
            let others_uv = usual_size_of_others(&sizes_uv, place);
            flat_counts[place] += usize::from(size_uv <= FLAT_RATIO * others_uv);
            loose_counts[place] += usize::from(others_uv > 0.0 && size_uv > LOOSE_RATIO * others_uv);
        }
    }
    let faulty = |counts: &[usize]| -> Vec<&str> {
        let places = (0..channels.len()).filter(|&place| counts[place] as f64 >= FAULTY_SHARE * count as f64);
        places.map(|place| first.header.channels[channels[place]].label.as_str()).collect()
    };
    let remedy = if is_recorded { &format!("; {CHANNEL_KIND_ARG} NAME=bad leaves one out") } else { "" };
    let flat = faulty(&flat_counts);
    if !flat.is_empty() {
        let message = format!("flat or saturated for much of the time: {}{remedy}", listed(&flat));
        findings.warn(Check::FlatChannels, message);
    }
    let loose = faulty(&loose_counts);
    if !loose.is_empty() {
        let fault = format!("over {LOOSE_RATIO} times as large as the other channels, as a loose electrode is");
        findings.warn(Check::LooseChannels, format!("{fault}: {}{remedy}", listed(&loose)));
    }
    flat_counts.iter().all(|&flat| flat == count)
}

/// Of the channels that are not constant; 0 if there is none.
fn usual_size_of_others(sizes_uv: &[f64], own_place: usize) -> f64 {
    let others = sizes_uv.iter().enumerate().filter(|&(place, &size_uv)| place != own_place && size_uv > 0.0);
    median(others.map(|(_, &size_uv)| size_uv))
}

/// The root mean square around the best straight line, so that offset and drift do not count.
fn detrended_rms(values: &[f32]) -> f64 {
    let count = values.len() as f64;
    let middle = (count - 1.0) / 2.0;
    let mut sum = 0.0;
    let mut squares = 0.0;
    let mut moment = 0.0;
    for (index, &value) in values.iter().enumerate() {
        let from_first = f64::from(value - values[0]);
        sum += from_first;
        squares += from_first * from_first;
        moment += from_first * (index as f64 - middle);
    }
    let ramp_squares = count * (count * count - 1.0) / 12.0;
    ((squares - sum * sum / count - moment * moment / ramp_squares) / count).max(0.0).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_on_an_offset_and_a_drift_has_its_own_rms() {
        let value = |n: u16| 9000.0 + 0.5 * f32::from(n) + 2.0 * (std::f32::consts::TAU * f32::from(n) / 10.0).cos();
        let rms = detrended_rms(&(0..1000).map(value).collect::<Vec<_>>());
        assert!((rms - std::f64::consts::SQRT_2).abs() < 1e-3, "{rms}");
    }
}
