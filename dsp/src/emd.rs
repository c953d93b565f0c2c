//! Empirical mode decomposition (Huang et al. 1998).

use crate::spline::Spline;
use crate::{add_scaled, dot};

/// Extrema reflected about each end, which keep the envelopes from swinging there.
const MIRRORED_EXTREMA: usize = 2;

/// When to stop.
#[derive(Debug, Clone, Copy)]
pub struct Sifting {
    /// A mode is finished when a sift removes less than this share of its energy.
    pub threshold: f64,
    pub max_sifts: usize,
    pub max_modes: usize,
}

/// The modes, fastest first, and the residue sum to the input.
pub struct Decomposition {
    pub modes: Vec<Vec<f64>>,
    pub residue: Vec<f64>,
}

pub struct Emd {
    sifting: Sifting,
    maxima: Vec<usize>,
    minima: Vec<usize>,
    spline: Spline,
    local_mean: Vec<f64>,
    residue: Vec<f64>,
}

impl Emd {
    pub fn new(sifting: Sifting) -> Self {
        Self::for_length(sifting, 0)
    }

    /// With room for signals of this length, for which [`Self::append_modes`] then allocates nothing.
    pub fn for_length(sifting: Sifting, length: usize) -> Self {
        let extrema = length / 2 + 1;
        Self {
            sifting,
            maxima: Vec::with_capacity(extrema),
            minima: Vec::with_capacity(extrema),
            spline: Spline::with_capacity(extrema + 2 * MIRRORED_EXTREMA),
            local_mean: Vec::with_capacity(length),
            residue: Vec::with_capacity(length),
        }
    }

    pub fn decompose(&mut self, signal: &[f64]) -> Decomposition {
        let (mut modes, level) = (Vec::new(), crate::mean(signal));
        self.append_modes(signal, &mut modes);
        Decomposition {
            modes: modes.chunks(signal.len().max(1)).map(<[f64]>::to_vec).collect(),
            residue: self.residue.iter().map(|value| value + level).collect(),
        }
    }

    /// Appends the modes one after another.
    pub fn append_modes(&mut self, signal: &[f64], modes: &mut Vec<f64>) {
        // An electrode offset would dwarf the energy by which sifting stops.
        let level = crate::mean(signal);
        self.residue.clear();
        self.residue.extend(signal.iter().map(|value| value - level));
        let rounding_energy = dot(&self.residue, &self.residue) * 1e-24;
        for _ in 0..self.sifting.max_modes {
            let start = modes.len();
            modes.extend_from_slice(&self.residue);
            if dot(&self.residue, &self.residue) <= rounding_energy || !self.sift(&mut modes[start..]) {
                return modes.truncate(start);
            }
            add_scaled(&mut self.residue, -1.0, &modes[start..]);
        }
    }

    /// Leaves the fastest mode; false if the signal no longer oscillates.
    fn sift(&mut self, mode: &mut [f64]) -> bool {
        for sifts_done in 0..self.sifting.max_sifts {
            self.find_extrema(mode);
            if self.maxima.len() < 2 || self.minima.len() < 2 {
                return sifts_done > 0;
            }
            self.local_mean.clear();
            self.local_mean.resize(mode.len(), 0.0);
            for extrema in [&self.maxima, &self.minima] {
                place_knots(&mut self.spline.knots, extrema, mode);
                self.spline.add_to(&mut self.local_mean, 0.5);
            }
            let finished = dot(&self.local_mean, &self.local_mean) < self.sifting.threshold * dot(mode, mode);
            add_scaled(mode, -1.0, &self.local_mean);
            if finished {
                break;
            }
        }
        true
    }

    /// A flat top, common in quantised data, counts once, at its middle.
    fn find_extrema(&mut self, signal: &[f64]) {
        self.maxima.clear();
        self.minima.clear();
        let mut was_rising = None;
        let mut level_since = 0;
        for (index, pair) in signal.windows(2).enumerate() {
            if pair[1] == pair[0] {
                continue;
            }
            let rising = pair[1] > pair[0];
            if was_rising == Some(!rising) {
                if rising { &mut self.minima } else { &mut self.maxima }.push((level_since + index) / 2);
            }
            (was_rising, level_since) = (Some(rising), index + 1);
        }
    }
}

fn place_knots(knots: &mut Vec<(isize, f64)>, extrema: &[usize], signal: &[f64]) {
    let last = signal.len() as isize - 1;
    knots.clear();
    knots.extend(extrema[..MIRRORED_EXTREMA].iter().rev().map(|&i| (-(i as isize), signal[i])));
    knots.extend(extrema.iter().map(|&i| (i as isize, signal[i])));
    knots.extend(extrema.iter().rev().take(MIRRORED_EXTREMA).map(|&i| (2 * last - i as isize, signal[i])));
}
