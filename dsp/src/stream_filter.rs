//! A causal IIR filter that runs on blocks of many channels.

use fearless_simd::prelude::*;
use fearless_simd::{f64x2, f64x4, f64x8};

use crate::kernel;
use crate::sos::{Section, Sos};

/// A causal IIR filter on each channel of a stream, which keeps its state from block to block.
pub struct StreamFilter {
    sections: Vec<Section>,
    channels: usize,
    /// For each section, every channel's first state, then every channel's second.
    states: Vec<f64>,
    settle_on_first_frame: bool,
}

impl StreamFilter {
    /// A filter that starts from silence.
    pub fn at_rest(sos: &Sos, channels: usize) -> Self {
        let states = vec![0.0; 2 * channels * sos.sections.len()];
        Self {
            sections: sos.sections.clone(),
            channels,
            states,
            settle_on_first_frame: false,
        }
    }

    /// A filter that starts as if the first frame had always been there, like [`Sos::filter`].
    pub fn settled(sos: &Sos, channels: usize) -> Self {
        Self {
            settle_on_first_frame: true,
            ..Self::at_rest(sos, channels)
        }
    }

    /// Forgets the past, and settles on the next frame.
    pub fn settle_again(&mut self) {
        self.settle_on_first_frame = true;
    }

    /// Filters the next frames in place.
    pub fn process(&mut self, frames: &mut [f64]) {
        if self.settle_on_first_frame && !frames.is_empty() {
            self.settle_on_first_frame = false;
            self.settle(&frames[..self.channels]);
        }
        run(&self.sections, &mut self.states, frames, self.channels);
    }

    fn settle(&mut self, frame: &[f64]) {
        for (channel, &(mut level)) in frame.iter().enumerate() {
            for (section, states) in self
                .sections
                .iter()
                .zip(self.states.chunks_exact_mut(2 * self.channels))
            {
                ([states[channel], states[self.channels + channel]], level) =
                    section.settled(level);
            }
        }
    }
}

kernel! {
    fn run[simd](sections: &[Section], states: &mut [f64], frames: &mut [f64], channels: usize) {
        // Two sections in one pass overlap their chains of dependent operations.
        let (pairs, rest) = sections.as_chunks::<2>();
        let (pair_states, rest_states) = states.split_at_mut(4 * channels * pairs.len());
        for (pair, states) in pairs.iter().zip(pair_states.chunks_exact_mut(4 * channels)) {
            run_all(simd, *pair, states, frames, channels);
        }
        for &single in rest {
            run_all(simd, [single], rest_states, frames, channels);
        }
    }
}

#[inline(always)]
fn run_all<S: Simd, const N: usize>(
    simd: S,
    sections: [Section; N],
    states: &mut [f64],
    frames: &mut [f64],
    channels: usize,
) {
    let mut done = run_columns::<S, f64x8<S>, N>(simd, sections, states, frames, 0);
    done = run_columns::<S, f64x4<S>, N>(simd, sections, states, frames, done);
    done = run_columns::<S, f64x2<S>, N>(simd, sections, states, frames, done);
    // An odd channel is left over.
    if done < channels {
        let mut held: [[f64; 2]; N] = std::array::from_fn(|at| {
            [
                states[2 * at * channels + done],
                states[(2 * at + 1) * channels + done],
            ]
        });
        for frame in frames.chunks_exact_mut(channels) {
            let mut value = frame[done];
            for (section, [first, second]) in sections.iter().zip(&mut held) {
                value = section.step(value, first, second);
            }
            frame[done] = value;
        }
        for (row, &state) in held.as_flattened().iter().enumerate() {
            states[row * channels + done] = state;
        }
    }
}

/// Filters groups of channels, whose states stay in registers. Returns the first channel left.
#[inline(always)]
fn run_columns<S: Simd, V: SimdBase<S, Element = f64>, const N: usize>(
    simd: S,
    sections: [Section; N],
    states: &mut [f64],
    frames: &mut [f64],
    mut start: usize,
) -> usize {
    let channels = states.len() / (2 * N);
    while start + V::LEN <= channels {
        let mut held = [[V::simd_from(simd, 0.0); 2]; N];
        for (row, state) in held.as_flattened_mut().iter_mut().enumerate() {
            *state = V::from_slice(simd, &states[row * channels + start..][..V::LEN]);
        }
        for frame in frames.chunks_exact_mut(channels) {
            let mut values = V::from_slice(simd, &frame[start..][..V::LEN]);
            for (section, [first, second]) in sections.iter().zip(&mut held) {
                values = section.step(values, first, second);
            }
            values.store_slice(&mut frame[start..][..V::LEN]);
        }
        for (row, state) in held.as_flattened().iter().enumerate() {
            state.store_slice(&mut states[row * channels + start..][..V::LEN]);
        }
        start += V::LEN;
    }
    start
}
