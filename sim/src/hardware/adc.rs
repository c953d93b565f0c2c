//! The converter's range and steps. Sampling itself is done by the stream.

use aurabench_recording::Codes;
use aurabench_support::{Checked, Invalid};
use serde::{Deserialize, Serialize};

use super::Stage;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub rate_hz: f64,
    /// It converts from minus to plus this, after the amplifier's gain.
    pub range_v: f64,
    /// 0 for no rounding.
    pub bits: u32,
}

impl Settings {
    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within("rate_hz", self.rate_hz, 16.0..=50_000.0)?;
        Invalid::unless_within("range_v", self.range_v, 1e-6..=1000.0)?;
        Invalid::unless_within("bits", self.bits, 0..=24)
    }
}

/// Two's complement: the highest code is one step short of the range.
pub(crate) struct Adc {
    range_uv: f64,
    step_uv: f64,
    bits: u32,
    clipped: u64,
}

impl Adc {
    pub(super) fn new(settings: &Settings, gain: f64) -> Self {
        let range_uv = settings.range_v * 1e6 / gain;
        let step_uv = if settings.bits == 0 { 0.0 } else { range_uv / f64::from(1u32 << (settings.bits - 1)) };
        Self { range_uv, step_uv, bits: settings.bits, clipped: 0 }
    }

    pub fn codes(&self) -> Option<Codes> {
        (self.bits > 0).then(|| Codes::of_bits(self.bits, self.step_uv))
    }
}

impl Stage for Adc {
    fn process(&mut self, frames_uv: &mut [f64]) {
        // Adding and taking away 1.5 × 2⁵² rounds to a whole number with no call to the maths library.
        const ROUNDER: f64 = 6_755_399_441_055_744.0;
        for value in frames_uv {
            self.clipped += u64::from(value.abs() > self.range_uv);
            *value = value.clamp(-self.range_uv, self.range_uv - self.step_uv);
            if self.step_uv > 0.0 {
                *value = (*value / self.step_uv + ROUNDER - ROUNDER) * self.step_uv;
            }
        }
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
        let mut adc = Adc::new(&Settings { rate_hz: 100.0, range_v: 8.0, bits: 4 }, 1e6);
        let mut values = [0.4, 0.6, -2.6, 7.6, 100.0, -100.0];
        adc.process(&mut values);
        assert_eq!((values, adc.clipped()), ([0.0, 1.0, -3.0, 7.0, 7.0, -8.0], 2));
    }
}
