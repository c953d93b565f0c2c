//! What every stage of the hardware has in common.

use aurabench_dsp::StreamFilter;
use aurabench_support::{Checked, Invalid};

/// A step of the signal path. It works in place on whole frames and must not allocate.
pub(crate) trait Stage: Send {
    /// Changes the next frames in place.
    fn process(&mut self, frames_uv: &mut [f64]);

    /// Values so far that met a limit.
    fn clipped(&self) -> u64 {
        0
    }
}

impl Stage for StreamFilter {
    fn process(&mut self, frames_uv: &mut [f64]) {
        StreamFilter::process(self, frames_uv);
    }
}

/// How much of the hardware a stream goes through.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fidelity {
    /// Filters, noise and saturation.
    Real,
    /// The filters alone.
    Linear,
}

/// Checks a frequency for which 0 means that the part is absent.
pub(super) fn check_optional_hz(
    key: &str,
    frequency_hz: f64,
    range: std::ops::RangeInclusive<f64>,
) -> Checked {
    let checked = if frequency_hz == 0.0 {
        Ok(())
    } else {
        Invalid::unless_within(key, frequency_hz, range)
    };
    checked.map_err(|fault| Invalid::new(key, fault.message + ", or 0 for none"))
}
