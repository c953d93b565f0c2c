//! The digest of `warnings.csv` that people read.

use indexmap::{IndexMap, IndexSet};

use crate::{Results, Warning};

impl Results {
    /// One line a warning. Of a cohort, the first listener stands for all who have a like one, but
    /// for the warnings of a simulation, which are about different files.
    pub fn warning_lines(&self) -> Vec<String> {
        self.warnings_by_topic().into_values().flatten().collect()
    }

    /// The lines of [`Self::warning_lines`], by their [`Warning::topic`].
    pub fn warnings_by_topic(&self) -> IndexMap<[&str; 4], Vec<String>> {
        let mut topics: IndexMap<[&str; 4], Vec<&Warning>> = IndexMap::new();
        for warning in &self.tables.warnings {
            topics.entry(warning.topic()).or_default().push(warning);
        }
        topics
            .into_iter()
            .map(|(topic, warnings)| (topic, self.lines_of_topic(&warnings)))
            .collect()
    }

    fn lines_of_topic(&self, warnings: &[&Warning]) -> Vec<String> {
        let mut alike: IndexMap<&str, Vec<&Warning>> = IndexMap::new();
        for warning in warnings {
            let is_own_kind = warning.check == Warning::OF_SIMULATION;
            let kind = if is_own_kind { &warning.message } else { "" };
            alike.entry(kind).or_default().push(warning);
        }
        alike
            .values()
            .flat_map(|warnings| self.lines_of_kind(warnings))
            .collect()
    }

    fn lines_of_kind(&self, warnings: &[&Warning]) -> Vec<String> {
        let first = warnings[0];
        let is_recorded = self
            .manifest
            .scenarios
            .iter()
            .any(|record| record.name == first.scenario && !record.recordings.is_empty());
        let mut names = Vec::new();
        if !is_recorded || self.manifest.scenarios.len() > 1 {
            names.push(first.scenario.clone());
        }
        if !is_recorded {
            names.push(first.condition.clone());
            let listeners: IndexSet<u32> = warnings.iter().map(|warning| warning.subject).collect();
            names.push(match listeners.len() {
                1 => format!("listener {}", first.subject),
                count => format!("listener {} and {} more", first.subject, count - 1),
            });
        }
        if !first.pipeline.is_empty() {
            names.push(format!("pipeline `{}`", first.pipeline));
        }
        let prefix = if names.is_empty() {
            String::new()
        } else {
            names.join(", ") + ": "
        };
        let of_first_listener = warnings
            .iter()
            .filter(|warning| warning.subject == first.subject);
        of_first_listener
            .map(|warning| format!("{prefix}{}", warning.message))
            .collect()
    }
}
