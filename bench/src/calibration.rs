//! Fits a scenario's few effect sizes, and their spread between listeners, to a paper's table.
//!
//! It is stochastic approximation. Each round simulates new listeners, moves each group of effects
//! by the miss of its own mean on the probit scale, and moves their spread by the ratio of the SDs.
//! Small cohorts come first; the steps of the full ones shrink, which averages their noise.

use aurabench_dsp::mean;
use aurabench_scenarios::{Calibration, Scenario};
use aurabench_support::{Error, Invalid, Result};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::protocol::WITHIN;
use crate::results::{Manifest, Results};
use crate::statistics::sd;
use crate::{Progress, cohort};

/// The share of the full cohort, and the length of the step.
const ROUNDS: [(f64, f64); 8] =
    [(0.25, 1.0), (0.25, 1.0), (0.25, 1.0), (0.25, 1.0), (1.0, 1.0), (1.0, 0.7), (1.0, 0.5), (1.0, 0.35)];
/// About how much the probit of accuracy rises when an effect grows e-fold.
const SLOPE: f64 = 1.0;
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
    Invalid::unless_within("--subjects", subjects, 8..=Scenario::MAX_SUBJECTS)?;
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
    let mut log = String::new();
    for (round, (share, step)) in (0..).zip(ROUNDS) {
        scenario.subjects = (share * f64::from(subjects)).round() as u32;
        let mut results = Results::new(Manifest::new(String::new(), None));
        cohort::run(&scenario, seed.wrapping_add(round), false, threads, progress, &mut results)?;
        log.clear();
        for group in &groups {
            let own = results.tables.scores.iter().filter(|row| {
                (&row.condition, &row.pipeline, &*row.protocol) == (&group.condition, &group.pipeline, WITHIN)
            });
            let simulated: Vec<f64> = own.map(|row| 100.0 * row.accuracy).collect();
            let published = scenario
                .published
                .iter()
                .find(|row| group.is_fitted_to(row))
                .expect("checked with the scenario")
                .accuracy_percent
                .clone();
            let [ours, theirs] =
                [&simulated, &published].map(|values| format!("{:.1} ± {:.1}", mean(values), sd(values)));
            log += &format!(
                "# {}, {}: the last round gave {ours} %, and the paper has {theirs} %.\n",
                group.pipeline, group.condition
            );
            adjust(&mut scenario, group, step, &simulated, &published);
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

fn adjust(scenario: &mut Scenario, group: &Calibration, step: f64, simulated: &[f64], published: &[f64]) {
    let probit = |percent: &[f64]| Normal::standard().inverse_cdf((mean(percent) / 100.0).clamp(0.005, 0.995));
    let growth = (step * (probit(published) - probit(simulated)) / SLOPE).exp().clamp(1.0 / MAX_STEP, MAX_STEP);
    // Far from the paper's mean, floor and ceiling make the spread say nothing.
    let is_near = (mean(published) - mean(simulated)).abs() < 8.0;
    let widening = if is_near { (sd(published) / sd(simulated).max(0.1)).clamp(0.6, 1.6).powf(step) } else { 1.0 };
    for listener in scenario.conditions.iter_mut().map(|condition| &mut condition.setup.listener) {
        group.effects.iter().for_each(|effect| {
            listener.scale_effect(&effect.key, growth, |spread| (spread * widening).clamp(SPREADS[0], SPREADS[1]))
        });
    }
}
