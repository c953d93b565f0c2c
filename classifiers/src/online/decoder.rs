//! The path of a block: filters, cleaning, then the windows.

use aurabench_support::arguments::HOP_S_ARG;
use aurabench_support::{Checked, Invalid};

use crate::online::model::Model;
use crate::online::op::Op;
use crate::online::sink::{Sink, Stage};
use crate::online::windows::OpenWindows;
use crate::step::Step;
use crate::streams::MAX_CHUNK_FRAMES;
use crate::streams::feature::FeatureStream;
use crate::streams::signal::{SignalLayout, SignalStream};

const MAX_OPEN_WINDOWS: f64 = 1000.0;
/// Beyond its share of a chunk, a resampler may give so many input frames' worth at once.
const SPARE_FRAMES: usize = 64;

/// A trained pipeline that takes a signal block by block, and decides windows as they end.
pub struct Online {
    filters: Vec<Box<dyn SignalStream>>,
    cleaner: Option<Box<dyn SignalStream>>,
    windows: OpenWindows,
    channels: usize,
    eeg_channels: Vec<usize>,
    frames_uv: Vec<f64>,
    spare_uv: Vec<f64>,
}

impl Online {
    /// Plans a decoder. Beside each trial's decision, it makes one every `hop_s` on the latest
    /// window.
    pub fn new(model: &Model, hop_s: f64) -> Checked<Self> {
        Self::plan(model, hop_s, |_, _| {})
    }

    /// A decoder that costs what this model would with other channels and another rate. Its
    /// decisions mean nothing.
    pub fn resized(model: &Model, hop_s: f64, eeg_channels: usize, rate_hz: f64) -> Checked<Self> {
        Self::plan(
            &model.with_input(eeg_channels, rate_hz),
            hop_s,
            |op, inputs| op.resize(inputs, eeg_channels),
        )
    }

    /// Refuses a hop that would keep too many windows open at a time.
    pub fn check_hop(hop_s: f64, window_s: f64) -> Checked {
        Invalid::unless_within(
            HOP_S_ARG.name(),
            hop_s,
            window_s / MAX_OPEN_WINDOWS..=3600.0,
        )
    }

    fn plan(model: &Model, hop_s: f64, adapt: impl Fn(&mut Op, usize)) -> Checked<Self> {
        let model = &model.ready_to_run()?;
        Self::check_hop(hop_s, model.window_s)?;
        let is_eog = model
            .channels
            .iter()
            .map(|channel| channel.is_eog)
            .collect();
        let mut layout = SignalLayout {
            rate_hz: model.rate_hz,
            is_eog,
        };
        let mut highest_hz = model.rate_hz;
        // The most that the prepared signal comes after the markers.
        let mut lag_s = 1.0;
        let mut filters = Vec::new();
        for filter in model.steps.iter().filter_map(Step::filter) {
            let stream = filter.stream(&layout);
            layout.rate_hz = filter.output_rate_hz(layout.rate_hz);
            highest_hz = highest_hz.max(layout.rate_hz);
            lag_s += stream.burst_frames() as f64 / layout.rate_hz;
            filters.push(stream);
        }
        let no_stream = || {
            Invalid::new(
                "steps",
                "the cleaner has no causal form, so it cannot run online; use another",
            )
        };
        let cleaner = model.steps.iter().find_map(Step::cleaner);
        let cleaner = cleaner
            .map(|cleaner| cleaner.stream(&layout).ok_or_else(no_stream))
            .transpose()?;
        if let Some(cleaner) = &cleaner {
            lag_s += 2.0 * cleaner.delay_s(0.0);
        }
        let burst_frames: usize = filters
            .iter()
            .chain(&cleaner)
            .map(|stream| stream.burst_frames())
            .sum();
        let most_frames = (MAX_CHUNK_FRAMES + SPARE_FRAMES + burst_frames)
            * (highest_hz / model.rate_hz).ceil() as usize;
        let mut windows = OpenWindows::new(model, layout.rate_hz, hop_s, lag_s);
        if !windows.rehearse(adapt) {
            return Err(Invalid::new(
                "looks",
                "the weights do not fit the steps; train the model again",
            ));
        }
        Ok(Self {
            filters,
            cleaner,
            windows,
            channels: layout.channels(),
            eeg_channels: model.eeg_channels().collect(),
            frames_uv: Vec::with_capacity(most_frames * layout.channels()),
            spare_uv: Vec::with_capacity(most_frames * layout.channels()),
        })
    }

    /// Whether a step works on its whole window at each decision, and allocates then.
    pub fn allocates(&self) -> bool {
        self.windows
            .feature_streams()
            .any(FeatureStream::is_buffered)
    }

    /// From a signal at this frequency to its features: the filters' group delay, what resampling
    /// and cleaning wait for, and the group delay of the slowest band at its own centre.
    pub fn filter_delay_s(&self, frequency_hz: f64) -> f64 {
        let signal_delay_s: f64 = self
            .filters
            .iter()
            .chain(&self.cleaner)
            .map(|stream| stream.delay_s(frequency_hz))
            .sum();
        signal_delay_s
            + self
                .windows
                .feature_streams()
                .map(|stream| stream.delay_s)
                .fold(0.0, f64::max)
    }

    /// Marks the start of a trial, in seconds from the first frame. Markers come in order, each
    /// before the block that holds it. False if it cannot be used.
    pub fn mark_trial(&mut self, onset_s: f64) -> bool {
        self.windows.mark_trial(onset_s)
    }

    /// Marks the start of a class's sound, by the rules of [`Self::mark_trial`]. False if it cannot
    /// be used.
    pub fn mark_sound(&mut self, class: usize, onset_s: f64) -> bool {
        self.windows.mark_sound(class, onset_s)
    }

    /// Takes whole frames of all the model's channels, and tells `sink` of each decision.
    pub fn process(&mut self, block_uv: &[f32], sink: &mut impl Sink) {
        // Offline, filtered and cleaned signals are stored in single precision.
        let round = |frames_uv: &mut [f64]| {
            frames_uv
                .iter_mut()
                .for_each(|value| *value = f64::from(*value as f32))
        };
        let Self {
            frames_uv,
            spare_uv,
            channels,
            eeg_channels,
            ..
        } = self;
        for chunk_uv in block_uv.chunks(MAX_CHUNK_FRAMES * *channels) {
            frames_uv.clear();
            frames_uv.extend(chunk_uv.iter().map(|&value| f64::from(value)));
            for filter in &mut self.filters {
                replace(frames_uv, spare_uv, |from, to| filter.process(from, to));
            }
            round(frames_uv);
            sink.lap(Stage::Filter);
            if let Some(cleaner) = &mut self.cleaner {
                replace(frames_uv, spare_uv, |from, to| cleaner.process(from, to));
                round(frames_uv);
                sink.lap(Stage::Clean);
            }
            if eeg_channels.len() < *channels {
                replace(frames_uv, spare_uv, |from, to| {
                    for frame_uv in from.chunks_exact(*channels) {
                        to.extend(eeg_channels.iter().map(|&channel| frame_uv[channel]));
                    }
                });
            }
            for part_uv in frames_uv.chunks(MAX_CHUNK_FRAMES * eeg_channels.len()) {
                self.windows.push(part_uv, sink);
            }
            sink.lap(Stage::Features);
        }
    }
}

fn replace(
    frames_uv: &mut Vec<f64>,
    spare_uv: &mut Vec<f64>,
    step: impl FnOnce(&[f64], &mut Vec<f64>),
) {
    spare_uv.clear();
    step(frames_uv, spare_uv);
    std::mem::swap(frames_uv, spare_uv);
}
