//! Tests for a response at each class's rate. A feature is −ln p of the best channel, with p
//! multiplied by the number of channels (Bonferroni).

use aurabench_dsp::Demodulator;
use aurabench_recording::{Recording, Trial};
use aurabench_support::{Checked, Invalid};
use nalgebra::Complex;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::rate_lines::neighbours;
use super::{check_parts, detrended_channels, window};
use crate::Features;
use crate::shape::{Data, Shape};

/// Keeps F finite where there is no noise.
const LARGEST_F: f64 = 1e24;

/// Hotelling's T² on the real and imaginary parts of the coefficients of K equal stretches of the
/// window. `T² (K − 2) / (2 (K − 1))` follows F(2, K − 2).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Hotelling {
    segments: usize,
}

/// The power at the rate over the mean power of M bins beside it, which follows F(2, 2M).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FTest {
    noise_half_width_hz: f64,
}

impl Hotelling {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        Invalid::unless_within("segments", self.segments, 3..=1000)?;
        check_parts(shape, 1, 4.0 * self.segments as f64)?;
        shape.need_rates(1).map(Data::Vectors)
    }

    pub(crate) fn extract(&self, recording: &Recording, trials: &[Trial], rates_hz: &[f64]) -> Features {
        surprises(recording, trials, rates_hz, |demodulator, _, signal| {
            hotelling(&demodulator.stretches(signal, self.segments))
        })
    }
}

fn hotelling(points: &[Complex<f64>]) -> f64 {
    let count = points.len() as f64;
    let centre = points.iter().sum::<Complex<f64>>() / count;
    let scatter = |product: fn(Complex<f64>) -> f64| points.iter().map(|point| product(point - centre)).sum::<f64>();
    let (xx, xy, yy) = (scatter(|it| it.re * it.re), scatter(|it| it.re * it.im), scatter(|it| it.im * it.im));
    let distance = yy * centre.re.powi(2) - 2.0 * xy * centre.re * centre.im + xx * centre.im.powi(2);
    // Points with no scatter, or on one line, have no ellipse.
    let ridge = 1e-12 * (xx + yy) + 1e-24 * centre.norm_sqr();
    let ratio = (distance + ridge * centre.norm_sqr()) / ((xx + ridge) * (yy + ridge) - xy * xy);
    surprise(count * (count - 2.0) / 2.0 * ratio, count - 2.0)
}

impl FTest {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        Invalid::unless_within("noise_half_width_hz", self.noise_half_width_hz, 0.1..=20.0)?;
        check_parts(shape, 1, 16.0)?;
        shape.need_rates(1).map(Data::Vectors)
    }

    pub(crate) fn extract(&self, recording: &Recording, trials: &[Trial], rates_hz: &[f64]) -> Features {
        surprises(recording, trials, rates_hz, |demodulator, rate_hz, signal| {
            let bin_hz = recording.header.rate_hz / signal.len() as f64;
            let offsets = [vec![0], neighbours(rate_hz, rates_hz, self.noise_half_width_hz, bin_hz)].concat();
            let powers: Vec<f64> = demodulator.around(signal, &offsets).iter().map(Complex::norm_sqr).collect();
            surprise(powers[0] / aurabench_dsp::mean(&powers[1..]), 2.0 * (powers.len() - 1) as f64)
        })
    }
}

/// −ln of the upper tail of F(2, `freedom`); 0 for the 0/0 of a flat channel.
fn surprise(f: f64, freedom: f64) -> f64 {
    if f.is_nan() { 0.0 } else { freedom / 2.0 * (2.0 * f.clamp(0.0, LARGEST_F) / freedom).ln_1p() }
}

fn surprises(
    recording: &Recording,
    trials: &[Trial],
    rates_hz: &[f64],
    test: impl Fn(&Demodulator, f64, &[f64]) -> f64,
) -> Features {
    let length = window(recording, &trials[0]).len();
    let plans: Vec<_> =
        rates_hz.iter().map(|&hz| (Demodulator::new(length, hz, recording.header.rate_hz), hz)).collect();
    Features::from_columns(trials.iter().map(|trial| {
        let signals = detrended_channels(recording, window(recording, trial));
        let best = |(demodulator, hz): &(Demodulator, f64)| {
            signals.iter().map(|signal| test(demodulator, *hz, signal)).fold(0.0, f64::max)
                - (signals.len() as f64).ln()
        };
        plans.iter().map(best).collect()
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::{reference, typed};

    #[test]
    fn hotellings_p_value_matches_scipy() {
        let case = reference("hotelling");
        let points: Vec<_> =
            typed::<Vec<[f64; 2]>>(&case["points"]).iter().map(|it| Complex::new(it[0], it[1])).collect();
        assert!(((-hotelling(&points)).exp() / typed::<f64>(&case["p_value"]) - 1.0).abs() < 1e-8);
    }
}
