//! Eight whole signals side by side, so that a recursion runs on all of them at once.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x8};

use crate::sos::Section;
use crate::transpose::transposed;
use crate::{Resampler, Sos, kernel};

/// Every lane's value at one sample.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Frame(pub [f64; Lanes::WIDTH]);

impl Frame {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::from_slice(simd, &self.0)
    }
}

/// Up to eight whole signals of one length, each in a lane of the SIMD vectors.
///
/// No lane affects another. The memory is kept from one load to the next.
#[derive(Clone, Default)]
pub struct Lanes {
    frames: Vec<Frame>,
    spare: Vec<Frame>,
    /// The buffer that took the last load is the spare one; the next load wants it back.
    is_swapped: bool,
}

impl Lanes {
    /// The number of lanes.
    pub const WIDTH: usize = 8;

    /// Replaces the content by one to eight signals of one length, which is not 0. Spare lanes
    /// repeat the last signal.
    pub fn load(&mut self, signals: &[&[f32]]) {
        if std::mem::take(&mut self.is_swapped) {
            std::mem::swap(&mut self.frames, &mut self.spare);
        }
        gather(
            std::array::from_fn(|lane| signals[lane.min(signals.len() - 1)]),
            &mut self.frames,
        );
    }

    /// The number of samples in each lane.
    pub fn length(&self) -> usize {
        self.frames.len()
    }

    /// The samples of one lane.
    pub fn values(&self, lane: usize) -> impl Iterator<Item = f64> {
        self.frames.iter().map(move |frame| frame.0[lane])
    }

    /// Filters every lane causally, with the same bits as [`Sos::filter`].
    pub fn filter(&mut self, sos: &Sos) {
        run(&sos.sections, [&mut self.frames, &mut [], &mut []], false);
    }

    /// Filters every lane forwards and backwards, with the same bits as [`Sos::filter_zero_phase`].
    pub fn filter_zero_phase(&mut self, sos: &Sos) {
        let last = self.frames.len() - 1;
        let frames = &mut self.frames;
        let mirrored = |end: usize, inner: usize| {
            Frame(std::array::from_fn(|lane| {
                2.0 * frames[end].0[lane] - frames[inner].0[lane]
            }))
        };
        let steps = 1..=sos.padding().min(last);
        let mut before: Vec<Frame> = steps.clone().rev().map(|step| mirrored(0, step)).collect();
        let mut after: Vec<Frame> = steps.map(|step| mirrored(last, last - step)).collect();
        run(&sos.sections, [&mut before, frames, &mut after], false);
        run(&sos.sections, [&mut after, frames, &mut []], true);
    }

    /// For each stretch and lane, the sum of squares of the filtered signal. The lanes stay as they
    /// are.
    ///
    /// The stretches must start at sample 0 and follow each other without a gap.
    pub fn energies(
        &self,
        sos: &Sos,
        zero_phase: bool,
        stretches: impl Iterator<Item = Range<usize>>,
    ) -> Vec<[f64; Self::WIDTH]> {
        if let (&[first, second], false) = (&sos.sections[..], zero_phase) {
            return energies(
                [first, second],
                &self.frames,
                &stretches.collect::<Vec<_>>(),
            );
        }
        let mut filtered = Self {
            frames: self.frames.clone(),
            ..Self::default()
        };
        if zero_phase {
            filtered.filter_zero_phase(sos)
        } else {
            filtered.filter(sos)
        }
        stretches
            .map(|samples| filtered.products(samples, 0))
            .collect()
    }

    /// Resamples every lane. Beyond its ends a signal is taken to be at its first value if
    /// `around_first`, and otherwise at its mean.
    pub fn resample(&mut self, resampler: &Resampler, around_first: bool) {
        let level = if around_first {
            self.frames[0]
        } else {
            means(&self.frames)
        };
        if !resampler.is_identity() {
            self.spare.clear();
            resample(resampler, &self.frames, level, &mut self.spare);
            std::mem::swap(&mut self.frames, &mut self.spare);
            self.is_swapped ^= true;
        }
    }

    /// Takes each lane's mean over `samples` off those samples.
    pub fn centre(&mut self, samples: Range<usize>) {
        let level = means(&self.frames[samples.clone()]);
        subtract(&mut self.frames[samples], level);
    }

    /// Entry `[i][j]` is the sum over `samples` of this one's lane i times the other's lane j.
    pub fn cross_products(
        &self,
        other: &Self,
        samples: Range<usize>,
    ) -> [[f64; Self::WIDTH]; Self::WIDTH] {
        cross_products(&self.frames[samples.clone()], &other.frames[samples])
    }

    /// Each lane's sum of `x(t) x(t + lag)` within the samples.
    pub fn products(&self, samples: Range<usize>, lag: usize) -> [f64; Self::WIDTH] {
        let frames = &self.frames[samples];
        products(frames, frames.get(lag..).unwrap_or_default())
    }
}

kernel! {
    /// Transposes eight signals into frames, eight samples at a time.
    fn gather[simd](signals: [&[f32]; Lanes::WIDTH], frames: &mut Vec<Frame>) {
        let length = signals[0].len();
        frames.resize(length / 8 * 8, Frame::default());
        for (block, frames) in frames.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let mut square = [f32x8::splat(simd, 0.0); Lanes::WIDTH];
            for (row, signal) in square.iter_mut().zip(signals) {
                *row = f32x8::from_slice(simd, &signal[8 * block..][..8]);
            }
            for (frame, values) in frames.iter_mut().zip(transposed(square)) {
                let (low, high) = values.widen();
                low.combine(high).store_slice(&mut frame.0);
            }
        }
        frames.extend(
            (length / 8 * 8..length)
                .map(|sample| Frame(std::array::from_fn(|lane| signals[lane][sample].into()))),
        );
    }
}

kernel! {
    /// Filters the stretches in order as one signal, from the state that its first frame would
    /// settle.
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
    let Some(&first) = stretches.iter().find_map(|frames| {
        if backwards {
            frames.last()
        } else {
            frames.first()
        }
    }) else {
        return;
    };
    let mut states = settled(simd, sections, first);
    let sections = *sections;
    for frames in stretches {
        for step in 0..frames.len() {
            let frame = &mut frames[if backwards {
                frames.len() - 1 - step
            } else {
                step
            }];
            let mut value = frame.load(simd);
            for (section, [first, second]) in sections.iter().zip(&mut states) {
                value = section.step(value, first, second);
            }
            value.store_slice(&mut frame.0);
        }
    }
}

/// Each section's two states after `level` has been held at the input for ever.
#[inline(always)]
fn settled<S: Simd, const N: usize>(
    simd: S,
    sections: &[Section; N],
    mut level: Frame,
) -> [[f64x8<S>; 2]; N] {
    let mut states = [[f64x8::splat(simd, 0.0); 2]; N];
    for (section, state) in sections.iter().zip(&mut states) {
        let mut first = Frame::default();
        let mut second = Frame::default();
        for lane in 0..Lanes::WIDTH {
            ([first.0[lane], second.0[lane]], level.0[lane]) = section.settled(level.0[lane]);
        }
        *state = [first.load(simd), second.load(simd)];
    }
    states
}

kernel! {
    /// Filters and sums the squares in one pass, which stores no filtered sample.
    fn energies[simd](
        sections: [Section; 2],
        frames: &[Frame],
        stretches: &[Range<usize>],
    ) -> Vec<[f64; Lanes::WIDTH]> {
        let [[mut a, mut b], [mut c, mut d]] = settled(simd, &sections, frames[0]);
        let mut energies = vec![[0.0; 8]; stretches.len()];
        for (samples, energy) in stretches.iter().zip(&mut energies) {
            let mut sums = f64x8::splat(simd, 0.0);
            for frame in &frames[samples.clone()] {
                let halfway = sections[0].step(frame.load(simd), &mut a, &mut b);
                let value = sections[1].step(halfway, &mut c, &mut d);
                sums += value * value;
            }
            sums.store_slice(energy);
        }
        energies
    }
}

/// `Σ term(a[n], b[n])`, in four partial sums so that no addition waits for the one before.
#[inline(always)]
fn sum_over<S: Simd, A, B>(
    simd: S,
    a: &[A],
    b: &[B],
    term: impl Fn(&A, &B) -> f64x8<S>,
) -> f64x8<S> {
    let length = a.len().min(b.len());
    let (a, a_rest) = a[..length].as_chunks::<4>();
    let (b, b_rest) = b[..length].as_chunks::<4>();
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
        let sums = sum_over(
            simd,
            frames,
            frames,
            #[inline(always)]
            |frame, _| frame.load(simd),
        );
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
        sum_over(
            simd,
            a,
            b,
            #[inline(always)]
            |a, b| a.load(simd) * b.load(simd),
        )
        .to_array()
    }
}

kernel! {
    fn cross_products[simd](a: &[Frame], b: &[Frame]) -> [[f64; Lanes::WIDTH]; Lanes::WIDTH] {
        let mut sums = [f64x8::splat(simd, 0.0); Lanes::WIDTH];
        let mut products = [[0.0; Lanes::WIDTH]; Lanes::WIDTH];
        for (a, b) in a.iter().zip(b) {
            for (sums, &value) in sums.iter_mut().zip(&a.0) {
                *sums += b.load(simd) * value;
            }
        }
        for (sums, products) in sums.iter().zip(&mut products) {
            sums.store_slice(products);
        }
        products
    }
}

kernel! {
    fn resample[simd](
        resampler: &Resampler,
        frames: &[Frame],
        level: Frame,
        output: &mut Vec<Frame>,
    ) {
        for index in 0..resampler.output_length(frames.len()) {
            let (taps, whole_gain, end) = resampler.taps_for(index);
            // Taps that reach past an end of the signal meet `level` there.
            let start = end.saturating_sub(taps.len());
            let inside_end = end.min(frames.len());
            let inside = &taps[taps.len() - (end - start)..][..inside_end - start];
            let gain = if inside.len() == taps.len() {
                whole_gain
            } else {
                inside.iter().sum()
            };
            let sum = sum_over(
                simd,
                inside,
                &frames[start..],
                #[inline(always)]
                |tap, frame| frame.load(simd) * *tap,
            );
            output.push(Frame((sum + level.load(simd) * (1.0 - gain)).to_array()));
        }
    }
}
