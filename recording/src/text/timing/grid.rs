//! Stamps that jitter by less than a period. One step says little, but together they keep the beat
//! of the sampling clock, however many rows are lost.

use std::collections::BinaryHeap;
use std::f64::consts::TAU;

use super::line::{Interpretation, Line, MAX_COUNTED_SAMPLES, Point};
use super::loss::Loss;
use super::statistics::{quantile, steps};

/// The beat's phase is measured over this many rows at a time, so that it may drift.
const PIECE_ROWS: usize = 128;
/// Rows in which the beat is looked for.
const SEARCHED_ROWS: usize = 4096;
/// The share by which the period may differ from the usual step.
const SEARCHED_SHARE: f64 = 0.12;
/// The share of stamps that may be nearer to another sample's time than to their own.
const MAX_STRAYS: f64 = 0.08;
/// At a fraction of the true period, more than this share of the steps pass for short losses.
const MAX_SHORT_LOSSES: f64 = 0.45;
/// So few rows at an end cannot outvote a stray stamp.
const END_ROWS: usize = 3;

/// The period and the losses that such stamps show. `None` if they keep no beat.
pub(super) fn read(times_s: &[f64], usual_step_s: f64) -> Option<Interpretation> {
    // Wide jitter can make a cluster of steps that are shorter than the period.
    let median_step_s =
        quantile(steps(times_s), 0.5).filter(|&median_s| median_s > 1.1 * usual_step_s);
    let searched_s = &times_s[..times_s.len().min(SEARCHED_ROWS)];
    let mut periods_s = [usual_step_s]
        .into_iter()
        .chain(median_step_s)
        .flat_map(|step_s| find_beats(searched_s, step_s));
    periods_s.find_map(|period_s| {
        let refined_period_s = read_at(times_s, period_s)?.line.period_s;
        let interpretation = read_at(times_s, refined_period_s)?;
        (interpretation.short_losses() as f64 <= MAX_SHORT_LOSSES * times_s.len() as f64)
            .then_some(interpretation)
    })
}

/// Stretches of about equal length, none with a long loss inside.
fn pieces(times_s: &[f64], period_s: f64) -> impl Iterator<Item = &[f64]> {
    let runs = times_s.chunk_by(move |a, b| b - a <= MAX_COUNTED_SAMPLES * period_s);
    runs.flat_map(|run| run.chunks(run.len().div_ceil(run.len().div_ceil(PIECE_ROWS))))
}

/// The sum of exp(2πi × time / period), as its imaginary and real parts.
fn phasor(times_s: &[f64], period_s: f64) -> (f64, f64) {
    let parts = times_s
        .iter()
        .map(|time_s| (TAU * (time_s / period_s).fract()).sin_cos());
    parts.fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1))
}

/// A trial period, and how well the stamps keep it.
struct Beat {
    period_s: f64,
    /// The squared length of [`phasor`], summed over the pieces.
    power: f64,
}

/// The two periods at which the stamps' phases agree best, if they do so beyond chance.
///
/// Rounding adds a false one: stamps of 512 Hz in whole milliseconds also beat at 1000 − 512 Hz.
fn find_beats(times_s: &[f64], usual_step_s: f64) -> Vec<f64> {
    let pieces: Vec<&[f64]> = pieces(times_s, usual_step_s).collect();
    let longest_s = pieces
        .iter()
        .map(|piece| piece[piece.len() - 1] - piece[0])
        .fold(0.0, f64::max);
    // Four trials to the width of the peak.
    let trials = (4.0 * SEARCHED_SHARE * longest_s / usual_step_s)
        .ceil()
        .max(1.0) as i32;
    let power = |period_s: f64| -> f64 {
        pieces
            .iter()
            .map(|piece| phasor(piece, period_s))
            .map(|(sine, cosine)| sine * sine + cosine * cosine)
            .sum()
    };
    let spectrum: Vec<Beat> = (-trials..=trials)
        .map(|trial| usual_step_s * (1.0 + SEARCHED_SHARE * f64::from(trial) / f64::from(trials)))
        .map(|period_s| Beat {
            period_s,
            power: power(period_s),
        })
        .collect();
    // In a piece of n stamps, random phases give the power n and equal ones n².
    let chance_power = times_s.len() as f64;
    let perfect_power: f64 = pieces
        .iter()
        .map(|piece| (piece.len() as f64).powi(2))
        .sum();
    let least_power = 4.0 * chance_power + 0.03 * perfect_power;
    let is_peak =
        |three: &&[Beat]| three[1].power > three[0].power.max(three[2].power).max(least_power);
    let mut peaks: Vec<&Beat> = spectrum
        .windows(3)
        .filter(is_peak)
        .map(|three| &three[1])
        .collect();
    peaks.sort_by(|a, b| b.power.total_cmp(&a.power));
    peaks
        .into_iter()
        .take(2)
        .map(|peak| peak.period_s)
        .collect()
}

/// Gives each row its sample on a grid of `period_s`. `None` if too many stamps lie off that grid.
fn read_at(times_s: &[f64], period_s: f64) -> Option<Interpretation> {
    // By how many periods each stamp is later than its row: the samples lost so far, and jitter.
    let mut lags = Vec::with_capacity(times_s.len());
    let mut phase = 0.0;
    for piece in pieces(times_s, period_s) {
        let (sine, cosine) = phasor(piece, period_s);
        let change = sine.atan2(cosine) / TAU - phase;
        phase += change - change.round();
        for time_s in piece {
            lags.push(time_s / period_s - phase - lags.len() as f64);
        }
    }
    let lost: Vec<f64> = rising_median(&lags).into_iter().map(f64::round).collect();
    let errors = lags.iter().zip(&lost).map(|(lag, lost)| (lag - lost).abs());
    if quantile(errors.clone(), 1.0 - MAX_STRAYS)? > 0.5 {
        return None;
    }
    let mut losses = Vec::new();
    for row in 1..lost.len() {
        let samples = lost[row] - lost[row - 1];
        let is_at_an_end = row.min(lost.len() - row) <= END_ROWS;
        if samples > f64::from(is_at_an_end) {
            losses.push(Loss {
                row,
                samples: Some(samples),
            });
        }
    }
    let unevenness_s = 2.0 * period_s * quantile(errors.clone(), 0.95)?.clamp(0.1, 1.0);
    // Rows that were held up would tilt the line.
    let points = Point::of_rows(times_s, &losses).into_iter().zip(errors);
    let punctual: Vec<Point> = points
        .filter(|&(_, error)| error < 1.0)
        .map(|(point, _)| point)
        .collect();
    Some(Interpretation {
        line: Line::through(&punctual)?,
        losses,
        unevenness_s,
        burst_s: None,
    })
}

/// The sequence that never falls and has the least absolute distance from `values`, to a
/// thousandth.
fn rising_median(values: &[f64]) -> Vec<f64> {
    // The heap holds the points at which the least cost so far changes its slope; its top is the
    // best last value.
    let mut corners = BinaryHeap::new();
    let mut fitted = Vec::with_capacity(values.len());
    for value in values {
        let thousandths = (1e3 * value) as i64;
        corners.extend([thousandths; 2]);
        corners.pop();
        fitted.push(*corners.peek().expect("one of the two is left") as f64 / 1e3);
    }
    for index in (1..fitted.len()).rev() {
        fitted[index - 1] = fitted[index - 1].min(fitted[index]);
    }
    fitted
}
