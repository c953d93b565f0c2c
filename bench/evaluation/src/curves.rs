//! Accuracy against window length and training size. Each point is the whole experiment run again,
//! on the same listeners, with its paradigm changed.

use aurabench_results::Curve;
use aurabench_scenarios::Scenario;
use aurabench_sim::{Paradigm, Setup};
use aurabench_support::Result;

use crate::cohort;
use crate::limits::check_limits;
use crate::progress::Progress;
use crate::study::Study;
use aurabench_results::{CurvePoint, Results, Score};

/// Of the scenario's own size.
fn factors(curve: Curve) -> [f64; 5] {
    match curve {
        Curve::Window => [0.125, 0.25, 0.5, 1.0, 2.0],
        Curve::Training => [0.25, 0.5, 1.0, 2.0, 4.0],
    }
}

fn scale(curve: Curve, paradigm: &mut Paradigm, factor: f64) {
    let whole = |count: usize| ((count as f64 * factor).round() as usize).max(1);
    match curve {
        _ if factor == 1.0 => {}
        Curve::Window => {
            if let Some(contrast) = &mut paradigm.contrast {
                contrast.end_s = contrast.start_s + factor * (contrast.end_s - contrast.start_s);
                return;
            }
            for phase in paradigm.phases.iter_mut().filter(|phase| phase.decode) {
                phase.duration_s = phase.duration_s.map(|duration_s| duration_s * factor);
                phase.switch_s = phase.switch_s.map(|switch_s| switch_s * factor);
                phase
                    .sequence
                    .iter_mut()
                    .for_each(|sequence| sequence.repeats = whole(sequence.repeats));
            }
        }
        // Every class keeps as many trials as the others.
        Curve::Training => {
            let round = paradigm.classes.len().max(1) * paradigm.trials_per_block;
            paradigm.trials = round * whole(paradigm.trials.div_ceil(round));
        }
    }
}

fn size(curve: Curve, setup: &Setup) -> f64 {
    match curve {
        Curve::Window => setup.paradigm.window_s(),
        Curve::Training => setup.decision_count() as f64,
    }
}

/// `results` holds the scenario's own scores, which are one of the points. A pipeline that cannot
/// work at a point is left out there.
pub(crate) fn add(
    scenario: &Scenario,
    study: &Study,
    threads: usize,
    progress: &dyn Progress,
    results: &mut Results,
) -> Result<()> {
    let study = &Study {
        permutations: 0,
        figures: false,
        ..study.clone()
    };
    for &curve in &study.curves {
        let mut done = Vec::new();
        for factor in factors(curve) {
            let mut changed = scenario.clone();
            let mut sizes = Vec::new();
            changed.conditions.retain_mut(|condition| {
                let own_size = size(curve, &condition.setup);
                scale(curve, &mut condition.setup.paradigm, factor);
                let point = (condition.name.clone(), size(curve, &condition.setup));
                let is_new = !done.contains(&point) && (factor == 1.0 || point.1 != own_size);
                if is_new {
                    sizes.push(point);
                }
                scenario.keep_fitting(condition, |_| true);
                is_new && check_limits(scenario, condition, study).is_ok()
            });
            let mut at_point = Results::new(results.manifest.clone());
            if factor != 1.0 && !changed.conditions.is_empty() {
                let label = format!("{}, {} × {factor}", scenario.name, curve.name());
                cohort::run(&changed, &label, study, threads, progress, &mut at_point)?;
            }
            let scores = if factor == 1.0 {
                &results.tables.scores
            } else {
                &at_point.tables.scores
            };
            let point = |score: &Score| {
                let (_, size) = sizes
                    .iter()
                    .find(|(condition, _)| *condition == score.condition)?;
                (score.scenario == scenario.name)
                    .then(|| CurvePoint::of(score, curve.name(), *size))
            };
            let points: Vec<CurvePoint> = scores.iter().filter_map(point).collect();
            results.tables.curves.extend(points);
            done.extend(sizes);
        }
    }
    Ok(())
}
