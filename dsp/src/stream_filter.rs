//! A causal IIR filter that runs on blocks of many channels.

use crate::kernel;
use crate::sos::{Section, Sos};

pub struct StreamFilter {
    sections: Vec<Section>,
    channels: usize,
    /// For each section, every channel's first state, then every channel's second.
    states: Vec<f64>,
    settle_on_first_frame: bool,
}

impl StreamFilter {
    /// Starts from silence.
    pub fn at_rest(sos: &Sos, channels: usize) -> Self {
        let states = vec![0.0; 2 * channels * sos.sections.len()];
        Self { sections: sos.sections.clone(), channels, states, settle_on_first_frame: false }
    }

    /// Starts as if the first frame had always been there, like [`Sos::filter`].
    pub fn settled(sos: &Sos, channels: usize) -> Self {
        Self { settle_on_first_frame: true, ..Self::at_rest(sos, channels) }
    }

    /// Forgets the past, and settles on the next frame.
    pub fn settle_again(&mut self) {
        self.settle_on_first_frame = true;
    }

    pub fn process(&mut self, frames: &mut [f64]) {
        if self.settle_on_first_frame && !frames.is_empty() {
            self.settle_on_first_frame = false;
            self.settle(&frames[..self.channels]);
        }
        run(&self.sections, &mut self.states, frames, self.channels);
    }

    fn settle(&mut self, frame: &[f64]) {
        for (channel, &(mut level)) in frame.iter().enumerate() {
            for (section, states) in self.sections.iter().zip(self.states.chunks_exact_mut(2 * self.channels)) {
                ([states[channel], states[self.channels + channel]], level) = section.settled(level);
            }
        }
    }
}

kernel! {
    fn run(sections: &[Section], states: &mut [f64], frames: &mut [f64], channels: usize) {
        for (section, states) in sections.iter().zip(states.chunks_exact_mut(2 * channels)) {
            let mut done = run_columns::<32>(*section, states, frames, 0);
            done = run_columns::<16>(*section, states, frames, done);
            done = run_columns::<12>(*section, states, frames, done);
            done = run_columns::<4>(*section, states, frames, done);
            done = run_columns::<2>(*section, states, frames, done);
            run_columns::<1>(*section, states, frames, done);
        }
    }
}

/// Filters groups of `WIDTH` channels, whose states stay in registers. Returns the first channel left.
#[inline(always)]
fn run_columns<const WIDTH: usize>(
    section: Section,
    states: &mut [f64],
    frames: &mut [f64],
    mut start: usize,
) -> usize {
    let channels = states.len() / 2;
    while start + WIDTH <= channels {
        let mut first: [f64; WIDTH] = std::array::from_fn(|lane| states[start + lane]);
        let mut second: [f64; WIDTH] = std::array::from_fn(|lane| states[channels + start + lane]);
        for frame in frames.chunks_exact_mut(channels) {
            for (lane, value) in frame[start..start + WIDTH].iter_mut().enumerate() {
                *value = section.step(*value, &mut first[lane], &mut second[lane]);
            }
        }
        states[start..start + WIDTH].copy_from_slice(&first);
        states[channels + start..channels + start + WIDTH].copy_from_slice(&second);
        start += WIDTH;
    }
    start
}
