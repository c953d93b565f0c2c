//! Stretches that a file marks as not to be used.

use std::ops::Range;

use aurabench_recording::{Event, Header};

use super::findings::{Check, Findings};
use crate::part::Part;

/// Marked stretches of a recording, as ranges of samples that are in order and do not touch.
pub struct Spans(Vec<Range<usize>>);

impl Spans {
    /// Those whose trials are left out. Samples that a simulated link lost are not among them: what
    /// they cost is what such a simulation measures.
    pub fn marked_bad(header: &Header) -> Self {
        Self::of(header, |event| {
            event.marks_bad_span() && event.label != Event::HELD_SAMPLES
        })
    }

    fn of(header: &Header, is_wanted: impl Fn(&Event) -> bool) -> Self {
        let mut spans: Vec<Range<usize>> = Vec::new();
        for event in header.events.iter().filter(|event| is_wanted(event)) {
            let start = header.samples_in(event.onset_s);
            let end = header
                .samples_in(event.onset_s + event.duration_s)
                .max(start + 1);
            match spans.last_mut() {
                Some(last) if start <= last.end => last.end = last.end.max(end),
                _ => spans.push(start..end),
            }
        }
        Self(spans)
    }

    /// Whether any of these samples lies in a span.
    pub fn touch(&self, samples: &Range<usize>) -> bool {
        let next = self.0.partition_point(|span| span.end <= samples.start);
        self.0
            .get(next)
            .is_some_and(|span| span.start < samples.end)
    }

    /// The stretches of `samples` that lie between the spans.
    pub fn cut_from(&self, samples: Range<usize>) -> Vec<Range<usize>> {
        let first = self.0.partition_point(|span| span.end <= samples.start);
        let mut kept = Vec::new();
        let mut start = samples.start;
        for span in self.0[first..]
            .iter()
            .take_while(|span| span.start < samples.end)
        {
            kept.push(start..span.start);
            start = span.end;
        }
        kept.push(start..samples.end);
        kept.retain(|stretch| !stretch.is_empty());
        kept
    }
}

pub(super) fn warn_of_held_samples(parts: &[Part], findings: &mut Findings) {
    let mut touched = 0;
    for Part {
        recording, trials, ..
    } in parts
    {
        let header = &recording.header;
        let held = Spans::of(header, |event| event.label == Event::HELD_SAMPLES);
        for trial in trials {
            let window = header.samples_in(trial.onset_s)
                ..header.samples_in(trial.onset_s + trial.duration_s);
            touched += usize::from(held.touch(&window));
        }
    }
    if touched > 0 {
        let message = format!(
            "trials in which the link lost samples are decoded with the last value held: {touched}"
        );
        findings.warn(Check::BadSpans, message);
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn spans_agree_with_a_look_at_every_sample(
            mut marks in vec((0usize..100, 0usize..15), 0..8),
            start in 0usize..100,
            length in 1usize..30,
        ) {
            marks.sort();
            let events = marks.iter().map(|&(onset, length)| Event::new("bad", onset as f64, length as f64));
            let spans = Spans::marked_bad(&Header::new(1.0, Vec::new(), events.collect()));
            let is_good = |sample: &usize| marks.iter().all(|&(onset, length)| !(onset..onset + length.max(1)).contains(sample));
            let good: Vec<usize> = (start..start + length).filter(is_good).collect();
            prop_assert_eq!(spans.touch(&(start..start + length)), good.len() < length);
            prop_assert_eq!(spans.cut_from(start..start + length).into_iter().flatten().collect::<Vec<_>>(), good);
        }
    }
}
