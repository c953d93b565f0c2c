//! Gives recordings their channels `env/<class>` from the talkers' sound files.

use std::path::{Path, PathBuf};

use aurabench_recording::{Channel, Input, Recording};
use aurabench_sim::envelope_of_file;
use aurabench_support::arguments::TALKER_ARG;
use aurabench_support::{Error, Result, unknown_name};
use indexmap::IndexMap;

use crate::check::{Check, Findings};

/// A sound may end so long before its trial does.
const MOST_MISSING_S: f64 = 0.25;
/// A sound that differs from its recording's length by more than this may be misaligned.
const SAME_LENGTH_S: f64 = 1.0;

/// Each class's sound files: one for each trial, or one for each recording.
pub(crate) struct Talkers<'a> {
    sounds: IndexMap<&'a str, Vec<&'a Path>>,
    /// The number of trials in each recording.
    trial_counts: Vec<usize>,
    /// From a trial's marker to the start of its window.
    window_start_s: f64,
}

impl<'a> Talkers<'a> {
    /// `named` is each sound's class and file, in the order of the recordings and their trials.
    pub fn new(
        named: &'a [(String, PathBuf)],
        inputs: &[Input],
        classes: &[String],
        window_start_s: f64,
    ) -> Result<Self> {
        let mut sounds: IndexMap<&str, Vec<&Path>> = IndexMap::new();
        for (class, path) in named {
            if !classes.contains(class) {
                return Err(Error::Input(format!(
                    "{TALKER_ARG}: {}",
                    unknown_name("class", class, classes)
                )));
            }
            sounds.entry(class).or_default().push(path);
        }
        let trial_counts: Vec<usize> = inputs
            .iter()
            .map(|input| input.header.trials().len())
            .collect();
        let trials = trial_counts.iter().sum();
        for (class, paths) in &sounds {
            if ![trials, inputs.len()].contains(&paths.len()) {
                return Err(Error::Input(format!(
                    "{TALKER_ARG} names {} sounds for `{class}`; name one for each trial ({trials}), or one for each recording ({})",
                    paths.len(),
                    inputs.len()
                )));
            }
        }
        Ok(Self {
            sounds,
            trial_counts,
            window_start_s,
        })
    }

    /// The channels that [`Self::add_to`] appends.
    pub fn channels(&self) -> impl Iterator<Item = Channel> {
        self.sounds.keys().map(|class| Channel::envelope(class))
    }

    /// Appends the envelopes to the recording with this index, which came from `path`.
    pub fn add_to(
        &self,
        recording: Recording,
        index: usize,
        path: &Path,
        findings: &mut Findings,
    ) -> Result<Recording> {
        if self.sounds.is_empty() {
            return Ok(recording);
        }
        let own_channels = recording.header.channels.len();
        let mut header = recording.header.clone();
        header.channels.extend(self.channels());
        let mut extended = Recording::zeros(header, recording.sample_count());
        for channel in 0..own_channels {
            extended
                .channel_uv_mut(channel)
                .copy_from_slice(recording.channel_uv(channel));
        }
        let earlier_trials: usize = self.trial_counts[..index].iter().sum();
        for (channel, sounds) in (own_channels..).zip(self.sounds.values()) {
            let envelope = extended.channel_uv_mut(channel);
            if sounds.len() == self.trial_counts.iter().sum::<usize>() {
                self.play_in_each_trial(&sounds[earlier_trials..], &recording, envelope, findings)?;
            } else {
                play_throughout(sounds[index], &recording, path, envelope, findings)?;
            }
        }
        Ok(extended)
    }

    /// Each sound starts at its trial's marker.
    fn play_in_each_trial(
        &self,
        sounds: &[&Path],
        recording: &Recording,
        envelope: &mut [f32],
        findings: &mut Findings,
    ) -> Result<()> {
        let header = &recording.header;
        for ((trial, _), sound) in header.trials().iter().zip(sounds) {
            let values = envelope_with_warnings(sound, header.rate_hz, findings)?;
            let needed_s = self.window_start_s + trial.duration_s;
            let length_s = values.len() as f64 / header.rate_hz;
            if length_s < needed_s - MOST_MISSING_S {
                return Err(Error::in_file(
                    sound,
                    format!(
                        "lasts {length_s:.2} s, and its trial {needed_s:.2} s; name the whole sound, or shorten the window"
                    ),
                ));
            }
            let start = header.samples_in(trial.onset_s - self.window_start_s);
            let slots = envelope
                .iter_mut()
                .skip(start)
                .take(header.samples_in(needed_s));
            slots.zip(values).for_each(|(slot, value)| *slot = value);
        }
        Ok(())
    }
}

fn envelope_with_warnings(sound: &Path, rate_hz: f64, findings: &mut Findings) -> Result<Vec<f32>> {
    let (values, warnings) = envelope_of_file(sound, rate_hz)?;
    for warning in warnings {
        findings.warn_of_file(Check::Speech, sound, &warning);
    }
    Ok(values)
}

/// The sound starts with the recording's first sample.
fn play_throughout(
    sound: &Path,
    recording: &Recording,
    path: &Path,
    envelope: &mut [f32],
    findings: &mut Findings,
) -> Result<()> {
    let header = &recording.header;
    let remedy = format!("or give {TALKER_ARG} one sound for each trial");
    if !header.gaps.is_empty() {
        return Err(Error::in_file(
            path,
            format!(
                "has gaps, so one sound cannot be aligned with all of it; bridge them, {remedy}"
            ),
        ));
    }
    let values = envelope_with_warnings(sound, header.rate_hz, findings)?;
    let length_s = values.len() as f64 / header.rate_hz;
    let recorded_s = recording.sample_count() as f64 / header.rate_hz;
    let ends_s = header
        .trials()
        .into_iter()
        .map(|(trial, _)| trial.onset_s + trial.duration_s);
    let needed_s = ends_s.fold(0.0, f64::max).min(recorded_s);
    if length_s < needed_s - MOST_MISSING_S {
        return Err(Error::in_file(
            sound,
            format!(
                "lasts {length_s:.2} s, and the last trial of {} ends at {needed_s:.2} s; name a sound that starts with the \
                 recording and covers its trials, {remedy}",
                path.display()
            ),
        ));
    }
    if (length_s - recorded_s).abs() > SAME_LENGTH_S {
        let message = format!(
            "it lasts {length_s:.2} s and its recording {recorded_s:.2} s; both are taken to start together"
        );
        findings.warn_of_file(Check::Speech, sound, &message);
    }
    envelope
        .iter_mut()
        .zip(values)
        .for_each(|(slot, value)| *slot = value);
    Ok(())
}
