//! Channels, events and samples, and their file formats. Simulated and real EEG share these types.
//!
//! Internal to aurabench; its interface may change in any release.

mod brainvision;
mod event;

pub use brainvision::BrainVisionWriter;
pub use event::{Event, Trial};

use ndarray::Array2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChannelKind {
    Eeg,
    Eog,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Channel {
    pub label: String,
    pub kind: ChannelKind,
    /// On the unit sphere: x right, y front, z up.
    pub position: Option<[f64; 3]>,
}

/// All that is known of a recording but its samples.
#[derive(Debug, Clone, PartialEq)]
pub struct Header {
    pub rate_hz: f64,
    pub channels: Vec<Channel>,
    /// In order of onset.
    pub events: Vec<Event>,
}

impl Header {
    /// The sample nearest to a time, or the number of samples in a duration. Halves round up.
    pub fn samples_in(&self, seconds: f64) -> usize {
        (seconds * self.rate_hz).round() as usize
    }

    pub fn channels_of(&self, kind: ChannelKind) -> Vec<usize> {
        (0..self.channels.len()).filter(|&index| self.channels[index].kind == kind).collect()
    }

    pub fn channel_named(&self, label: &str) -> Option<usize> {
        self.channels.iter().position(|channel| channel.label.eq_ignore_ascii_case(label))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Recording {
    pub header: Header,
    /// Channels × samples. An `f32` holds every code of a 24-bit converter.
    samples_uv: Array2<f32>,
}

impl Recording {
    pub fn zeros(header: Header, samples: usize) -> Self {
        let samples_uv = Array2::zeros((header.channels.len(), samples));
        Self { header, samples_uv }
    }

    pub fn sample_count(&self) -> usize {
        self.samples_uv.ncols()
    }

    pub fn channel_uv(&self, channel: usize) -> &[f32] {
        self.samples_uv.row(channel).to_slice().expect("rows are contiguous")
    }

    pub fn channel_uv_mut(&mut self, channel: usize) -> &mut [f32] {
        self.samples_uv.row_mut(channel).into_slice().expect("rows are contiguous")
    }

    /// A stretch of one channel, in the precision that filters need.
    pub fn read_uv(&self, channel: usize, samples: std::ops::Range<usize>) -> Vec<f64> {
        self.channel_uv(channel)[samples].iter().copied().map(f64::from).collect()
    }

    /// Overwrites one channel from sample `start` on.
    pub fn write_uv(&mut self, channel: usize, start: usize, values_uv: &[f64]) {
        for (stored, &value) in self.channel_uv_mut(channel)[start..].iter_mut().zip(values_uv) {
            *stored = value as f32;
        }
    }

    /// The stretch from `start_s` to `end_s`, cut to what exists, with the events that begin in it.
    pub fn excerpt(&self, start_s: f64, end_s: f64) -> Self {
        let end = self.header.samples_in(end_s).min(self.sample_count());
        let start = self.header.samples_in(start_s).min(end);
        let offset_s = start as f64 / self.header.rate_hz;
        let inside = |event: &&Event| (start..end).contains(&self.header.samples_in(event.onset_s));
        let shifted = |event: &Event| Event { onset_s: event.onset_s - offset_s, ..event.clone() };
        let header = Header {
            rate_hz: self.header.rate_hz,
            channels: self.header.channels.clone(),
            events: self.header.events.iter().filter(inside).map(shifted).collect(),
        };
        let mut excerpt = Self::zeros(header, end - start);
        excerpt.samples_uv.assign(&self.samples_uv.slice(ndarray::s![.., start..end]));
        excerpt
    }
}
