//! Resampling by a rational factor, of a whole signal or of a stream.

use crate::window::kaiser_sinc;
use crate::{History, add_scaled, dot, mean, mix};

const HALF_LOBES: usize = 10;
const KAISER_BETA: f64 = 5.0;

/// SciPy's `resample_poly(x, up, down, padtype="mean")`. It has no delay, so it is not causal.
pub struct Resampler {
    up: usize,
    down: usize,
    /// The taps of each phase, oldest input first.
    phases: Vec<Vec<f64>>,
    /// The sum of each phase's taps.
    gains: Vec<f64>,
}

impl Resampler {
    /// Largest numerator or denominator of the ratio of the rates.
    pub const MAX_FACTOR: usize = 50_000;

    /// Plans the resampling from one rate to another. `None` if their ratio is no fraction within
    /// [`Self::MAX_FACTOR`].
    pub fn new(from_hz: f64, to_hz: f64) -> Option<Self> {
        let (up, down) = (1..=Self::MAX_FACTOR).find_map(|down| {
            let up = down as f64 * to_hz / from_hz;
            let fits = (up - up.round()).abs() < 1e-9
                && (1.0..=Self::MAX_FACTOR as f64).contains(&up.round());
            fits.then_some((up.round() as usize, down))
        })?;
        let half = HALF_LOBES * up.max(down);
        let tap = |index: usize| {
            let position = index as f64 / half as f64 - 1.0;
            kaiser_sinc(position * HALF_LOBES as f64, position, KAISER_BETA)
        };
        let taps: Vec<f64> = (0..=2 * half).map(tap).collect();
        let scale = up as f64 / taps.iter().sum::<f64>();
        let phase = |first: usize| {
            taps[first..]
                .iter()
                .step_by(up)
                .rev()
                .map(|tap| tap * scale)
                .collect()
        };
        let phases: Vec<Vec<f64>> = (0..up).map(phase).collect();
        Some(Self {
            up,
            down,
            gains: phases.iter().map(|taps| taps.iter().sum()).collect(),
            phases,
        })
    }

    /// The number of samples that a signal of `input_length` becomes.
    pub fn output_length(&self, input_length: usize) -> usize {
        (input_length * self.up).div_ceil(self.down)
    }

    fn half_length(&self) -> usize {
        HALF_LOBES * self.up.max(self.down)
    }

    pub(crate) fn is_identity(&self) -> bool {
        self.up == self.down
    }

    /// An output's taps, their sum, and the input that follows the last of them.
    #[inline(always)]
    pub(crate) fn taps_for(&self, output: usize) -> (&[f64], f64, usize) {
        let position = output * self.down + self.half_length();
        (
            &self.phases[position % self.up],
            self.gains[position % self.up],
            position / self.up + 1,
        )
    }

    /// Resamples a signal, which is taken to be at its mean beyond its ends.
    pub fn resample(&self, signal: &[f64]) -> Vec<f64> {
        self.resample_around(signal, mean(signal))
    }

    /// Resamples a signal, which is taken to be at `level` beyond its ends.
    pub fn resample_around(&self, signal: &[f64], level: f64) -> Vec<f64> {
        if self.is_identity() {
            return signal.to_vec();
        }
        let pad = self.phases[0].len();
        let mut padded = vec![0.0; signal.len() + 2 * pad];
        padded[pad..]
            .iter_mut()
            .zip(signal)
            .for_each(|(slot, value)| *slot = value - level);
        let sample = |index: usize| {
            let (taps, _, end) = self.taps_for(index);
            level + dot(taps, &padded[pad + end - taps.len()..])
        };
        (0..self.output_length(signal.len())).map(sample).collect()
    }
}

/// Resamples a stream block by block, as [`Resampler::resample_around`] would with the first frame
/// as the level. Each output comes as soon as the last input that it needs.
pub struct StreamResampler {
    resampler: Resampler,
    history: History,
    levels: Vec<f64>,
    centred: Vec<f64>,
    inputs: usize,
    outputs: usize,
}

impl StreamResampler {
    /// Plans the resampling of so many channels.
    pub fn new(resampler: Resampler, channels: usize) -> Self {
        let history = History::new(resampler.phases[0].len(), channels);
        Self {
            resampler,
            history,
            levels: vec![0.0; channels],
            centred: vec![0.0; channels],
            inputs: 0,
            outputs: 0,
        }
    }

    /// How many input frames after its own instant an output comes.
    pub fn delay_frames(&self) -> f64 {
        let Resampler { up, down, .. } = self.resampler;
        if up == down {
            0.0
        } else {
            self.resampler.half_length() as f64 / up as f64
        }
    }

    /// Takes the next input frames, and appends to `output` the frames that they complete.
    pub fn process(&mut self, frames: &[f64], output: &mut Vec<f64>) {
        let Resampler {
            up, down, phases, ..
        } = &self.resampler;
        let channels = self.levels.len();
        if up == down {
            return output.extend_from_slice(frames);
        }
        for frame in frames.chunks_exact(channels) {
            if self.inputs == 0 {
                self.levels.copy_from_slice(frame);
            }
            self.centred.copy_from_slice(frame);
            add_scaled(&mut self.centred, -1.0, &self.levels);
            self.history.push(&self.centred);
            self.inputs += 1;
            loop {
                let position = self.outputs * down + self.resampler.half_length();
                if position / up >= self.inputs {
                    break;
                }
                let taps = &phases[position % up];
                let past = self.history.frames();
                let start = output.len();
                output.extend_from_slice(&self.levels);
                mix(
                    &mut output[start..],
                    taps,
                    &past[past.len() - taps.len() * channels..],
                );
                self.outputs += 1;
            }
        }
    }
}
