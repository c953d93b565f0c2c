//! The responses to single sounds, cut from the stream as each one completes.

use std::collections::VecDeque;
use std::ops::Range;

use aurabench_dsp::{History, add_scaled};

use crate::numerics::stimulus_window::StimulusWindow;
use crate::numerics::windows::part_of;

/// Times are rounded to samples, and this keeps an onset on the edge of a window out of its end.
const ROUNDING_S: f64 = 1e-9;

pub(super) struct Sounds {
    history: History,
    channels: usize,
    rate_hz: f64,
    start_s: f64,
    /// The length of a response, in frames and in bins.
    length: usize,
    bins: usize,
    /// Class and onset, in order.
    pending: VecDeque<(usize, f64)>,
    /// Class, onset and values; the oldest makes way for the next.
    done: VecDeque<(usize, f64, Vec<f64>)>,
    sums: Vec<f64>,
}

impl Sounds {
    /// It keeps the latest `capacity` responses.
    pub fn new(step: &StimulusWindow, rate_hz: f64, channels: usize, capacity: usize) -> Self {
        let length = ((step.end_s - step.start_s) * rate_hz).round() as usize;
        let bins = step.bins.unwrap_or(length);
        // A response that ends before its sound is only cut when the sound is known.
        let early = ((-step.end_s).max(0.0) * rate_hz).ceil() as usize + 1;
        Self {
            history: History::new(length + early, channels),
            channels,
            rate_hz,
            start_s: step.start_s,
            length,
            bins,
            pending: VecDeque::with_capacity(capacity),
            done: (0..capacity)
                .map(|_| (0, f64::NEG_INFINITY, vec![0.0; bins * channels]))
                .collect(),
            sums: vec![0.0; channels],
        }
    }

    pub fn response_length(&self) -> usize {
        self.bins * self.channels
    }

    /// False if too many are waiting.
    pub fn mark(&mut self, class: usize, onset_s: f64) -> bool {
        let has_room = self.pending.len() < self.done.len();
        if has_room {
            self.pending.push_back((class, onset_s));
        }
        has_room
    }

    fn end_of(&self, onset_s: f64) -> usize {
        ((onset_s + self.start_s) * self.rate_hz).round() as usize + self.length
    }

    /// The frame after which the next response is complete.
    pub fn next_due(&self) -> Option<usize> {
        self.pending
            .front()
            .map(|&(_, onset_s)| self.end_of(onset_s))
    }

    /// Whether a sound that began before this time still waits for frames.
    pub fn awaits(&self, end_s: f64) -> bool {
        self.pending
            .front()
            .is_some_and(|&(_, onset_s)| onset_s < end_s - ROUNDING_S)
    }

    pub fn push(&mut self, frames_uv: &[f64]) {
        frames_uv
            .chunks_exact(self.channels)
            .for_each(|frame_uv| self.history.push(frame_uv));
    }

    /// Cuts the responses that are complete after so many frames.
    pub fn collect(&mut self, position: usize) {
        while let Some(late) = self.next_due().and_then(|due| position.checked_sub(due)) {
            let Some((class, onset_s)) = self.pending.pop_front() else {
                break;
            };
            let Some((.., mut values)) = self.done.pop_front() else {
                break;
            };
            let past_uv = self.history.frames();
            let start = (past_uv.len() / self.channels).saturating_sub(self.length + late);
            for bin in 0..self.bins {
                let frames = part_of(start..start + self.length, bin, self.bins);
                self.sums.fill(0.0);
                for frame_uv in past_uv[frames.start * self.channels..frames.end * self.channels]
                    .chunks_exact(self.channels)
                {
                    add_scaled(&mut self.sums, 1.0, frame_uv);
                }
                values[bin..]
                    .iter_mut()
                    .step_by(self.bins)
                    .zip(&self.sums)
                    .for_each(|(slot, sum)| *slot = sum / frames.len() as f64);
            }
            self.done.push_back((class, onset_s, values));
        }
    }

    /// The class and the values of each response whose sound began in a window.
    pub fn within(&self, window_s: Range<f64>) -> impl Iterator<Item = (usize, &[f64])> + Clone {
        let inside = self
            .done
            .iter()
            .filter(move |(_, onset_s, _)| window_s.contains(&(onset_s + ROUNDING_S)));
        inside.map(|(class, _, values)| (*class, values.as_slice()))
    }
}
