//! EMD cleaning on a sliding window, frame by frame.
//!
//! Each hop's work is spread over the frames of the next half hop, so no block bears all of it.

use aurabench_dsp::{History, Sifting};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::numerics::emd_modes::{MedianOf, Modes, Remove};
use crate::streams::signal::{SignalLayout, SignalStream};

/// Of the work's time, the share that goes to decomposing; the rest goes to comparing.
const DECOMPOSING: f64 = 0.8;

/// Every `hop_s`, the latest `length_s` are decomposed, and the hop before the last `ahead_s` is
/// kept.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EmdWindow {
    pub length_s: f64,
    pub hop_s: f64,
    pub ahead_s: f64,
}

impl Default for EmdWindow {
    fn default() -> Self {
        Self {
            length_s: 4.0,
            hop_s: 1.0,
            ahead_s: 0.5,
        }
    }
}

pub(crate) struct EmdStream {
    rate_hz: f64,
    modes: Modes,
    history: History,
    channels: usize,
    /// In frames.
    length: usize,
    hop: usize,
    ahead: usize,
    frames_seen: usize,
    /// The window that is being worked on, channel after channel.
    stretch_uv: Vec<f64>,
    channels_done: usize,
}

impl EmdStream {
    pub fn new(
        sifting: Sifting,
        rule: (MedianOf, Remove),
        window: &EmdWindow,
        layout: &SignalLayout,
    ) -> Self {
        let SignalLayout { rate_hz, is_eog } = layout.clone();
        let frames = |seconds: f64| (seconds * rate_hz).round() as usize;
        let hop = frames(window.hop_s).max(2);
        let ahead = frames(window.ahead_s);
        let channels = is_eog.len();
        let length = frames(window.length_s).max(hop + ahead);
        Self {
            rate_hz,
            modes: Modes::new(sifting, rule, length, is_eog),
            history: History::new(length, channels),
            channels,
            length,
            hop,
            ahead,
            frames_seen: 0,
            stretch_uv: vec![0.0; length * channels],
            channels_done: 0,
        }
    }

    fn begin(&mut self) {
        self.modes.clear();
        self.channels_done = 0;
        for (channel, signal_uv) in self.stretch_uv.chunks_exact_mut(self.length).enumerate() {
            let past_uv = self.history.frames()[channel..]
                .iter()
                .step_by(self.channels);
            signal_uv
                .iter_mut()
                .zip(past_uv)
                .for_each(|(slot, value)| *slot = *value);
        }
    }

    fn work(&mut self, progress: f64) {
        let due = ((progress / DECOMPOSING).min(1.0) * self.channels as f64).ceil() as usize;
        for channel in self.channels_done..due {
            self.modes.add_channel(
                channel,
                &self.stretch_uv[channel * self.length..][..self.length],
            );
        }
        self.channels_done = due;
        if progress > DECOMPOSING {
            self.modes
                .compare((progress - DECOMPOSING) / (1.0 - DECOMPOSING));
        }
    }

    fn finish(&mut self, output_uv: &mut Vec<f64>) {
        self.modes.cluster();
        let start = self.length - self.ahead - self.hop;
        for (channel, signal_uv) in self.stretch_uv.chunks_exact_mut(self.length).enumerate() {
            self.modes
                .subtract_artifacts(channel, start, &mut signal_uv[start..start + self.hop]);
        }
        for sample in start..start + self.hop {
            output_uv.extend(self.stretch_uv[sample..].iter().step_by(self.length));
        }
    }
}

impl SignalStream for EmdStream {
    /// Appends the cleaned frames to `output_uv`, a hop at a time.
    fn process(&mut self, frames_uv: &[f64], output_uv: &mut Vec<f64>) {
        for frame_uv in frames_uv.chunks_exact(self.channels) {
            self.history.push(frame_uv);
            self.frames_seen += 1;
            let Some(since_first) = self.frames_seen.checked_sub(self.hop + self.ahead) else {
                continue;
            };
            let step = since_first % self.hop + 1;
            let steps = self.hop / 2;
            if step == 1 {
                self.begin();
            }
            if step <= steps {
                self.work(step as f64 / steps as f64);
            }
            if step == steps {
                self.finish(output_uv);
            }
        }
    }

    /// The mean, from a frame's coming in to its going out.
    fn delay_s(&self, _: f64) -> f64 {
        (self.ahead + self.hop) as f64 / self.rate_hz
    }

    fn burst_frames(&self) -> usize {
        self.hop
    }
}
