//! The slow changes of size by which sources wax and wane.

use crate::drift::Drift;
use crate::random::Rng;

/// Gains are worked out so many times in a time scale, and joined by straight lines.
const STEPS_PER_TIME_SCALE: f64 = 6.0;

/// How much and how fast a size changes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Waxing {
    /// SD of the logarithm of the amplitude.
    pub depth: f64,
    /// The time in which its correlation falls to 1/e.
    pub time_scale_s: f64,
}

impl Waxing {
    /// The harmonic mean of the power gain, `exp(−4 depth²)`. An observer who knows the envelope
    /// does as well as in steady noise of this share of the mean power.
    pub fn quiet_share(self) -> f64 {
        (-4.0 * self.depth * self.depth).exp()
    }
}

/// Independent log-normal gains, each with a mean square of 1.
pub(super) struct Envelopes {
    drifts: Vec<Drift>,
    depth: f64,
    step_s: f64,
    /// The step that ends at `after`, counted from time 0.
    step: f64,
    before: Vec<f64>,
    after: Vec<f64>,
}

impl Envelopes {
    /// One envelope for each random stream.
    pub fn new(streams: impl IntoIterator<Item = Rng>, waxing: Waxing) -> Self {
        let drifts: Vec<Drift> = streams
            .into_iter()
            .map(|rng| Drift::new(rng, waxing.time_scale_s))
            .collect();
        Self {
            before: vec![1.0; drifts.len()],
            after: vec![1.0; drifts.len()],
            drifts,
            depth: waxing.depth,
            step_s: waxing.time_scale_s / STEPS_PER_TIME_SCALE,
            step: -1.0,
        }
    }

    /// Multiplies each value of a frame by its gain. Times must not decrease from call to call.
    #[inline]
    pub fn apply(&mut self, time_s: f64, frame: &mut [f64]) {
        if self.depth == 0.0 {
            return;
        }
        let position = time_s.max(0.0) / self.step_s;
        while self.step <= position {
            self.step += 1.0;
            std::mem::swap(&mut self.before, &mut self.after);
            for (gain, drift) in self.after.iter_mut().zip(&mut self.drifts) {
                *gain = (self.depth * (drift.at(self.step * self.step_s) - self.depth)).exp();
            }
        }
        let left = self.step - position;
        for ((value, before), after) in frame.iter_mut().zip(&self.before).zip(&self.after) {
            *value *= after + left * (before - after);
        }
    }
}

/// The envelope that all generators of an activity share: one part changes over seconds, and one
/// over minutes.
pub(super) struct SharedEnvelope([Envelopes; 2]);

impl SharedEnvelope {
    /// Draws from the streams that are named after the activity.
    pub fn new(streams: &crate::Streams, name: &str, [seconds, minutes]: [Waxing; 2]) -> Self {
        Self([
            Envelopes::new([streams.named(&format!("{name}/envelope"))], seconds),
            Envelopes::new([streams.named(&format!("{name}/wander"))], minutes),
        ])
    }

    /// The gain at a time. Times must not decrease from call to call.
    pub fn at(&mut self, time_s: f64) -> f64 {
        let mut gain = [1.0];
        for part in &mut self.0 {
            part.apply(time_s, &mut gain);
        }
        gain[0]
    }
}
