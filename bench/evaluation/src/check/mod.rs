//! The check of an experiment before any training, the same for simulated and recorded EEG.
//!
//! What has one right answer is repaired, what makes a score meaningless is refused, and the rest
//! is warned of. Every repair is a warning too.

pub mod bad_spans;
pub mod channels;
pub(crate) mod doubled_markers;
mod experiment;
mod findings;
pub mod order;
pub(crate) mod sounds;
pub(crate) mod training;

use aurabench_classifiers::Pipeline;
use aurabench_support::arguments::CHANNELS_ARG;
use aurabench_support::{Error, Result};
use indexmap::IndexMap;

use aurabench_results::Protocol;
pub(crate) use experiment::Experiment;
pub use findings::Findings;
pub(crate) use findings::{Check, Finding, listed};

impl Experiment<'_> {
    pub fn check(
        &self,
        pipelines: &IndexMap<String, Pipeline>,
        protocols: &[Protocol],
        findings: &mut Findings,
    ) -> Result<()> {
        let is_all_flat = channels::check(&channels::excerpts_of_trials(self.parts), self.is_recorded, findings);
        if is_all_flat && self.is_recorded {
            let remedy = format!("check the recording, or name other channels with {CHANNELS_ARG}");
            return Err(Error::Input(format!("every EEG channel is flat, so there is nothing to decode; {remedy}")));
        }
        bad_spans::warn_of_held_samples(self.parts, findings);
        sounds::warn_of_silent_windows(self.parts, findings);
        for (name, pipeline) in pipelines {
            training::check(self, name, pipeline, protocols, findings)?;
        }
        if pipelines.values().any(|pipeline| self.pools_responses(pipeline)) {
            sounds::warn_of_telling_counts(self.parts, self.classes, findings);
        }
        let tests_within_recording = protocols.iter().any(|protocol| protocol.splits_one_recording());
        let learns_classes = |pipeline: &Pipeline| pipeline.is_trained() && !self.pools_responses(pipeline);
        if tests_within_recording && pipelines.values().any(learns_classes) {
            order::check(&self.labels(), self.files, findings);
        }
        Ok(())
    }
}
