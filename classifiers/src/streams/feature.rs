//! A feature step on all the windows of one length that are open at a time.

use aurabench_dsp::{History, Sos, StreamFilter};
use aurabench_recording::{Channel, ChannelKind, Header, Recording, Trial};

use crate::numerics::windows::{Context, eeg_channels, eeg_rows, part_of, window};
use crate::streams::MAX_CHUNK_FRAMES;
use crate::streams::signal::Signal;

/// The windows that a feature step is to measure. They hold the EEG channels only.
pub struct WindowLayout<'a> {
    pub(crate) rate_hz: f64,
    pub(crate) channels: usize,
    /// The frames in one window.
    pub(crate) length: usize,
    /// The most windows that are open at a time.
    pub(crate) slots: usize,
    pub(crate) context: &'a Context,
}

impl<'a> WindowLayout<'a> {
    /// For trials of one length, taken one at a time.
    pub(crate) fn of_trials(recording: &Recording, trials: &[Trial], context: &'a Context) -> Self {
        Self {
            rate_hz: recording.header.rate_hz,
            channels: eeg_channels(recording).len(),
            length: window(recording, &trials[0]).len(),
            slots: 1,
            context,
        }
    }

    /// Frames in one second.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// The number of EEG channels.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The number of frames in one window.
    pub fn frames(&self) -> usize {
        self.length
    }

    /// The modulation rates of the classes' sounds, in the classes' order. Every class has one if
    /// the check has called [`Input::need_rates`](crate::Input::need_rates).
    pub fn class_rates_hz(&self) -> Vec<f64> {
        self.context.rates_hz()
    }
}

/// Measures one window as its frames arrive, so that little work is left at its end. To keep up
/// online, it should not allocate.
pub trait Accumulator: Send + 'static {
    /// Forgets all frames: a new window begins.
    fn reset(&mut self);

    /// Takes the window's next frames. A frame is one sample of every EEG channel, in microvolts.
    fn push(&mut self, frames_uv: &[f64]);

    /// Appends the window's features. While a decoder is planned, it is also called before any
    /// frame.
    fn finish(&mut self, features: &mut Vec<f64>);
}

/// An [`Accumulator`] for a window that is cut into equal parts.
pub(crate) trait PartAccumulator: Send + 'static {
    fn reset(&mut self);

    /// The frames lie in one part of the window, from that part's frame `offset` on.
    fn push(&mut self, frames_uv: &[f64], part: usize, offset: usize);

    /// Appends the features. The window began `shift_s` after the sounds did.
    fn finish(&mut self, shift_s: f64, features: &mut Vec<f64>);
}

struct OnePart<A>(A);

impl<A: Accumulator> PartAccumulator for OnePart<A> {
    fn reset(&mut self) {
        self.0.reset();
    }

    fn push(&mut self, frames_uv: &[f64], _: usize, _: usize) {
        self.0.push(frames_uv);
    }

    fn finish(&mut self, _: f64, features: &mut Vec<f64>) {
        self.0.finish(features);
    }
}

/// Measures all open windows. They are known by their slots, and each is finished exactly its
/// length after it was opened.
pub(crate) trait Extractor: Send {
    fn open(&mut self, slot: usize);

    fn push(&mut self, frames_uv: &[f64]);

    /// Appends the features. The window began `shift_s` after the sounds did.
    fn finish(&mut self, slot: usize, shift_s: f64, features: &mut Vec<f64>);
}

/// A feature step at work on a stream of frames.
pub struct FeatureStream {
    form: Form,
    /// The group delay of its slowest band, at that band's centre.
    pub(crate) delay_s: f64,
}

enum Form {
    /// The extractors' features, one after another, are the step's.
    Running(Vec<Box<dyn Extractor>>),
    Buffered(Box<Buffered>),
}

type Measure = dyn FnMut(&Signal, &mut Vec<f64>) + Send;

struct Buffered {
    history: History,
    window: Recording,
    measure: Box<Measure>,
}

impl FeatureStream {
    /// Sums as the frames arrive. `new` makes an accumulator for each window that can be open at a
    /// time.
    pub fn running<A: Accumulator>(layout: &WindowLayout, new: impl Fn() -> A) -> Self {
        Self::in_parts(layout, 1, || OnePart(new()))
    }

    /// Keeps the frames, and hands `measure` each whole window to append its features. This is the
    /// simpler form, but online all its work falls into one block.
    pub fn buffered(
        layout: &WindowLayout,
        measure: impl FnMut(&Signal, &mut Vec<f64>) + Send + 'static,
    ) -> Self {
        let channels = vec![Channel::in_microvolts("", ChannelKind::Eeg, None); layout.channels];
        let buffered = Buffered {
            history: History::new(layout.length, layout.channels),
            window: Recording::zeros(
                Header::new(layout.rate_hz, channels, Vec::new()),
                layout.length,
            ),
            measure: Box::new(measure),
        };
        Self {
            form: Form::Buffered(Box::new(buffered)),
            delay_s: 0.0,
        }
    }

    pub(crate) fn in_parts<A: PartAccumulator>(
        layout: &WindowLayout,
        parts: usize,
        new: impl Fn() -> A,
    ) -> Self {
        Self::of_extractors(vec![EachAlone::boxed(layout, parts, None, new)])
    }

    pub(crate) fn of_extractors(extractors: Vec<Box<dyn Extractor>>) -> Self {
        Self {
            form: Form::Running(extractors),
            delay_s: 0.0,
        }
    }

    pub(crate) fn delayed_by(self, delay_s: f64) -> Self {
        Self { delay_s, ..self }
    }

    /// Whether it works on each whole window at its end, and may allocate then.
    pub(crate) fn is_buffered(&self) -> bool {
        matches!(self.form, Form::Buffered(_))
    }

    pub(crate) fn open(&mut self, slot: usize) {
        if let Form::Running(extractors) = &mut self.form {
            extractors
                .iter_mut()
                .for_each(|extractor| extractor.open(slot));
        }
    }

    pub(crate) fn push(&mut self, frames_uv: &[f64]) {
        match &mut self.form {
            Form::Running(extractors) => extractors
                .iter_mut()
                .for_each(|extractor| extractor.push(frames_uv)),
            Form::Buffered(buffered) => {
                let channels = buffered.window.header.channels.len();
                frames_uv
                    .chunks_exact(channels)
                    .for_each(|frame_uv| buffered.history.push(frame_uv));
            }
        }
    }

    /// Appends the features of a window that has just ended. It began `shift_s` after the sounds
    /// did.
    pub(crate) fn finish(&mut self, slot: usize, shift_s: f64, features: &mut Vec<f64>) {
        match &mut self.form {
            Form::Running(extractors) => {
                extractors
                    .iter_mut()
                    .for_each(|extractor| extractor.finish(slot, shift_s, features));
            }
            Form::Buffered(buffered) => {
                buffered.window.write_frames(0, buffered.history.frames());
                (buffered.measure)(&Signal::of(&buffered.window), features);
            }
        }
    }

    /// The features of one trial of a recording.
    pub(crate) fn measure(&mut self, recording: &Recording, trial: &Trial) -> Vec<f64> {
        let rows_uv = eeg_rows(recording, window(recording, trial));
        let mut features = Vec::new();
        if let Form::Buffered(buffered) = &mut self.form {
            for (channel, row_uv) in rows_uv.iter().enumerate() {
                buffered
                    .window
                    .channel_uv_mut(channel)
                    .copy_from_slice(row_uv);
            }
            (buffered.measure)(&Signal::of(&buffered.window), &mut features);
            return features;
        }
        let length = rows_uv[0].len();
        let mut frames_uv = Vec::new();
        self.open(0);
        for start in (0..length).step_by(MAX_CHUNK_FRAMES) {
            frames_uv.clear();
            for sample in start..length.min(start + MAX_CHUNK_FRAMES) {
                frames_uv.extend(rows_uv.iter().map(|row_uv| f64::from(row_uv[sample])));
            }
            self.push(&frames_uv);
        }
        self.finish(0, 0.0, &mut features);
        features
    }
}

/// An accumulator for each window.
pub(crate) struct EachAlone<A> {
    /// Each accumulator with the frames that it has had; a free one has had all.
    windows: Vec<(A, usize)>,
    length: usize,
    parts: usize,
    channels: usize,
    /// A filter that runs through all windows, and its output.
    shared: Option<(StreamFilter, Vec<f64>)>,
}

impl<A: PartAccumulator> EachAlone<A> {
    pub fn boxed(
        layout: &WindowLayout,
        parts: usize,
        shared: Option<Sos>,
        new: impl Fn() -> A,
    ) -> Box<dyn Extractor> {
        let WindowLayout {
            channels,
            length,
            slots,
            ..
        } = *layout;
        let shared = shared.map(|sos| {
            (
                StreamFilter::settled(&sos, channels),
                Vec::with_capacity(MAX_CHUNK_FRAMES * channels),
            )
        });
        Box::new(Self {
            windows: (0..slots).map(|_| (new(), length)).collect(),
            length,
            parts,
            channels,
            shared,
        })
    }
}

impl<A: PartAccumulator> Extractor for EachAlone<A> {
    fn open(&mut self, slot: usize) {
        self.windows[slot].0.reset();
        self.windows[slot].1 = 0;
    }

    fn push(&mut self, frames_uv: &[f64]) {
        let frames_uv = self
            .shared
            .as_mut()
            .map_or(frames_uv, |(filter, filtered_uv)| {
                filtered_uv.clear();
                filtered_uv.extend_from_slice(frames_uv);
                filter.process(filtered_uv);
                filtered_uv
            });
        for (accumulator, done) in self
            .windows
            .iter_mut()
            .filter(|(_, done)| *done < self.length)
        {
            let end = *done + frames_uv.len() / self.channels;
            for part in 0..self.parts {
                let part_frames = part_of(0..self.length, part, self.parts);
                let from = part_frames.start.max(*done);
                let to = part_frames.end.min(end);
                if from < to {
                    let inside_uv =
                        &frames_uv[(from - *done) * self.channels..(to - *done) * self.channels];
                    accumulator.push(inside_uv, part, from - part_frames.start);
                }
            }
            *done = end;
        }
    }

    fn finish(&mut self, slot: usize, shift_s: f64, features: &mut Vec<f64>) {
        self.windows[slot].0.finish(shift_s, features);
    }
}
