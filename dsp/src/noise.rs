//! White Gaussian noise on many lanes at once, each from a generator of its own.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_4, LN_2};

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, u32x16};

use crate::kernel;

const WIDTH: usize = 16;
/// Even, since values come in pairs.
const BLOCK_FRAMES: usize = 32;

/// White Gaussian noise on many lanes: xoshiro128++ through Box and Muller's transform, in single
/// precision. No value exceeds 6.7 SD.
///
/// A lane's values depend on its seed alone: not on the other lanes, the block size or the CPU.
pub struct Noise {
    groups: Vec<Group>,
    lanes: usize,
    /// Frames, and room for the last group to spill over.
    block: Vec<f32>,
    frames_given: usize,
}

/// The generators of 16 neighbouring lanes.
#[derive(Clone, Default)]
struct Group {
    state: [[u32; WIDTH]; 4],
    sds: [f32; WIDTH],
}

impl Noise {
    /// Makes one lane of each seed and standard deviation.
    pub fn new(lanes: impl ExactSizeIterator<Item = ([u32; 4], f64)>) -> Self {
        let count = lanes.len();
        let mut groups = vec![Group::default(); count.div_ceil(WIDTH)];
        for (lane, (seed, sd)) in lanes.enumerate() {
            let Group { state, sds } = &mut groups[lane / WIDTH];
            state
                .iter_mut()
                .zip(seed)
                .for_each(|(words, seed_word)| words[lane % WIDTH] = seed_word);
            sds[lane % WIDTH] = sd as f32;
        }
        Self {
            groups,
            lanes: count,
            block: vec![0.0; BLOCK_FRAMES * count + WIDTH],
            frames_given: BLOCK_FRAMES,
        }
    }

    /// The number of lanes, which is the number of values in a frame.
    pub fn lanes(&self) -> usize {
        self.lanes
    }

    /// The next frames: one at least, and `most` at most.
    pub fn next_frames(&mut self, most: usize) -> &[f32] {
        if self.frames_given == BLOCK_FRAMES {
            fill(&mut self.groups, &mut self.block, self.lanes);
            self.frames_given = 0;
        }
        let start = self.frames_given;
        self.frames_given = BLOCK_FRAMES.min(start + most);
        &self.block[start * self.lanes..self.frames_given * self.lanes]
    }

    /// Adds the next frames of noise to `frames`.
    pub fn add_to(&mut self, mut frames: &mut [f64]) {
        while !frames.is_empty() {
            let values = self.next_frames(frames.len() / self.lanes);
            add_widened(frames, values);
            frames = &mut frames[values.len()..];
        }
    }
}

kernel! {
    /// Adds values in single precision to sums in double precision.
    pub fn add_widened(sum: &mut [f64], values: &[f32]) {
        sum.iter_mut()
            .zip(values)
            .for_each(|(sum, &value)| *sum += f64::from(value));
    }
}

kernel! {
    fn fill[simd](groups: &mut [Group], block: &mut [f32], lanes: usize) {
        // What the last group writes past a frame's end is written over later.
        for (index, group) in groups.iter_mut().enumerate().rev() {
            let [a, b, c, d] = &group.state;
            let mut state = [
                u32x16::from_slice(simd, a),
                u32x16::from_slice(simd, b),
                u32x16::from_slice(simd, c),
                u32x16::from_slice(simd, d),
            ];
            let sds = f32x16::from_slice(simd, &group.sds);
            for pair in 0..BLOCK_FRAMES / 2 {
                let radius = radius(next(&mut state)) * sds;
                let (x, y) = direction(next(&mut state));
                (radius * x).store_slice(&mut block[2 * pair * lanes + index * WIDTH..][..WIDTH]);
                (radius * y)
                    .store_slice(&mut block[(2 * pair + 1) * lanes + index * WIDTH..][..WIDTH]);
            }
            for (words, kept) in state.iter().zip(&mut group.state) {
                words.store_slice(kept);
            }
        }
    }
}

/// One step of xoshiro128++ on each lane.
#[inline(always)]
fn next<S: Simd>([a, b, c, d]: &mut [u32x16<S>; 4]) -> u32x16<S> {
    let sum = *a + *d;
    let shifted = *b << 9;
    let output = ((sum << 7) | (sum >> 25)) + *a;
    *c ^= *a;
    *d ^= *b;
    *b ^= *c;
    *a ^= *d;
    *c ^= shifted;
    *d = (*d << 11) | (*d >> 21);
    output
}

/// Box and Muller's radius `√(−2 ln u)`, where the random bits give `u` between 0 and 1.
#[inline(always)]
fn radius<S: Simd>(random: u32x16<S>) -> f32x16<S> {
    let uniform = (f32x16::float_from((random >> 1).bitcast::<i32x16<S>>()) + 0.5) * 2f32.powi(-31);
    let bits: i32x16<S> = uniform.bitcast();
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa: f32x16<S> = (bits - (exponent << 23)).bitcast();
    // ln m = 2 artanh((m − 1) / (m + 1))
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    let series = ((square * (-4.0 / 7.0) - 4.0 / 5.0) * square - 4.0 / 3.0) * square - 4.0;
    (f32x16::float_from(exponent) * (-2.0 * LN_2) + ratio * series).sqrt()
}

/// A point on the unit circle: 30 bits place it in the right-hand quarter, and two mirror it.
#[inline(always)]
fn direction<S: Simd>(random: u32x16<S>) -> (f32x16<S>, f32x16<S>) {
    let angle =
        f32x16::float_from((random << 2).bitcast::<i32x16<S>>()) * (FRAC_PI_4 * 2f32.powi(-31));
    let square = angle * angle;
    let sin =
        angle * (((square * (-1.0 / 5040.0) + 1.0 / 120.0) * square - 1.0 / 6.0) * square + 1.0);
    let cos = (((square * (1.0 / 40320.0) - 1.0 / 720.0) * square + 1.0 / 24.0) * square - 0.5)
        * square
        + 1.0;
    let x = cos.bitcast::<u32x16<S>>() ^ (random & 0x8000_0000);
    let y = sin.bitcast::<u32x16<S>>();
    let swap = (x ^ y) & ((random << 1).bitcast::<i32x16<S>>() >> 31).bitcast::<u32x16<S>>();
    ((x ^ swap).bitcast(), (y ^ swap).bitcast())
}
