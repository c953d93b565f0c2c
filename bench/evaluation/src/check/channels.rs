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
/// A channel is flat or loose if it is so in this share of the excerpts, or in this many in a row.
const FAULTY_SHARE: f64 = 0.4;
const FAULTY_RUN: usize = 8;
/// One file's usual size over another's.
const UNLIKE_FILES_RATIO: f64 = 10.0;
/// Of the other channels' median size. Both ratios are assumed.
const LOOSE_RATIO: f64 = 4.0;
const FLAT_RATIO: f64 = 0.01;

/// Some samples of a recording.
pub type Excerpt<'a> = (&'a Recording, Range<usize>);

/// The start of each trial, in order.
pub(super) fn excerpts_of_trials(parts: &[Part]) -> Vec<Excerpt<'_>> {
    let mut excerpts = Vec::new();
    for Part {
        recording, trials, ..
    } in parts
    {
        for trial in trials {
            let start = recording.header.samples_in(trial.onset_s);
            let length = recording.header.samples_in(trial.duration_s.min(EXCERPT_S));
            excerpts.push((
                recording,
                start..recording.sample_count().min(start + length),
            ));
        }
    }
    excerpts
}

/// Excerpts of 1 s, one after another, from the start of a stretch to its end.
pub fn excerpts_of_stretch(recording: &Recording, samples: Range<usize>) -> Vec<Excerpt<'_>> {
    let length = recording.header.samples_in(EXCERPT_S).max(1);
    samples
        .clone()
        .step_by(length)
        .map(|start| (recording, start..samples.end.min(start + length)))
        .collect()
}

/// Judges each file alone, by its excerpts in order, and then the files against each other. A
/// simulation is one file with no name.
pub fn check(files: &[(Option<&str>, Vec<Excerpt>)], findings: &mut Findings) {
    let mut sized_files = Vec::new();
    for (name, excerpts) in files {
        let Some(sizes) = ChannelSizes::of(excerpts) else {
            continue;
        };
        let prefix = name.map_or(String::new(), |name| format!("{name}: "));
        let remedy = name.map_or(String::new(), |_| {
            format!(
                "; {} leaves one out",
                CHANNEL_KIND_ARG.with("NAME=bad", "with the kind `bad`")
            )
        });
        let flat = sizes.faulty(|size_uv, others_uv| size_uv <= FLAT_RATIO * others_uv);
        if !flat.is_empty() {
            let message = format!(
                "{prefix}flat or saturated for much of the time: {}{remedy}",
                listed(&flat)
            );
            findings.warn(Check::FlatChannels, message);
        }
        let loose =
            sizes.faulty(|size_uv, others_uv| others_uv > 0.0 && size_uv > LOOSE_RATIO * others_uv);
        if !loose.is_empty() {
            let fault = format!(
                "over {LOOSE_RATIO} times as large as the other channels, as a loose electrode is"
            );
            findings.warn(
                Check::LooseChannels,
                format!("{prefix}{fault}: {}{remedy}", listed(&loose)),
            );
        }
        sized_files.push((
            median(sizes.by_excerpt_uv.concat()),
            name.unwrap_or_default(),
        ));
    }
    sized_files.sort_by(|a, b| a.0.total_cmp(&b.0));
    if let [(least_uv, smallest), .., (most_uv, largest)] = sized_files[..]
        && most_uv > UNLIKE_FILES_RATIO * least_uv
    {
        let sizes = format!("{most_uv:.3} µV rms in {largest} and {least_uv:.3} in {smallest}");
        findings.warn(
            Check::File,
            format!("the files' EEG differs in size, {sizes}; check their units and filters"),
        );
    }
}

/// The size of each EEG channel in some excerpts of one file.
struct ChannelSizes<'a> {
    labels: Vec<&'a str>,
    by_excerpt_uv: Vec<Vec<f64>>,
}

impl<'a> ChannelSizes<'a> {
    fn of(excerpts: &[Excerpt<'a>]) -> Option<Self> {
        let usable: Vec<&Excerpt> = excerpts
            .iter()
            .filter(|(_, samples)| samples.len() >= LEAST_SAMPLES)
            .collect();
        let header = &usable.first()?.0.header;
        let channels = header.channels_of(ChannelKind::Eeg);
        let count = usable.len().min(MOST_EXCERPTS);
        let sizes_uv = |place: usize| {
            let (recording, samples) = usable[place * usable.len() / count];
            channels
                .iter()
                .map(|&channel| detrended_rms(&recording.channel_uv(channel)[samples.clone()]))
                .collect()
        };
        Some(Self {
            labels: channels
                .iter()
                .map(|&channel| header.channels[channel].label.as_str())
                .collect(),
            by_excerpt_uv: (0..count).map(sizes_uv).collect(),
        })
    }

    /// The channels of which `is_wrong(size, the others' size)` holds often, or for long.
    fn faulty(&self, is_wrong: impl Fn(f64, f64) -> bool) -> Vec<&'a str> {
        let is_faulty = |&place: &usize| {
            let in_excerpt = |sizes_uv: &Vec<f64>| {
                is_wrong(sizes_uv[place], usual_size_of_others(sizes_uv, place))
            };
            let verdicts: Vec<bool> = self.by_excerpt_uv.iter().map(in_excerpt).collect();
            let wrong = verdicts.iter().filter(|&&is_wrong| is_wrong).count();
            wrong as f64 >= FAULTY_SHARE * verdicts.len() as f64
                || verdicts
                    .split(|is_wrong| !is_wrong)
                    .any(|run| run.len() >= FAULTY_RUN)
        };
        (0..self.labels.len())
            .filter(is_faulty)
            .map(|place| self.labels[place])
            .collect()
    }
}

/// Of the channels that are not constant; 0 if there is none.
fn usual_size_of_others(sizes_uv: &[f64], own_place: usize) -> f64 {
    let others = sizes_uv
        .iter()
        .enumerate()
        .filter(|&(place, &size_uv)| place != own_place && size_uv > 0.0);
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
    ((squares - sum * sum / count - moment * moment / ramp_squares) / count)
        .max(0.0)
        .sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_on_an_offset_and_a_drift_has_its_own_rms() {
        let value = |n: u16| {
            9000.0 + 0.5 * f32::from(n) + 2.0 * (std::f32::consts::TAU * f32::from(n) / 10.0).cos()
        };
        let rms = detrended_rms(&(0..1000).map(value).collect::<Vec<_>>());
        assert!((rms - std::f64::consts::SQRT_2).abs() < 1e-3, "{rms}");
    }
}
