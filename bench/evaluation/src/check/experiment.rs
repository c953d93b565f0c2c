//! What is checked: trials with their classes and files.

use aurabench_classifiers::Pipeline;

use crate::part::Part;

/// One listener's trials, as they are about to be decoded.
pub(crate) struct Experiment<'a> {
    pub parts: &'a [Part],
    pub classes: &'a [String],
    /// Each trial's file, where whole files are the folds.
    pub files: Option<&'a [usize]>,
    /// The name of each file that has trials; none for a simulation.
    pub file_names: &'a [String],
}

impl Experiment<'_> {
    pub(super) fn labels(&self) -> Vec<usize> {
        self.parts
            .iter()
            .flat_map(|part| part.labels.iter().copied())
            .collect()
    }

    /// Whether the pipeline learns to tell targets from other sounds, and not the classes
    /// themselves.
    pub(super) fn pools_responses(&self, pipeline: &Pipeline) -> bool {
        let may_pool = pipeline.epoch_s().is_some() || pipeline.custom_identity().is_some();
        may_pool && self.parts[0].trials[0].is_sequence_of(self.classes)
    }
}
