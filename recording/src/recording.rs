//! A recording in memory.

use std::ops::Range;

use aurabench_support::{Error, Result};
use ndarray::Array2;

use crate::{Event, Header};

const MAX_BYTES: f64 = 4e9;

/// A recording with all its samples in memory, at one rate.
#[derive(Debug, Clone, PartialEq)]
pub struct Recording {
    /// Its channels, events and gaps.
    pub header: Header,
    /// Channels × samples. An `f32` holds every code of a 24-bit converter.
    samples_uv: Array2<f32>,
}

impl Recording {
    /// A recording of `samples` samples a channel, all of them 0.
    pub fn zeros(header: Header, samples: usize) -> Self {
        let shape = (header.channels.len(), samples);
        let samples_uv = Array2::from_shape_vec(shape, crate::memory::zeros(shape.0 * shape.1))
            .expect("as many values");
        Self { header, samples_uv }
    }

    /// The bytes that `values` values take in memory. Past the limit of 4 GB, it is an error that
    /// ends with `remedy`.
    pub fn bytes_for(values: f64, remedy: &str) -> Result<f64> {
        let bytes = values * size_of::<f32>() as f64;
        if bytes > MAX_BYTES {
            return Err(Error::Input(format!(
                "the samples would take {:.1} GB of memory, and the limit is {} GB; {remedy}",
                bytes / 1e9,
                MAX_BYTES / 1e9
            )));
        }
        Ok(bytes)
    }

    /// The header, and the samples in µV as channels × samples.
    pub fn into_parts(self) -> (Header, Array2<f32>) {
        (self.header, self.samples_uv)
    }

    /// The number of samples in each channel.
    pub fn sample_count(&self) -> usize {
        self.samples_uv.ncols()
    }

    /// All samples of one channel, in µV.
    pub fn channel_uv(&self, channel: usize) -> &[f32] {
        self.samples_uv
            .row(channel)
            .to_slice()
            .expect("rows are contiguous")
    }

    /// All samples of one channel in µV, to be changed in place.
    pub fn channel_uv_mut(&mut self, channel: usize) -> &mut [f32] {
        self.samples_uv
            .row_mut(channel)
            .into_slice()
            .expect("rows are contiguous")
    }

    /// A stretch of one channel, in the precision that filters need.
    pub fn read_uv(&self, channel: usize, samples: Range<usize>) -> Vec<f64> {
        self.channel_uv(channel)[samples]
            .iter()
            .copied()
            .map(f64::from)
            .collect()
    }

    /// Overwrites one channel from sample `start` on.
    pub fn write_uv(&mut self, channel: usize, start: usize, values_uv: &[f64]) {
        aurabench_dsp::narrow(&mut self.channel_uv_mut(channel)[start..], values_uv);
    }

    /// Overwrites all channels from sample `start` on. A frame is one value of each channel, and
    /// the frames must not reach past the end.
    pub fn write_block(&mut self, start: usize, frames_uv: &[f32]) {
        let signals_uv = self.samples_uv.as_slice_mut().expect("rows are contiguous");
        aurabench_dsp::scatter(frames_uv, self.header.channels.len(), signals_uv, start);
    }

    /// Overwrites all channels from sample `start` on. A frame is one value of each channel, and
    /// frames past the end are dropped.
    pub fn write_frames(&mut self, start: usize, frames_uv: &[f64]) {
        let channels = self.header.channels.len();
        for channel in 0..channels {
            let values_uv = frames_uv.iter().skip(channel).step_by(channels);
            for (stored, &value) in self
                .channel_uv_mut(channel)
                .iter_mut()
                .skip(start)
                .zip(values_uv)
            {
                *stored = value as f32;
            }
        }
    }

    /// Every channel's value at one sample.
    pub fn frame_uv(&self, sample: usize) -> impl Iterator<Item = f32> {
        self.samples_uv.column(sample).into_iter().copied()
    }

    /// The stretch from `start_s` to `end_s`, cut to what exists, with the events that begin in it.
    /// It must hold no gap.
    pub fn excerpt(&self, start_s: f64, end_s: f64) -> Self {
        let Header {
            rate_hz,
            channels,
            events,
            ..
        } = &self.header;
        let end = self.header.samples_in(end_s).min(self.sample_count());
        let start = self.header.samples_in(start_s).min(end);
        let first_from = |sample: usize| {
            events.partition_point(|event| self.header.samples_in(event.onset_s) < sample)
        };
        let shifted = |event: &Event| Event {
            onset_s: event.onset_s - start as f64 / rate_hz,
            ..event.clone()
        };
        let events = events[first_from(start)..first_from(end)]
            .iter()
            .map(shifted)
            .collect();
        let mut excerpt = Self::zeros(Header::new(*rate_hz, channels.clone(), events), end - start);
        excerpt
            .samples_uv
            .assign(&self.samples_uv.slice(ndarray::s![.., start..end]));
        excerpt
    }
}
