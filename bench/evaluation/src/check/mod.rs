//! The check of an experiment before any training, the same for simulated and recorded EEG.
//!
//! What has one right answer is repaired, what makes a score meaningless is refused, and the rest
//! is warned of. Every repair is a warning too.

pub mod bad_spans;
pub mod channels;
pub(crate) mod doubled_markers;
mod envelopes;
mod experiment;
mod findings;
pub mod order;
mod repeated_trials;
pub(crate) mod sounds;
mod switches;
pub(crate) mod training;

use aurabench_classifiers::Pipeline;
use aurabench_support::Result;
use indexmap::IndexMap;

use aurabench_results::Protocol;
pub(crate) use experiment::Experiment;
pub use findings::Findings;
pub(crate) use findings::{Check, Finding, listed};
pub use switches::end_windows_at_switches;

impl Experiment<'_> {
    pub fn check(
        &self,
        pipelines: &IndexMap<String, Pipeline>,
        protocols: &[Protocol],
        findings: &mut Findings,
    ) -> Result<()> {
        let mut excerpts = channels::excerpts_of_trials(self.parts).into_iter();
        if self.file_names.is_empty() {
            channels::check(&[(None, excerpts.collect())], findings);
        } else {
            let trials_of = |file: usize| {
                self.files.map_or(usize::MAX, |files| {
                    files.iter().filter(|&&of| of == file).count()
                })
            };
            let names = self.file_names.iter().enumerate();
            let by_file: Vec<_> = names
                .map(|(file, name)| {
                    (
                        Some(name.as_str()),
                        excerpts.by_ref().take(trials_of(file)).collect(),
                    )
                })
                .collect();
            channels::check(&by_file, findings);
            repeated_trials::check(self)?;
        }
        if pipelines.values().any(Pipeline::takes_envelopes) {
            envelopes::check(self, findings)?;
        }
        bad_spans::warn_of_held_samples(self.parts, findings);
        sounds::warn_of_silent_windows(self.parts, findings);
        for (name, pipeline) in pipelines {
            training::check(self, name, pipeline, protocols, findings)?;
        }
        if pipelines
            .values()
            .any(|pipeline| self.pools_responses(pipeline))
        {
            sounds::warn_of_telling_counts(self.parts, self.classes, findings);
        }
        let tests_within_recording = protocols
            .iter()
            .any(|protocol| protocol.splits_one_recording());
        let learns_classes = |pipeline: &Pipeline| {
            pipeline.is_trained() && !pipeline.takes_envelopes() && !self.pools_responses(pipeline)
        };
        if tests_within_recording && pipelines.values().any(learns_classes) {
            order::check(&self.labels(), self.files, findings);
        }
        Ok(())
    }
}
