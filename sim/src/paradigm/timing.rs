//! The onsets of short sounds, and the limits of a paradigm's times.

use aurabench_support::{Checked, Invalid};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::random::Rng;

pub(crate) const MAX_DURATION_S: f64 = 86_400.0;
/// The shortest sound, and the shortest time from one onset of a sequence or stream to the next.
pub(super) const LEAST_SOUND_S: f64 = 0.02;
/// Times that differ by less than this are one instant, reached by different sums.
pub(crate) const ROUNDING_S: f64 = 1e-6;

/// How short sounds follow one another.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pace {
    pub sound_s: f64,
    pub interval_s: f64,
    pub jitter_s: f64,
}

impl Pace {
    pub(super) fn check(self) -> Checked {
        Invalid::unless_within("interval_s", self.interval_s, LEAST_SOUND_S..=60.0)?;
        let longest_s = 10.0 * self.interval_s;
        Invalid::unless_within("sound_s", self.sound_s, LEAST_SOUND_S..=longest_s)?;
        let most_jitter_s = ((self.interval_s - LEAST_SOUND_S) * 1e6).round() / 1e6;
        Invalid::unless_within("jitter_s", self.jitter_s, 0.0..=most_jitter_s)
    }

    /// The onsets of `count` sounds, from the first one's. Each interval is uniform within
    /// `interval_s ± jitter_s`. For each long one there is one as much shorter, so that the last
    /// onset stays in its place and all trials are equally long.
    pub fn onsets_s(self, count: usize, rng: &mut Rng) -> Vec<f64> {
        let mut changes_s = vec![0.0; count.saturating_sub(1)];
        if self.jitter_s > 0.0 {
            for pair in changes_s.chunks_exact_mut(2) {
                pair[0] = rng.random_range(0.0..=self.jitter_s);
                pair[1] = -pair[0];
            }
            changes_s.shuffle(rng);
        }
        let mut onsets_s = Vec::with_capacity(count);
        let mut lag_s = 0.0;
        for place in 0..count {
            onsets_s.push(place as f64 * self.interval_s + lag_s);
            lag_s += changes_s.get(place).unwrap_or(&0.0);
        }
        onsets_s
    }
}

/// For serde, which then leaves a key out of a written file while it has no effect.
pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
