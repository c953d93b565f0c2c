//! Several result folders as one.

use std::collections::HashSet;
use std::path::PathBuf;

use aurabench_support::Result;

use super::rows::Row;
use super::{Manifest, Results, ScenarioRecord};

impl Results {
    /// Runs of one experiment pool their listeners, conditions and pipelines, each counted once.
    /// Runs that share a name but differ in settings or seed stay apart, as `name (folder)`.
    pub fn load_merged(folders: &[PathBuf], command: String) -> Result<Self> {
        if let [only] = folders {
            return Self::load(only);
        }
        let mut merged = Self::new(Manifest::new(command, None));
        for folder in folders {
            let mut next = Self::load(folder)?;
            for record in std::mem::take(&mut next.manifest.scenarios) {
                let own_name = record.name.clone();
                let name = merged.adopt(record, &folder.file_name().unwrap_or_default().to_string_lossy());
                merged.take_rows(&mut next, &own_name, &name);
            }
        }
        let first_seed = merged.manifest.scenarios.first().map(|record| record.seed);
        merged.manifest.seed =
            first_seed.filter(|&seed| merged.manifest.scenarios.iter().all(|record| record.seed == seed));
        Ok(merged)
    }

    /// Gives the name under which the record's rows go.
    fn adopt(&mut self, mut record: ScenarioRecord, folder: &str) -> String {
        let records = &mut self.manifest.scenarios;
        if let Some(same) = records.iter_mut().find(|earlier| earlier.is_same_experiment(&record)) {
            same.subjects = same.subjects.max(record.subjects);
            if same.command != record.command {
                same.command = format!("{}\n{}", same.command, record.command);
            }
            if !same.cpu.contains(&record.cpu) {
                same.cpu = format!("{}, {}", same.cpu, record.cpu);
            }
            for condition in record.conditions {
                match same.conditions.iter_mut().find(|earlier| earlier.name == condition.name) {
                    Some(earlier) => earlier.pipelines.extend(condition.pipelines),
                    None => same.conditions.push(condition),
                }
            }
            return same.name.clone();
        }
        while records.iter().any(|earlier| earlier.name == record.name) {
            record.name = format!("{} ({folder})", record.name);
        }
        records.push(record.clone());
        record.name
    }

    fn take_rows(&mut self, other: &mut Self, own_name: &str, name: &str) {
        let (into, from) = (&mut self.tables, &mut other.tables);
        // A validation between listeners belongs to its whole cohort: the larger one is kept.
        let listeners = |scores: &[super::Score], scenario: &str, condition: &str, pipeline: &str| {
            let own = scores
                .iter()
                .filter(|row| (&*row.scenario, &*row.condition, &*row.pipeline) == (scenario, condition, pipeline));
            own.map(|row| row.subject).max()
        };
        let groups: HashSet<(String, String)> =
            from.scores.iter().map(|row| (row.condition.clone(), row.pipeline.clone())).collect();
        let is_larger = |(condition, pipeline): &(String, String)| {
            listeners(&from.scores, own_name, condition, pipeline) > listeners(&into.scores, name, condition, pipeline)
        };
        let superseded: HashSet<(String, String)> = groups.into_iter().filter(is_larger).collect();
        take(&mut into.scores, &mut from.scores, own_name, name, &superseded);
        take(&mut into.predictions, &mut from.predictions, own_name, name, &superseded);
        take(&mut into.timings, &mut from.timings, own_name, name, &superseded);
        take(&mut into.measures, &mut from.measures, own_name, name, &superseded);
        for mut signals in other.signals.extract_if(.., |signals| signals.scenario == own_name) {
            signals.scenario = name.into();
            match self
                .signals
                .iter_mut()
                .find(|earlier| (&earlier.scenario, &earlier.condition) == (&signals.scenario, &signals.condition))
            {
                Some(earlier) if earlier.listeners < signals.listeners => *earlier = signals,
                Some(_) => {}
                None => self.signals.push(signals),
            }
        }
    }
}

/// Moves one scenario's rows over, in place of the superseded conditions and pipelines.
fn take<R: Row>(
    into: &mut Vec<R>,
    from: &mut Vec<R>,
    own_name: &str,
    name: &str,
    superseded: &HashSet<(String, String)>,
) {
    into.retain(|row| {
        let (scenario, condition, _, pipeline) = row.work();
        scenario != name || !superseded.contains(&(condition, pipeline))
    });
    let done: HashSet<_> = into.iter().map(Row::work).collect();
    for mut row in from.extract_if(.., |row| row.scenario_mut() == own_name) {
        *row.scenario_mut() = name.into();
        if !done.contains(&row.work()) {
            into.push(row);
        }
    }
}
