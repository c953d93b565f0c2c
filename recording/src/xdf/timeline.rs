//! The samples of one stream on the recorder's clock: its gaps, and the sample at a given time.

use aurabench_support::arguments::SAMPLE_RATE_ARG;

use super::clock::{Clock, Offset};
use super::segments::Segment;
use crate::Gap;

/// Stamps may stray this far from their line without a warning, or two samples if that is more.
const TOLERATED_STRAY_S: f64 = 0.02;

/// A segment on the recorder's clock.
struct Span<'a> {
    segment: &'a Segment,
    /// The time of its first sample.
    start_s: f64,
    step_s: f64,
    /// The largest distance between a sample's stamp and the time that it is given.
    stray_s: f64,
}

impl Span<'_> {
    /// When the sample after its last would be taken.
    fn end_s(&self) -> f64 {
        self.start_s + self.step_s * self.segment.samples as f64
    }
}

pub(super) struct Timeline<'a> {
    /// In order of time.
    spans: Vec<Span<'a>>,
    rate_hz: f64,
    pub gaps: Vec<Gap>,
}

impl<'a> Timeline<'a> {
    /// There must be at least one segment.
    pub fn new(segments: &'a [Segment], offsets: &[Offset], rate_hz: f64) -> Self {
        let clock = Clock::new(offsets);
        let span = |segment: &'a Segment| {
            let middle = (segment.samples - 1) as f64 / 2.0;
            let correction = clock.correction(segment.stamps.at(middle), segment.place);
            let time_s =
                |index: f64| segment.stamps.at(index) + correction.at(segment.stamps.at(index));
            let fitted_s = segment.stamps.slope() * (1.0 + correction.slope());
            // The slope through a few jittered stamps is mostly noise, and then the nominal rate is
            // better.
            let is_fit_sound = fitted_s > 0.0
                && segment.stamps.scatter() < 0.05 * fitted_s * segment.samples as f64;
            let step_s = if is_fit_sound {
                fitted_s
            } else {
                1.0 / rate_hz
            };
            let stamp_step_s = if is_fit_sound {
                segment.stamps.slope()
            } else {
                step_s
            };
            let steady_stamp_s =
                |index: f64| segment.stamps.at(middle) + (index - middle) * stamp_step_s;
            let stray_s = segment.outline.largest_distance(steady_stamp_s);
            Span {
                segment,
                start_s: time_s(middle) - middle * step_s,
                step_s,
                stray_s,
            }
        };
        let mut spans: Vec<Span> = segments.iter().map(span).collect();
        let gap = |pair: &[Span]| Gap {
            at_s: pair[1].segment.first_sample as f64 / rate_hz,
            duration_s: Some(pair[1].start_s - pair[0].end_s())
                .filter(|&seconds| seconds > 0.01 / rate_hz),
        };
        let gaps = spans
            .windows(2)
            .filter(|pair| pair[1].segment.follows_gap)
            .map(gap)
            .collect();
        spans.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        Self {
            spans,
            rate_hz,
            gaps,
        }
    }

    /// Where the stamps disagree with the rate, or with each other.
    pub fn warnings(&self) -> Vec<String> {
        let samples: f64 = self
            .spans
            .iter()
            .map(|span| span.segment.samples as f64)
            .sum();
        let duration_s: f64 = self
            .spans
            .iter()
            .map(|span| span.step_s * span.segment.samples as f64)
            .sum();
        let step_s = duration_s / samples;
        let stray_s = self
            .spans
            .iter()
            .map(|span| span.stray_s)
            .fold(0.0, f64::max);
        let mut warnings = Vec::new();
        if (step_s * self.rate_hz - 1.0).abs() > 0.001 {
            warnings.push(format!(
                "the rate is taken as {} Hz, but the time stamps give {:.3} Hz; {SAMPLE_RATE_ARG} sets it",
                self.rate_hz,
                1.0 / step_s
            ));
        }
        if stray_s > (2.0 * step_s).max(TOLERATED_STRAY_S) {
            warnings.push(format!(
                "the time stamps stray up to {:.0} ms from a steady rate, and events may be that far off",
                1000.0 * stray_s
            ));
        }
        warnings
    }

    /// The sample nearest to a time. `None` outside the recording, and in a gap longer than
    /// `bridged_s`.
    pub fn sample_at(&self, time_s: f64, bridged_s: f64) -> Option<usize> {
        let next = self
            .spans
            .partition_point(|span| span.start_s - span.step_s / 2.0 <= time_s);
        let span = &self.spans[next.checked_sub(1)?];
        let index = ((time_s - span.start_s) / span.step_s).round().max(0.0) as usize;
        if index < span.segment.samples {
            return Some(span.segment.first_sample + index);
        }
        let after = self.spans.get(next)?;
        if after.segment.follows_gap
            && after.start_s - span.end_s() > bridged_s + 0.01 * span.step_s
        {
            return None;
        }
        let is_next_nearer = after.start_s - time_s < time_s - (span.end_s() - span.step_s);
        Some(if is_next_nearer {
            after.segment.first_sample
        } else {
            span.segment.first_sample + span.segment.samples - 1
        })
    }
}
