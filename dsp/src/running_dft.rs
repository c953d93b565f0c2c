//! Some bins of a Fourier transform, summed sample by sample for ever.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::kernel;

const LANES: usize = 8;
/// The real and the imaginary parts of neighbouring bins.
pub type BinGroup = [[f64; LANES]; 2];

/// Running sums of some bins of a discrete Fourier transform, for each channel of a stream.
///
/// The totals at two moments `length` frames apart differ by the transform of what lay between, but
/// for each bin's phase. So any number of sliding windows cost as much as one.
pub struct RunningDft {
    bins: Range<usize>,
    length: usize,
    position: usize,
    /// For each bin k, `exp(−2πi k / length)`, by which its phasor turns in one frame.
    turns: Vec<BinGroup>,
    phasors: Vec<BinGroup>,
    /// By group, then channel.
    totals: Vec<BinGroup>,
    /// The first frame, which is taken off all, since an offset would cost precision.
    levels: Vec<f64>,
    has_levels: bool,
}

impl RunningDft {
    /// Plans these bins of a transform of `length` frames. `bins` must not hold 0.
    pub fn new(bins: Range<usize>, length: usize, channels: usize) -> Self {
        let turn = |first: usize| {
            [f64::cos, f64::sin].map(|part| {
                std::array::from_fn(|lane| part(-TAU * (first + lane) as f64 / length as f64))
            })
        };
        let turns: Vec<BinGroup> = bins.clone().step_by(LANES).map(turn).collect();
        let totals = vec![BinGroup::default(); turns.len() * channels];
        Self {
            bins,
            length,
            position: 0,
            phasors: turns.clone(),
            turns,
            totals,
            levels: vec![0.0; channels],
            has_levels: false,
        }
    }

    /// Adds the next frames to the totals.
    pub fn push(&mut self, mut frames: &[f64]) {
        let channels = self.levels.len();
        if !frames.is_empty() && !self.has_levels {
            self.has_levels = true;
            self.levels.copy_from_slice(&frames[..channels]);
        }
        while !frames.is_empty() {
            // All phasors are back at 1, so their rounding errors need not pile up.
            if self.position == 0 {
                self.phasors.fill([[1.0; LANES], [0.0; LANES]]);
            }
            let (now, later) =
                frames.split_at(frames.len().min((self.length - self.position) * channels));
            advance(
                &mut self.totals,
                &mut self.phasors,
                &self.turns,
                now,
                &self.levels,
            );
            self.position = (self.position + now.len() / channels) % self.length;
            frames = later;
        }
    }

    /// The sums so far. Keep a copy of them at a window's start, for [`Self::power_since`].
    pub fn totals(&self) -> &[BinGroup] {
        &self.totals
    }

    /// The sum of a channel's squared bins, of the frames since the totals were `earlier`.
    pub fn power_since(&self, earlier: &[BinGroup], channel: usize, bins: Range<usize>) -> f64 {
        let power = |bin: usize| {
            let group = (bin - self.bins.start) / LANES * self.levels.len() + channel;
            let lane = (bin - self.bins.start) % LANES;
            (0..2)
                .map(|part| (self.totals[group][part][lane] - earlier[group][part][lane]).powi(2))
                .sum::<f64>()
        };
        bins.map(power).sum()
    }
}

kernel! {
    fn advance(
        totals: &mut [BinGroup],
        phasors: &mut [BinGroup],
        turns: &[BinGroup],
        frames: &[f64],
        levels: &[f64],
    ) {
        let whole = levels.len() - levels.len() % 4;
        for ((totals, phasor), turn) in totals
            .chunks_exact_mut(levels.len())
            .zip(phasors)
            .zip(turns)
        {
            let start = *phasor;
            for first in (0..whole).step_by(4) {
                *phasor = advance_channels::<4>(totals, start, turn, frames, levels, first);
            }
            for first in whole..levels.len() {
                *phasor = advance_channels::<1>(totals, start, turn, frames, levels, first);
            }
        }
    }
}

/// One group of bins for `WIDTH` channels, whose sums stay in registers. Gives the phasor after it.
#[inline(always)]
fn advance_channels<const WIDTH: usize>(
    totals: &mut [BinGroup],
    [mut re, mut im]: BinGroup,
    [cos, sin]: &BinGroup,
    frames: &[f64],
    levels: &[f64],
    first: usize,
) -> BinGroup {
    let mut sums: [BinGroup; WIDTH] = std::array::from_fn(|place| totals[first + place]);
    let channel_levels: [f64; WIDTH] = std::array::from_fn(|place| levels[first + place]);
    for frame in frames.chunks_exact(levels.len()) {
        let frame = &frame[first..first + WIDTH];
        for place in 0..WIDTH {
            let value = frame[place] - channel_levels[place];
            for lane in 0..LANES {
                sums[place][0][lane] += value * re[lane];
                sums[place][1][lane] += value * im[lane];
            }
        }
        for lane in 0..LANES {
            let turned_re = re[lane] * cos[lane] - im[lane] * sin[lane];
            im[lane] = re[lane] * sin[lane] + im[lane] * cos[lane];
            re[lane] = turned_re;
        }
    }
    totals[first..first + WIDTH].copy_from_slice(&sums);
    [re, im]
}
