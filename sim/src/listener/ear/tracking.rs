//! The cortex's tracking of a sound that goes on: P1, N1 and P2 to every rise within it.

use std::array::from_fn;

use aurabench_dsp::add_scaled;

use super::adaptation::{follow, step_share};
use super::{LOOKAHEAD_FRAMES, TICK_FRAMES};
use crate::Listener;
use crate::listener::erp_parameters::Wave;
use crate::schedule::pulse;
use crate::sound::{BANDS, Bands, COMPRESSION, FRAME_RATE_HZ};
use crate::varied::parameters;

parameters! {
    /// The late waves to the rises within a sound, such as the syllables of speech.
    Parameters {
        /// Their size while the sound is ignored, over that of the typical waves to a sound's onset.
        size: Size(0.0..=100.0),
        /// How much later they come than the waves to a sound's own onset.
        delay_ms: Size(0.0..=500.0),
    } per_trial {
        /// N1 and P2 while the sound is attended, over those while it is ignored.
        attention_gain: Gain(0.05..=50.0),
    }
}

/// The time constant of each of two stages that smooth a band's amplitude.
const SMOOTHING_S: f64 = 0.02;
/// A band's compressed amplitude must grow by this factor (2.6 dB of sound) before its rise counts.
/// With the smoothing, this keeps modulation from 20 Hz up, and a voice's pitch, out of the late waves.
const LEAST_RISE: f32 = 1.2;
/// A rise from silence to the sound's usual level takes `1 − exp(−this)` of what has recovered.
/// Assumed.
const DEPLETION: f64 = 2.0;

/// One sound's late waves.
pub(super) struct Tracking {
    smoothing_share: f32,
    smoothed: [Bands; 2],
    /// Each band's compressed amplitude, which lags behind a rise by [`LEAST_RISE`].
    held: Bands,
    /// The sum of the compressed bands at the sound's usual level.
    usual_sum: f64,
    /// The share of the generators that can respond.
    recovered: f64,
    recovery_per_tick: f64,
    /// P1, and N1 with P2, frame by frame from the frame in which a rise is seen.
    waves_uv: [Vec<f64>; 2],
    /// A ring of the frames to come.
    coming_uv: Vec<f64>,
    frames_done: usize,
}

impl Tracking {
    /// The waves have the listener's timing and the population's heights: people differ far less in
    /// how well they track speech than in their N1 at Cz. `spectrum` is the share of the sound's power
    /// in each band.
    pub fn new(listener: &Listener, population: &Listener, spectrum: &Bands) -> Self {
        let waves = &listener.erp;
        // A rise is seen early by the lookahead, and late by half a tick and by a part of the smoothing.
        let ahead_s = (LOOKAHEAD_FRAMES as f64 - TICK_FRAMES as f64 / 2.0) / FRAME_RATE_HZ
            - SMOOTHING_S / 3.0
            + listener.tracking.delay_ms.value / 1000.0;
        let span_s = |wave: &Wave| {
            let peak_s = ahead_s + wave.latency_ms.value / 1000.0;
            let half_s = wave.width_ms.value.min(wave.latency_ms.value) / 1000.0;
            (peak_s - half_s, peak_s + half_s)
        };
        let end_s = [&waves.p1, &waves.n1, &waves.p2]
            .map(|wave| span_s(wave).1)
            .into_iter()
            .fold(0.0, f64::max);
        let frames = (end_s * FRAME_RATE_HZ) as usize + 1;
        let sampled = |waves: &[(&Wave, &Wave)]| {
            let at = |time_s: f64, &(own, typical): &(&Wave, &Wave)| {
                let (start_s, end_s) = span_s(own);
                listener.tracking.size.value
                    * typical.amplitude_uv.value
                    * pulse((time_s - start_s) / (end_s - start_s))
            };
            (0..frames)
                .map(|frame| {
                    waves
                        .iter()
                        .map(|wave| at(frame as f64 / FRAME_RATE_HZ, wave))
                        .sum()
                })
                .collect()
        };
        let typical = &population.erp;
        Self {
            smoothing_share: step_share(SMOOTHING_S),
            smoothed: [[0.0; BANDS]; 2],
            held: [0.0; BANDS],
            usual_sum: f64::from(
                spectrum
                    .iter()
                    .map(|share| share.powf(COMPRESSION / 2.0))
                    .sum::<f32>(),
            )
            .max(0.1),
            recovered: 1.0,
            recovery_per_tick: 1.0
                - (-(TICK_FRAMES as f64) / FRAME_RATE_HZ / waves.n1_recovery_s.value).exp(),
            waves_uv: [
                sampled(&[(&waves.p1, &typical.p1)]),
                sampled(&[(&waves.n1, &typical.n1), (&waves.p2, &typical.p2)]),
            ],
            coming_uv: vec![0.0; frames],
            frames_done: 0,
        }
    }

    /// The frames after a sound's end in which a response may still come.
    pub fn memory_frames(&self) -> usize {
        self.coming_uv.len()
    }

    /// Forgets the sound after a silence.
    pub fn rest(&mut self) {
        self.smoothed = [[0.0; BANDS]; 2];
    }

    /// Leaves nothing to respond with, since an onset's own waves have taken all.
    pub fn exhaust(&mut self) {
        self.recovered = 0.0;
    }

    /// Takes the bands' amplitudes [`LOOKAHEAD_FRAMES`] ahead, and gives the microvolts at the
    /// reference level. `attention_gain` is asked for at each rise.
    pub fn next(&mut self, amplitudes: &Bands, attention_gain: impl FnOnce() -> f64) -> f64 {
        let [first, second] = &mut self.smoothed;
        follow(first, amplitudes, self.smoothing_share);
        follow(second, first, self.smoothing_share);
        let place = self.frames_done % self.coming_uv.len();
        if self.frames_done.is_multiple_of(TICK_FRAMES) {
            let size = self.respond_to_rise();
            if size > 0.0 {
                let (wrapped_uv, next_uv) = self.coming_uv.split_at_mut(place);
                for (wave_uv, gain) in self.waves_uv.iter().zip([1.0, attention_gain()]) {
                    let (early_uv, late_uv) = wave_uv.split_at(next_uv.len());
                    add_scaled(next_uv, size * gain, early_uv);
                    add_scaled(wrapped_uv, size * gain, late_uv);
                }
            }
        }
        self.frames_done += 1;
        std::mem::take(&mut self.coming_uv[place])
    }

    /// The share of the generators that respond to the bands' rises in this tick.
    fn respond_to_rise(&mut self) -> f64 {
        let compressed = self.smoothed[1].map(|amplitude| amplitude.powf(COMPRESSION));
        let rises: Bands =
            from_fn(|band| (compressed[band] - LEAST_RISE * self.held[band]).max(0.0));
        self.held =
            from_fn(|band| (self.held[band] + rises[band] / LEAST_RISE).min(compressed[band]));
        let rise = f64::from(rises.iter().sum::<f32>()) / self.usual_sum;
        let responding = self.recovered * (1.0 - (-DEPLETION * rise).exp());
        self.recovered -= responding;
        self.recovered += (1.0 - self.recovered) * self.recovery_per_tick;
        responding
    }
}
