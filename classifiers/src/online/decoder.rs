//! The path of a block: filters, cleaning, then the windows.

use aurabench_support::arguments::HOP_S_ARG;
use aurabench_support::{Checked, Invalid, Result};

use crate::contract::StepFault;
use crate::online::model::Model;
use crate::online::op::Op;
use crate::online::signal_stage::SignalStage;
use crate::online::sink::{Sink, Stage};
use crate::online::windows::OpenWindows;
use crate::streams::MAX_CHUNK_FRAMES;
use crate::streams::feature::FeatureStream;
use crate::streams::signal::SignalLayout;

const MAX_OPEN_WINDOWS: f64 = 1000.0;
/// Beyond its share of a chunk, a resampler may give so many input frames' worth at once.
const SPARE_FRAMES: usize = 64;

/// A trained pipeline that takes a signal block by block, and decides windows as they end.
pub struct Online {
    filters: Vec<SignalStage>,
    cleaner: Option<SignalStage>,
    windows: OpenWindows,
    /// The number of channels in a block.
    channels: usize,
    /// Those that are filtered and cleaned: all but the envelopes that no step reads.
    used_channels: Vec<usize>,
    /// The places among them of those that the feature steps read.
    feature_places: Vec<usize>,
    frames_uv: Vec<f64>,
    spare_uv: Vec<f64>,
    /// What stopped it, if a step from outside has broken its contract.
    fault: Option<StepFault>,
}

impl Online {
    /// Plans a decoder. Beside each trial's decision, it makes one every `hop_s` on the latest
    /// window.
    pub fn new(model: &Model, hop_s: f64) -> Result<Self> {
        Self::plan(model, hop_s, |_, _| {})
    }

    /// A decoder that costs what this model would with other channels and another rate. Its
    /// decisions mean nothing.
    pub fn resized(model: &Model, hop_s: f64, eeg_channels: usize, rate_hz: f64) -> Result<Self> {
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

    fn plan(model: &Model, hop_s: f64, adapt: impl Fn(&mut Op, usize)) -> Result<Self> {
        let model = &model.ready_to_run()?;
        Self::check_hop(hop_s, model.window_s)?;
        let mut header = model.header();
        let channels = header.channels.len();
        let feature_channels = model.feature_channels();
        let used_channels: Vec<usize> = (0..channels)
            .filter(|channel| {
                !header.channels[*channel].is_envelope() || feature_channels.contains(channel)
            })
            .collect();
        let feature_places = feature_channels
            .iter()
            .map(|channel| used_channels.partition_point(|used| used < channel))
            .collect();
        header.channels = used_channels
            .iter()
            .map(|&channel| header.channels[channel].clone())
            .collect();
        let mut layout = SignalLayout::of(&header);
        let mut highest_hz = model.rate_hz;
        // The most that the prepared signal comes after the markers.
        let mut lag_s = 1.0;
        let mut filters = Vec::new();
        let mut cleaner = None;
        for step in &model.steps {
            if let Some(filter) = step.filter() {
                let rate_hz = filter.output_rate_hz(layout.rate_hz);
                let stage = SignalStage::new(step, filter.stream(&layout), &layout, rate_hz)?;
                layout.rate_hz = rate_hz;
                highest_hz = highest_hz.max(rate_hz);
                lag_s += stage
                    .late_frames()
                    .unwrap_or(stage.stream.burst_frames() as f64)
                    / rate_hz;
                filters.push(stage);
            } else if let Some(settings) = step.cleaner() {
                let no_stream = || {
                    let message = format!(
                        "the step `{}` says that it is causal but gives no stream; give one, or \
                         use another cleaner",
                        step.name()
                    );
                    Invalid::new("steps", message)
                };
                let stream = settings.stream(&layout).ok_or_else(no_stream)?;
                let stage = SignalStage::new(step, stream, &layout, layout.rate_hz)?;
                lag_s += match stage.late_frames() {
                    Some(frames) => frames / layout.rate_hz,
                    None => 2.0 * stage.delay_s(0.0)?,
                };
                cleaner = Some(stage);
            }
        }
        let burst_frames: usize = filters
            .iter()
            .chain(&cleaner)
            .map(|stage| stage.stream.burst_frames())
            .sum();
        let most_frames = (MAX_CHUNK_FRAMES + SPARE_FRAMES + burst_frames)
            * (highest_hz / model.rate_hz).ceil() as usize;
        let mut windows = OpenWindows::new(model, &layout, hop_s, lag_s)?;
        if !windows.rehearse(adapt)? {
            return Err(Invalid::new(
                "looks",
                "the weights do not fit the steps; train the model again",
            )
            .into());
        }
        Ok(Self {
            filters,
            cleaner,
            windows,
            channels,
            used_channels,
            feature_places,
            frames_uv: Vec::with_capacity(most_frames * channels),
            spare_uv: Vec::with_capacity(most_frames * channels),
            fault: None,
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
    pub fn filter_delay_s(&self, frequency_hz: f64) -> Result<f64> {
        let signal_delay_s = self
            .filters
            .iter()
            .chain(&self.cleaner)
            .map(|stage| stage.delay_s(frequency_hz))
            .sum::<std::result::Result<f64, _>>()?;
        Ok(signal_delay_s
            + self
                .windows
                .feature_streams()
                .map(|stream| stream.delay_s)
                .fold(0.0, f64::max))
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

    /// Takes whole frames of all the model's channels, and tells `sink` of each decision. Once a
    /// step from outside has broken its contract it does nothing, and [`Self::check`] tells why.
    pub fn process(&mut self, block_uv: &[f32], sink: &mut impl Sink) {
        if self.fault.is_none() {
            self.fault = self.checked_process(block_uv, sink).err();
        }
    }

    /// Gives the fault of a step from outside that has stopped it. Call it before trusting a score
    /// or a time.
    pub fn check(&self) -> Result<()> {
        self.fault.clone().map_or(Ok(()), |fault| Err(fault.into()))
    }

    fn checked_process(
        &mut self,
        block_uv: &[f32],
        sink: &mut impl Sink,
    ) -> std::result::Result<(), StepFault> {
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
            used_channels,
            feature_places,
            ..
        } = self;
        for chunk_uv in block_uv.chunks(MAX_CHUNK_FRAMES * *channels) {
            frames_uv.clear();
            frames_uv.extend(chunk_uv.iter().map(|&value| f64::from(value)));
            select_channels(frames_uv, spare_uv, *channels, used_channels);
            for filter in &mut self.filters {
                filter.process(frames_uv, spare_uv)?;
            }
            round(frames_uv);
            sink.lap(Stage::Filter);
            if let Some(cleaner) = &mut self.cleaner {
                cleaner.process(frames_uv, spare_uv)?;
                round(frames_uv);
                sink.lap(Stage::Clean);
            }
            select_channels(frames_uv, spare_uv, used_channels.len(), feature_places);
            for part_uv in frames_uv.chunks(MAX_CHUNK_FRAMES * feature_places.len()) {
                self.windows.push(part_uv, sink)?;
            }
            sink.lap(Stage::Features);
        }
        Ok(())
    }
}

/// Leaves the `chosen` of so many `channels` in the frames, in that order. `spare_uv` is scratch.
fn select_channels(
    frames_uv: &mut Vec<f64>,
    spare_uv: &mut Vec<f64>,
    channels: usize,
    chosen: &[usize],
) {
    if chosen.iter().copied().eq(0..channels) {
        return;
    }
    spare_uv.clear();
    for frame_uv in frames_uv.chunks_exact(channels) {
        spare_uv.extend(chosen.iter().map(|&channel| frame_uv[channel]));
    }
    std::mem::swap(frames_uv, spare_uv);
}
