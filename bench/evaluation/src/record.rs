//! What the manifest keeps of a scenario.

use aurabench_results::{Apparatus, ConditionRecord, IDEAL, Manifest, Published, ScenarioRecord};
use aurabench_scenarios::{Condition, Scenario};
use aurabench_sim::Setup;
use aurabench_support::{Error, Result};

use crate::ideal;
use crate::study::Study;

/// A scenario's entry in the manifest, with all that determines its results.
pub fn record(scenario: &Scenario, study: &Study, manifest: &Manifest) -> Result<ScenarioRecord> {
    let condition = |condition: &Condition| ConditionRecord {
        name: condition.name.clone(),
        classes: condition.setup.paradigm.decoded_classes().to_vec(),
        apparatus: apparatus(&condition.setup),
        pipelines: condition
            .pipelines
            .iter()
            .map(|(name, pipeline)| (name.clone(), pipeline.description.clone()))
            .chain(
                study
                    .ideal
                    .then(|| (IDEAL.into(), ideal::DESCRIPTION.into())),
            )
            .collect(),
    };
    Ok(ScenarioRecord {
        name: scenario.name.clone(),
        title: scenario.title.clone(),
        command: manifest.command.clone(),
        program_version: manifest.program_version.clone(),
        cpu: manifest.cpu.clone(),
        recordings: Vec::new(),
        seed: study.seed,
        null: study.null,
        no_attention: study.no_attention,
        protocols: study
            .protocols
            .iter()
            .map(|protocol| protocol.name().into())
            .collect(),
        curves: study
            .curves
            .iter()
            .map(|curve| curve.name().into())
            .collect(),
        precision_points: study.precision_points,
        permutations: study.permutations,
        subjects: scenario.subjects,
        conditions: scenario.conditions.iter().map(condition).collect(),
        changes: scenario.changes().to_vec(),
        published: scenario.published.iter().map(published).collect(),
        resolved: serde_json::to_value(scenario.resolved(None)?)
            .map_err(|cause| Error::Failure(cause.to_string()))?,
    })
}

fn published(row: &aurabench_scenarios::Published) -> Published {
    let aurabench_scenarios::Published {
        condition,
        pipeline,
        protocol,
        accuracy_percent,
    } = row.clone();
    Published {
        condition,
        pipeline,
        protocol,
        accuracy_percent,
    }
}

fn apparatus(setup: &Setup) -> Option<Apparatus> {
    Some(Apparatus {
        trials: setup.decision_count(),
        window_s: setup.paradigm.window_s(),
        selection_s: setup.paradigm.selection_s(),
        eeg_channels: setup.eeg_channel_count()?,
        rate_hz: setup.hardware.adc.rate_hz,
        hardware: setup.hardware.preset.clone(),
        is_twin: setup.twin.is_some(),
    })
}
