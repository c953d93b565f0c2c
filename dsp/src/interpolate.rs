//! Streaming band-limited interpolation to a higher rate.

use std::sync::LazyLock;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use crate::kernel;
use crate::mixer::Group;
use crate::window::kaiser_sinc;

/// Input frames that make one output frame.
const TAPS: usize = 24;
/// Positions between two input frames for which taps are tabulated.
const PHASES: usize = 256;
const KAISER_BETA: f64 = 7.0;
/// Frames that come in, and that go out, at a time.
const BATCH: usize = 32;
/// Frames that the history takes before its newest ones move back to the front.
const HISTORY: usize = TAPS + 2 * BATCH;
/// Channels in one SIMD vector.
const WIDTH: usize = 16;

static TAPS_BY_PHASE: LazyLock<Vec<[f32; TAPS]>> = LazyLock::new(|| {
    let phase = |index: usize| {
        let taps: [f64; TAPS] = std::array::from_fn(|tap| {
            let lobes =
                tap as f64 - Interpolator::LEAD_FRAMES as f64 - index as f64 / PHASES as f64;
            kaiser_sinc(lobes, lobes / (TAPS / 2) as f64, KAISER_BETA)
        });
        // Equal sums keep an offset from turning into a ripple.
        let sum: f64 = taps.iter().sum();
        taps.map(|tap| (tap / sum) as f32)
    };
    (0..=PHASES).map(phase).collect()
});

/// Raises the rate of a stream of frames. It is flat to 0.1 % up to 0.4 of the input rate, with
/// images below −60 dB.
///
/// It has no delay, since it asks for its input ahead of the output: by [`Self::LEAD_FRAMES`] at
/// least, and [`Self::MOST_AHEAD`] at most.
pub struct Interpolator {
    channels: usize,
    input_frames_per_output: f64,
    taps: &'static [[f32; TAPS]],
    /// The history of one group of channels after another's.
    history: Vec<Group>,
    /// The first input frame. Only the departures from it are held in single precision.
    levels: Vec<f64>,
    arriving: Vec<f64>,
    history_frames: usize,
    frames_in: usize,
    frames_out: usize,
}

impl Interpolator {
    /// The index of the input frame on which output frame 0 falls.
    pub const LEAD_FRAMES: usize = TAPS / 2 - 1;

    /// The most input frames that it has taken beyond an output's instant.
    pub const MOST_AHEAD: usize = TAPS + BATCH;

    /// Plans the interpolation of so many channels from one rate to a higher one.
    pub fn new(channels: usize, from_hz: f64, to_hz: f64) -> Self {
        Self {
            channels,
            input_frames_per_output: from_hz / to_hz,
            taps: &TAPS_BY_PHASE,
            history: vec![Group::default(); HISTORY * channels.div_ceil(WIDTH)],
            levels: vec![0.0; channels.next_multiple_of(WIDTH)],
            arriving: vec![0.0; BATCH * channels],
            history_frames: 0,
            frames_in: 0,
            frames_out: 0,
        }
    }

    /// Overwrites `frames` with the next output. Whenever input runs out, `next_input` is handed
    /// zeroed frames to add the next input to.
    pub fn fill(&mut self, mut frames: &mut [f64], mut next_input: impl FnMut(&mut [f64])) {
        while !frames.is_empty() {
            // For each output whose input has all arrived: its first row of the history, and how
            // far it lies towards the next row.
            let mut places = [(0, 0.0); BATCH];
            let mut count = 0;
            for place in places.iter_mut().take(frames.len() / self.channels) {
                let position = (self.frames_out + count) as f64 * self.input_frames_per_output;
                let first_input = position as usize;
                if first_input + TAPS > self.frames_in {
                    break;
                }
                *place = (
                    first_input + self.history_frames - self.frames_in,
                    position - first_input as f64,
                );
                count += 1;
            }
            if count == 0 {
                self.take_in(&mut next_input);
                continue;
            }
            let (batch, rest) = frames.split_at_mut(count * self.channels);
            interpolate(
                self.taps,
                &self.history,
                &self.levels,
                &places[..count],
                batch,
            );
            frames = rest;
            self.frames_out += count;
        }
    }

    fn take_in(&mut self, next_input: &mut impl FnMut(&mut [f64])) {
        if self.history_frames + BATCH > HISTORY {
            let newest = self.history_frames - TAPS..self.history_frames;
            self.history
                .chunks_exact_mut(HISTORY)
                .for_each(|group| group.copy_within(newest.clone(), 0));
            self.history_frames = TAPS;
        }
        self.arriving.fill(0.0);
        next_input(&mut self.arriving);
        if self.frames_in == 0 {
            self.levels[..self.channels].copy_from_slice(&self.arriving[..self.channels]);
        }
        store(
            &self.arriving,
            &self.levels,
            &mut self.history[self.history_frames..],
        );
        self.history_frames += BATCH;
        self.frames_in += BATCH;
    }
}

kernel! {
    /// Writes a batch of frames, less their levels, to the rows of each group's history.
    fn store(frames: &[f64], levels: &[f64], history: &mut [Group]) {
        for (row, frame) in frames.chunks_exact(frames.len() / BATCH).enumerate() {
            let (whole, rest) = frame.as_chunks::<WIDTH>();
            for (group, (values, levels)) in
                whole.iter().zip(levels.as_chunks::<WIDTH>().0).enumerate()
            {
                history[group * HISTORY + row].0 =
                    std::array::from_fn(|lane| (values[lane] - levels[lane]) as f32);
            }
            for (lane, value) in rest.iter().enumerate() {
                history[whole.len() * HISTORY + row].0[lane] =
                    (value - levels[whole.len() * WIDTH + lane]) as f32;
            }
        }
    }
}

kernel! {
    /// `places` holds each output's first row of the history, and how far it lies towards the next.
    fn interpolate[simd](
        taps: &[[f32; TAPS]],
        history: &[Group],
        levels: &[f64],
        places: &[(usize, f64)],
        frames: &mut [f64],
    ) {
        let channels = frames.len() / places.len();
        let mut weights = [[0.0; TAPS]; BATCH];
        for (weights, (_, fraction)) in weights.iter_mut().zip(places) {
            let phase = fraction * PHASES as f64;
            let before = &taps[phase as usize];
            let after = &taps[phase as usize + 1];
            let share = (phase - (phase as usize) as f64) as f32;
            for tap in 0..TAPS {
                weights[tap] = before[tap] + share * (after[tap] - before[tap]);
            }
        }
        // What the last group writes past a frame's end is written over later.
        for (group, history) in history.as_chunks::<HISTORY>().0.iter().enumerate().rev() {
            let levels = levels.as_chunks::<WIDTH>().0[group];
            for (output, (weights, &(row, _))) in weights.iter().zip(places).enumerate() {
                let inputs = &history[row..][..TAPS];
                let mut sums = [f32x16::splat(simd, 0.0); 3];
                for ([a, b, c], weights) in
                    inputs.as_chunks().0.iter().zip(weights.as_chunks::<3>().0)
                {
                    sums = [
                        sums[0] + a.load(simd) * weights[0],
                        sums[1] + b.load(simd) * weights[1],
                        sums[2] + c.load(simd) * weights[2],
                    ];
                }
                let sum = (sums[0] + sums[1] + sums[2]).to_array();
                let rest = &mut frames[output * channels + group * WIDTH..];
                let values: [f64; WIDTH] =
                    std::array::from_fn(|lane| levels[lane] + f64::from(sum[lane]));
                match rest.first_chunk_mut() {
                    Some(whole) => *whole = values,
                    None => rest.copy_from_slice(&values[..rest.len()]),
                }
            }
        }
    }
}
