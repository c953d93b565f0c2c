//! The EEG itself: after each sound that is named after a class, singly or averaged by class, or,
//! where a trial is no such sequence, in the trial's own window.

use aurabench_dsp::{add_scaled, mean};
use aurabench_recording::{Recording, Trial};
use aurabench_support::{Checked, Invalid};
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{eeg_channels, part, window};
use crate::Features;
use crate::shape::{Data, Shape};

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
    pub(crate) fn check(&self, shape: &Shape) -> Checked<usize> {
        Invalid::unless_within("start_s", self.start_s, -10.0..=10.0)?;
        Invalid::unless_within("end_s", self.end_s, self.start_s + 1.0 / shape.rate_hz..=20.0)?;
        let samples = ((self.end_s - self.start_s) * shape.rate_hz).round() as usize;
        Invalid::unless_within("bins", self.bins.unwrap_or(1), 1..=samples)?;
        let mut sounds = 0;
        for trial in shape.trials {
            if !trial.is_sequence_of(shape.classes) {
                let message =
                    "a trial lacks a sound of some class; this step needs a sequence of the classes' sounds in each";
                return Err(Invalid::new("step", message));
            }
            if trial
                .stimuli
                .iter()
                .any(|(_, onset_s)| onset_s + self.start_s < 0.0 || onset_s + self.end_s > shape.duration_s)
            {
                return Err(Invalid::new(
                    "end_s",
                    "a response would reach outside the recording; shorten it, or raise paradigm.margin_s",
                ));
            }
            sounds += trial.stimuli.len();
        }
        let length = shape.eeg_channels * self.bins.unwrap_or(samples);
        if length as f64 * sounds as f64 > MAX_VALUES {
            return Err(Invalid::new(
                "bins",
                format!("the responses would hold over {MAX_VALUES} values; use fewer bins"),
            ));
        }
        Ok(length)
    }

    pub(crate) fn check_epochs(&self, shape: &mut Shape) -> Checked<Data> {
        let channels = shape.eeg_channels;
        if shape.trials.iter().any(|trial| trial.is_sequence_of(shape.classes)) {
            let samples = self.check(shape)? / channels;
            shape.training_trials *= shape.trials[0].stimuli.len();
            shape.has_responses = true;
            return Ok(Data::Epochs { channels, samples });
        }
        let samples = (shape.window_s() * shape.rate_hz).round() as usize;
        Invalid::unless_within("bins", self.bins.unwrap_or(1), 1..=samples)?;
        Ok(Data::Epochs { channels, samples: self.bins.unwrap_or(samples) })
    }

    fn values(&self, recording: &Recording, samples: std::ops::Range<usize>) -> Vec<f64> {
        let of_channel = |channel: usize| {
            let signal = recording.read_uv(channel, samples.clone());
            self.bins.map(|bins| (0..bins).map(|bin| mean(part(&signal, bin, bins))).collect()).unwrap_or(signal)
        };
        eeg_channels(recording).into_iter().map(of_channel).collect::<Vec<_>>().concat()
    }

    /// The number of values in one response.
    fn length(&self, recording: &Recording) -> usize {
        eeg_channels(recording).len() * self.bins.unwrap_or(recording.header.samples_in(self.end_s - self.start_s))
    }

    /// Each sound's class, and the response to it.
    fn responses(&self, recording: &Recording, trial: &Trial, classes: &[String]) -> Vec<(usize, Vec<f64>)> {
        let length = recording.header.samples_in(self.end_s - self.start_s);
        let response = |(name, onset_s): &(String, f64)| {
            let class = classes.iter().position(|class| class == name)?;
            // Rounding alone can carry the end one past the last sample.
            let start = recording.header.samples_in(onset_s + self.start_s).min(recording.sample_count() - length);
            Some((class, self.values(recording, start..start + length)))
        };
        trial.stimuli_inside().filter_map(response).collect()
    }

    pub(crate) fn epochs(&self, recording: &Recording, trials: &[Trial], classes: &[String]) -> Features {
        let epochs = |values: Vec<f64>, length: usize| Features::Epochs {
            channels: eeg_channels(recording).len(),
            vectors: DMatrix::from_vec(length, values.len() / length, values),
        };
        if !trials[0].is_sequence_of(classes) {
            let values: Vec<f64> = trials.iter().flat_map(|it| self.values(recording, window(recording, it))).collect();
            let length = values.len() / trials.len();
            return epochs(values, length);
        }
        let (mut sounds, mut values) = (Vec::new(), Vec::new());
        for trial in trials {
            let (own, responses): (Vec<usize>, Vec<Vec<f64>>) =
                self.responses(recording, trial, classes).into_iter().unzip();
            sounds.push(own);
            values.extend(responses.into_iter().flatten());
        }
        Features::Responses { sounds, classes: classes.len(), singles: epochs(values, self.length(recording)).into() }
    }

    /// One average for each class, joined in the classes' order (Yoshimoto et al., section IV).
    pub(crate) fn averages(&self, recording: &Recording, trials: &[Trial], classes: &[String]) -> Features {
        Features::from_columns(trials.iter().map(|trial| {
            let responses = self.responses(recording, trial, classes);
            let average = |class: usize| {
                let own: Vec<_> = responses.iter().filter(|response| response.0 == class).collect();
                let mut sum = vec![0.0; self.length(recording)];
                own.iter().for_each(|response| add_scaled(&mut sum, 1.0 / own.len() as f64, &response.1));
                sum
            };
            (0..classes.len()).map(average).collect::<Vec<_>>().concat()
        }))
    }
}
