//! The stretch of EEG after each sound that is named after a class.

use aurabench_dsp::mean;
use aurabench_recording::{Recording, Trial};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::input::Input;
use crate::numerics::windows::{eeg_channels, part};
use crate::refusal::Refusal;

/// Values of all single responses, which are held in memory together.
const MAX_VALUES: f64 = 1e8;

/// A response runs over channels, then time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StimulusWindow {
    pub(crate) start_s: f64,
    pub(crate) end_s: f64,
    /// Keeps the means of this many equal stretches, in place of every sample.
    pub(crate) bins: Option<usize>,
}

impl StimulusWindow {
    /// Gives the length of one response.
    pub(crate) fn check(&self, input: &Input) -> Result<usize, Refusal> {
        Refusal::unless_within("start_s", self.start_s, -10.0..=10.0)?;
        Refusal::unless_within(
            "end_s",
            self.end_s,
            self.start_s + 1.0 / input.rate_hz..=20.0,
        )?;
        let samples = ((self.end_s - self.start_s) * input.rate_hz).round() as usize;
        Refusal::unless_within("bins", self.bins.unwrap_or(1), 1..=samples)?;
        let mut sounds = 0;
        for trial in input.trials {
            if !trial.is_sequence_of(input.classes) {
                let message = "a trial lacks a sound of some class; this step needs a sequence of the classes' sounds in each";
                return Err(Refusal::new("step", message));
            }
            if trial.stimuli.iter().any(|(_, onset_s)| {
                onset_s + self.start_s < 0.0 || onset_s + self.end_s > input.duration_s
            }) {
                return Err(Refusal::new(
                    "end_s",
                    "a response would reach outside the recording; shorten it, or raise paradigm.margin_s",
                ));
            }
            sounds += trial.stimuli.len();
        }
        let length = input.eeg_channels * self.bins.unwrap_or(samples);
        if length as f64 * sounds as f64 > MAX_VALUES {
            return Err(Refusal::new(
                "bins",
                format!("the responses would hold over {MAX_VALUES} values; use fewer bins"),
            ));
        }
        Ok(length)
    }

    /// Some samples of every EEG channel, in bins if it has any.
    pub(crate) fn values(
        &self,
        recording: &Recording,
        samples: std::ops::Range<usize>,
    ) -> Vec<f64> {
        let of_channel = |channel: usize| {
            let signal = recording.read_uv(channel, samples.clone());
            self.bins
                .map(|bins| {
                    (0..bins)
                        .map(|bin| mean(part(&signal, bin, bins)))
                        .collect()
                })
                .unwrap_or(signal)
        };
        eeg_channels(recording)
            .into_iter()
            .map(of_channel)
            .collect::<Vec<_>>()
            .concat()
    }

    /// The number of values in one response.
    pub(crate) fn length(&self, recording: &Recording) -> usize {
        eeg_channels(recording).len()
            * self
                .bins
                .unwrap_or(recording.header.samples_in(self.end_s - self.start_s))
    }

    /// Each sound's class, and the response to it.
    pub(crate) fn responses(
        &self,
        recording: &Recording,
        trial: &Trial,
        classes: &[String],
    ) -> Vec<(usize, Vec<f64>)> {
        let length = recording.header.samples_in(self.end_s - self.start_s);
        let response = |(name, onset_s): &(String, f64)| {
            let class = classes.iter().position(|class| class == name)?;
            // Rounding alone can carry the end one past the last sample.
            let start = recording
                .header
                .samples_in(onset_s + self.start_s)
                .min(recording.sample_count() - length);
            Some((class, self.values(recording, start..start + length)))
        };
        trial.stimuli_inside().filter_map(response).collect()
    }
}
