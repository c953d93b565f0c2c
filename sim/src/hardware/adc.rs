//! The converter's range and steps. Sampling itself is done by the stream.

use aurabench_dsp::{kernel, round_small};
use aurabench_recording::Codes;
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::stage::Stage;

/// The analogue-to-digital converter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The sampling rate of the recording.
    pub rate_hz: f64,
    /// It converts from minus to plus this, after the amplifier's gain.
    pub range_v: f64,
    /// The resolution; 0 for no rounding.
    pub bits: u32,
    /// The order of a delta-sigma converter's decimation filter; 0 for a converter that takes
    /// instants.
    pub sinc_order: usize,
    /// It converts this many times faster than `rate_hz`, and delivers their mean.
    pub averaged_samples: usize,
    /// The time from one channel's turn at a multiplexer to the next's.
    pub skew_us: f64,
    /// The largest departure from a straight line, as a cubic, in millionths of `range_v`.
    pub nonlinearity_ppm: f64,
}

impl Settings {
    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within("rate_hz", self.rate_hz, 16.0..=50_000.0)?;
        Invalid::unless_within("range_v", self.range_v, 1e-6..=1000.0)?;
        Invalid::unless_within("bits", self.bits, 0..=24)?;
        if !matches!(self.sinc_order, 0 | 2..=6) {
            return Err(Invalid::new(
                "sinc_order",
                "use 2 to 6, or 0 for no decimation filter",
            ));
        }
        Invalid::unless_within(
            "averaged_samples",
            self.averaged_samples,
            1..=if self.sinc_order > 0 { 8 } else { 1 },
        )?;
        Invalid::unless_within("skew_us", self.skew_us, 0.0..=100.0)?;
        Invalid::unless_within("nonlinearity_ppm", self.nonlinearity_ppm, 0.0..=1e5)
    }

    /// Steps of analogue time that the decimation filter needs in one sample to be within 0.5 %.
    pub(crate) fn least_oversampling(&self) -> usize {
        // By the order of the filter; 1 is not allowed.
        self.averaged_samples * [1, 0, 8, 4, 2, 2, 2][self.sinc_order]
    }
}

/// Two's complement: the highest code is one step short of the range.
pub(crate) struct Adc {
    range_uv: f64,
    step_uv: f64,
    bits: u32,
    /// The transfer curve is `x + bend × x (1 − x²)`, in shares of the range.
    bend: f64,
    clipped: u64,
}

impl Adc {
    pub(super) fn new(settings: &Settings, gain: f64) -> Self {
        let range_uv = settings.range_v * 1e6 / gain;
        let step_uv = if settings.bits == 0 {
            0.0
        } else {
            range_uv / f64::from(1u32 << (settings.bits - 1))
        };
        Self {
            range_uv,
            step_uv,
            bits: settings.bits,
            // The peak of x (1 − x²) is 2 / √27.
            bend: settings.nonlinearity_ppm * 1e-6 * 27f64.sqrt() / 2.0,
            clipped: 0,
        }
    }

    /// The steps and range of the output; `None` if it does not round.
    pub fn codes(&self) -> Option<Codes> {
        (self.bits > 0).then(|| Codes::of_bits(self.bits, self.step_uv))
    }
}

kernel! {
    /// Bends, limits and rounds the values as the converter does, and returns how many lay outside
    /// its range.
    fn convert(values: &mut [f64], range: f64, step: f64, bend: f64) -> u64 {
        let per_range = range.recip();
        let per_step = step.recip();
        let highest = range - step;
        let mut clipped = 0u64;
        for value in values {
            let is_over = value.abs() > range;
            let share = *value * per_range;
            clipped = clipped.wrapping_add(is_over.into());
            let bent = *value
                + if is_over {
                    0.0
                } else {
                    bend * *value * (1.0 - share * share)
                };
            let limited = if bent < -range {
                -range
            } else if bent > highest {
                highest
            } else {
                bent
            };
            *value = if step > 0.0 {
                round_small(limited * per_step) * step
            } else {
                limited
            };
        }
        clipped
    }
}

impl Stage for Adc {
    fn process(&mut self, frames_uv: &mut [f64]) {
        self.clipped += convert(frames_uv, self.range_uv, self.step_uv, self.bend);
    }

    fn clipped(&self) -> u64 {
        self.clipped
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_go_to_the_nearest_code_within_the_range() {
        let mut adc = Adc::new(
            &Settings {
                rate_hz: 100.0,
                range_v: 8.0,
                bits: 4,
                sinc_order: 0,
                averaged_samples: 1,
                skew_us: 0.0,
                nonlinearity_ppm: 0.0,
            },
            1e6,
        );
        let mut values = [0.4, 0.6, -2.6, 7.6, 100.0, -100.0];
        adc.process(&mut values);
        assert_eq!(
            (values, adc.clipped()),
            ([0.0, 1.0, -3.0, 7.0, 7.0, -8.0], 2)
        );
    }
}
