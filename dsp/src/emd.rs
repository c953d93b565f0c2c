//! Empirical mode decomposition (Huang et al. 1998).

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::spline::{self, Spline};
use crate::{add_scaled, dot, kernel};

/// Extrema reflected about each end, which keep the envelopes from swinging there.
const MIRRORED_EXTREMA: usize = 2;

/// When an empirical mode decomposition stops sifting a mode, and stops taking modes.
#[derive(Debug, Clone, Copy)]
pub struct Sifting {
    /// A mode is finished when a sift removes less than this share of its energy.
    pub threshold: f64,
    /// The most sifts of one mode.
    pub max_sifts: usize,
    /// The most modes of one signal.
    pub max_modes: usize,
}

/// A signal's intrinsic mode functions and residue, which together sum to it.
pub struct Decomposition {
    /// The intrinsic mode functions, fastest first.
    pub modes: Vec<Vec<f64>>,
    /// What the modes leave of the signal, its mean included.
    pub residue: Vec<f64>,
}

/// Empirical mode decomposition, with working memory that is kept from one signal to the next.
pub struct Emd {
    sifting: Sifting,
    /// Maxima and minima in turn, starting with either.
    extrema: Vec<usize>,
    envelopes: [Spline; 2],
    residue: Vec<f64>,
}

impl Emd {
    /// A decomposer whose memory grows with the signals that it is given.
    pub fn new(sifting: Sifting) -> Self {
        Self::for_length(sifting, 0)
    }

    /// A decomposer with room for signals of `length` samples, on which [`Self::append_modes`]
    /// allocates nothing of its own.
    pub fn for_length(sifting: Sifting, length: usize) -> Self {
        Self {
            sifting,
            extrema: Vec::with_capacity(length),
            envelopes: [(); 2]
                .map(|()| Spline::with_capacity(length / 2 + 1 + 2 * MIRRORED_EXTREMA, length)),
            residue: Vec::with_capacity(length),
        }
    }

    /// Splits a signal into its modes and residue.
    pub fn decompose(&mut self, signal: &[f64]) -> Decomposition {
        let mut modes = Vec::new();
        let level = crate::mean(signal);
        self.append_modes(signal, &mut modes);
        Decomposition {
            modes: modes
                .chunks(signal.len().max(1))
                .map(<[f64]>::to_vec)
                .collect(),
            residue: self.residue.iter().map(|value| value + level).collect(),
        }
    }

    /// Appends the signal's modes to `modes`, one after another and fastest first.
    pub fn append_modes(&mut self, signal: &[f64], modes: &mut Vec<f64>) {
        // An electrode offset would dwarf the energy by which sifting stops.
        let level = crate::mean(signal);
        self.residue.clear();
        self.residue
            .extend(signal.iter().map(|value| value - level));
        let rounding_energy = dot(&self.residue, &self.residue) * 1e-24;
        for _ in 0..self.sifting.max_modes {
            let start = modes.len();
            modes.extend_from_slice(&self.residue);
            if dot(&self.residue, &self.residue) <= rounding_energy
                || !self.sift(&mut modes[start..])
            {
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
            let [removed_energy, mode_energy] =
                subtract_mean(mode, &self.envelopes[0].samples, &self.envelopes[1].samples);
            if removed_energy < self.sifting.threshold * mode_energy {
                break;
            }
        }
        true
    }
}

kernel! {
    /// Takes the mean of the two envelopes off the mode. Returns the energy of that mean, and the
    /// energy that the mode had before.
    fn subtract_mean[simd](mode: &mut [f64], upper: &[f64], lower: &[f64]) -> [f64; 2] {
        let whole = mode.len() / 8 * 8;
        let mut sums = [f64x8::splat(simd, 0.0); 2];
        for ((mode, upper), lower) in mode
            .as_chunks_mut::<8>()
            .0
            .iter_mut()
            .zip(upper.as_chunks::<8>().0)
            .zip(lower.as_chunks::<8>().0)
        {
            let mean = (f64x8::from_slice(simd, upper) + f64x8::from_slice(simd, lower)) * 0.5;
            let before = f64x8::from_slice(simd, mode);
            sums = [sums[0] + mean * mean, sums[1] + before * before];
            (before - mean).store_slice(mode);
        }
        let mut energies = [
            sums[0].to_array().iter().sum(),
            sums[1].to_array().iter().sum(),
        ];
        for sample in whole..mode.len() {
            let mean = (upper[sample] + lower[sample]) * 0.5;
            energies = [
                energies[0] + mean * mean,
                energies[1] + mode[sample] * mode[sample],
            ];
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
            let steps = (signal.len() - 1 - start).min(64);
            // Bit k is set if the signal rises from sample `start + k` to the next.
            let mut rising = 0;
            // Not 0 if any two neighbours are equal.
            let mut ties = 0;
            if let Some(stretch) = signal[start..].first_chunk::<65>() {
                for step in (0..64).step_by(8) {
                    let current = f64x8::from_slice(simd, &stretch[step..][..8]);
                    let next = f64x8::from_slice(simd, &stretch[step + 1..][..8]);
                    rising |= next.simd_gt(current).to_bitmask() << step;
                    ties |= next.simd_eq(current).to_bitmask();
                }
            } else {
                for (step, pair) in signal[start..].windows(2).enumerate() {
                    rising |= u64::from(pair[1] > pair[0]) << step;
                    ties |= u64::from(pair[1] == pair[0]);
                }
            }
            if ties != 0 {
                return find_extrema_plainly(signal, extrema);
            }
            // An extremum is where a step's bit differs from the one before.
            let mut turns = (rising ^ ((rising << 1) | was_rising)) & (u64::MAX >> (64 - steps));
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
    let mut was_rising = None;
    let mut level_since = 0;
    for (index, pair) in signal
        .windows(2)
        .enumerate()
        .filter(|(_, pair)| pair[1] != pair[0])
    {
        let rising = pair[1] > pair[0];
        if was_rising == Some(!rising) {
            extrema.push((level_since + index) / 2);
        }
        was_rising = Some(rising);
        level_since = index + 1;
    }
}

/// Puts a spline's knots on the extrema, and on the mirror images of those nearest to each end.
fn place_knots<'a>(
    spline: &mut Spline,
    extrema: impl DoubleEndedIterator<Item = &'a usize> + ExactSizeIterator + Clone,
    signal: &[f64],
) {
    let first = extrema.clone().take(MIRRORED_EXTREMA).rev();
    let last = extrema.clone().rev().take(MIRRORED_EXTREMA);
    let place = |&sample: &usize| f64::from(sample as i32);
    let end = (signal.len() - 1) as f64;
    let before_start = first.clone().map(|sample| -place(sample));
    let after_end = last.clone().map(|sample| 2.0 * end - place(sample));
    spline.places.clear();
    spline.places.extend(
        before_start
            .chain(extrema.clone().map(place))
            .chain(after_end),
    );
    spline.values.clear();
    spline.values.extend(
        first
            .chain(extrema)
            .chain(last)
            .map(|&sample| signal[sample]),
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bits_give_the_plain_extrema() {
        for length in [0, 1, 2, 3, 64, 65, 66, 129, 500] {
            let signal: Vec<f64> = (0..length).map(|n| f64::from(n * n).sin()).collect();
            let mut fast = Vec::new();
            let mut plain = Vec::new();
            find_extrema(&signal, &mut fast);
            find_extrema_plainly(&signal, &mut plain);
            assert!(
                fast == plain && plain.len() >= signal.len() / 3 - usize::from(length == 3),
                "{length}"
            );
        }
    }
}
