//! Fourier coefficients at the classes' rates, with the noise beside them.

use aurabench_dsp::Demodulator;
use aurabench_recording::{Recording, Trial};
use aurabench_support::{Checked, Invalid};
use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{check_parts, detrended_channels, one, part_of, window};
use crate::Features;
use crate::data::Line;
use crate::shape::{Data, Shape};

/// The noise is judged by this many bins to each side at least, however short the window.
const LEAST_NEIGHBOURS: isize = 2;

/// Lines run over parts, then classes, then harmonics. Phases count from the start of each part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RateLines {
    /// The noise is taken from this far to each side of a line.
    noise_half_width_hz: f64,
    #[serde(default = "one")]
    harmonics: usize,
    #[serde(default = "one")]
    pub(crate) parts: usize,
}

impl RateLines {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        check_parts(shape, self.parts, 16.0)?;
        Invalid::unless_within("harmonics", self.harmonics, 1..=10)?;
        Invalid::unless_within("noise_half_width_hz", self.noise_half_width_hz, 0.1..=20.0)?;
        shape.need_rates(self.harmonics)?;
        let lines = self.parts * shape.classes.len() * self.harmonics;
        shape.check_matrices("parts", lines)?;
        Ok(Data::Lines(lines))
    }

    pub(crate) fn lines_hz(&self, rates_hz: &[f64]) -> Vec<f64> {
        rates_hz.iter().flat_map(|hz| (1..=self.harmonics).map(move |harmonic| hz * harmonic as f64)).collect()
    }

    pub(crate) fn extract(&self, recording: &Recording, trials: &[Trial], rates_hz: &[f64]) -> Features {
        let (rate_hz, length) = (recording.header.rate_hz, window(recording, &trials[0]).len() / self.parts);
        let lines_hz = self.lines_hz(rates_hz);
        let plan = |&line_hz: &f64| {
            let beside = neighbours(line_hz, &lines_hz, self.noise_half_width_hz, rate_hz / length as f64);
            (Demodulator::new(length, line_hz, rate_hz), [vec![0], beside].concat())
        };
        let plans: Vec<_> = lines_hz.iter().map(plan).collect();
        let of_trial = |trial: &Trial| {
            let mut lines = Vec::new();
            for part in 0..self.parts {
                let start = part_of(window(recording, trial), part, self.parts).start;
                let signals = detrended_channels(recording, start..start + length);
                lines.extend(plans.iter().map(|(demodulator, offsets)| {
                    let bins = signals.iter().flat_map(|signal| demodulator.around(signal, offsets));
                    let bins = DMatrix::from_row_iterator(signals.len(), offsets.len(), bins).unscale(length as f64);
                    let (real, imaginary) =
                        (bins.map(|it| it.re).remove_column(0), bins.map(|it| it.im).remove_column(0));
                    let noise = (&real * real.transpose() + &imaginary * imaginary.transpose()) / real.ncols() as f64;
                    Line { coefficients: DVector::from(bins.column(0)), noise }
                }));
            }
            lines
        };
        Features::Lines(trials.iter().map(of_trial).collect())
    }
}

/// The offsets, in bins, that hold noise alone: near a line, but a bin or more from every line.
pub(super) fn neighbours(line_hz: f64, lines_hz: &[f64], half_width_hz: f64, bin_hz: f64) -> Vec<isize> {
    let is_free = |offset: &isize| {
        lines_hz.iter().all(|other_hz| (line_hz + *offset as f64 * bin_hz - other_hz).abs() > 0.999 * bin_hz)
    };
    let count = ((half_width_hz / bin_hz).round() as isize).max(LEAST_NEIGHBOURS) as usize;
    [-1, 1].into_iter().flat_map(|side| (1..).map(move |step| side * step).filter(is_free).take(count)).collect()
}
