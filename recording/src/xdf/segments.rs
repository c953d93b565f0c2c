//! Finds the gaps in a regular stream from its time stamps.
//!
//! A sample's lateness is its stamp less its index times the period. A delay on the way raises the
//! lateness for a moment, until the samples that waited arrive. A loss raises it for good.

use std::ops::Range;

use super::clock::Line;
use super::outline::Outline;

/// Lateness is compared in blocks of a second, so many on each side of a step.
const BLOCKS: usize = 4;
const MAX_BLOCK_SAMPLES: usize = 2048;
/// A link's delay can shift by this much and stay so, with no sample lost.
const DELAY_SHIFT_S: f64 = 0.02;
/// A stamp that goes back by more than this comes from a clock that was reset.
const RESET_S: f64 = 1.0;
/// How far from a whole number of periods the step between exact stamps may be.
const EXACT_PERIODS: f64 = 0.1;

/// Samples whose times lie on one line.
pub(super) struct Segment {
    pub first_sample: usize,
    pub samples: usize,
    /// Stamps against the index in the segment. The line takes the jitter out.
    pub stamps: Line,
    /// Of the same points, to tell how far they stray from a line.
    pub outline: Outline,
    /// The byte of the file at which its first sample's chunk ends.
    pub place: u64,
    /// Whether samples are lost before it. Otherwise it is the first segment, or only starts a new
    /// line.
    pub follows_gap: bool,
}

/// The time of one sample.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub stamp_s: f64,
    /// The byte of the file at which its chunk ends.
    pub place: u64,
    pub sequence: Sequence,
}

/// What the file's structure tells of a sample and the one before it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sequence {
    Intact,
    /// Damaged bytes lie between them, and the stamp tells whether those held samples.
    AfterDamage,
    /// Damaged bytes lie between them, and no stamp follows.
    Broken,
}

/// Cuts a regular stream's stamps into segments. It decides on a sample once it has seen some
/// seconds more.
pub(super) struct Segmenter {
    pub segments: Vec<Segment>,
    /// The number of samples that were added.
    pub samples: usize,
    period_s: f64,
    block_samples: usize,
    can_drop_samples: bool,
    recent: Vec<Arrival>,
    /// The index in `recent` of the first sample that is in no segment yet.
    undecided: usize,
    samples_since_gap: usize,
    gaps: usize,
    longest_step_s: f64,
    has_short_steps: bool,
    /// Steps that are no whole number of periods.
    ragged_steps: usize,
}

impl Segmenter {
    pub fn new(rate_hz: f64, can_drop_samples: bool) -> Self {
        Self {
            segments: Vec::new(),
            samples: 0,
            period_s: 1.0 / rate_hz,
            block_samples: (rate_hz as usize).clamp(4, MAX_BLOCK_SAMPLES),
            can_drop_samples,
            recent: Vec::new(),
            undecided: 0,
            samples_since_gap: 0,
            gaps: 0,
            longest_step_s: 0.0,
            has_short_steps: false,
            ragged_steps: 0,
        }
    }

    pub fn add(&mut self, arrival: Arrival) {
        let step_s = self
            .recent
            .last()
            .map(|last| arrival.stamp_s - last.stamp_s);
        if let Some(step_s) = step_s.filter(|&step_s| step_s > -RESET_S) {
            let periods = step_s / self.period_s;
            self.has_short_steps |= periods < 1.0 - EXACT_PERIODS;
            self.ragged_steps += usize::from((periods - periods.round()).abs() > EXACT_PERIODS);
        }
        self.recent.push(arrival);
        self.samples += 1;
        let reach = BLOCKS * self.block_samples;
        if self.recent.len() - self.undecided > reach {
            self.decide_next();
        }
        if self.undecided == 2 * reach {
            self.recent.drain(..reach);
            self.undecided = reach;
        }
    }

    /// Decides on the last samples.
    pub fn finish(&mut self) {
        while self.undecided < self.recent.len() {
            self.decide_next();
        }
        self.recent = Vec::new();
        self.undecided = 0;
    }

    fn decide_next(&mut self) {
        let Arrival { stamp_s, place, .. } = self.recent[self.undecided];
        let follows_gap = !self.segments.is_empty() && self.is_after_gap(self.undecided);
        if follows_gap {
            self.gaps += 1;
            self.samples_since_gap = 0;
        } else if !self.segments.is_empty() {
            self.longest_step_s = self.longest_step_s.max(self.step_s(self.undecided).abs());
        }
        // Losses that hide in the jitter would bend a long line, so such a stream gets short ones.
        let is_full =
            |segment: &Segment| self.can_drop_samples && segment.samples == 2 * self.block_samples;
        if follows_gap || self.segments.last().is_none_or(is_full) {
            let first_sample = self
                .segments
                .last()
                .map_or(0, |last| last.first_sample + last.samples);
            self.segments.push(Segment {
                first_sample,
                samples: 0,
                stamps: Line::default(),
                outline: Outline::default(),
                place,
                follows_gap,
            });
        }
        let segment = self
            .segments
            .last_mut()
            .expect("the first sample starts one");
        segment.stamps.add(segment.samples as f64, stamp_s, 1.0);
        segment.outline.add(segment.samples as f64, stamp_s);
        segment.samples += 1;
        self.samples_since_gap += 1;
        self.undecided += 1;
    }

    fn is_after_gap(&self, index: usize) -> bool {
        let step_s = self.step_s(index);
        let sequence = self.recent[index].sequence;
        if sequence == Sequence::Broken || step_s < -self.pause_s() {
            return true;
        }
        if step_s < 1.5 * self.period_s {
            return false;
        }
        let are_stamps_exact = !self.has_short_steps && self.ragged_steps <= self.gaps;
        are_stamps_exact || sequence == Sequence::AfterDamage || self.is_lasting_rise(index)
    }

    /// The step that counts as a pause: a second, or a tenth in a stream that has shown itself
    /// steady. Wireless ones come in bursts.
    fn pause_s(&self) -> f64 {
        let decided = self.samples - (self.recent.len() - self.undecided);
        let is_known = decided as f64 * self.period_s >= 2.0;
        let pause_s = if is_known {
            (4.0 * self.longest_step_s).clamp(0.1, 1.0)
        } else {
            1.0
        };
        pause_s.max(2.5 * self.period_s)
    }

    /// Whether the lateness rises at `index` by more than jitter and drift explain, and stays
    /// there.
    fn is_lasting_rise(&self, index: usize) -> bool {
        let reach = BLOCKS * self.block_samples;
        let least_rise_s = 0.5 * self.period_s;
        let before = index - reach.min(self.samples_since_gap)..index;
        // The floor is the least lateness of the block before. One sample near it afterwards shows
        // a mere delay.
        let floor_s = self.least_lateness_s(index - self.block_samples.min(before.len())..index);
        let mut after = index..index;
        while after.end < self.recent.len().min(index + reach) && self.step_s(after.end) > -RESET_S
        {
            if self.lateness_s(after.end) < floor_s + least_rise_s {
                return false;
            }
            after.end += 1;
        }
        let lowest_after_s = self.least_lateness_s(after.clone());
        if self.step_s(index) > self.pause_s() {
            return lowest_after_s - floor_s > DELAY_SHIFT_S;
        }
        let jitter_s = self.deepest_fall_s(before.start..after.end);
        let highest_before_s = before
            .clone()
            .map(|index| self.lateness_s(index))
            .fold(f64::MIN, f64::max);
        if self.can_drop_samples
            && lowest_after_s - highest_before_s > least_rise_s.max(0.5 * jitter_s)
        {
            return true;
        }
        // The earliest sample of each block is the one that was delayed least, so these are steady
        // under any jitter.
        let [lowest_floor_before_s, highest_floor_before_s] = self.range_of_floors_s(before);
        let [_, highest_floor_after_s] = self.range_of_floors_s(after.clone());
        let wander_s = (highest_floor_before_s - lowest_floor_before_s)
            .max(highest_floor_after_s - lowest_after_s);
        let needed_s = least_rise_s
            .max(2.0 * wander_s)
            .max(DELAY_SHIFT_S.min(2.0 * jitter_s));
        after.len() >= 2 * self.block_samples && lowest_after_s - highest_floor_before_s > needed_s
    }

    fn step_s(&self, index: usize) -> f64 {
        self.recent[index].stamp_s - self.recent[index - 1].stamp_s
    }

    fn lateness_s(&self, index: usize) -> f64 {
        self.recent[index].stamp_s - index as f64 * self.period_s
    }

    fn least_lateness_s(&self, samples: Range<usize>) -> f64 {
        samples
            .map(|index| self.lateness_s(index))
            .fold(f64::MAX, f64::min)
    }

    /// A measure of jitter that losses leave alone, since they only raise the lateness.
    fn deepest_fall_s(&self, samples: Range<usize>) -> f64 {
        let mut highest_s = f64::MIN;
        let mut deepest_s = 0.0_f64;
        for lateness_s in samples.map(|index| self.lateness_s(index)) {
            highest_s = highest_s.max(lateness_s);
            deepest_s = deepest_s.max(highest_s - lateness_s);
        }
        deepest_s
    }

    /// The lowest and the highest of the blocks' least latenesses.
    fn range_of_floors_s(&self, samples: Range<usize>) -> [f64; 2] {
        let blocks = (samples.len() / self.block_samples).max(1);
        let edge = |block: usize| samples.start + samples.len() * block / blocks;
        let floors_s = (0..blocks).map(|block| self.least_lateness_s(edge(block)..edge(block + 1)));
        floors_s.fold([f64::MAX, f64::MIN], |[low, high], floor_s| {
            [low.min(floor_s), high.max(floor_s)]
        })
    }
}
