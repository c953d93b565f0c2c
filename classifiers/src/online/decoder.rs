//! The path of a block: filters, cleaning, then the windows.

use aurabench_dsp::{Sos, StreamFilter, StreamResampler};
use aurabench_support::{Checked, Invalid};

use super::windows::Windows;
use super::{Model, Op, Verdict, extractors};
use crate::signal::{ChannelFilter, EmdStream, plan_filters};
use crate::step::Step;

/// Blocks are worked on in pieces of this many frames at most, so all buffers have a known size.
pub(super) const MAX_CHUNK_FRAMES: usize = 128;
const MAX_OPEN_WINDOWS: f64 = 1000.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Filter,
    Clean,
    Features,
    Model,
}

/// Told what a decoder does with a block.
pub trait Sink {
    /// All work since the last lap belonged to this stage.
    fn lap(&mut self, _stage: Stage) {}
    fn decided(&mut self, _verdict: Verdict) {}
}

impl Sink for () {}

impl Sink for Vec<Verdict> {
    fn decided(&mut self, verdict: Verdict) {
        self.push(verdict);
    }
}

enum Filter {
    Recursive(StreamFilter, Sos),
    Resample(StreamResampler),
}

pub struct Online {
    /// Each with the rate of its input.
    filters: Vec<(Filter, f64)>,
    cleaner: Option<EmdStream>,
    windows: Windows,
    channels: usize,
    eeg: Vec<usize>,
    /// After the filters.
    rate_hz: f64,
    band_delay_s: f64,
    allocates: bool,
    frames_uv: Vec<f64>,
    spare_uv: Vec<f64>,
}

impl Online {
    /// Beside each trial's decision, it makes one every `hop_s` on the latest window.
    pub fn new(model: &Model, hop_s: f64) -> Checked<Self> {
        Self::plan(model, hop_s, |_, _| {})
    }

    /// A decoder that costs what this model would with other channels and another rate. Its
    /// decisions mean nothing.
    pub fn resized(model: &Model, hop_s: f64, eeg_channels: usize, rate_hz: f64) -> Checked<Self> {
        Self::plan(&model.with_input(eeg_channels, rate_hz), hop_s, |op, inputs| op.resize(inputs, eeg_channels))
    }

    pub fn check_hop(hop_s: f64, window_s: f64) -> Checked {
        Invalid::unless_within("--hop-s", hop_s, window_s / MAX_OPEN_WINDOWS..=3600.0)
    }

    fn plan(model: &Model, hop_s: f64, adapt: impl Fn(&mut Op, usize)) -> Checked<Self> {
        let steps = &model.checked_steps()?;
        let model = &Model { steps: steps.clone(), ..model.clone() };
        Self::check_hop(hop_s, model.window_s)?;
        let (channels, (planned, rate_hz)) = (model.channels.len(), plan_filters(steps, model.rate_hz));
        let highest_hz = planned.iter().map(|(_, rate_hz)| *rate_hz).fold(rate_hz, f64::max);
        let streaming = |(filter, rate_hz)| match filter {
            ChannelFilter::Recursive { sos, .. } => {
                (Filter::Recursive(StreamFilter::settled(&sos, channels), sos), rate_hz)
            }
            ChannelFilter::Resample { resampler, .. } => {
                (Filter::Resample(StreamResampler::new(resampler, channels)), rate_hz)
            }
        };
        let cleaner = steps.iter().find_map(|step| match step {
            Step::EmdClean(step) => step.stream(rate_hz, model.channels.iter().map(|channel| channel.is_eog).collect()),
            _ => None,
        });
        let most_frames = (MAX_CHUNK_FRAMES + 64) * (highest_hz / model.rate_hz).ceil() as usize
            + cleaner.as_ref().map_or(0, EmdStream::hop_frames);
        let bands = model.feature_steps().iter().flat_map(|step| extractors::bands_of(step, rate_hz));
        let lag_s = 1.0 + cleaner.as_ref().map_or(0.0, |cleaner| 2.0 * cleaner.delay_frames() / rate_hz);
        let mut online = Self {
            filters: planned.into_iter().map(streaming).collect(),
            cleaner,
            windows: Windows::new(model, rate_hz, hop_s, lag_s),
            channels,
            eeg: model.eeg_channels().collect(),
            rate_hz,
            band_delay_s: bands.map(|(sos, centre_hz)| sos.delay_s(centre_hz, rate_hz)).fold(0.0, f64::max),
            allocates: model.sounds_per_window == 0 && model.feature_steps().iter().any(extractors::is_buffered),
            frames_uv: Vec::with_capacity(most_frames * channels),
            spare_uv: Vec::with_capacity(most_frames * channels),
        };
        if !online.windows.rehearse(adapt) {
            return Err(Invalid::new("looks", "the weights do not fit the steps; train the model again"));
        }
        Ok(online)
    }

    /// Whether a step works on its whole window at each decision, and allocates then.
    pub fn allocates(&self) -> bool {
        self.allocates
    }

    /// From a signal at this frequency to its features: the filters' group delay, what resampling
    /// and cleaning wait for, and the group delay of the slowest band at its own centre.
    pub fn filter_delay_s(&self, frequency_hz: f64) -> f64 {
        let of_filter = |(filter, rate_hz): &(Filter, f64)| match filter {
            Filter::Recursive(_, sos) => sos.delay_s(frequency_hz, *rate_hz),
            Filter::Resample(resampler) => resampler.delay_frames() / rate_hz,
        };
        let of_cleaner = self.cleaner.as_ref().map_or(0.0, |cleaner| cleaner.delay_frames() / self.rate_hz);
        self.filters.iter().map(of_filter).sum::<f64>() + of_cleaner + self.band_delay_s
    }

    /// Markers come in order, each before the block that holds it. Times count from the first
    /// frame. False if it cannot be used.
    pub fn mark_trial(&mut self, onset_s: f64) -> bool {
        self.windows.mark_trial(onset_s)
    }

    /// The same for the start of a class's sound.
    pub fn mark_sound(&mut self, class: usize, onset_s: f64) -> bool {
        self.windows.mark_sound(class, onset_s)
    }

    /// Takes whole frames of all the model's channels.
    pub fn process(&mut self, block_uv: &[f32], sink: &mut impl Sink) {
        // Offline, filtered and cleaned signals are stored in single precision.
        let round = |frames_uv: &mut [f64]| frames_uv.iter_mut().for_each(|value| *value = f64::from(*value as f32));
        let Self { frames_uv, spare_uv, channels, eeg, .. } = self;
        for chunk_uv in block_uv.chunks(MAX_CHUNK_FRAMES * *channels) {
            frames_uv.clear();
            frames_uv.extend(chunk_uv.iter().map(|&value| f64::from(value)));
            for (filter, _) in &mut self.filters {
                match filter {
                    Filter::Recursive(filter, _) => filter.process(frames_uv),
                    Filter::Resample(resampler) => replace(frames_uv, spare_uv, |from, to| resampler.process(from, to)),
                }
            }
            round(frames_uv);
            sink.lap(Stage::Filter);
            if let Some(cleaner) = &mut self.cleaner {
                replace(frames_uv, spare_uv, |from, to| cleaner.process(from, to));
                round(frames_uv);
                sink.lap(Stage::Clean);
            }
            if eeg.len() < *channels {
                replace(frames_uv, spare_uv, |from, to| {
                    from.chunks_exact(*channels)
                        .for_each(|frame_uv| to.extend(eeg.iter().map(|&channel| frame_uv[channel])))
                });
            }
            frames_uv.chunks(MAX_CHUNK_FRAMES * eeg.len()).for_each(|part_uv| self.windows.push(part_uv, sink));
            sink.lap(Stage::Features);
        }
    }
}

fn replace(frames_uv: &mut Vec<f64>, spare_uv: &mut Vec<f64>, step: impl FnOnce(&[f64], &mut Vec<f64>)) {
    spare_uv.clear();
    step(frames_uv, spare_uv);
    std::mem::swap(frames_uv, spare_uv);
}
