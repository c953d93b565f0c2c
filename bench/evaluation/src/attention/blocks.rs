//! Trials cut into blocks of about a second, and which of them hold the same speech.

use std::ops::Range;

use super::repeats::{Place, Repeat};
use super::spans::{Span, WholeTrial, common};

const BLOCK_S: f64 = 1.0;
/// Blocks that share no more than this are not linked; the guard takes it out of training.
const SLIGHT_OVERLAP_S: f64 = 0.25;
/// Where training meets other blocks of its trial, so much is left out: the brain's response and
/// the filters outlast the sound.
const GUARD_S: f64 = 0.5;
/// No guard is cut from a trial's ends, so there blocks may share only what the place of a repeat
/// is uncertain by.
pub(super) const SLIGHT_OVERLAP_AT_ENDS_S: f64 = 0.02;
/// Two repeats run alongside each other if their places agree within this.
const SAME_TIME_S: f64 = 0.05;

/// All trials' blocks, in order.
pub(super) struct Blocks {
    pub all: Vec<Span>,
    /// For each block, those that must not train a model that is tested on it.
    pub links: Vec<Vec<usize>>,
}

impl Blocks {
    /// Blocks are linked if they are the same samples, if the same speech is attended in both, or
    /// if both play the same two talkers' speech with attention swapped.
    pub fn new(spans: &[Span], trials: &[WholeTrial], repeats: &[Repeat]) -> Self {
        let mut all = Vec::new();
        for span in spans {
            let count = (span.length_s() / BLOCK_S).round().max(1.0);
            let edge_s = |index: usize| span.seconds.start + span.length_s() * index as f64 / count;
            all.extend((0..count as usize).map(|index| Span {
                seconds: edge_s(index)..edge_s(index + 1),
                ..span.clone()
            }));
        }
        let mut blocks = Self {
            links: vec![Vec::new(); all.len()],
            all,
        };
        blocks.link_shared_samples(trials);
        blocks.link_repeats(repeats);
        for links in &mut blocks.links {
            links.sort_unstable();
            links.dedup();
        }
        blocks
    }

    fn link_shared_samples(&mut self, trials: &[WholeTrial]) {
        for (index, earlier) in trials.iter().enumerate() {
            let later = (index + 1..trials.len())
                .take_while(|&other| earlier.shared_s(&trials[other]) > 0.0);
            for other in later {
                let starts = [
                    (index, trials[other].trial.onset_s - earlier.trial.onset_s),
                    (other, 0.0),
                ];
                for pair in self.pairs(starts, earlier.shared_s(&trials[other])) {
                    self.link(pair);
                }
            }
        }
    }

    fn link_repeats(&mut self, repeats: &[Repeat]) {
        // The repeats come trial by trial.
        for of_trial in repeats.chunk_by(|a, b| a.places[0].trial == b.places[0].trial) {
            for repeat in of_trial {
                let [probe, copy] = repeat.places;
                let starts = [(probe.trial, probe.start_s), (copy.trial, copy.start_s)];
                for pair in self.pairs(starts, repeat.length_s) {
                    let [attended, attended_in_copy] = pair.map(|block| self.all[block].class);
                    let is_swapped = || {
                        let reverse = |other: &Repeat| {
                            other.places[1].class == attended_in_copy
                                && is_alongside(other.places[0], probe)
                                && is_alongside(other.places[1], copy)
                        };
                        of_trial.iter().any(reverse)
                    };
                    if attended == probe.class && (attended_in_copy == copy.class || is_swapped()) {
                        self.link(pair);
                    }
                }
            }
        }
    }

    /// The pairs of blocks that lie on each other when two trials are aligned at these starts.
    fn pairs(
        &self,
        [(trial, start_s), (other, other_start_s)]: [(usize, f64); 2],
        length_s: f64,
    ) -> Vec<[usize; 2]> {
        let shift_s = other_start_s - start_s;
        let stretch = start_s..start_s + length_s;
        let mut pairs = Vec::new();
        for block in self.within(trial, &stretch) {
            let shared = common(&self.all[block].seconds, &stretch);
            let in_other = shared.start + shift_s..shared.end + shift_s;
            for copy in self.within(other, &in_other) {
                let overlap = common(&self.all[copy].seconds, &in_other);
                let slight_s = if self.ends_its_trial(block) || self.ends_its_trial(copy) {
                    SLIGHT_OVERLAP_AT_ENDS_S
                } else {
                    SLIGHT_OVERLAP_S
                        .min(self.all[block].length_s().min(self.all[copy].length_s()) / 2.0)
                };
                if overlap.end - overlap.start > slight_s {
                    pairs.push([block, copy]);
                }
            }
        }
        pairs
    }

    /// A trial's blocks that hold some of these seconds.
    fn within(&self, trial: usize, seconds: &Range<f64>) -> Range<usize> {
        let first = self
            .all
            .partition_point(|block| (block.trial, block.seconds.end) <= (trial, seconds.start));
        let end = self
            .all
            .partition_point(|block| (block.trial, block.seconds.start) < (trial, seconds.end));
        first..end
    }

    /// Whether a block is its trial's first or last.
    fn ends_its_trial(&self, block: usize) -> bool {
        let next_trial = self.all.get(block + 1).map(|next| next.trial);
        self.all[block].seconds.start == 0.0 || next_trial != Some(self.all[block].trial)
    }

    fn link(&mut self, [a, b]: [usize; 2]) {
        self.links[a].push(b);
        self.links[b].push(a);
    }

    /// These blocks, which are in order, joined into spans.
    pub fn joined(&self, blocks: &[usize]) -> Vec<Span> {
        self.runs(blocks).map(|run| self.span_of(run)).collect()
    }

    /// As [`Self::joined`], less a guard wherever a trial goes on with other blocks.
    pub fn joined_with_guards(&self, blocks: &[usize]) -> Vec<Span> {
        let mut spans = Vec::new();
        for run in self.runs(blocks) {
            let mut span = self.span_of(run);
            let needs_guard = |neighbour: usize| {
                let is_of_trial = self
                    .all
                    .get(neighbour)
                    .is_some_and(|block| block.trial == span.trial);
                is_of_trial && blocks.binary_search(&neighbour).is_err()
            };
            if run[0].checked_sub(1).is_some_and(needs_guard) {
                span.seconds.start += GUARD_S;
            }
            if needs_guard(run[run.len() - 1] + 1) {
                span.seconds.end -= GUARD_S;
            }
            if span.length_s() > SLIGHT_OVERLAP_S {
                spans.push(span);
            }
        }
        spans
    }

    fn runs<'a>(&self, blocks: &'a [usize]) -> impl Iterator<Item = &'a [usize]> {
        let span_key = |block: usize| (self.all[block].trial, self.all[block].class);
        blocks.chunk_by(move |&a, &b| a + 1 == b && span_key(a) == span_key(b))
    }

    fn span_of(&self, run: &[usize]) -> Span {
        let first = &self.all[run[0]];
        Span {
            seconds: first.seconds.start..self.all[run[run.len() - 1]].seconds.end,
            ..first.clone()
        }
    }
}

fn is_alongside(a: Place, b: Place) -> bool {
    a.trial == b.trial && a.class != b.class && (a.start_s - b.start_s).abs() < SAME_TIME_S
}
