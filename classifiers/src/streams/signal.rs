//! Signals as filters and cleaners see them: whole, or frame by frame.

use std::borrow::Cow;
use std::convert::Infallible;

use aurabench_recording::{ChannelKind, Header, Recording};

use crate::contract::{Breach, FrameCounter, check_samples};
use crate::streams::MAX_CHUNK_FRAMES;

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

    /// How long a signal at this frequency takes to come out: the group delay, and any wait. It
    /// must be finite. A stream that falls further behind than this and its burst is refused.
    fn delay_s(&self, frequency_hz: f64) -> f64;

    /// The most frames that it gathers in order to give them at once. The buffers get room for
    /// them.
    fn burst_frames(&self) -> usize {
        0
    }
}

/// A stretch of signal that is all there: a recording for a cleaner, or a window for a feature.
pub struct Signal<'a> {
    recording: Cow<'a, Recording>,
    /// What a stream did wrong when the signal was passed through it.
    breach: Option<Breach>,
}

impl<'a> Signal<'a> {
    pub(crate) fn of(recording: &'a Recording) -> Self {
        Self {
            recording: Cow::Borrowed(recording),
            breach: None,
        }
    }

    pub(crate) fn recording(&self) -> &Recording {
        &self.recording
    }

    pub(crate) fn replace(&mut self, recording: Recording) {
        self.recording = Cow::Owned(recording);
    }

    pub(crate) fn into_recording(self) -> Recording {
        self.recording.into_owned()
    }

    /// What a cleaner from outside has made of it, unless that breaks the contract.
    pub(crate) fn into_checked_recording(self) -> Result<Recording, Breach> {
        if let Some(breach) = self.breach {
            return Err(breach);
        }
        for channel in 0..self.recording.header.channels.len() {
            check_samples(self.channel_uv(channel).iter().copied().map(f64::from))?;
        }
        Ok(self.into_recording())
    }

    /// Its sampling rate and its channels.
    pub fn layout(&self) -> SignalLayout {
        SignalLayout::of(&self.recording.header)
    }

    /// One channel's samples.
    pub fn channel_uv(&self, channel: usize) -> &[f32] {
        self.recording.channel_uv(channel)
    }

    /// One channel's samples, to be changed.
    pub fn channel_uv_mut(&mut self, channel: usize) -> &mut [f32] {
        self.recording.to_mut().channel_uv_mut(channel)
    }

    /// Replaces the signal by what a stream makes of it. The last frame is repeated until all have
    /// come out. A stream that breaks its contract ends the run with an error.
    pub fn pass_through(&mut self, stream: &mut dyn SignalStream) {
        match checked_pass_through(&self.recording, stream, self.recording.header.rate_hz) {
            Ok(recording) => self.replace(recording),
            Err(breach) => self.breach = Some(breach),
        }
    }
}

/// A counter that holds a stream to what it declares. `layout` is that of its input.
pub(crate) fn frame_counter(
    stream: &dyn SignalStream,
    layout: &SignalLayout,
    output_rate_hz: f64,
) -> Result<FrameCounter, Breach> {
    FrameCounter::new(
        layout.channels(),
        [layout.rate_hz, output_rate_hz],
        |frequency_hz| stream.delay_s(frequency_hz),
        stream.burst_frames(),
    )
}

/// What a built-in stream makes of a whole recording.
pub(crate) fn pass_through(
    recording: &Recording,
    stream: &mut dyn SignalStream,
    output_rate_hz: f64,
) -> Recording {
    let Ok(output) = pass_blocks(recording, stream, output_rate_hz, |_, _| {
        Ok::<_, Infallible>(())
    });
    output
}

/// What a stream from outside makes of a whole recording, unless it breaks its contract.
pub(crate) fn checked_pass_through(
    recording: &Recording,
    stream: &mut dyn SignalStream,
    output_rate_hz: f64,
) -> Result<Recording, Breach> {
    let mut counter = frame_counter(stream, &SignalLayout::of(&recording.header), output_rate_hz)?;
    pass_blocks(recording, stream, output_rate_hz, |input_uv, output_uv| {
        counter.count(input_uv, output_uv)
    })
}

/// A recording of zeros, with the length that `recording` has at another rate.
pub(crate) fn zeros_at_rate(recording: &Recording, rate_hz: f64) -> Recording {
    let header = &recording.header;
    // Rounding must not add a frame where the rates divide evenly.
    let length =
        (recording.sample_count() as f64 * rate_hz / header.rate_hz - 1e-6).ceil() as usize;
    Recording::zeros(
        Header {
            rate_hz,
            ..header.clone()
        },
        length,
    )
}

/// Shows `check` each block and what the stream made of it. The last frame is repeated until all
/// have come out.
fn pass_blocks<E>(
    recording: &Recording,
    stream: &mut dyn SignalStream,
    output_rate_hz: f64,
    mut check: impl FnMut(&[f64], &[f64]) -> Result<(), E>,
) -> Result<Recording, E> {
    let last = recording.sample_count() - 1;
    let mut output = zeros_at_rate(recording, output_rate_hz);
    let mut frames_uv = Vec::new();
    let mut ready_uv = Vec::new();
    let mut read = 0;
    let mut written = 0;
    while written < output.sample_count() {
        frames_uv.clear();
        for sample in read..read + MAX_CHUNK_FRAMES {
            frames_uv.extend(recording.frame_uv(sample.min(last)).map(f64::from));
        }
        read += MAX_CHUNK_FRAMES;
        ready_uv.clear();
        stream.process(&frames_uv, &mut ready_uv);
        check(&frames_uv, &ready_uv)?;
        output.write_frames(written, &ready_uv);
        written += ready_uv.len() / recording.header.channels.len();
    }
    Ok(output)
}
