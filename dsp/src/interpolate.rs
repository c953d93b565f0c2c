//! Streaming band-limited interpolation to a higher rate.

use std::sync::LazyLock;

use crate::mix;
use crate::window::kaiser_sinc;

const TAPS: usize = 24;
const PHASES: usize = 256;
const KAISER_BETA: f64 = 7.0;
/// Input frames that the history takes before its newest ones move back to the front.
const SPARE_FRAMES: usize = 104;

static TAPS_BY_PHASE: LazyLock<Vec<[f64; TAPS]>> = LazyLock::new(|| {
    let phase = |index: usize| {
        let taps: [f64; TAPS] = std::array::from_fn(|tap| {
            let lobes = tap as f64 - Interpolator::LEAD_FRAMES as f64 - index as f64 / PHASES as f64;
            kaiser_sinc(lobes, lobes / (TAPS / 2) as f64, KAISER_BETA)
        });
        // Equal sums keep a large offset from turning into a ripple.
        let sum: f64 = taps.iter().sum();
        taps.map(|tap| tap / sum)
    };
    (0..=PHASES).map(phase).collect()
});

/// Flat to 0.1 % up to 0.4 of the input rate, with images below −60 dB.
///
/// It has no delay: it asks for its input [`Self::LEAD_FRAMES`] ahead of the output.
pub struct Interpolator {
    channels: usize,
    input_frames_per_output: f64,
    taps: &'static [[f64; TAPS]],
    history: Vec<f64>,
    history_frames: usize,
    frames_in: usize,
    frames_out: usize,
}

impl Interpolator {
    /// Output frame 0 falls on this input frame.
    pub const LEAD_FRAMES: usize = TAPS / 2 - 1;

    pub fn new(channels: usize, from_hz: f64, to_hz: f64) -> Self {
        Self {
            channels,
            input_frames_per_output: from_hz / to_hz,
            taps: &TAPS_BY_PHASE,
            history: vec![0.0; (TAPS + SPARE_FRAMES) * channels],
            history_frames: 0,
            frames_in: 0,
            frames_out: 0,
        }
    }

    /// Adds the next output to `frames`. `next_input` adds to a zeroed frame, once for each input.
    pub fn add_to(&mut self, frames: &mut [f64], mut next_input: impl FnMut(&mut [f64])) {
        for frame in frames.chunks_exact_mut(self.channels) {
            let position = self.frames_out as f64 * self.input_frames_per_output;
            let whole = position as usize;
            while self.frames_in < whole + TAPS {
                next_input(self.new_input_frame());
            }
            let phase = (position - whole as f64) * PHASES as f64;
            let index = phase as usize;
            let (before, after, share) = (&self.taps[index], &self.taps[index + 1], phase - index as f64);
            let weights: [f64; TAPS] = std::array::from_fn(|tap| before[tap] + share * (after[tap] - before[tap]));
            mix(frame, &weights, &self.history[(self.history_frames - TAPS) * self.channels..]);
            self.frames_out += 1;
        }
    }

    fn new_input_frame(&mut self) -> &mut [f64] {
        if self.history_frames == TAPS + SPARE_FRAMES {
            self.history.copy_within(SPARE_FRAMES * self.channels.., 0);
            self.history_frames = TAPS;
        }
        let frame = &mut self.history[self.history_frames * self.channels..][..self.channels];
        frame.fill(0.0);
        self.history_frames += 1;
        self.frames_in += 1;
        frame
    }
}
