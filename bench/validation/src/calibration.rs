//! Fits a scenario's few effect sizes, and their spread between listeners, to a paper's table.
//!
//! It is stochastic approximation. Each round simulates new listeners, moves each group of effects
//! by the miss of its own mean on the probit scale, and moves their spread by the ratio of the SDs.
//! Small cohorts come first, and are run twice to measure how much an effect moves its mean. The
//! steps of the full ones shrink, which averages their noise.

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

/// The share of the full cohort, and the length of the step.
const ROUNDS: [(f64, f64); 8] =
    [(0.25, 1.0), (0.25, 1.0), (0.25, 1.0), (0.25, 1.0), (1.0, 1.0), (1.0, 0.6), (1.0, 0.4), (1.0, 0.3)];
/// The slope is the rise in the probit of accuracy when an effect grows e-fold. It is measured on
/// the same listeners with effects this many times as large.
const PROBE: f64 = 1.5;
/// At floor and ceiling it would come out as 0.
const SLOPES: [f64; 2] = [0.25, 4.0];
const MAX_STEP: f64 = 3.0;
const SPREADS: [f64; 2] = [0.05, 1.0];

/// Gives a scenario file that extends `base`. Round r uses the seed `seed + r`.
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
    scenario.conditions.retain_mut(|condition| {
        condition.pipelines.retain(|name, _| {
            groups.iter().any(|group| (&group.condition, &group.pipeline) == (&condition.name, name))
        });
        !condition.pipelines.is_empty()
    });
    if let Some(group) = groups.iter().find(|group| {
        !scenario.condition(Some(&group.condition)).is_ok_and(|it| it.pipelines.contains_key(&group.pipeline))
    }) {
        return Err(Error::Input(format!(
            "calibration: `{}` is no pipeline of the scenario; add it to use_pipelines",
            group.pipeline
        )));
    }
    scenario.check_pipelines()?;
    let (mut log, mut slopes) = (String::new(), vec![None; groups.len()]);
    for (round, (share, step)) in (0..).zip(ROUNDS) {
        scenario.subjects = (share * f64::from(subjects)).round() as u32;
        let measure = |scenario: &Scenario| accuracies_percent(scenario, seed.wrapping_add(round), threads, progress);
        let simulated = measure(&scenario)?;
        if share < 1.0 {
            let mut probed = scenario.clone();
            groups.iter().for_each(|group| scale(&mut probed, group, PROBE, 1.0));
            for ((slope, before), after) in slopes.iter_mut().zip(&simulated).zip(measure(&probed)?) {
                let measured = ((probit(&after) - probit(before)) / PROBE.ln()).clamp(SLOPES[0], SLOPES[1]);
                *slope = Some(slope.map_or(measured, |earlier: f64| (earlier + 2.0 * measured) / 3.0));
            }
        }
        log.clear();
        for ((group, simulated), slope) in groups.iter().zip(&simulated).zip(slopes.iter().flatten()) {
            let row = scenario.published.iter().find(|row| group.is_fitted_to(row));
            let published = row.expect("checked with the scenario").accuracy_percent.clone();
            let [ours, theirs] =
                [simulated, &published].map(|values| format!("{:.1} ± {:.1}", mean(values), sd(values)));
            log += &format!(
                "# {}, {}: the last round gave {ours} %, and the paper has {theirs} %.\n",
                group.pipeline, group.condition
            );
            let growth = (step * (probit(&published) - probit(simulated)) / slope).exp();
            // Far from the paper's mean, floor and ceiling make the spread say nothing.
            let is_near = (mean(&published) - mean(simulated)).abs() < 8.0;
            let widening = if is_near { (sd(&published) / sd(simulated).max(0.1)).clamp(0.6, 1.6) } else { 1.0 };
            scale(&mut scenario, group, growth.clamp(1.0 / MAX_STEP, MAX_STEP), widening.powf(step));
        }
    }
    let listener = &scenario.conditions[0].setup.listener;
    let line = |key: &String| {
        let effect = listener.effect(key).expect("checked with the scenario");
        format!("{key} = {{ value = {:.3}, listener_cv = {:.2} }}\n", effect.value, effect.listener_cv)
    };
    let lines: String = groups.iter().flat_map(|group| &group.effects).map(|effect| line(&effect.key)).collect();
    Ok(format!(
        "# Fitted by: {command}\n{log}format_version = 1\nextends = {}\ncalibrated = true\n\n{lines}",
        serde_json::Value::from(base)
    ))
}

/// For each group, every listener's accuracy.
fn accuracies_percent(
    scenario: &Scenario,
    seed: u64,
    threads: usize,
    progress: &dyn Progress,
) -> Result<Vec<Vec<f64>>> {
    let mut results = Results::new(Manifest::new(String::new(), None));
    let study = Study { seed, protocols: vec![Protocol::Published], ..Study::default() };
    cohort::run(scenario, &scenario.name, &study, threads, progress, &mut results)?;
    let of_group = |group: &Calibration| {
        let own = results.tables.scores.iter().filter(|row| {
            (&row.condition, &row.pipeline, &*row.protocol) == (&group.condition, &group.pipeline, WITHIN)
        });
        own.map(|row| 100.0 * row.accuracy).collect()
    };
    Ok(scenario.calibration.iter().map(of_group).collect())
}

fn probit(percent: &[f64]) -> f64 {
    Normal::standard().inverse_cdf((mean(percent) / 100.0).clamp(0.005, 0.995))
}

fn scale(scenario: &mut Scenario, group: &Calibration, growth: f64, widening: f64) {
    for listener in scenario.conditions.iter_mut().map(|condition| &mut condition.setup.listener) {
        group.effects.iter().for_each(|effect| {
            listener.scale_effect(&effect.key, growth, |spread| (spread * widening).clamp(SPREADS[0], SPREADS[1]))
        });
    }
}
