//! Empirical mode decomposition (Huang et al. 1998).

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::spline::{self, Spline};
use crate::{add_scaled, dot, kernel};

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
    /// Maxima and minima in turn, starting with either.
    extrema: Vec<usize>,
    envelopes: [Spline; 2],
    residue: Vec<f64>,
}

impl Emd {
    pub fn new(sifting: Sifting) -> Self {
        Self::for_length(sifting, 0)
    }

    /// With room for signals of this length, for which [`Self::append_modes`] then allocates nothing.
    pub fn for_length(sifting: Sifting, length: usize) -> Self {
        Self {
            sifting,
            extrema: Vec::with_capacity(length),
            envelopes: [(); 2].map(|()| Spline::with_capacity(length / 2 + 1 + 2 * MIRRORED_EXTREMA, length)),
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
            find_extrema(mode, &mut self.extrema);
            if self.extrema.len() < 2 * MIRRORED_EXTREMA {
                return sifts_done > 0;
            }
            for (first, envelope) in self.envelopes.iter_mut().enumerate() {
                place_knots(envelope, self.extrema[first..].iter().step_by(2), mode);
            }
            spline::evaluate(&mut self.envelopes, mode.len());
            let [removed, whole] = subtract_mean(mode, &self.envelopes[0].samples, &self.envelopes[1].samples);
            if removed < self.sifting.threshold * whole {
                break;
            }
        }
        true
    }
}

kernel! {
    /// Gives the energies of the envelopes' mean, and of the mode before.
    fn subtract_mean[simd](mode: &mut [f64], upper: &[f64], lower: &[f64]) -> [f64; 2] {
        let (whole, mut sums) = (mode.len() / 8 * 8, [f64x8::splat(simd, 0.0); 2]);
        for ((mode, upper), lower) in mode.as_chunks_mut::<8>().0.iter_mut().zip(upper.as_chunks::<8>().0).zip(lower.as_chunks::<8>().0) {
            let (mean, before) = ((f64x8::from_slice(simd, upper) + f64x8::from_slice(simd, lower)) * 0.5, f64x8::from_slice(simd, mode));
            sums = [sums[0] + mean * mean, sums[1] + before * before];
            (before - mean).store_slice(mode);
        }
        let mut energies = [sums[0].to_array().iter().sum(), sums[1].to_array().iter().sum()];
        for sample in whole..mode.len() {
            let mean = (upper[sample] + lower[sample]) * 0.5;
            energies = [energies[0] + mean * mean, energies[1] + mode[sample] * mode[sample]];
            mode[sample] -= mean;
        }
        energies
    }
}

kernel! {
    /// Compares 64 samples with their next ones at a time, and reads the turns off the bits.
    fn find_extrema[simd](signal: &[f64], extrema: &mut Vec<usize>) {
        extrema.clear();
        let mut was_rising = u64::from(signal.len() > 1 && signal[1] > signal[0]);
        for start in (0..signal.len().saturating_sub(1)).step_by(64) {
            let (steps, mut rising, mut level) = ((signal.len() - 1 - start).min(64), 0, 0);
            if let Some(stretch) = signal[start..].first_chunk::<65>() {
                for step in (0..64).step_by(8) {
                    let (own, next) = (f64x8::from_slice(simd, &stretch[step..][..8]), f64x8::from_slice(simd, &stretch[step + 1..][..8]));
                    (rising, level) = (rising | next.simd_gt(own).to_bitmask() << step, level | next.simd_eq(own).to_bitmask());
                }
            } else {
                for (step, pair) in signal[start..].windows(2).enumerate() {
                    (rising, level) = (rising | u64::from(pair[1] > pair[0]) << step, level | u64::from(pair[1] == pair[0]));
                }
            }
            if level != 0 {
                return find_extrema_plainly(signal, extrema);
            }
            let mut turns = (rising ^ (rising << 1 | was_rising)) & u64::MAX >> (64 - steps);
            while turns != 0 {
                extrema.push(start + turns.trailing_zeros() as usize);
                turns &= turns - 1;
            }
            was_rising = rising >> 63;
        }
    }
}

/// A flat top, common in quantised data, counts once, at its middle.
fn find_extrema_plainly(signal: &[f64], extrema: &mut Vec<usize>) {
    extrema.clear();
    let (mut was_rising, mut level_since) = (None, 0);
    for (index, pair) in signal.windows(2).enumerate().filter(|(_, pair)| pair[1] != pair[0]) {
        let rising = pair[1] > pair[0];
        if was_rising == Some(!rising) {
            extrema.push((level_since + index) / 2);
        }
        (was_rising, level_since) = (Some(rising), index + 1);
    }
}

fn place_knots<'a>(
    spline: &mut Spline,
    extrema: impl DoubleEndedIterator<Item = &'a usize> + ExactSizeIterator + Clone,
    signal: &[f64],
) {
    let (first, last) = (extrema.clone().take(MIRRORED_EXTREMA).rev(), extrema.clone().rev().take(MIRRORED_EXTREMA));
    let (place, end) = (|&sample: &usize| f64::from(sample as i32), (signal.len() - 1) as f64);
    spline.places.clear();
    spline.places.extend(
        first
            .clone()
            .map(|it| -place(it))
            .chain(extrema.clone().map(place))
            .chain(last.clone().map(|it| 2.0 * end - place(it))),
    );
    spline.values.clear();
    spline.values.extend(first.chain(extrema).chain(last).map(|&sample| signal[sample]));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bits_give_the_plain_extrema() {
        for length in [0, 1, 2, 3, 64, 65, 66, 129, 500] {
            let (signal, mut fast, mut plain): (Vec<f64>, _, _) =
                ((0..length).map(|n| f64::from(n * n).sin()).collect(), Vec::new(), Vec::new());
            find_extrema(&signal, &mut fast);
            find_extrema_plainly(&signal, &mut plain);
            assert!(fast == plain && plain.len() >= signal.len() / 3 - usize::from(length == 3), "{length}");
        }
    }
}
