//! Eight whole signals side by side, so that a recursion runs on all of them at once.

use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::sos::Section;
use crate::{Resampler, Sos, kernel};

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Frame(pub [f64; Lanes::WIDTH]);

impl Frame {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::from_slice(simd, &self.0)
    }
}

/// No lane affects another. The memory is kept from one load to the next.
#[derive(Clone, Default)]
pub struct Lanes {
    frames: Vec<Frame>,
    spare: Vec<Frame>,
}

impl Lanes {
    pub const WIDTH: usize = 8;

    /// One to eight signals of one length, which is not 0.
    pub fn load(&mut self, signals: &[&[f32]]) {
        self.frames.clear();
        gather(std::array::from_fn(|lane| signals[lane.min(signals.len() - 1)]), &mut self.frames);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.frames.clone_from(&other.frames);
    }

    pub fn length(&self) -> usize {
        self.frames.len()
    }

    pub fn values(&self, lane: usize) -> impl Iterator<Item = f64> {
        self.frames.iter().map(move |frame| frame.0[lane])
    }

    /// As [`Sos::filter`], to the bit.
    pub fn filter(&mut self, sos: &Sos) {
        run(&sos.sections, [&mut self.frames, &mut [], &mut []], false);
    }

    /// As [`Sos::filter_zero_phase`], to the bit.
    pub fn filter_zero_phase(&mut self, sos: &Sos) {
        let (last, frames) = (self.frames.len() - 1, &mut self.frames);
        let mirrored = |end: usize, inner: usize| {
            Frame(std::array::from_fn(|lane| 2.0 * frames[end].0[lane] - frames[inner].0[lane]))
        };
        let steps = 1..=sos.padding().min(last);
        let mut before: Vec<Frame> = steps.clone().rev().map(|step| mirrored(0, step)).collect();
        let mut after: Vec<Frame> = steps.map(|step| mirrored(last, last - step)).collect();
        run(&sos.sections, [&mut before, frames, &mut after], false);
        run(&sos.sections, [&mut after, frames, &mut []], true);
    }

    /// Beyond their ends the signals are taken to be at their means, or at their first values.
    pub fn resample(&mut self, resampler: &Resampler, around_first: bool) {
        let level = if around_first { self.frames[0] } else { means(&self.frames) };
        if !resampler.is_identity() {
            self.spare.clear();
            resample(resampler, &self.frames, level, &mut self.spare);
            // The larger buffer stays where the next load goes.
            self.frames.clone_from(&self.spare);
        }
    }

    pub fn centre(&mut self, samples: Range<usize>) {
        let level = means(&self.frames[samples.clone()]);
        subtract(&mut self.frames[samples], level);
    }

    /// Each lane's sum of `x(t) x(t + lag)` within the samples.
    pub fn products(&self, samples: Range<usize>, lag: usize) -> [f64; Self::WIDTH] {
        let frames = &self.frames[samples];
        products(frames, frames.get(lag..).unwrap_or_default())
    }
}

kernel! {
    fn gather(signals: [&[f32]; Lanes::WIDTH], frames: &mut Vec<Frame>) {
        let length = signals[0].len();
        let signals: [&[f32]; Lanes::WIDTH] = std::array::from_fn(|lane| &signals[lane][..length]);
        frames.reserve(length);
        for start in (0..length / 8 * 8).step_by(8) {
            let square: [[f32; 8]; Lanes::WIDTH] = std::array::from_fn(|lane| *signals[lane][start..].first_chunk().expect("eight more"));
            let mut turned = [Frame::default(); 8];
            for (sample, frame) in turned.iter_mut().enumerate() {
                for (value, own) in frame.0.iter_mut().zip(&square) {
                    *value = own[sample].into();
                }
            }
            frames.extend_from_slice(&turned);
        }
        frames.extend((length / 8 * 8..length).map(|sample| Frame(std::array::from_fn(|lane| signals[lane][sample].into()))));
    }
}

kernel! {
    /// Through the stretches in order, from the state that their first frame would settle.
    fn run[simd](sections: &[Section], stretches: [&mut [Frame]; 3], backwards: bool) {
        let mut stretches = stretches;
        let (pairs, rest) = sections.as_chunks::<2>();
        for pair in pairs {
            run_sections(simd, pair, &mut stretches, backwards);
        }
        for &single in rest {
            run_sections(simd, &[single], &mut stretches, backwards);
        }
    }
}

#[inline(always)]
fn run_sections<S: Simd, const N: usize>(
    simd: S,
    sections: &[Section; N],
    stretches: &mut [&mut [Frame]; 3],
    backwards: bool,
) {
    let Some(&(mut level)) = stretches.iter().find_map(|it| if backwards { it.last() } else { it.first() }) else {
        return;
    };
    let mut states = [[f64x8::splat(simd, 0.0); 2]; N];
    for (section, state) in sections.iter().zip(&mut states) {
        let mut settled = [Frame::default(); 2];
        for lane in 0..Lanes::WIDTH {
            ([settled[0].0[lane], settled[1].0[lane]], level.0[lane]) = section.settled(level.0[lane]);
        }
        *state = [settled[0].load(simd), settled[1].load(simd)];
    }
    let sections = *sections;
    for frames in stretches {
        for step in 0..frames.len() {
            let frame = &mut frames[if backwards { frames.len() - 1 - step } else { step }];
            let mut value = frame.load(simd);
            for (section, [first, second]) in sections.iter().zip(&mut states) {
                value = section.step(value, first, second);
            }
            value.store_slice(&mut frame.0);
        }
    }
}

/// Four sums, so that none waits for the last addition.
#[inline(always)]
fn sum_over<S: Simd, A, B>(simd: S, a: &[A], b: &[B], term: impl Fn(&A, &B) -> f64x8<S>) -> f64x8<S> {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [f64x8::splat(simd, 0.0); 4];
    for (a, b) in a.iter().zip(b) {
        for place in 0..4 {
            sums[place] += term(&a[place], &b[place]);
        }
    }
    for (a, b) in a_rest.iter().zip(b_rest) {
        sums[0] += term(a, b);
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

kernel! {
    fn means[simd](frames: &[Frame]) -> Frame {
        let sums = sum_over(simd, frames, frames, #[inline(always)] |frame, _| frame.load(simd));
        Frame((sums / frames.len() as f64).to_array())
    }
}

kernel! {
    fn subtract[simd](frames: &mut [Frame], level: Frame) {
        for frame in frames {
            (frame.load(simd) - level.load(simd)).store_slice(&mut frame.0);
        }
    }
}

kernel! {
    fn products[simd](a: &[Frame], b: &[Frame]) -> [f64; Lanes::WIDTH] {
        sum_over(simd, a, b, #[inline(always)] |a, b| a.load(simd) * b.load(simd)).to_array()
    }
}

kernel! {
    fn resample[simd](resampler: &Resampler, frames: &[Frame], level: Frame, output: &mut Vec<Frame>) {
        for index in 0..resampler.output_length(frames.len()) {
            let (taps, whole_gain, end) = resampler.taps_for(index);
            let (start, inside_end) = (end.saturating_sub(taps.len()), end.min(frames.len()));
            let inside = &taps[taps.len() - (end - start)..][..inside_end - start];
            let gain = if inside.len() == taps.len() { whole_gain } else { inside.iter().sum() };
            let sum = sum_over(simd, inside, &frames[start..], #[inline(always)] |tap, frame| frame.load(simd) * *tap);
            output.push(Frame((sum + level.load(simd) * (1.0 - gain)).to_array()));
        }
    }
}
