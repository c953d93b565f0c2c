//! All that is known of a recording but its samples.

use std::ops::Range;

use chrono::NaiveDateTime;

use crate::{Channel, ChannelKind, Event, electrodes};

/// Times count the stored samples alone: a gap takes no time.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Header {
    /// Of the fastest channel.
    pub rate_hz: f64,
    pub channels: Vec<Channel>,
    /// In order of onset.
    pub events: Vec<Event>,
    /// In order.
    pub gaps: Vec<Gap>,
    pub start: Option<NaiveDateTime>,
    /// The length of a record, if it came from an EDF or BDF file.
    pub record_s: Option<f64>,
}

/// A break in the recording, just before the sample at `at_s`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gap {
    pub at_s: f64,
    /// The time that is missing, where the file tells.
    pub duration_s: Option<f64>,
}

impl Header {
    pub fn new(rate_hz: f64, channels: Vec<Channel>, events: Vec<Event>) -> Self {
        Self { rate_hz, channels, events, ..Self::default() }
    }

    /// The sample nearest to a time, or the number of samples in a duration. Halves round up.
    pub fn samples_in(&self, seconds: f64) -> usize {
        (seconds * self.rate_hz).round() as usize
    }

    pub fn channels_of(&self, kind: ChannelKind) -> Vec<usize> {
        (0..self.channels.len()).filter(|&index| self.channels[index].kind == kind).collect()
    }

    /// By its label, then in any letter case, then by the electrode that the label means.
    pub fn channel_named(&self, name: &str) -> Option<usize> {
        let first = |fits: &dyn Fn(&str) -> bool| self.channels.iter().position(|channel| fits(&channel.label));
        let site = |label: &str| electrodes::find(label, false);
        first(&|label| label == name)
            .or_else(|| first(&|label| label.eq_ignore_ascii_case(name)))
            .or_else(|| site(name).and_then(|wanted| first(&|label| site(label) == Some(wanted))))
    }

    /// The stretches between the gaps.
    pub fn segments(&self, samples: usize) -> Vec<Range<usize>> {
        let edges: Vec<usize> =
            [0].into_iter().chain(self.gaps.iter().map(|gap| self.samples_in(gap.at_s))).chain([samples]).collect();
        edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }
}

/// Converts between stored time and the time on a clock that ran on through the gaps.
pub(crate) struct GapClock(
    /// The stored time at which each segment starts, and the clock's lead there.
    Vec<(f64, f64)>,
);

/// Times that are printed in decimals fall this near the instant that they mean.
const ROUNDING_S: f64 = 1e-7;

impl GapClock {
    pub fn new(gaps: &[Gap]) -> Self {
        let leads = gaps.iter().scan(0.0, |lead_s, gap| {
            *lead_s += gap.duration_s.unwrap_or(0.0);
            Some((gap.at_s, *lead_s))
        });
        Self([(f64::NEG_INFINITY, 0.0)].into_iter().chain(leads).collect())
    }

    pub fn clock_s(&self, stored_s: f64) -> f64 {
        stored_s + self.0[self.0.partition_point(|segment| segment.0 <= stored_s + ROUNDING_S).max(1) - 1].1
    }

    /// `None` inside a gap.
    pub fn stored_s(&self, clock_s: f64) -> Option<f64> {
        let next = self.0.partition_point(|(start_s, lead_s)| start_s + lead_s <= clock_s + ROUNDING_S).max(1);
        let stored_s = clock_s - self.0[next - 1].1;
        self.0.get(next).is_none_or(|segment| stored_s < segment.0 - ROUNDING_S).then_some(stored_s)
    }
}
