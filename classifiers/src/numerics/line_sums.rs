//! Spectral lines: their coefficients as the frames of a window arrive, and the bins beside them.

use std::f64::consts::TAU;
use std::sync::Arc;

use aurabench_dsp::add_products;

use crate::numerics::windows::detrend;
use crate::streams::feature::PartAccumulator;

/// The noise is judged by this many bins to each side at least, however short the window.
const LEAST_NEIGHBOURS: isize = 2;

/// Fourier coefficients of each part less its straight line.
#[derive(Clone)]
pub(crate) struct LineSums {
    lines_hz: Vec<f64>,
    /// For each frame, the weights of each line's real and imaginary part.
    weights: Arc<[f64]>,
    channels: usize,
    /// Gives each line's power summed over channels, in place of the coefficients.
    as_power: bool,
    /// By part, line, real or imaginary, and channel.
    sums: Vec<f64>,
}

impl LineSums {
    pub fn new(
        lines_hz: Vec<f64>,
        rate_hz: f64,
        [parts, length]: [usize; 2],
        channels: usize,
        as_power: bool,
    ) -> Self {
        // Taking the straight line out of the weights is the same as taking it out of the signal.
        let wave = |(hz, quarter): (f64, f64)| {
            detrend(
                (0..length)
                    .map(|n| (TAU * (hz * n as f64 / rate_hz + quarter)).cos() / length as f64)
                    .collect(),
            )
        };
        let waves: Vec<Vec<f64>> = lines_hz
            .iter()
            .flat_map(|&hz| [(hz, 0.0), (hz, 0.25)])
            .map(wave)
            .collect();
        let weights = (0..length)
            .flat_map(|n| waves.iter().map(move |wave| wave[n]))
            .collect();
        Self {
            sums: vec![0.0; parts * waves.len() * channels],
            lines_hz,
            weights,
            channels,
            as_power,
        }
    }
}

impl PartAccumulator for LineSums {
    fn reset(&mut self) {
        self.sums.fill(0.0);
    }

    fn push(&mut self, frames_uv: &[f64], part: usize, offset: usize) {
        let waves = 2 * self.lines_hz.len();
        let sums = &mut self.sums[part * waves * self.channels..][..waves * self.channels];
        // A part may be one frame longer than the weights.
        add_products(
            sums,
            self.weights.get(offset * waves..).unwrap_or_default(),
            frames_uv,
            self.channels,
        );
    }

    fn finish(&mut self, shift_s: f64, features: &mut Vec<f64>) {
        for (line, hz) in self
            .sums
            .chunks_exact(2 * self.channels)
            .zip(self.lines_hz.iter().cycle())
        {
            if self.as_power {
                features.push(aurabench_dsp::dot(line, line));
                continue;
            }
            let (re, im) = line.split_at(self.channels);
            let (sin, cos) = (-TAU * hz * shift_s).sin_cos();
            features.extend(re.iter().zip(im).map(|(re, im)| re * cos - im * sin));
            features.extend(re.iter().zip(im).map(|(re, im)| re * sin + im * cos));
        }
    }
}

/// The offsets, in bins, that hold noise alone: near a line, but a bin or more from every line.
pub(crate) fn neighbours(
    line_hz: f64,
    lines_hz: &[f64],
    half_width_hz: f64,
    bin_hz: f64,
) -> Vec<isize> {
    let is_free = |offset: &isize| {
        lines_hz
            .iter()
            .all(|other_hz| (line_hz + *offset as f64 * bin_hz - other_hz).abs() > 0.999 * bin_hz)
    };
    let count = ((half_width_hz / bin_hz).round() as isize).max(LEAST_NEIGHBOURS) as usize;
    [-1, 1]
        .into_iter()
        .flat_map(|side| {
            (1..)
                .map(move |step| side * step)
                .filter(is_free)
                .take(count)
        })
        .collect()
}
