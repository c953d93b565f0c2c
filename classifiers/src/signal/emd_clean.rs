//! Artifact removal by multichannel EMD (Rutkowski et al.).
//!
//! Every channel is split into modes. Modes whose Hilbert amplitudes run alike across channels are
//! taken for one strong artifact, and are removed.

use std::ops::Range;

use aurabench_recording::{ChannelKind, Recording};
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::EmdStream;
use super::emd_modes::{Modes, Sifted};
use crate::shape::{Data, Shape};

/// Decomposed on both sides of a segment and thrown away, because envelopes are poor at the ends.
const OVERLAP_S: f64 = 1.0;
/// Samples of all channels in one segment; their modes are held in memory together.
const MAX_SEGMENT_VALUES: f64 = 8e6;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EmdClean {
    segment_s: f64,
    /// A mode is finished when a sift removes less than this share of its energy.
    pub(super) sift_threshold: f64,
    pub(super) max_sifts: usize,
    pub(super) max_modes: usize,
    pub(super) median_of: MedianOf,
    pub(super) remove: Remove,
    /// The causal form, in place of the segments.
    pub(crate) window: Option<EmdWindow>,
}

/// Every `hop_s`, the latest `length_s` are decomposed, and the hop before the last `ahead_s` is kept.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EmdWindow {
    pub length_s: f64,
    pub hop_s: f64,
    pub ahead_s: f64,
}

impl Default for EmdWindow {
    fn default() -> Self {
        Self { length_s: 4.0, hop_s: 1.0, ahead_s: 0.5 }
    }
}

/// The distances whose median is the height at which the tree is cut.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum MedianOf {
    Pairs,
    Merges,
}

/// Which of the clusters that span several channels go.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Remove {
    AllClusters,
    /// Those that hold a mode of an EOG channel.
    EogClusters,
}

impl EmdClean {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        shape.need_signal()?;
        let values_per_s = shape.rate_hz * (shape.eeg_channels + shape.eog_channels) as f64;
        let longest_s = (MAX_SEGMENT_VALUES / values_per_s).floor();
        match &self.window {
            None => Invalid::unless_within("segment_s", self.segment_s, 1.0..=longest_s)?,
            Some(window) => {
                Invalid::unless_within("window.length_s", window.length_s, 1.0..=longest_s)?;
                Invalid::unless_within("window.hop_s", window.hop_s, 0.05..=window.length_s)?;
                Invalid::unless_within("window.ahead_s", window.ahead_s, 0.0..=window.length_s - window.hop_s)?;
            }
        }
        Invalid::unless_within("sift_threshold", self.sift_threshold, 0.0..=1.0)?;
        Invalid::unless_within("max_sifts", self.max_sifts, 1..=1000)?;
        Invalid::unless_within("max_modes", self.max_modes, 1..=20)?;
        if self.remove == Remove::EogClusters && shape.eog_channels == 0 {
            return Err(Invalid::new(
                "remove",
                "there is no EOG channel; set montage.eog = true, or remove \"all-clusters\"",
            ));
        }
        Ok(Data::Cleaned)
    }

    /// `None` unless it has a window.
    pub(crate) fn stream(&self, rate_hz: f64, is_eog: Vec<bool>) -> Option<EmdStream> {
        Some(EmdStream::new(self, self.window.as_ref()?, rate_hz, is_eog))
    }

    pub(crate) fn clean(&self, recording: &Recording) -> Recording {
        Self::clean_together(&[self], recording).remove(0)
    }

    /// Whether the two differ in their rule at most.
    pub(crate) fn sifts_like(&self, other: &Self) -> bool {
        self.window.is_none() && *other == Self { median_of: other.median_of, remove: other.remove, ..self.clone() }
    }

    /// For steps that sift alike, which is most of the work.
    pub(crate) fn clean_together(steps: &[&Self], recording: &Recording) -> Vec<Recording> {
        if let Some(stream) = steps[0].stream(recording.header.rate_hz, eog_flags(recording)) {
            return vec![clean_by(stream, recording)];
        }
        let (mut cleaned, mut reused) = (vec![recording.clone(); steps.len()], None);
        for (Range { start, end }, context) in steps[0].segments(recording) {
            let modes = steps[0].compared(recording, context.clone(), &mut reused);
            for (step, cleaned) in steps.iter().zip(&mut cleaned) {
                modes.cluster_as(step);
                for channel in 0..recording.header.channels.len() {
                    let mut kept_uv = recording.read_uv(channel, start..end);
                    modes.subtract_artifacts(channel, start - context.start, &mut kept_uv);
                    cleaned.write_uv(channel, start, &kept_uv);
                }
            }
        }
        cleaned
    }

    /// `None` of the causal form, which has no segments.
    pub(crate) fn sift_first_segment(&self, recording: &Recording) -> Option<Sifted> {
        let (_, context) = self.segments(recording).next().filter(|_| self.window.is_none())?;
        let mut kept = None;
        let modes = self.compared(recording, context, &mut kept);
        modes.cluster();
        Some(modes.sifted())
    }

    /// The samples that each keeps, and those that it decomposes.
    fn segments(&self, recording: &Recording) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        let (samples, overlap) = (recording.sample_count(), recording.header.samples_in(OVERLAP_S));
        let count = (samples as f64 / recording.header.rate_hz / self.segment_s).round().max(1.0) as usize;
        (0..count).map(move |segment| {
            let (start, end) = (segment * samples / count, (segment + 1) * samples / count);
            (start..end, start.saturating_sub(overlap)..(end + overlap).min(samples))
        })
    }

    fn compared<'a>(
        &self,
        recording: &Recording,
        samples: Range<usize>,
        reused: &'a mut Option<Modes>,
    ) -> &'a mut Modes {
        let modes = reused.get_or_insert_with(|| Modes::new(self, samples.len(), eog_flags(recording)));
        modes.clear();
        modes.set_length(samples.len());
        (0..recording.header.channels.len())
            .for_each(|channel| modes.add_channel(channel, &recording.read_uv(channel, samples.clone())));
        modes.compare_all();
        modes
    }
}

fn eog_flags(recording: &Recording) -> Vec<bool> {
    recording.header.channels.iter().map(|channel| channel.kind == ChannelKind::Eog).collect()
}

/// The last frame is held until all have come out.
fn clean_by(mut stream: EmdStream, recording: &Recording) -> Recording {
    let (mut cleaned, last) = (recording.clone(), recording.sample_count() - 1);
    let (mut written, mut output_uv) = (0, Vec::new());
    for sample in 0.. {
        stream.process(&recording.frame_uv(last.min(sample)).map(f64::from).collect::<Vec<_>>(), &mut output_uv);
        cleaned.write_frames(written, &output_uv);
        written += output_uv.drain(..).len() / recording.header.channels.len();
        if written > last {
            break;
        }
    }
    cleaned
}
