//! Linear filters that treat each channel alone: eight channels at a time, or as a stream.

use std::borrow::Cow;

use aurabench_dsp::{Band, Lanes, Resampler, Sos, StreamFilter, butterworth};
use aurabench_recording::{Header, Recording};

use crate::refusal::Refusal;
use crate::streams::signal::{SignalLayout, SignalStream};

/// A filter planned for a sampling rate.
pub enum ChannelFilter {
    Recursive { sos: Sos, zero_phase: bool },
    Resample { resampler: Resampler, causal: bool },
}

impl ChannelFilter {
    pub fn bandpass(
        low_hz: f64,
        high_hz: f64,
        order: usize,
        zero_phase: bool,
        rate_hz: f64,
    ) -> Self {
        Self::Recursive {
            sos: butterworth(order, Band::Between(low_hz, high_hz), rate_hz),
            zero_phase,
        }
    }

    pub fn apply(&self, lanes: &mut Lanes) {
        match self {
            Self::Recursive {
                sos,
                zero_phase: true,
            } => lanes.filter_zero_phase(sos),
            Self::Recursive {
                sos,
                zero_phase: false,
            } => lanes.filter(sos),
            Self::Resample { resampler, causal } => lanes.resample(resampler, *causal),
        }
    }

    /// A recording after these filters, which leave it at `output_rate_hz`. All run on a few
    /// channels before the next few, so no copy is made at a higher rate.
    pub fn apply_all<'a>(
        filters: &[Self],
        recording: Cow<'a, Recording>,
        output_rate_hz: f64,
    ) -> Cow<'a, Recording> {
        if filters.is_empty() {
            return recording;
        }
        let samples =
            filters
                .iter()
                .fold(recording.sample_count(), |samples, filter| match filter {
                    Self::Resample { resampler, .. } => resampler.output_length(samples),
                    Self::Recursive { .. } => samples,
                });
        let mut filtered = Recording::zeros(
            Header {
                rate_hz: output_rate_hz,
                ..recording.header.clone()
            },
            samples,
        );
        let channels = Vec::from_iter(0..recording.header.channels.len());
        let mut lanes = Lanes::default();
        for group in channels.chunks(Lanes::WIDTH) {
            lanes.load(
                &group
                    .iter()
                    .map(|&channel| recording.channel_uv(channel))
                    .collect::<Vec<_>>(),
            );
            filters.iter().for_each(|filter| filter.apply(&mut lanes));
            for (lane, &channel) in group.iter().enumerate() {
                let slots = filtered.channel_uv_mut(channel).iter_mut();
                slots
                    .zip(lanes.values(lane))
                    .for_each(|(slot, value)| *slot = value as f32);
            }
        }
        Cow::Owned(filtered)
    }

    /// Each of some signals of one length, filtered.
    pub fn of_each(&self, signals: &[&[f32]]) -> Vec<Vec<f64>> {
        let mut lanes = Lanes::default();
        let mut filtered = Vec::new();
        for group in signals.chunks(Lanes::WIDTH) {
            lanes.load(group);
            self.apply(&mut lanes);
            filtered.extend((0..group.len()).map(|lane| lanes.values(lane).collect()));
        }
        filtered
    }
}

pub(crate) fn check_order(order: usize) -> Result<(), Refusal> {
    Refusal::unless_within("order", order, 1..=8)
}

/// A recursive filter on a stream. It starts settled on the first frame.
pub(crate) struct RecursiveStream {
    filter: StreamFilter,
    sos: Sos,
    rate_hz: f64,
}

impl RecursiveStream {
    pub fn boxed(sos: Sos, layout: &SignalLayout) -> Box<dyn SignalStream> {
        Box::new(Self {
            filter: StreamFilter::settled(&sos, layout.channels()),
            sos,
            rate_hz: layout.rate_hz,
        })
    }
}

impl SignalStream for RecursiveStream {
    fn process(&mut self, frames_uv: &[f64], output_uv: &mut Vec<f64>) {
        let start = output_uv.len();
        output_uv.extend_from_slice(frames_uv);
        self.filter.process(&mut output_uv[start..]);
    }

    fn delay_s(&self, frequency_hz: f64) -> f64 {
        self.sos.delay_s(frequency_hz, self.rate_hz)
    }
}
