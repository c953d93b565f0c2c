//! The rate and the gaps of a table, from its time stamps, its packet counter and its nominal rate.

mod arrival;
mod clock_time;
mod counter;
mod grid;
mod line;
mod loss;
mod rates;
mod stamps;
mod statistics;
mod steady;

use aurabench_support::arguments::SAMPLE_RATE_ARG;
pub(super) use clock_time::{ClockTimes, seconds_of_day};
pub(super) use counter::Counter;
use counter::CounterEvidence;
use loss::LONG_LOSS_S;
pub(super) use loss::Loss;
use stamps::StampEvidence;
pub(super) use stamps::Stamps;

use crate::Gap;

/// How far the stamps may be from the counter about one loss, beyond their own unevenness.
const AGREEMENT_S: f64 = 0.05;
/// The share by which the stamps' rate may differ from the nominal one without a warning.
const TOLERATED_DRIFT: f64 = 0.01;
/// Stamps that are this share from a device's default rate show that it ran at another.
const OTHER_SETTING: f64 = 0.1;

/// A rate that is known before the rows are read.
#[derive(Debug, Clone, Copy)]
pub(super) enum NominalRate {
    /// By the user or the file, in hertz.
    Stated(f64),
    /// What the device runs at unless it is set otherwise, in hertz.
    DeviceDefault(f64),
}

impl NominalRate {
    pub fn hz(self) -> f64 {
        match self {
            Self::Stated(rate_hz) | Self::DeviceDefault(rate_hz) => rate_hz,
        }
    }
}

/// What all the evidence comes to.
pub(super) struct Timing {
    /// `None` where nothing tells it.
    pub rate_hz: Option<f64>,
    /// The rate by the stamps alone, where their unit is known.
    pub stamped_hz: Option<f64>,
    /// In order of row.
    pub losses: Vec<Loss>,
    pub warnings: Vec<String>,
}

impl Timing {
    /// A counter tells short losses best, the stamps long ones, and the nominal rate the rate.
    pub fn of(
        nominal: Option<NominalRate>,
        stamped: Option<StampEvidence>,
        counted: Option<CounterEvidence>,
        rows: usize,
    ) -> Self {
        let Some(mut stamped) = stamped else {
            let losses = counted.map(|counted| counted.losses).unwrap_or_default();
            return Self {
                rate_hz: nominal.map(NominalRate::hz),
                stamped_hz: None,
                losses,
                warnings: Vec::new(),
            };
        };
        // A count that never skips and never wraps may only number the rows that were saved.
        let counted =
            counted.filter(|counted| counted.cycle.is_some() || !counted.losses.is_empty());
        let is_counted = counted.is_some();
        if let Some(counted) = counted {
            let losses = merge(&stamped, counted);
            stamped.replace_losses(losses, rows);
        }
        let stamped_hz = stamped.rate_hz();
        let mut warnings = Vec::new();
        let rate_hz = choose_rate(nominal, &stamped, &mut warnings);
        if let Some(rate_hz) = rate_hz.filter(|_| stamped.is_uneven && !is_counted) {
            let uneven = format!(
                "its time stamps are uneven or come in bursts, by {:.0} ms",
                1e3 * stamped.burst_s
            );
            if nominal.is_none() {
                let doubt = if rates::is_usual(rate_hz) {
                    "a short loss may be unseen"
                } else {
                    "too low if rows are lost, as is likely with so unusual a rate"
                };
                warnings.push(format!(
                    "{uneven}, so {rate_hz} Hz is their average, and {doubt}; give the device's rate with {SAMPLE_RATE_ARG}"
                ));
            }
            if !stamped.losses.is_empty() {
                warnings.push(format!(
                    "{uneven}, so the places and lengths of its gaps are estimates"
                ));
            }
        }
        Self {
            rate_hz,
            stamped_hz,
            losses: stamped.losses,
            warnings,
        }
    }

    pub fn gaps(&self, rate_hz: f64) -> Vec<Gap> {
        let gap = |loss: &Loss| Gap {
            at_s: loss.row as f64 / rate_hz,
            duration_s: loss.samples.map(|samples| samples / rate_hz),
        };
        self.losses.iter().map(gap).collect()
    }
}

fn choose_rate(
    nominal: Option<NominalRate>,
    stamped: &StampEvidence,
    warnings: &mut Vec<String>,
) -> Option<f64> {
    let Some(stamped_hz) = stamped.rate_hz() else {
        return nominal.map(NominalRate::hz);
    };
    let Some(nominal) = nominal else {
        if let Some(other_hz) = stamped.other_rate_hz {
            warnings.push(format!(
                "its time stamps are read as {stamped_hz} Hz, but would also fit {other_hz} Hz, as lost rows \
                 look like bursts or rounding; settle it with {SAMPLE_RATE_ARG}"
            ));
        }
        return Some(stamped_hz);
    };
    let nominal_hz = nominal.hz();
    let difference = (stamped_hz / nominal_hz - 1.0).abs();
    let is_convincing = !stamped.is_uneven || rates::is_usual(stamped_hz);
    if matches!(nominal, NominalRate::DeviceDefault(_))
        && difference > OTHER_SETTING
        && is_convincing
    {
        warnings.push(format!(
            "the rate is taken as {stamped_hz} Hz from the time column, though the device's usual one is \
             {nominal_hz} Hz; if that is wrong, give {SAMPLE_RATE_ARG}"
        ));
        return Some(stamped_hz);
    }
    if difference > TOLERATED_DRIFT + stamped.uncertainty() {
        let may_hide_losses = stamped.is_uneven && stamped_hz < nominal_hz;
        let cause = if may_hide_losses {
            "; rows may be lost where the stamps are too uneven to show it"
        } else {
            ""
        };
        warnings.push(format!(
            "the rate is taken as {nominal_hz} Hz, but the time column gives {stamped_hz} Hz{cause}"
        ));
    }
    Some(nominal_hz)
}

/// The counter's losses, with the whole turns of the counter that only the stamps can show.
fn merge(stamped: &StampEvidence, counted: CounterEvidence) -> Vec<Loss> {
    let long_loss = LONG_LOSS_S / stamped.period_s;
    let tolerance = (AGREEMENT_S + 2.0 * stamped.unevenness_s) / stamped.period_s;
    // Stamps place a loss at the start of its burst.
    let reach = (stamped.burst_s / stamped.period_s).ceil() as usize;
    let mut losses = counted.losses;
    let mut uncounted = Vec::new();
    let by_stamps = join_split_losses(&stamped.losses, &losses, reach);
    for &loss in by_stamps
        .iter()
        .filter(|loss| loss.samples.is_none_or(|samples| samples >= long_loss))
    {
        let first = losses.partition_point(|counted| counted.row.saturating_add(reach) < loss.row);
        let near = losses[first..]
            .iter_mut()
            .take_while(|counted| counted.row <= loss.row.saturating_add(reach));
        let nearest = near.min_by_key(|counted| counted.row.abs_diff(loss.row));
        let by_counter = nearest
            .as_ref()
            .map_or(Some(0.0), |counted| counted.samples);
        let samples = loss.samples.map(|by_stamps| {
            let with_turns = by_counter.map(|by_counter| match counted.cycle {
                Some(cycle) => {
                    by_counter + cycle * ((by_stamps - by_counter) / cycle).round().max(0.0)
                }
                None => by_counter,
            });
            // Where they disagree the stream was stopped, and the counter started afresh.
            with_turns
                .filter(|&samples| samples > 0.0 && (samples - by_stamps).abs() <= tolerance)
                .unwrap_or(by_stamps)
        });
        match nearest {
            Some(counted) => counted.samples = samples,
            None => uncounted.push(Loss {
                row: loss.row,
                samples,
            }),
        }
    }
    losses.append(&mut uncounted);
    losses.sort_by_key(|loss| loss.row);
    losses
}

/// A loss that cuts a burst short shows in the stamps as two, one on each side of that burst.
fn join_split_losses(stamped: &[Loss], counted: &[Loss], reach: usize) -> Vec<Loss> {
    let counted_before = |row: usize| counted.partition_point(|loss| loss.row < row);
    let mut joined: Vec<Loss> = Vec::new();
    for &loss in stamped {
        let is_part = |earlier: &&mut Loss| {
            let counted_between = counted_before(loss.row + 1) - counted_before(earlier.row);
            loss.row - earlier.row < reach && counted_between <= 1
        };
        match joined.last_mut().filter(is_part) {
            Some(earlier) => {
                let samples = earlier
                    .samples
                    .zip(loss.samples)
                    .map(|(first, second)| first + second);
                *earlier = Loss {
                    row: loss.row,
                    samples,
                };
            }
            None => joined.push(loss),
        }
    }
    joined
}
