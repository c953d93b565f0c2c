//! Stamps that tell when rows arrived: late by any amount, and often in bursts. A delay is made up
//! for afterwards, and a loss never is.

use std::collections::VecDeque;

use super::line::{Interpretation, Line, Point};
use super::loss::Loss;
use super::rates;
use super::statistics::{quantile, steps};

/// A delay that is not made up for within this time is a loss.
const CATCH_UP_S: f64 = 4.0;
/// The time before a burst that tells how late its forerunners were.
const LOOK_BACK_S: f64 = 1.0;
/// Either look covers at least this many bursts.
const LEAST_BURSTS: usize = 4;
/// The first guess of the period comes from stretches of this length.
const FIRST_GUESS_S: f64 = 0.25;

/// The last row of a burst, which waited least.
#[derive(Clone, Copy)]
struct BurstEnd {
    row: usize,
    time_s: f64,
}

/// The period and the losses that such stamps show. `None` if there are too few different ones.
pub(super) fn read(times_s: &[f64], expected_period_s: Option<f64>) -> Option<Interpretation> {
    let mut ends = burst_ends(times_s, typical_mean_step_s(times_s)?);
    let sizes = || {
        ends.windows(2)
            .map(|pair| (pair[1].row - pair[0].row) as f64)
    };
    let usual_rows = quantile(sizes(), 0.5)?;
    let most_rows = quantile(sizes(), 0.99)?;
    let guess_s = first_guess_s(&ends, FIRST_GUESS_S)?;
    let shortest_guess_s = first_guess_s(&ends, 0.0).filter(|_| usual_rows >= 4.0);
    // The file may stop in the middle of its last burst.
    let last_row = (times_s.len() - 1).max(ends[ends.len() - 1].row + most_rows as usize);
    ends.push(BurstEnd {
        row: last_row,
        time_s: times_s[times_s.len() - 1],
    });

    let expected_s =
        expected_period_s.filter(|period_s| (0.3..1.1).contains(&(period_s / guess_s)));
    let interpretation = read_from(&ends, expected_s.unwrap_or(guess_s), usual_rows);
    // Where many bursts are lost, only single steps between bursts show the period.
    let is_usual =
        |interpretation: &Interpretation| rates::is_usual(1.0 / interpretation.line.period_s);
    let retry_s = shortest_guess_s.filter(|_| expected_s.is_none() && !is_usual(&interpretation));
    let retried = retry_s.map(|period_s| read_from(&ends, period_s, usual_rows));
    Some(
        retried
            .filter(|retried| {
                is_usual(retried) && retried.unevenness_s < 0.25 * interpretation.unevenness_s
            })
            .unwrap_or(interpretation),
    )
}

/// Finds the losses at a period, and the period between those losses, in turn.
fn read_from(ends: &[BurstEnd], period_s: f64, burst_rows: f64) -> Interpretation {
    let line_between = |starts: &[usize]| {
        let point = |(index, end): (usize, &BurstEnd)| Point {
            run: starts.partition_point(|&start| start <= index),
            sample: end.row as f64,
            time_s: end.time_s,
        };
        // The row of the last end is a guess.
        Line::through(
            &ends[..ends.len() - 1]
                .iter()
                .enumerate()
                .map(point)
                .collect::<Vec<_>>(),
        )
    };
    let mut line = Line {
        period_s,
        weight_s2: period_s * period_s,
    };
    for _ in 0..4 {
        line = line_between(&find_losses(ends, line.period_s).starts).unwrap_or(line);
    }
    // Bursts that vary by a row or two about a straight line have lost nothing.
    let is_straight =
        |line: &Line| find_losses(ends, line.period_s).unevenness_s <= 2.5 * line.period_s;
    if 4 * find_losses(ends, line.period_s).starts.len() > ends.len() && burst_rows > 50.0 {
        line = line_between(&[]).filter(is_straight).unwrap_or(line);
    }
    let Lateness {
        starts,
        unevenness_s,
    } = find_losses(ends, line.period_s);
    let losses = measure_losses(ends, &starts, line.period_s);
    Interpretation {
        line,
        losses,
        unevenness_s,
        burst_s: Some(unevenness_s.max(burst_rows * line.period_s)),
    }
}

/// The mean step, less the pauses that would swamp it.
pub(super) fn typical_mean_step_s(times_s: &[f64]) -> Option<f64> {
    let mean_s = |part: &[f64]| (part[part.len() - 1] - part[0]) / (part.len() - 1) as f64;
    let parts = times_s
        .windows(times_s.len().div_ceil(8) + 1)
        .step_by(times_s.len() / 32 + 1);
    quantile(parts.map(mean_s).filter(|&mean_s| mean_s > 0.0), 0.5)
}

fn burst_ends(times_s: &[f64], mean_step_s: f64) -> Vec<BurstEnd> {
    // Bursts that fill an eighth of the file leave only their inner steps in the typical mean.
    let between_bursts = |least_s: f64| {
        steps(times_s)
            .enumerate()
            .filter(move |&(_, step_s)| step_s > least_s)
    };
    let is_too_fast = mean_step_s < 1.0 / rates::FASTEST_EEG_HZ;
    let overall_s = (times_s[times_s.len() - 1] - times_s[0]) / times_s.len() as f64;
    let least_s = 0.5 * if is_too_fast { overall_s } else { mean_step_s };
    between_bursts(least_s)
        .map(|(row, _)| BurstEnd {
            row,
            time_s: times_s[row],
        })
        .collect()
}

/// A first period: the lower quartile of those over stretches of `stretch_s`. It errs on the short
/// side, since losses only lengthen a stretch, and a period that is too long would hide them.
fn first_guess_s(ends: &[BurstEnd], stretch_s: f64) -> Option<f64> {
    let mut periods_s = Vec::new();
    let mut start = ends[0];
    for &end in ends {
        let is_only_stretch = periods_s.is_empty() && end.row == ends[ends.len() - 1].row;
        if end.time_s - start.time_s > stretch_s || is_only_stretch {
            periods_s.push((end.time_s - start.time_s) / (end.row - start.row) as f64);
            start = end;
        }
    }
    quantile(periods_s, 0.25).filter(|&period_s| period_s > 0.0)
}

/// By how much each burst is later than its rows account for.
fn lags_s(ends: &[BurstEnd], period_s: f64) -> Vec<f64> {
    ends.iter()
        .map(|end| end.time_s - end.row as f64 * period_s)
        .collect()
}

/// The bursts' lags, told apart into losses and passing delays.
struct Lateness {
    /// The index of each burst that follows a loss.
    starts: Vec<usize>,
    /// The delay that 95 % of the bursts stay within.
    unevenness_s: f64,
}

/// A burst's floor is the least lag from it until [`CATCH_UP_S`] later. A delay leaves the floor as
/// it is, and a loss raises it.
fn find_losses(ends: &[BurstEnd], period_s: f64) -> Lateness {
    let lags_s = lags_s(ends, period_s);
    let bursts_in = |seconds: f64| {
        let rows_in_burst = ends[ends.len() - 1].row as f64 / ends.len() as f64;
        ((seconds / period_s / rows_in_burst) as usize)
            .clamp(LEAST_BURSTS, LEAST_BURSTS.max(ends.len()))
    };
    let floors_s = least_ahead(&lags_s, bursts_in(CATCH_UP_S));
    let delays_s = lags_s
        .iter()
        .zip(&floors_s)
        .map(|(lag_s, floor_s)| lag_s - floor_s);
    let unevenness_s = quantile(delays_s, 0.95).unwrap_or(0.0);
    let mut starts: Vec<usize> = Vec::new();
    for index in
        (1..ends.len()).filter(|&index| floors_s[index] - floors_s[index - 1] > 0.5 * period_s)
    {
        let first = index
            .saturating_sub(bursts_in(LOOK_BACK_S))
            .max(starts.last().copied().unwrap_or(0));
        let floor_before_s = lags_s[first..index]
            .iter()
            .copied()
            .fold(f64::INFINITY, f64::min);
        // The last bursts have no time left to make up for a delay.
        let margin = if ends.len() - index < LEAST_BURSTS {
            3.0
        } else {
            1.25
        };
        if floors_s[index] - floor_before_s > margin * unevenness_s + 0.5 * period_s {
            starts.push(index);
        }
    }
    Lateness {
        starts,
        unevenness_s,
    }
}

/// The least of each value and the `reach` that follow it.
fn least_ahead(values: &[f64], reach: usize) -> Vec<f64> {
    let mut least = vec![0.0; values.len()];
    let mut candidates: VecDeque<usize> = VecDeque::new();
    for index in (0..values.len()).rev() {
        while candidates
            .front()
            .is_some_and(|&later| values[later] >= values[index])
        {
            candidates.pop_front();
        }
        candidates.push_front(index);
        if candidates.back().is_some_and(|&last| last > index + reach) {
            candidates.pop_back();
        }
        least[index] = values[candidates[candidates.len() - 1]];
    }
    least
}

/// Each loss is the rise in the lag from the bursts before it to those after it.
fn measure_losses(ends: &[BurstEnd], starts: &[usize], period_s: f64) -> Vec<Loss> {
    const COMPARED_BURSTS: usize = 256;
    let lags_s = lags_s(ends, period_s);
    let edges: Vec<usize> = [0]
        .into_iter()
        .chain(starts.iter().copied())
        .chain([ends.len()])
        .collect();
    let level_s =
        |lags_s: &[f64]| quantile(lags_s.iter().copied(), 0.25).expect("a run has a burst");
    let loss = |edges: &[usize]| {
        let start = edges[1];
        let before_s = level_s(&lags_s[edges[0].max(start.saturating_sub(COMPARED_BURSTS))..start]);
        let after_s = level_s(&lags_s[start..edges[2].min(start + COMPARED_BURSTS)]);
        Loss {
            row: ends[start - 1].row + 1,
            samples: Some(((after_s - before_s) / period_s).round().max(1.0)),
        }
    };
    edges.windows(3).map(loss).collect()
}
