//! Fits a scenario's few effect sizes, and their spread between listeners, to a paper's table.
//!
//! It is stochastic approximation. Each round simulates new listeners, and multiplies each group of
//! effects by exp(step × (Φ⁻¹(paper) − Φ⁻¹(ours)) / slope), where the two are mean accuracies and
//! the slope is the rise of Φ⁻¹(ours) as the effects grow e-fold. With 70 % against the paper's 80
//! %, a slope of 1 and a whole step, that is exp(0.84 − 0.52) = 1.37. The effects' spread between
//! listeners is multiplied by (the paper's SD / ours)^step.
//!
//! Small cohorts come first, and are run twice to measure the slope. The steps of the full cohorts
//! shrink, which averages their noise.

use aurabench_dsp::mean;
use aurabench_scenarios::{Calibration, Scenario};
use aurabench_support::arguments::SUBJECTS_ARG;
use aurabench_support::{Error, Invalid, Result};
use statrs::distribution::{ContinuousCDF, Normal};

use aurabench_evaluation::Study;
use aurabench_results::{Protocol, WITHIN};

use aurabench_evaluation::{Progress, cohort};
use aurabench_results::statistics::sd;
use aurabench_results::{Manifest, Results};

/// Each round's share of the full cohort, and the length of its step.
const ROUNDS: [(f64, f64); 8] = [
    (0.25, 1.0),
    (0.25, 1.0),
    (0.25, 1.0),
    (0.25, 1.0),
    (1.0, 1.0),
    (1.0, 0.6),
    (1.0, 0.4),
    (1.0, 0.3),
];
/// The slope is measured on the same listeners with effects this many times as large.
const PROBE_FACTOR: f64 = 1.5;
/// A measured slope is kept within these, since at floor and ceiling it would come out as 0.
const SLOPE_LIMITS: [f64; 2] = [0.25, 4.0];
/// The largest factor by which one round grows or shrinks an effect.
const MAX_GROWTH: f64 = 3.0;
/// The least and the most coefficient of variation between listeners.
const SPREAD_LIMITS: [f64; 2] = [0.05, 1.0];

/// Fits the effects that the scenario's `[[calibration]]` tables name, with up to `subjects`
/// listeners a round. Gives the text of a scenario file that extends `base` and records `command`.
/// Round r uses the seed `seed + r`.
pub fn calibrate(
    mut scenario: Scenario,
    base: &str,
    subjects: u32,
    seed: u64,
    threads: usize,
    progress: &dyn Progress,
    command: &str,
) -> Result<String> {
    Invalid::unless_within(SUBJECTS_ARG.name(), subjects, 8..=Scenario::MAX_SUBJECTS)?;
    let groups = scenario.calibration.clone();
    if groups.is_empty() {
        return Err(Error::Input(format!(
            "`{}` names nothing to fit; add a [[calibration]] table, as `show higashi` has",
            scenario.name
        )));
    }
    keep_fitted_pipelines(&mut scenario, &groups)?;
    scenario.check_pipelines()?;
    // Only the last round's lines are kept.
    let mut log = String::new();
    let mut slopes = vec![None; groups.len()];
    for (round, (share, step)) in (0..).zip(ROUNDS) {
        scenario.subjects = (share * f64::from(subjects)).round() as u32;
        let measure = |scenario: &Scenario| {
            accuracies_percent(scenario, seed.wrapping_add(round), threads, progress)
        };
        let simulated = measure(&scenario)?;
        if share < 1.0 {
            let mut probed = scenario.clone();
            for group in &groups {
                scale(&mut probed, group, PROBE_FACTOR, 1.0);
            }
            for ((slope, before), after) in slopes.iter_mut().zip(&simulated).zip(measure(&probed)?)
            {
                let measured = ((probit(&after) - probit(before)) / PROBE_FACTOR.ln())
                    .clamp(SLOPE_LIMITS[0], SLOPE_LIMITS[1]);
                *slope =
                    Some(slope.map_or(measured, |earlier: f64| (earlier + 2.0 * measured) / 3.0));
            }
        }
        log.clear();
        for ((group, simulated), slope) in
            groups.iter().zip(&simulated).zip(slopes.iter().flatten())
        {
            let row = scenario
                .published
                .iter()
                .find(|row| group.is_fitted_to(row));
            let published = row
                .expect("checked with the scenario")
                .accuracy_percent
                .clone();
            let [ours, theirs] = [simulated, &published]
                .map(|values| format!("{:.1} ± {:.1}", mean(values), sd(values)));
            log += &format!(
                "# {}, {}: the last round gave {ours} %, and the paper has {theirs} %.\n",
                group.pipeline, group.condition
            );
            let growth = (step * (probit(&published) - probit(simulated)) / slope).exp();
            // Far from the paper's mean, floor and ceiling make the spread say nothing.
            let is_near = (mean(&published) - mean(simulated)).abs() < 8.0;
            let widening = if is_near {
                (sd(&published) / sd(simulated).max(0.1)).clamp(0.6, 1.6)
            } else {
                1.0
            };
            scale(
                &mut scenario,
                group,
                growth.clamp(1.0 / MAX_GROWTH, MAX_GROWTH),
                widening.powf(step),
            );
        }
    }
    let listener = &scenario.conditions[0].setup.listener;
    let line = |key: &String| {
        let effect = listener.effect(key).expect("checked with the scenario");
        format!(
            "{key} = {{ value = {:.3}, listener_cv = {:.2} }}\n",
            effect.value, effect.listener_cv
        )
    };
    let lines: String = groups
        .iter()
        .flat_map(|group| &group.effects)
        .map(|effect| line(&effect.key))
        .collect();
    Ok(format!(
        "# Fitted by: {command}\n{log}format_version = {}\nextends = {}\ncalibrated = true\n\n{lines}",
        scenario.format_version(),
        serde_json::Value::from(base)
    ))
}

/// Leaves only the conditions and pipelines that some group is fitted to.
fn keep_fitted_pipelines(scenario: &mut Scenario, groups: &[Calibration]) -> Result<()> {
    for condition in &mut scenario.conditions {
        let is_fitted = |name: &String| {
            groups
                .iter()
                .any(|group| group.condition == condition.name && group.pipeline == *name)
        };
        condition.pipelines.retain(|name, _| is_fitted(name));
    }
    scenario
        .conditions
        .retain(|condition| !condition.pipelines.is_empty());
    for group in groups {
        let condition = scenario.condition(Some(&group.condition));
        if !condition.is_ok_and(|condition| condition.pipelines.contains_key(&group.pipeline)) {
            return Err(Error::Input(format!(
                "calibration: `{}` is no pipeline of the scenario; add it to use_pipelines",
                group.pipeline
            )));
        }
    }
    Ok(())
}

/// For each group of effects, every listener's accuracy with that group's pipeline.
fn accuracies_percent(
    scenario: &Scenario,
    seed: u64,
    threads: usize,
    progress: &dyn Progress,
) -> Result<Vec<Vec<f64>>> {
    let mut results = Results::new(Manifest::new(String::new(), None));
    let study = Study {
        seed,
        protocols: vec![Protocol::Published],
        ..Study::default()
    };
    cohort::run(
        scenario,
        &scenario.name,
        &study,
        threads,
        progress,
        &mut results,
    )?;
    let of_group = |group: &Calibration| {
        let scores = results.tables.scores.iter().filter(|row| {
            (&row.condition, &row.pipeline, &*row.protocol)
                == (&group.condition, &group.pipeline, WITHIN)
        });
        scores.map(|row| 100.0 * row.accuracy).collect()
    };
    Ok(scenario.calibration.iter().map(of_group).collect())
}

/// Φ⁻¹ of the mean of accuracies in per cent.
fn probit(percent: &[f64]) -> f64 {
    Normal::standard().inverse_cdf((mean(percent) / 100.0).clamp(0.005, 0.995))
}

/// Multiplies a group's effects by `growth`, and their spread between listeners by `widening`.
fn scale(scenario: &mut Scenario, group: &Calibration, growth: f64, widening: f64) {
    for listener in scenario
        .conditions
        .iter_mut()
        .map(|condition| &mut condition.setup.listener)
    {
        for effect in &group.effects {
            listener.scale_effect(&effect.key, growth, |spread| {
                (spread * widening).clamp(SPREAD_LIMITS[0], SPREAD_LIMITS[1])
            });
        }
    }
}
