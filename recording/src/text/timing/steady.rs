//! Stamps that are exact but for rounding: each step is one period, or else a loss.

use std::ops::Range;

use super::line::{Interpretation, Line, Point};
use super::loss::Loss;
use super::statistics::{quantile, steps};

/// A step of this many periods is from one sample to the next. At 512 Hz, rounding to
/// milliseconds makes that 0.51 or 1.02, and a step over one lost sample 1.54 or more.
const SINGLE_STEP: Range<f64> = 0.45..1.45;
/// Single steps that spread over more periods than this cannot be told from losses one by one.
const MAX_SPREAD: f64 = 0.62;
/// Up to this spread, they stand well clear of the steps over a loss.
const CERTAIN_SPREAD: f64 = 0.3;
/// At a fraction of the true period, more than this share of the steps pass for short losses.
const MAX_SHORT_LOSSES: f64 = 0.6;

fn single_steps(times_s: &[f64], period_s: f64) -> impl Iterator<Item = f64> + Clone {
    steps(times_s).filter(move |step_s| SINGLE_STEP.contains(&(step_s / period_s)))
}

/// The middle of the cluster of steps at the expected period, or else of the shortest common ones.
pub(super) fn usual_step_s(times_s: &[f64], expected_s: Option<f64>) -> Option<f64> {
    let is_common = |&period_s: &f64| 20 * single_steps(times_s, period_s).count() >= times_s.len();
    let shortest_common = || quantile(steps(times_s).filter(|&step_s| step_s > 0.0), 0.1);
    let mut period_s = expected_s.filter(is_common).or_else(shortest_common)?;
    for _ in 0..8 {
        let singles = single_steps(times_s, period_s);
        period_s = singles.clone().sum::<f64>() / singles.count() as f64;
    }
    period_s.is_normal().then_some(period_s)
}

/// The period and the losses that such stamps show. `None` if they jitter, or ever catch up after a
/// delay.
pub(super) fn read(times_s: &[f64], usual_step_s: f64) -> Option<Interpretation> {
    let shortest_s = single_steps(times_s, usual_step_s).reduce(f64::min)?;
    let spread_s = single_steps(times_s, usual_step_s).reduce(f64::max)? - shortest_s;
    let is_jump = |step_s: f64| step_s / usual_step_s >= SINGLE_STEP.end;
    // With no jump forwards to make up for, a step back is a restart of the clock.
    let may_restart = !steps(times_s).any(is_jump);
    let is_restart = |step_s: f64| may_restart && is_jump(-step_s);
    if spread_s > MAX_SPREAD * usual_step_s
        || steps(times_s).any(|step_s| step_s < shortest_s && !is_restart(step_s))
    {
        return None;
    }
    let breaks = (1..)
        .zip(steps(times_s))
        .filter(|&(_, step_s)| is_jump(step_s.abs()));
    let mut losses: Vec<Loss> = breaks.map(|(row, _)| Loss { row, samples: None }).collect();
    let period_s = Line::through(&Point::of_rows(times_s, &losses))?.period_s;
    for loss in &mut losses {
        let samples = (times_s[loss.row] - times_s[loss.row - 1]) / period_s - 1.0;
        let is_whole = (samples - samples.round()).abs() <= 1.5 * spread_s / period_s + 1e-4;
        if samples > 0.0 {
            loss.samples = Some(if is_whole {
                samples.round().max(1.0)
            } else {
                samples
            });
        }
    }
    let line = Line::through(&Point::of_rows(times_s, &losses))?;
    let interpretation = Interpretation {
        line,
        losses,
        unevenness_s: spread_s,
        burst_s: None,
    };
    (interpretation.short_losses() as f64 <= MAX_SHORT_LOSSES * times_s.len() as f64)
        .then_some(interpretation)
}

/// Whether a steady interpretation's short losses may be mere jitter.
pub(super) fn is_doubtful(interpretation: &Interpretation) -> bool {
    interpretation.unevenness_s > CERTAIN_SPREAD * interpretation.line.period_s
        && interpretation.short_losses() > 0
}

/// Whether the single steps take only two values, as rounding makes them and jitter does not.
pub(super) fn is_only_rounded(times_s: &[f64], usual_step_s: f64) -> bool {
    let singles = single_steps(times_s, usual_step_s);
    let shortest_s = singles.clone().fold(f64::INFINITY, f64::min);
    let longest_s = singles.clone().fold(0.0, f64::max);
    singles
        .clone()
        .all(|step_s| (step_s - shortest_s).min(longest_s - step_s) < 0.01 * usual_step_s)
}
