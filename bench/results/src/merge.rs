//! Several result folders as one.

use std::collections::HashMap;
use std::path::PathBuf;

use aurabench_support::Result;
use indexmap::IndexSet;

use super::rows::Row;
use crate::{Manifest, Results, ScenarioRecord};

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
                let old_name = record.name.clone();
                let name = merged.adopt(
                    record,
                    &folder.file_name().unwrap_or_default().to_string_lossy(),
                );
                merged.take_rows(&mut next, &old_name, &name);
            }
        }
        let first_seed = merged.manifest.scenarios.first().map(|record| record.seed);
        merged.manifest.seed = first_seed.filter(|&seed| {
            merged
                .manifest
                .scenarios
                .iter()
                .all(|record| record.seed == seed)
        });
        Ok(merged)
    }

    /// Gives the name under which the record's rows go.
    fn adopt(&mut self, mut record: ScenarioRecord, folder: &str) -> String {
        let records = &mut self.manifest.scenarios;
        if let Some(same) = records
            .iter_mut()
            .find(|earlier| earlier.is_same_experiment(&record))
        {
            same.subjects = same.subjects.max(record.subjects);
            if same.command != record.command {
                same.command = format!("{}\n{}", same.command, record.command);
            }
            if !same.cpu.contains(&record.cpu) {
                same.cpu = format!("{}, {}", same.cpu, record.cpu);
            }
            for (known, more) in [
                (&mut same.protocols, record.protocols),
                (&mut same.curves, record.curves),
            ] {
                *known = known
                    .iter()
                    .cloned()
                    .chain(more)
                    .collect::<IndexSet<_>>()
                    .into_iter()
                    .collect();
            }
            for (name, pipeline) in record.resolved["pipelines"]
                .as_object()
                .into_iter()
                .flatten()
            {
                same.set_pipeline(name, pipeline.clone());
            }
            for condition in record.conditions {
                match same
                    .conditions
                    .iter_mut()
                    .find(|earlier| earlier.name == condition.name)
                {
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

    fn take_rows(&mut self, other: &mut Self, old_name: &str, name: &str) {
        let into = &mut self.tables;
        let from = &mut other.tables;
        take(&mut into.scores, &mut from.scores, old_name, name);
        take(&mut into.predictions, &mut from.predictions, old_name, name);
        take(&mut into.timings, &mut from.timings, old_name, name);
        take(&mut into.measures, &mut from.measures, old_name, name);
        take(&mut into.curves, &mut from.curves, old_name, name);
        take(&mut into.warnings, &mut from.warnings, old_name, name);
        for mut signals in other
            .signals
            .extract_if(.., |signals| signals.scenario == old_name)
        {
            signals.scenario = name.into();
            match self.signals.iter_mut().find(|earlier| {
                (&earlier.scenario, &earlier.condition) == (&signals.scenario, &signals.condition)
            }) {
                Some(earlier) if earlier.listeners < signals.listeners => *earlier = signals,
                Some(_) => {}
                None => self.signals.push(signals),
            }
        }
    }
}

/// Moves one scenario's rows over. A validation between listeners belongs to its whole cohort, so
/// where both have done some work, the rows of the larger cohort are kept.
fn take<R: Row>(into: &mut Vec<R>, from: &mut Vec<R>, old_name: &str, name: &str) {
    let mut rows: Vec<R> = from
        .extract_if(.., |row| row.scenario_mut() == old_name)
        .collect();
    for row in &mut rows {
        *row.scenario_mut() = name.into();
    }
    let group = |row: &R| {
        let (scenario, condition, subject, pipeline, kind) = row.work();
        ([scenario, condition, pipeline, kind], subject)
    };
    let [earlier, later] = [&*into, &rows].map(|rows| {
        let mut cohort_sizes = HashMap::new();
        for (key, subject) in rows.iter().map(group) {
            let highest = cohort_sizes.entry(key).or_insert(subject);
            *highest = subject.max(*highest);
        }
        cohort_sizes
    });
    let is_superseded = |row: &R| later.get(&group(row).0) > earlier.get(&group(row).0);
    into.retain(|row| !is_superseded(row));
    into.extend(rows.into_iter().filter(is_superseded));
}
