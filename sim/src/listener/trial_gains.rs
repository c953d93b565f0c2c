//! A gain that is drawn anew for each trial.

use crate::random::Rng;
use crate::schedule::{Schedule, Span};
use crate::timeline::Timeline;

/// Each gain holds from its trial's start to the next one's.
pub(super) struct TrialGains(Schedule<f64>);

impl TrialGains {
    pub fn draw(timeline: &Timeline, mut rng: Rng, gain: impl Fn(&mut Rng) -> f64) -> Self {
        let starts_s = || timeline.trials.iter().map(|trial| trial.start_s);
        let ends_s = starts_s().skip(1).chain([f64::INFINITY]);
        let spans = starts_s().zip(ends_s).map(|(start_s, end_s)| Span {
            start_s,
            end_s,
            item: gain(&mut rng),
        });
        Self(Schedule::new(spans.collect()))
    }

    /// The gain at a time; 1 before the first trial. Times must not decrease from call to call.
    pub fn at(&mut self, time_s: f64) -> f64 {
        self.0.at(time_s).next().map_or(1.0, |span| span.item)
    }
}
