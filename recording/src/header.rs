//! All that is known of a recording but its samples.

use std::ops::Range;

use chrono::NaiveDateTime;

use crate::{Channel, ChannelKind, Event, electrodes};

/// All that is known of a recording but its samples.
///
/// Times count the stored samples alone: a gap takes no time.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Header {
    /// The sampling rate of the fastest channel.
    pub rate_hz: f64,
    /// The channels, in the order of their samples.
    pub channels: Vec<Channel>,
    /// The events, in order of onset.
    pub events: Vec<Event>,
    /// The breaks in the recording, in order of time.
    pub gaps: Vec<Gap>,
    /// The date and time of the first sample, if the file states them.
    pub start: Option<NaiveDateTime>,
    /// The length of a record, if it came from an EDF or BDF file.
    pub record_s: Option<f64>,
}

/// A break in the recording, just before the sample at `at_s`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gap {
    /// The stored time of the first sample after the break, in seconds.
    pub at_s: f64,
    /// The time that is missing, where the file tells.
    pub duration_s: Option<f64>,
}

impl Header {
    /// The header of a recording with no gaps and no date.
    pub fn new(rate_hz: f64, channels: Vec<Channel>, events: Vec<Event>) -> Self {
        Self {
            rate_hz,
            channels,
            events,
            ..Self::default()
        }
    }

    /// The sample nearest to a time, or the number of samples in a duration. Halves round up.
    pub fn samples_in(&self, seconds: f64) -> usize {
        (seconds * self.rate_hz).round() as usize
    }

    /// The indices of the channels of one kind, bad ones included.
    pub fn channels_of(&self, kind: ChannelKind) -> Vec<usize> {
        (0..self.channels.len())
            .filter(|&index| self.channels[index].kind == kind)
            .collect()
    }

    /// The index of the channel that a user means by `name`: by its label, then in any letter case,
    /// then by the electrode that the label means.
    pub fn channel_named(&self, name: &str) -> Option<usize> {
        let first = |fits: &dyn Fn(&str) -> bool| {
            self.channels
                .iter()
                .position(|channel| fits(&channel.label))
        };
        let site = |label: &str| electrodes::find(label, false);
        first(&|label| label == name)
            .or_else(|| first(&|label| label.eq_ignore_ascii_case(name)))
            .or_else(|| site(name).and_then(|wanted| first(&|label| site(label) == Some(wanted))))
    }

    /// The ranges of samples between the gaps, in a recording of `samples` samples.
    pub fn segments(&self, samples: usize) -> Vec<Range<usize>> {
        let edges: Vec<usize> = [0]
            .into_iter()
            .chain(self.gaps.iter().map(|gap| self.samples_in(gap.at_s)))
            .chain([samples])
            .collect();
        edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }
}

/// Converts between stored time and the time on a clock that ran on through the gaps.
pub(crate) struct GapClock {
    /// The stretches between the gaps, in order.
    segments: Vec<Segment>,
}

struct Segment {
    /// In stored time.
    start_s: f64,
    /// The length of all gaps before it: `clock time = stored time + lead`.
    lead_s: f64,
}

/// Times that are printed in decimals fall this near the instant that they mean.
const ROUNDING_S: f64 = 1e-7;

impl GapClock {
    pub fn new(gaps: &[Gap]) -> Self {
        let mut segments = vec![Segment {
            start_s: f64::NEG_INFINITY,
            lead_s: 0.0,
        }];
        let mut lead_s = 0.0;
        for gap in gaps {
            lead_s += gap.duration_s.unwrap_or(0.0);
            segments.push(Segment {
                start_s: gap.at_s,
                lead_s,
            });
        }
        Self { segments }
    }

    /// The time on the clock. After a gap of 3 s at 2 s, the stored time 2.5 s is 5.5 s.
    pub fn clock_s(&self, stored_s: f64) -> f64 {
        let next = self
            .segments
            .partition_point(|segment| segment.start_s <= stored_s + ROUNDING_S)
            .max(1);
        stored_s + self.segments[next - 1].lead_s
    }

    /// The stored time, or `None` for a time inside a gap.
    pub fn stored_s(&self, clock_s: f64) -> Option<f64> {
        let has_begun =
            |segment: &Segment| segment.start_s + segment.lead_s <= clock_s + ROUNDING_S;
        let next = self.segments.partition_point(has_begun).max(1);
        let stored_s = clock_s - self.segments[next - 1].lead_s;
        self.segments
            .get(next)
            .is_none_or(|segment| stored_s < segment.start_s - ROUNDING_S)
            .then_some(stored_s)
    }
}
