//! Signals as filters and cleaners see them: whole, or frame by frame.

use std::borrow::Cow;

use aurabench_recording::{ChannelKind, Header, Recording};

use crate::streams::MAX_CHUNK_FRAMES;

/// No stream may hold a frame back for longer than this.
const LONGEST_WAIT_S: f64 = 3600.0;

/// The sampling rate and the channels of a signal.
#[derive(Debug, Clone, PartialEq)]
pub struct SignalLayout {
    pub(crate) rate_hz: f64,
    pub(crate) is_eog: Vec<bool>,
}

impl SignalLayout {
    pub(crate) fn of(header: &Header) -> Self {
        let is_eog = header
            .channels
            .iter()
            .map(|channel| channel.kind == ChannelKind::Eog)
            .collect();
        Self {
            rate_hz: header.rate_hz,
            is_eog,
        }
    }

    /// Frames in one second.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// The number of channels, EEG and EOG together.
    pub fn channels(&self) -> usize {
        self.is_eog.len()
    }

    /// Whether the channel with this index is an EOG channel.
    pub fn is_eog(&self, channel: usize) -> bool {
        self.is_eog[channel]
    }
}

/// A filter or a cleaner at work. A frame is one sample of every channel, in microvolts.
pub trait SignalStream: Send {
    /// Takes any number of whole frames, none too, and appends the frames that are ready to
    /// `output_uv`. The output must not depend on how the input is cut into blocks. Frames may come
    /// out late, but none is dropped: the n-th stands for the time n over the output's rate. To
    /// keep up online, it should not allocate.
    fn process(&mut self, frames_uv: &[f64], output_uv: &mut Vec<f64>);

    /// How long a signal at this frequency takes to come out: the group delay, and any wait.
    fn delay_s(&self, frequency_hz: f64) -> f64;

    /// The most frames that it gathers in order to give them at once. The buffers get room for
    /// them.
    fn burst_frames(&self) -> usize {
        0
    }
}

/// A stretch of signal that is all there: a recording for a cleaner, or a window for a feature.
pub struct Signal<'a>(Cow<'a, Recording>);

impl<'a> Signal<'a> {
    pub(crate) fn of(recording: &'a Recording) -> Self {
        Self(Cow::Borrowed(recording))
    }

    pub(crate) fn recording(&self) -> &Recording {
        &self.0
    }

    pub(crate) fn replace(&mut self, recording: Recording) {
        self.0 = Cow::Owned(recording);
    }

    pub(crate) fn into_recording(self) -> Recording {
        self.0.into_owned()
    }

    /// Its sampling rate and its channels.
    pub fn layout(&self) -> SignalLayout {
        SignalLayout::of(&self.0.header)
    }

    /// One channel's samples.
    pub fn channel_uv(&self, channel: usize) -> &[f32] {
        self.0.channel_uv(channel)
    }

    /// One channel's samples, to be changed.
    pub fn channel_uv_mut(&mut self, channel: usize) -> &mut [f32] {
        self.0.to_mut().channel_uv_mut(channel)
    }

    /// Replaces the signal by what a stream makes of it. The last frame is repeated until all have
    /// come out.
    pub fn pass_through(&mut self, stream: &mut dyn SignalStream) {
        self.replace(pass_through(&self.0, stream, self.0.header.rate_hz));
    }
}

/// What a stream makes of a whole recording. The last frame is repeated until all have come out.
pub(crate) fn pass_through(
    recording: &Recording,
    stream: &mut dyn SignalStream,
    output_rate_hz: f64,
) -> Recording {
    let header = &recording.header;
    let last = recording.sample_count() - 1;
    // Rounding must not add a frame where the rates divide evenly.
    let length =
        (recording.sample_count() as f64 * output_rate_hz / header.rate_hz - 1e-6).ceil() as usize;
    let mut output = Recording::zeros(
        Header {
            rate_hz: output_rate_hz,
            ..header.clone()
        },
        length,
    );
    let mut frames_uv = Vec::new();
    let mut ready_uv = Vec::new();
    let mut read = 0;
    let mut written = 0;
    while written < length {
        assert!(
            read <= last + header.samples_in(LONGEST_WAIT_S),
            "a step's stream must give every frame in the end"
        );
        frames_uv.clear();
        for sample in read..read + MAX_CHUNK_FRAMES {
            frames_uv.extend(recording.frame_uv(sample.min(last)).map(f64::from));
        }
        read += MAX_CHUNK_FRAMES;
        ready_uv.clear();
        stream.process(&frames_uv, &mut ready_uv);
        assert!(
            ready_uv.len().is_multiple_of(header.channels.len()),
            "a step's stream must give whole frames"
        );
        output.write_frames(written, &ready_uv);
        written += ready_uv.len() / header.channels.len();
    }
    output
}
