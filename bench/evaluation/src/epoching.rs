//! Turns real recordings' events into trials and their sounds.

use std::path::Path;

use aurabench_recording::{Event, Header};
use aurabench_support::arguments::{EVENT_ARG, WINDOW_ARG};
use aurabench_support::{Error, Result};
use indexmap::IndexSet;
use serde::Serialize;

use crate::check::sounds::{self, Sequence, TrialPlace, milliseconds};
use crate::check::{Check, Findings, doubled_markers, listed};
use crate::event_names::{EventNames, meaning_of};

/// A marker's own length below this is the width of a pulse, not a window.
const LEAST_WINDOW_S: f64 = 0.05;

/// What the user says of the events.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Epoching {
    /// An event's code, and its class, a `stim/<name>` or a `switch/<class>`. With no class,
    /// `trial/<class>` events serve.
    pub events: Vec<(String, String)>,
    /// The decision window's start and end, from each trial's event.
    pub window_s: Option<[f64; 2]>,
    /// Whether stretches that a file marks as bad are used like the rest.
    pub keep_bad_spans: bool,
}

/// What the scenario and the pipelines expect of a trial, where the user gives no window.
#[derive(Debug, Clone, Copy, Default)]
pub struct Expected {
    /// The scenario's window.
    pub window_s: Option<[f64; 2]>,
    /// The stretch that a pipeline reads after one sound.
    pub epoch_s: Option<[f64; 2]>,
}

/// The start of a trial, before it has a window.
struct TrialMarker {
    /// A `trial/<class>` with the marker's own length.
    event: Event,
    /// The label that it has in the file.
    source_label: String,
    /// Whether that label is no `trial/<class>`, so that its length need not be a window.
    is_renamed: bool,
    length_s: Option<f64>,
    sequence: Option<Sequence>,
}

impl AsRef<Event> for TrialMarker {
    fn as_ref(&self) -> &Event {
        &self.event
    }
}

/// One file's events, by what they mean.
#[derive(Default)]
struct Markers {
    trials: Vec<TrialMarker>,
    sounds: Vec<Event>,
    switches: Vec<Event>,
    bad_spans: Vec<Event>,
}

impl Epoching {
    /// The classes that the user names, in their order.
    pub fn classes(&self) -> IndexSet<String> {
        self.events
            .iter()
            .filter_map(|(_, name)| meaning_of(name).trial_class().map(String::from))
            .collect()
    }

    /// Leaves in each file's header its trials, sounds, switches of attention and bad spans.
    pub fn apply(
        &self,
        files: &mut [(&Path, &mut Header)],
        expected: Expected,
        findings: &mut Findings,
    ) -> Result<()> {
        self.check_window()?;
        let headers: Vec<&Header> = files.iter().map(|(_, header)| &**header).collect();
        let names = EventNames::resolve(&self.events, &headers, findings)?;
        let mut all_markers = Vec::new();
        for (path, header) in files.iter() {
            let mut markers = self.sort_events(header, &names)?;
            markers.remove_doubles(path, header.rate_hz, findings)?;
            all_markers.push(markers);
        }
        let trials = all_markers.iter().flat_map(|markers| &markers.trials);
        let classes: IndexSet<String> = trials
            .filter_map(|trial| trial.event.trial_class().map(String::from))
            .collect();
        all_markers
            .iter_mut()
            .for_each(|markers| markers.find_sequences(&classes));
        let trials = || all_markers.iter().flat_map(|markers| &markers.trials);
        let are_sequences =
            2 * trials().filter(|trial| trial.sequence.is_some()).count() > trials().count();
        if are_sequences {
            for ((path, _), markers) in files.iter().zip(&mut all_markers) {
                markers.remove_incomplete(path, findings);
            }
        } else if expected.epoch_s.is_some() {
            self.refuse_unused_sounds(&all_markers, &classes)?;
        }

        let trials = || all_markers.iter().flat_map(|markers| &markers.trials);
        let sequences: Vec<&Sequence> = trials()
            .filter_map(|trial| trial.sequence.as_ref())
            .collect();
        let mut usual_s = expected.window_s.or(expected.epoch_s);
        if expected.window_s.is_none() && expected.epoch_s.is_some() && are_sequences {
            let [start_s, end_s] = sounds::window_for(&sequences);
            usual_s = Some([start_s, end_s]);
            if self.window_s.is_none()
                && trials().any(|trial| trial.is_renamed || trial.length_s.is_none())
            {
                let window = format!("{}:{}", milliseconds(start_s), milliseconds(end_s));
                let message = format!(
                    "the window is taken as {window} s, to hold each trial's sounds; {WINDOW_ARG} sets it"
                );
                findings.warn(Check::Window, message);
            }
        }
        let mut windowed = Vec::new();
        for trial in trials() {
            if let Some(sequence) = &trial.sequence {
                windowed.push((sequence, self.window_of(trial, usual_s)?));
            }
        }
        let half_sample_s = 0.5 / files[0].1.rate_hz;
        sounds::check_windows(
            &windowed,
            half_sample_s,
            expected.epoch_s.is_some(),
            findings,
        )?;

        for (
            (_, header),
            Markers {
                trials,
                sounds,
                switches,
                bad_spans,
            },
        ) in files.iter_mut().zip(all_markers)
        {
            header.events = [sounds, bad_spans, switches.clone()].concat();
            for trial in trials {
                let [start_s, end_s] = self.window_of(&trial, usual_s)?;
                let onset_s = trial.event.onset_s + start_s;
                // Attention may have moved between the marker and the window.
                let before_window = trial.event.onset_s - half_sample_s..onset_s + half_sample_s;
                let switch = switches
                    .iter()
                    .rfind(|switch| before_window.contains(&switch.onset_s));
                let class = switch
                    .and_then(Event::switch_class)
                    .or(trial.event.trial_class());
                header.events.push(Event::trial(
                    class.unwrap_or_default(),
                    onset_s,
                    end_s - start_s,
                ));
            }
            header
                .events
                .sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        }
        Ok(())
    }

    /// The user names several sounds for each trial, but they make no sequences of the classes'
    /// sounds. Decoding would go on without them, and give a plausible low score.
    fn refuse_unused_sounds(
        &self,
        all_markers: &[Markers],
        classes: &IndexSet<String>,
    ) -> Result<()> {
        let meanings: Vec<Event> = self
            .events
            .iter()
            .map(|(_, name)| meaning_of(name))
            .collect();
        let named: IndexSet<&str> = meanings.iter().filter_map(Event::stimulus_name).collect();
        let sounds = || {
            all_markers
                .iter()
                .flat_map(|markers| &markers.sounds)
                .filter_map(Event::stimulus_name)
        };
        let trials: usize = all_markers.iter().map(|markers| markers.trials.len()).sum();
        if trials == 0 || 2 * sounds().filter(|name| named.contains(name)).count() < 3 * trials {
            return Ok(());
        }
        let silent: Vec<&String> = classes
            .iter()
            .filter(|class| sounds().all(|name| name != *class))
            .collect();
        Err(Error::Input(if silent.is_empty() {
            format!(
                "most trials lack the sound of some class; check that {EVENT_ARG} names each trial's start"
            )
        } else {
            let remedy = format!(
                "name each class's sound with {}, in the same letters",
                EVENT_ARG.with("CODE=stim/CLASS", "as `stim/<class>`")
            );
            format!("no sound is named after {}; {remedy}", listed(&silent))
        }))
    }

    fn check_window(&self) -> Result<()> {
        match self.window_s {
            Some([start_s, end_s])
                if !(start_s < end_s && start_s.abs() < 1e6 && end_s.abs() < 1e6) =>
            {
                Err(Error::Input(format!(
                    "{} is no stretch of time; put its start first, in seconds",
                    WINDOW_ARG.with(
                        &format!("{start_s}:{end_s}"),
                        &format!("from {start_s} to {end_s} s")
                    )
                )))
            }
            _ => Ok(()),
        }
    }

    fn sort_events(&self, header: &Header, names: &EventNames) -> Result<Markers> {
        let names_classes = !self.classes().is_empty();
        let least_length_s = LEAST_WINDOW_S.max(1.5 / header.rate_hz);
        let mut markers = Markers::default();
        for event in &header.events {
            let named = names.meaning(event)?;
            let meaning = named.unwrap_or(event);
            if let Some(name) = meaning.stimulus_name() {
                markers
                    .sounds
                    .push(Event::stimulus(name, event.onset_s, event.duration_s));
            } else if let Some(class) = meaning.switch_class() {
                markers.switches.push(Event::switch(class, event.onset_s));
            } else if let Some(class) = meaning
                .trial_class()
                .filter(|_| named.is_some() || !names_classes)
            {
                markers.trials.push(TrialMarker {
                    event: Event::trial(class, event.onset_s, event.duration_s),
                    source_label: event.label.clone(),
                    is_renamed: event.trial_class().is_none(),
                    length_s: Some(event.duration_s).filter(|&length_s| length_s >= least_length_s),
                    sequence: None,
                });
            } else if event.marks_bad_span() && !self.keep_bad_spans {
                markers.bad_spans.push(event.clone());
            }
        }
        Ok(markers)
    }

    /// From the trial's marker. `usual_s` serves where neither the user nor the marker gives one.
    fn window_of(&self, trial: &TrialMarker, usual_s: Option<[f64; 2]>) -> Result<[f64; 2]> {
        let marked_s = trial.length_s.map(|length_s| [0.0, length_s]);
        let fallback_s = if trial.is_renamed {
            usual_s.or(marked_s)
        } else {
            marked_s.or(usual_s)
        };
        self.window_s.or(fallback_s).ok_or_else(|| {
            let label = &trial.source_label;
            Error::Input(format!(
                "event `{label}` has no length; give the window with {}",
                WINDOW_ARG.with("START:END", "")
            ))
        })
    }
}

impl Markers {
    fn remove_doubles(&mut self, path: &Path, rate_hz: f64, findings: &mut Findings) -> Result<()> {
        let copies = doubled_markers::remove_copies(&mut self.trials, rate_hz)
            + doubled_markers::remove_copies(&mut self.sounds, rate_hz);
        if copies > 0 {
            let message =
                format!("markers are doubled, and each counts once; copies left out: {copies}");
            findings.warn_of_file(Check::DoubledMarkers, path, &message);
        }
        if let Some(lag_s) = doubled_markers::echo_lag_s(&self.trials) {
            let message = format!(
                "most trials' markers come again {} s later, and both count; if the second marks the sound's end, \
                remove it from the events",
                milliseconds(lag_s)
            );
            findings.warn_of_file(Check::DoubledMarkers, path, &message);
        }
        let ambiguous = doubled_markers::remove_ambiguous(&mut self.trials, rate_hz)
            .map_err(|fault| Error::in_file(path, fault))?;
        if ambiguous > 0 {
            let message = format!(
                "trials that start together with one of another class are left out: {ambiguous}"
            );
            findings.warn_of_file(Check::DoubledMarkers, path, &message);
        }
        Ok(())
    }

    /// In an experiment of sequences: trials that were broken off, or that lost a sound's marker.
    fn remove_incomplete(&mut self, path: &Path, findings: &mut Findings) {
        let incomplete: Vec<TrialMarker> = self
            .trials
            .extract_if(.., |trial| trial.sequence.is_none())
            .collect();
        if let Some(first) = incomplete.first() {
            let message = format!(
                "trials that lack the sound of some class are left out: {}, the first at {} s",
                incomplete.len(),
                milliseconds(first.event.onset_s)
            );
            findings.warn_of_file(Check::Window, path, &message);
        }
    }

    fn find_sequences(&mut self, classes: &IndexSet<String>) {
        let class_and_onset =
            |sound: &Event| Some((classes.get_index_of(sound.stimulus_name()?)?, sound.onset_s));
        let sounds: Vec<(usize, f64)> = self.sounds.iter().filter_map(class_and_onset).collect();
        let mut next_onset_s = None;
        for trial in self.trials.iter_mut().rev() {
            let onset_s = trial.event.onset_s;
            let place = TrialPlace {
                onset_s,
                length_s: trial.length_s,
                next_onset_s,
                is_renamed: trial.is_renamed,
            };
            trial.sequence = Sequence::find(&sounds, classes.len(), &place);
            next_onset_s = Some(onset_s);
        }
    }
}
