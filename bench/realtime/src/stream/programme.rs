//! The samples and markers that a stream sends.

use std::path::Path;

use aurabench_evaluation::check::Findings;
use aurabench_evaluation::{Epoching, Expected};
use aurabench_recording::{Event, Header, ReadOptions, Recording, open};
use aurabench_scenarios::Condition;
use aurabench_sim::{Hardware, Options, Tap};
use aurabench_support::arguments::SECONDS_ARG;
use aurabench_support::{Invalid, Result};

enum Samples {
    Simulated(Box<aurabench_sim::Stream>),
    Recorded(Recording),
}

/// The EEG and the events that a stream is to send: a simulation or a file.
pub struct Programme {
    /// The channels, the rate and the events.
    pub(super) header: Header,
    /// How many samples of each channel are sent.
    pub(super) frames: usize,
    samples: Samples,
    /// The simulated device, whose link delays the blocks; `None` for a file.
    pub(super) hardware: Option<Hardware>,
}

impl Programme {
    /// One listener in a condition, simulated as the stream goes, with the simulation's warnings.
    pub fn simulated(
        condition: &Condition,
        seed: u64,
        subject: u32,
        options: Options,
    ) -> Result<(Self, Vec<String>)> {
        let simulation = condition.simulation(seed, subject, options)?;
        let programme = Self {
            header: simulation.header().clone(),
            frames: simulation.sample_count(),
            samples: Samples::Simulated(simulation.stream(Tap::Recorded).into()),
            hardware: Some(condition.setup.hardware.clone()),
        };
        Ok((programme, simulation.warnings()))
    }

    /// A file, or its first `seconds`, with the warnings from reading it. Gaps in it take no time.
    pub fn recorded(
        path: &Path,
        reading: &ReadOptions,
        epoching: &Epoching,
        seconds: Option<f64>,
    ) -> Result<(Self, Vec<String>)> {
        let (mut recording, mut warnings) = open(path, reading)?.load()?;
        warnings
            .iter_mut()
            .for_each(|warning| *warning = format!("{}: {warning}", path.display()));
        if !epoching.events.is_empty() || epoching.window_s.is_some() {
            let mut findings = Findings::default();
            epoching.apply(
                &mut [(path, &mut recording.header)],
                Expected::default(),
                &mut findings,
            )?;
            warnings.extend(findings.into_messages());
        }
        let header = recording.header.clone();
        if let Some(seconds) = seconds {
            Invalid::unless_within(SECONDS_ARG.name(), seconds, 1.0 / header.rate_hz..=1e9)?;
        }
        let frames = seconds
            .map_or(usize::MAX, |seconds| header.samples_in(seconds))
            .min(recording.sample_count());
        Ok((
            Self {
                header,
                frames,
                samples: Samples::Recorded(recording),
                hardware: None,
            },
            warnings,
        ))
    }

    /// The samples of `frames`, frame by frame. The ranges must follow each other from 0.
    pub(super) fn take(&mut self, frames: std::ops::Range<usize>) -> Vec<f32> {
        match &mut self.samples {
            Samples::Recorded(recording) => {
                frames.flat_map(|frame| recording.frame_uv(frame)).collect()
            }
            Samples::Simulated(stream) => {
                let mut block_uv = vec![0.0; frames.len() * self.header.channels.len()];
                stream.next_block(&mut block_uv);
                block_uv
            }
        }
    }

    /// Each marker's onset and text. A hidden trial is `trial/?`, and from the end of the last open
    /// one, a sound that is named after a class is told only inside a sequence of all of them.
    pub(super) fn markers(&self, hide_after: Option<usize>) -> Vec<(f64, String)> {
        let trials = self.header.trials();
        let classes: Vec<String> = trials
            .iter()
            .map(|(_, class)| class.to_string())
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect();
        let open = &trials[..hide_after.unwrap_or(usize::MAX).min(trials.len())];
        let hidden = &trials[open.len()..];
        let half_frame_s = 0.5 / self.header.rate_hz;
        let hidden_from_s = open.last().map_or(f64::NEG_INFINITY, |(trial, _)| {
            trial.onset_s + trial.duration_s - half_frame_s
        });
        let is_in_sequence = |onset_s: f64| {
            let begun = &hidden
                [..hidden.partition_point(|(trial, _)| trial.onset_s - half_frame_s <= onset_s)];
            begun.last().is_some_and(|(trial, _)| {
                onset_s < trial.onset_s + trial.duration_s - half_frame_s
                    && trial.is_sequence_of(&classes)
            })
        };
        let mut markers = Vec::new();
        let mut trials_seen = 0;
        for event in &self.header.events {
            if event.trial_class().is_some() {
                trials_seen += 1;
                let text = if trials_seen > open.len() {
                    Event::trial("?", 0.0, 0.0).label
                } else {
                    event.label.clone()
                };
                markers.push((event.onset_s, text));
                continue;
            }
            let names_class = event
                .stimulus_name()
                .is_some_and(|name| classes.iter().any(|class| class == name));
            let is_telling =
                event.switch_class().is_some() || (names_class && !is_in_sequence(event.onset_s));
            let gives_class_away =
                is_telling && !hidden.is_empty() && event.onset_s >= hidden_from_s;
            if !gives_class_away {
                markers.push((event.onset_s, event.label.clone()));
            }
        }
        markers
    }
}
