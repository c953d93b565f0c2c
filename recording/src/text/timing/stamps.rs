//! Reads a column of time stamps a stretch at a time, each in the way that fits it best.

use std::ops::RangeInclusive;

use super::line::Interpretation;
use super::loss::{LONG_LOSS_S, Loss};
use super::statistics::quantile;
use super::{arrival, grid, rates, steady};

/// Rows that are judged together.
const STRETCH_ROWS: usize = 1 << 16;
/// Rows at either end of a stretch that only serve as context; its neighbours judge them.
const MARGIN_ROWS: usize = 1 << 13;
/// No jitter takes a stamp this far back: the clock was restarted.
const RESTART_S: f64 = 0.25;
/// A restart is replaced by a pause of this length, so that every interpretation finds a loss
/// there.
const STAND_IN_PAUSE_S: f64 = 100.0;
/// Stamps with no unit must give a rate in this range.
const PLAUSIBLE_RATES_HZ: RangeInclusive<f64> = 50.0..=50_000.0;
/// A computer's clock and a device's differ by up to this share.
const CLOCK_ERROR: f64 = 2e-4;
/// Stamps that are more even than this were computed, and not read from a clock.
const COMPUTED_S: f64 = 2e-6;

/// Takes the stamps row by row, in constant memory but for the losses.
pub(crate) struct Stamps {
    stated_unit_s: Option<f64>,
    nominal_hz: Option<f64>,
    /// No shorter loss is believed of uneven stamps.
    least_loss_s: f64,
    /// Settled by the first stretch.
    unit_s: Option<f64>,
    waiting: Vec<f64>,
    /// The row of the first waiting stamp.
    first_row: usize,
    losses: Vec<Loss>,
    found: Option<StampEvidence>,
}

/// What the stamps show.
pub(crate) struct StampEvidence {
    pub(super) period_s: f64,
    pub(super) losses: Vec<Loss>,
    pub(super) unevenness_s: f64,
    /// Whether they leave the places of single samples open.
    pub(super) is_uneven: bool,
    /// The time that they leave open.
    pub(super) burst_s: f64,
    /// Another rate that would explain them.
    pub(super) other_rate_hz: Option<f64>,
    weight_s2: f64,
    is_unit_stated: bool,
}

impl StampEvidence {
    /// The share by which the period may be wrong: twice the stamps' unevenness over the time that
    /// they span. Stamps that are uneven by 5 ms over 100 s give 0.0001.
    pub(super) fn uncertainty(&self) -> f64 {
        2.0 * (self.unevenness_s + 1e-9) / self.weight_s2.sqrt() + 1e-9
    }

    /// The roundest rate that they allow. `None` if their unit is in doubt.
    pub(super) fn rate_hz(&self) -> Option<f64> {
        let measured_hz = 1.0 / self.period_s;
        let of_device = rates::usual_within(measured_hz, CLOCK_ERROR)
            .filter(|_| self.unevenness_s > COMPUTED_S);
        let rate_hz =
            of_device.unwrap_or_else(|| rates::roundest(measured_hz, self.uncertainty().min(0.02)));
        (self.is_unit_stated || PLAUSIBLE_RATES_HZ.contains(&rate_hz)).then_some(rate_hz)
    }

    /// Takes better knowledge of the losses. Short ones that uneven stamps hid had lengthened the
    /// period.
    pub(super) fn replace_losses(&mut self, losses: Vec<Loss>, rows: usize) {
        let long_loss = LONG_LOSS_S / self.period_s;
        let with_short = |losses: &[Loss]| {
            rows as f64
                + losses
                    .iter()
                    .filter_map(|loss| loss.samples)
                    .filter(|&lost| lost < long_loss)
                    .sum::<f64>()
        };
        if self.is_uneven {
            self.period_s *= with_short(&self.losses) / with_short(&losses);
        }
        self.losses = losses;
    }
}

impl Stamps {
    pub fn new(stated_unit_s: Option<f64>, nominal_hz: Option<f64>, least_loss_s: f64) -> Self {
        Self {
            stated_unit_s,
            nominal_hz,
            least_loss_s,
            unit_s: stated_unit_s,
            waiting: Vec::new(),
            first_row: 0,
            losses: Vec::new(),
            found: None,
        }
    }

    pub fn add(&mut self, stamp: f64) {
        self.waiting.push(stamp);
        if self.waiting.len() == STRETCH_ROWS {
            self.judge(STRETCH_ROWS - MARGIN_ROWS);
            let done = STRETCH_ROWS - 2 * MARGIN_ROWS;
            self.waiting.drain(..done);
            self.first_row += done;
        }
    }

    pub fn last(&self) -> Option<f64> {
        self.waiting.last().copied()
    }

    pub fn loss_count(&self) -> usize {
        self.losses.len()
    }

    /// `None` if the stamps hardly change.
    pub fn finish(mut self) -> Option<StampEvidence> {
        self.judge(self.waiting.len());
        self.found.map(|found| StampEvidence {
            losses: self.losses,
            ..found
        })
    }

    /// The seconds in the stamps' unit: by the nominal rate, or by the size of a Unix time.
    fn guess_unit_s(&self) -> f64 {
        let units_s = [1.0, 1e-3, 1e-6, 1e-9].into_iter();
        let by_rate = self
            .nominal_hz
            .zip(arrival::typical_mean_step_s(&self.waiting))
            .and_then(|(rate_hz, step)| {
                units_s
                    .clone()
                    .find(|unit_s| step * unit_s * rate_hz < 30.0)
            });
        let is_unix_time = |unit_s: &f64| {
            self.waiting
                .first()
                .is_some_and(|first| (1e9..4e9).contains(&(first * unit_s)))
        };
        by_rate
            .or(units_s.clone().find(is_unix_time))
            .unwrap_or(1.0)
    }

    /// Reads the waiting stamps, and keeps the losses before `end`, a place among them.
    fn judge(&mut self, end: usize) {
        let unit_s = self.unit_s.unwrap_or_else(|| self.guess_unit_s());
        self.unit_s = Some(unit_s);
        let (times_s, restarts) = without_restarts(&self.waiting, unit_s);
        let expected_s = self
            .nominal_hz
            .map(f64::recip)
            .or(self.found.as_ref().map(|found| found.period_s));
        let chosen = interpret(&times_s, expected_s);

        let mut losses: Vec<Loss> = restarts
            .into_iter()
            .map(|row| Loss { row, samples: None })
            .collect();
        if let Some((interpretation, other_period_s)) = chosen {
            let least = if interpretation.burst_s.is_some() {
                self.least_loss_s / interpretation.line.period_s
            } else {
                0.0
            };
            losses.extend(
                interpretation
                    .losses
                    .iter()
                    .filter(|loss| loss.samples.is_none_or(|samples| samples >= least)),
            );
            self.pool(&interpretation, other_period_s);
        }
        losses.sort_by_key(|loss| loss.row);
        losses.dedup_by_key(|loss| loss.row);
        let start = if self.first_row == 0 { 0 } else { MARGIN_ROWS };
        let judged = losses
            .into_iter()
            .filter(|loss| (start..end).contains(&loss.row));
        self.losses.extend(judged.map(|loss| Loss {
            row: self.first_row + loss.row,
            ..loss
        }));
    }

    /// Adds one stretch to the evidence. The period is the mean of the stretches', weighted by
    /// `weight_s2`.
    fn pool(&mut self, interpretation: &Interpretation, other_period_s: Option<f64>) {
        let found = self.found.get_or_insert(StampEvidence {
            period_s: interpretation.line.period_s,
            losses: Vec::new(),
            unevenness_s: 0.0,
            is_uneven: false,
            burst_s: 0.0,
            other_rate_hz: other_period_s.map(|period_s| rates::roundest(1.0 / period_s, 1e-3)),
            weight_s2: 0.0,
            is_unit_stated: self.stated_unit_s.is_some(),
        });
        found.weight_s2 += interpretation.line.weight_s2;
        found.period_s += (interpretation.line.period_s - found.period_s)
            * interpretation.line.weight_s2
            / found.weight_s2;
        found.unevenness_s = found.unevenness_s.max(interpretation.unevenness_s);
        found.is_uneven |= interpretation.burst_s.is_some();
        found.burst_s = found.burst_s.max(
            interpretation
                .burst_s
                .unwrap_or(interpretation.unevenness_s),
        );
    }
}

/// Seconds since the first stamp, and the rows at which the clock went back.
fn without_restarts(stamps: &[f64], unit_s: f64) -> (Vec<f64>, Vec<usize>) {
    let mut times_s: Vec<f64> = Vec::with_capacity(stamps.len());
    let mut restarts = Vec::new();
    let mut origin = stamps.first().copied().unwrap_or(0.0);
    let mut origin_s = 0.0;
    for (row, &stamp) in stamps.iter().enumerate() {
        if row > 0 && (stamps[row - 1] - stamp) * unit_s > RESTART_S {
            restarts.push(row);
            origin = stamp;
            origin_s = times_s[row - 1] + STAND_IN_PAUSE_S;
        }
        times_s.push(origin_s + (stamp - origin) * unit_s);
    }
    (times_s, restarts)
}

/// An interpretation that gives every row its own sample, if the stamps are good enough for one.
fn read_each_sample(times_s: &[f64], expected_s: Option<f64>) -> Option<Interpretation> {
    let usual_step_s = steady::usual_step_s(times_s, expected_s)?;
    match steady::read(times_s, usual_step_s) {
        Some(interpretation) if !steady::is_doubtful(&interpretation) => Some(interpretation),
        doubtful => grid::read(times_s, usual_step_s)
            .or(doubtful.filter(|_| steady::is_only_rounded(times_s, usual_step_s))),
    }
}

/// The interpretation to believe, and the period of another that fits too.
///
/// Rows 1 ms apart, twelve in every 48 ms, may be 1000 Hz with most rows lost or 250 Hz in bursts.
fn interpret(times_s: &[f64], expected_s: Option<f64>) -> Option<(Interpretation, Option<f64>)> {
    let Some(per_sample) = read_each_sample(times_s, expected_s) else {
        return Some((arrival::read(times_s, expected_s)?, None));
    };
    let is_expected = |interpretation: &Interpretation| {
        expected_s.is_some_and(|expected_s| {
            (interpretation.line.period_s / expected_s - 1.0).abs() < 0.02
        })
    };
    if per_sample.losses.len() < 2 || is_expected(&per_sample) {
        return Some((per_sample, None));
    }
    let Some(bursts) = arrival::read(times_s, expected_s) else {
        return Some((per_sample, None));
    };
    if is_expected(&bursts) {
        return Some((bursts, None));
    }
    let per_sample_s = per_sample.line.period_s;
    let bursts_s = bursts.line.period_s;
    // If `per_sample` is right, this share of all samples is lost, with `run_rows` rows between two
    // losses.
    let lost_share = 1.0 - per_sample_s / bursts_s;
    let run_rows = quantile(
        per_sample
            .losses
            .windows(2)
            .map(|pair| (pair[1].row - pair[0].row) as f64),
        0.5,
    )?;
    // Only stamps whose last digit is one period can make rounding look like losses.
    let may_be_rounded = (per_sample_s.log10() - per_sample_s.log10().round()).abs() < 1e-6;
    let is_rounded = may_be_rounded && bursts.unevenness_s <= 1.01 * per_sample_s;
    // Short runs of rows with long silences between them are how packets arrive.
    let is_packed =
        lost_share >= 0.7 && run_rows >= 4.0 && PLAUSIBLE_RATES_HZ.contains(&bursts_s.recip());
    let prefers_bursts = match (
        rates::is_usual(1.0 / per_sample_s),
        rates::is_usual(1.0 / bursts_s),
    ) {
        _ if lost_share < 0.05 => false,
        (true, true) => is_packed || is_rounded,
        (true, false) => is_packed && lost_share >= 0.9,
        (false, true) => is_packed || (run_rows >= 2.0 && bursts.unevenness_s <= bursts_s),
        (false, false) => is_packed,
    };
    if prefers_bursts {
        return Some((
            bursts,
            Some(per_sample_s).filter(|per_sample_s| per_sample_s.recip() <= rates::FASTEST_EEG_HZ),
        ));
    }
    let is_in_doubt = lost_share > 0.5
        || (lost_share > 0.05 && is_rounded)
        || (lost_share > 0.15 && (may_be_rounded || rates::is_usual(1.0 / bursts_s)));
    Some((per_sample, is_in_doubt.then_some(bursts_s)))
}
