//! Artifact removal by multichannel EMD (Rutkowski et al.).
//!
//! Every channel is split into modes. Modes whose Hilbert amplitudes run alike across channels are
//! taken for one strong artifact, and are removed.

use std::ops::Range;

use aurabench_dsp::{Emd, Hilbert, Sifting, add_scaled, dot, mean, median};
use aurabench_recording::{ChannelKind, Recording};
use aurabench_support::{Checked, Invalid};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::linkage::{clusters_below, single_linkage};
use crate::shape::{Data, Shape};

/// Decomposed on both sides of a segment and thrown away, because envelopes are poor at the ends.
const OVERLAP_S: f64 = 1.0;
/// Samples of all channels in one segment; their modes are held in memory together.
const MAX_SEGMENT_VALUES: f64 = 8e6;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EmdClean {
    segment_s: f64,
    /// A mode is finished when a sift removes less than this share of its energy.
    sift_threshold: f64,
    max_sifts: usize,
    max_modes: usize,
    median_of: MedianOf,
    remove: Remove,
}

/// The distances whose median is the height at which the tree is cut.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum MedianOf {
    Pairs,
    Merges,
}

/// Which of the clusters that span several channels go.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Remove {
    AllClusters,
    /// Those that hold a mode of an EOG channel.
    EogClusters,
}

struct Mode {
    channel: usize,
    samples_uv: Vec<f64>,
}

impl EmdClean {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        shape.need_signal()?;
        let values_per_s = shape.rate_hz * (shape.eeg_channels + shape.eog_channels) as f64;
        Invalid::unless_within("segment_s", self.segment_s, 1.0..=(MAX_SEGMENT_VALUES / values_per_s).floor())?;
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

    pub(crate) fn clean(&self, recording: &Recording) -> Recording {
        let samples = recording.sample_count();
        let segments = (samples as f64 / recording.header.rate_hz / self.segment_s).round().max(1.0) as usize;
        let overlap = recording.header.samples_in(OVERLAP_S);
        let mut cleaned = recording.clone();
        for segment in 0..segments {
            let (start, end) = (segment * samples / segments, (segment + 1) * samples / segments);
            let context = start.saturating_sub(overlap)..(end + overlap).min(samples);
            let modes = self.decompose(recording, context.clone());
            let doomed = self.artifacts(&modes, |channel| recording.header.channels[channel].kind);
            for of_channel in doomed.chunk_by(|a, b| a.channel == b.channel) {
                let mut kept_uv = recording.read_uv(of_channel[0].channel, start..end);
                of_channel
                    .iter()
                    .for_each(|mode| add_scaled(&mut kept_uv, -1.0, &mode.samples_uv[start - context.start..]));
                cleaned.write_uv(of_channel[0].channel, start, &kept_uv);
            }
        }
        cleaned
    }

    fn decompose(&self, recording: &Recording, samples: Range<usize>) -> Vec<Mode> {
        let mut emd =
            Emd::new(Sifting { threshold: self.sift_threshold, max_sifts: self.max_sifts, max_modes: self.max_modes });
        let of_channel = |channel| {
            let modes = emd.decompose(&recording.read_uv(channel, samples.clone())).modes;
            modes.into_iter().map(move |samples_uv| Mode { channel, samples_uv })
        };
        (0..recording.header.channels.len()).flat_map(of_channel).collect()
    }

    fn artifacts<'a>(&self, modes: &'a [Mode], kind: impl Fn(usize) -> ChannelKind) -> Vec<&'a Mode> {
        if modes.len() < 2 {
            return Vec::new();
        }
        let distances = amplitude_distances(modes);
        let merges = single_linkage(distances.view());
        let height = match self.median_of {
            MedianOf::Merges => median(merges.iter().map(|merge| merge.distance.into())),
            MedianOf::Pairs => {
                median(distances.indexed_iter().filter(|((row, column), _)| row < column).map(|(_, &it)| it.into()))
            }
        };
        let clusters = clusters_below(&merges, height as f32);
        let mut spans_channels = vec![false; modes.len()];
        let mut qualifies = vec![self.remove == Remove::AllClusters; modes.len()];
        for (mode, &cluster) in modes.iter().zip(&clusters) {
            spans_channels[cluster] |= mode.channel != modes[cluster].channel;
            qualifies[cluster] |= kind(mode.channel) == ChannelKind::Eog;
        }
        modes
            .iter()
            .zip(clusters)
            .filter(|&(_, cluster)| spans_channels[cluster] && qualifies[cluster])
            .map(|(mode, _)| mode)
            .collect()
    }
}

/// One less the correlation of each two modes' Hilbert amplitudes.
fn amplitude_distances(modes: &[Mode]) -> Array2<f32> {
    let length = modes[0].samples_uv.len();
    let mut hilbert = Hilbert::new(length);
    let mut standardised = Array2::<f32>::zeros((modes.len(), length));
    for (mode, mut row) in modes.iter().zip(standardised.rows_mut()) {
        let mut amplitude = hilbert.amplitude(&mode.samples_uv);
        let level = mean(&amplitude);
        amplitude.iter_mut().for_each(|value| *value -= level);
        let norm = dot(&amplitude, &amplitude).sqrt().max(f64::MIN_POSITIVE);
        row.iter_mut().zip(amplitude).for_each(|(slot, value)| *slot = (value / norm) as f32);
    }
    1.0 - standardised.dot(&standardised.t())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::settings;

    #[test]
    fn each_rule_removes_its_own_clusters() {
        // Channel and rate of the envelope: one pair with the EOG channel 3, one pair without, one
        // pair inside a single channel, and three loners.
        let layout = [(0, 1), (3, 1), (1, 2), (2, 2), (0, 3), (0, 3), (1, 4), (2, 5), (3, 6)];
        let wave = |cycles: u32, n: u32| (std::f64::consts::TAU * f64::from(cycles * n) / 512.0).sin();
        let mode = |(index, (channel, cycles)): (u32, (usize, u32))| {
            // A loner shares a little of the first envelope, so that no two distances tie.
            let envelope =
                |n| 2.0 + wave(cycles, n) + if cycles > 3 { 0.1 * f64::from(cycles) * wave(1, n) } else { 0.0 };
            Mode { channel, samples_uv: (0..512).map(|n| envelope(n) * wave(40 + 10 * index, n)).collect() }
        };
        let modes: Vec<Mode> = (0..).zip(layout).map(mode).collect();
        let removed = |rule: &str| {
            let step: EmdClean = settings(&format!(
                "segment_s = 1\nsift_threshold = 0\nmax_sifts = 1\nmax_modes = 1\nmedian_of = 'merges'\nremove = '{rule}'"
            ));
            let doomed =
                step.artifacts(&modes, |channel| if channel == 3 { ChannelKind::Eog } else { ChannelKind::Eeg });
            doomed
                .into_iter()
                .map(|mode| modes.iter().position(|other| std::ptr::eq(other, mode)).unwrap())
                .collect::<Vec<_>>()
        };
        // Of eight merges the lowest four are made: the three pairs, and the nearest loner.
        assert_eq!(removed("eog-clusters"), [0, 1, 8]);
        assert_eq!(removed("all-clusters"), [0, 1, 2, 3, 8]);
    }
}
