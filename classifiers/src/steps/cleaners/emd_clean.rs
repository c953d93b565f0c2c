//! Artifact removal by multichannel EMD (Rutkowski et al.).
//!
//! Every channel is split into modes. Modes whose Hilbert amplitudes run alike across channels are
//! taken for one strong artifact, and are removed.

use std::any::Any;
use std::ops::Range;

use aurabench_dsp::Sifting;
use aurabench_recording::Recording;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::Input;
use crate::numerics::emd_modes::{MedianOf, Modes, Remove, Sifted};
use crate::numerics::emd_stream::{EmdStream, EmdWindow};
use crate::refusal::Refusal;
use crate::streams::signal::{Signal, SignalLayout, SignalStream, pass_through};
use crate::traits::cleaner::Cleaner;
use crate::traits::settings::Settings;

/// Decomposed on both sides of a segment and thrown away, because envelopes are poor at the ends.
const OVERLAP_S: f64 = 1.0;
/// Samples of all channels in one segment; their modes are held in memory together.
const MAX_SEGMENT_VALUES: f64 = 8e6;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct EmdClean {
    segment_s: f64,
    /// A mode is finished when a sift removes less than this share of its energy.
    sift_threshold: f64,
    max_sifts: usize,
    max_modes: usize,
    median_of: MedianOf,
    remove: Remove,
    /// The causal form, in place of the segments.
    window: Option<EmdWindow>,
}

impl EmdClean {
    fn sifting(&self) -> Sifting {
        Sifting {
            threshold: self.sift_threshold,
            max_sifts: self.max_sifts,
            max_modes: self.max_modes,
        }
    }

    fn rule(&self) -> (MedianOf, Remove) {
        (self.median_of, self.remove)
    }

    /// The samples that each segment keeps, and those that it decomposes.
    fn segments(
        &self,
        recording: &Recording,
    ) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        let samples = recording.sample_count();
        let overlap = recording.header.samples_in(OVERLAP_S);
        let count = (samples as f64 / recording.header.rate_hz / self.segment_s)
            .round()
            .max(1.0) as usize;
        (0..count).map(move |segment| {
            let start = segment * samples / count;
            let end = (segment + 1) * samples / count;
            (
                start..end,
                start.saturating_sub(overlap)..(end + overlap).min(samples),
            )
        })
    }

    fn compared<'a>(
        &self,
        recording: &Recording,
        samples: Range<usize>,
        reused: &'a mut Option<Modes>,
    ) -> &'a mut Modes {
        let modes = reused.get_or_insert_with(|| {
            Modes::new(
                self.sifting(),
                self.rule(),
                samples.len(),
                SignalLayout::of(&recording.header).is_eog,
            )
        });
        modes.clear();
        modes.set_length(samples.len());
        (0..recording.header.channels.len()).for_each(|channel| {
            modes.add_channel(channel, &recording.read_uv(channel, samples.clone()))
        });
        modes.compare_all();
        modes
    }
}

impl Settings for EmdClean {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn make_causal(&mut self) {
        self.window.get_or_insert_default();
    }

    fn examples() -> &'static [&'static str] {
        &[
            "segment_s = 20, sift_threshold = 0.1, max_sifts = 3, max_modes = 3, median_of = 'merges', remove = 'eog-clusters'",
            "segment_s = 20, sift_threshold = 0.1, max_sifts = 3, max_modes = 3, median_of = 'pairs', remove = 'all-clusters'",
        ]
    }
}

impl Cleaner for EmdClean {
    fn check(&self, input: &Input) -> Result<(), Refusal> {
        let values_per_s = input.rate_hz * (input.eeg_channels + input.eog_channels) as f64;
        let longest_s = (MAX_SEGMENT_VALUES / values_per_s).floor();
        match &self.window {
            None => Refusal::unless_within("segment_s", self.segment_s, 1.0..=longest_s)?,
            Some(window) => {
                Refusal::unless_within("window.length_s", window.length_s, 1.0..=longest_s)?;
                Refusal::unless_within("window.hop_s", window.hop_s, 0.05..=window.length_s)?;
                Refusal::unless_within(
                    "window.ahead_s",
                    window.ahead_s,
                    0.0..=window.length_s - window.hop_s,
                )?;
            }
        }
        Refusal::unless_within("sift_threshold", self.sift_threshold, 0.0..=1.0)?;
        Refusal::unless_within("max_sifts", self.max_sifts, 1..=1000)?;
        Refusal::unless_within("max_modes", self.max_modes, 1..=20)?;
        if self.remove == Remove::EogClusters && input.eog_channels == 0 {
            return Err(Refusal::new(
                "remove",
                "there is no EOG channel; set montage.eog = true, or remove \"all-clusters\"",
            ));
        }
        Ok(())
    }

    fn clean(&self, signal: &mut Signal) {
        let cleaned = self.clean_together(&[], signal.recording()).remove(0);
        signal.replace(cleaned);
    }

    fn is_causal(&self) -> bool {
        self.window.is_some()
    }

    fn stream(&self, layout: &SignalLayout) -> Option<Box<dyn SignalStream>> {
        Some(Box::new(EmdStream::new(
            self.sifting(),
            self.rule(),
            self.window.as_ref()?,
            layout,
        )))
    }

    /// Sifting is most of the work, and steps that differ in their rule alone sift alike.
    fn shares_work_with(&self, other: &dyn Cleaner) -> bool {
        let Some(other) = (other as &dyn Any).downcast_ref::<Self>() else {
            return false;
        };
        let with_other_rule = Self {
            median_of: other.median_of,
            remove: other.remove,
            ..self.clone()
        };
        self.window.is_none() && other != self && *other == with_other_rule
    }

    fn clean_together(&self, others: &[&dyn Cleaner], recording: &Recording) -> Vec<Recording> {
        if let Some(mut stream) = self.stream(&SignalLayout::of(&recording.header)) {
            return vec![pass_through(
                recording,
                &mut *stream,
                recording.header.rate_hz,
            )];
        }
        let others = others
            .iter()
            .filter_map(|&other| (other as &dyn Any).downcast_ref::<Self>());
        let rules: Vec<_> = others.chain([self]).map(Self::rule).collect();
        let mut cleaned = vec![recording.clone(); rules.len()];
        let mut reused = None;
        for (Range { start, end }, context) in self.segments(recording) {
            let modes = self.compared(recording, context.clone(), &mut reused);
            for (&rule, cleaned) in rules.iter().zip(&mut cleaned) {
                modes.cluster_as(rule);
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
    fn sift_first_segment(&self, recording: &Recording) -> Option<Sifted> {
        let (_, context) = self
            .segments(recording)
            .next()
            .filter(|_| self.window.is_none())?;
        let mut kept = None;
        let modes = self.compared(recording, context, &mut kept);
        modes.cluster();
        Some(modes.sifted())
    }
}
