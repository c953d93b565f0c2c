//! A stream of frequent standards with rare sounds among them, and its random order.

use aurabench_support::{Checked, Invalid};
use indexmap::IndexMap;
use rand::RngExt;
use rand::seq::SliceRandom;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::roles::StreamRoles;
use super::timing::{Pace, ROUNDING_S, is_default};
use crate::random::Rng;

/// Each run of standards is drawn anew about twice this often, so that their even start is lost.
const REDRAWS_PER_RUN: usize = 20;
const MAX_RUN: usize = 1_000_000;

/// Short sounds at their own pace for the whole of a phase: standards, and rare sounds among them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SoundStream {
    /// The name by which the stream is attended, and by which a later setting addresses it.
    pub name: String,
    /// The frequent sounds, which are played in turn.
    pub standards: Vec<String>,
    /// Rare sounds with their probabilities. They are targets when the stream is attended.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub deviants: IndexMap<String, f64>,
    /// Rare sounds with their probabilities. They surprise the listener, and are no targets.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub novels: IndexMap<String, f64>,
    /// The length of each sound.
    pub sound_s: f64,
    /// The time from one onset to the next.
    pub interval_s: f64,
    /// Each interval is longer or shorter by up to this much.
    #[serde(default, skip_serializing_if = "is_default")]
    pub jitter_s: f64,
    /// The time from the start of the phase to the first onset.
    #[serde(default, skip_serializing_if = "is_default")]
    pub offset_s: f64,
    /// So many standards come first. The probabilities are those of the sounds after them.
    #[serde(default, skip_serializing_if = "is_default")]
    pub leading_standards: usize,
    /// At least so many standards lie between two rare sounds.
    #[serde(default, skip_serializing_if = "is_default")]
    pub least_between: usize,
    /// At most so many standards come in a row, after the leading ones.
    pub most_between: Option<usize>,
}

impl SoundStream {
    pub(crate) fn pace(&self) -> Pace {
        Pace {
            sound_s: self.sound_s,
            interval_s: self.interval_s,
            jitter_s: self.jitter_s,
        }
    }

    pub(super) fn roles(&self) -> StreamRoles {
        StreamRoles {
            name: self.name.clone(),
            standards: self.standards.clone(),
            deviants: self.deviants.keys().cloned().collect(),
            novels: self.novels.keys().cloned().collect(),
        }
    }

    /// The number of sounds that start within a phase of this length.
    pub(crate) fn length(&self, phase_s: f64) -> usize {
        ((phase_s - self.offset_s - ROUNDING_S) / self.interval_s).ceil() as usize
    }

    /// The number of sounds after the leading standards.
    fn open_places(&self, phase_s: f64) -> usize {
        self.length(phase_s).saturating_sub(self.leading_standards)
    }

    /// Each rare sound comes equally often in every block: its share, to the nearest whole number.
    fn count_of(&self, probability: f64, phase_s: f64) -> usize {
        (probability * self.open_places(phase_s) as f64).round() as usize
    }

    /// Checks all but the names, which [`StreamRoles`] does.
    pub(super) fn check(&self, phase_s: f64) -> Checked {
        self.pace().check()?;
        if !(self.offset_s >= 0.0 && self.length(phase_s) > 0) {
            let message = format!("use 0 or more, and less than the phase's {phase_s} s");
            return Err(Invalid::new("offset_s", message));
        }
        let most_leading = self.length(phase_s) - 1;
        Invalid::unless_within(
            "leading_standards",
            self.leading_standards,
            0..=most_leading,
        )?;
        Invalid::unless_within("least_between", self.least_between, 0..=MAX_RUN)?;
        let most_between = self.most_between.unwrap_or(MAX_RUN);
        Invalid::unless_within("most_between", most_between, self.least_between..=MAX_RUN)?;

        let places = self.open_places(phase_s);
        let mut rare = 0;
        for (key, sounds) in [("deviants", &self.deviants), ("novels", &self.novels)] {
            for (name, &probability) in sounds {
                Invalid::unless_within("", probability, 0.0..=0.5)
                    .map_err(|fault| fault.in_item(key, name))?;
                let count = self.count_of(probability, phase_s);
                if count == 0 && probability > 0.0 {
                    let message = format!(
                        "this share of the phase's {places} sounds is none; raise it, or lengthen the phase"
                    );
                    return Err(Invalid::new("", message).in_item(key, name));
                }
                rare += count;
            }
        }
        let Some(standards) = places.checked_sub(rare) else {
            let message = format!(
                "the probabilities ask for {rare} rare sounds in {places} places; lower them"
            );
            return Err(Invalid::new("deviants", message));
        };
        let counts = format!("the phase has {rare} rare sounds and {standards} standards");
        if rare > 1 && self.least_between > standards / (rare - 1) {
            let most = standards / (rare - 1);
            let message = format!("{counts}; use {most} or less, or lower the probabilities");
            return Err(Invalid::new("least_between", message));
        }
        let least = standards.div_ceil(rare + 1);
        if self.most_between.is_some_and(|most| most < least) {
            let message = format!("{counts}; use {least} or more, or raise the probabilities");
            return Err(Invalid::new("most_between", message));
        }
        Ok(())
    }

    /// One random order: the name of each sound in a phase of this length.
    pub(crate) fn draw(&self, phase_s: f64, rng: &mut Rng) -> Vec<&String> {
        let mut rare = Vec::new();
        for (name, &probability) in self.deviants.iter().chain(&self.novels) {
            rare.extend(std::iter::repeat_n(
                name,
                self.count_of(probability, phase_s),
            ));
        }
        rare.shuffle(rng);
        let mut runs = self.draw_runs(self.open_places(phase_s) - rare.len(), rare.len(), rng);
        runs[0] += self.leading_standards;
        let mut order = Vec::new();
        for (index, run) in runs.into_iter().enumerate() {
            for _ in 0..run {
                // A rare sound takes a standard's place, so that a pattern of them stays in step.
                order.push(&self.standards[order.len() % self.standards.len()]);
            }
            order.extend(rare.get(index));
        }
        order
    }

    /// The number of standards before each rare sound, and after the last. All that the rules allow
    /// are equally likely: two runs at a time share out their standards anew (Gibbs sampling).
    fn draw_runs(&self, standards: usize, rare: usize, rng: &mut Rng) -> Vec<usize> {
        let is_between = |run: usize| run > 0 && run < rare;
        let least = |run: usize| {
            if is_between(run) {
                self.least_between
            } else {
                0
            }
        };
        let most = self.most_between.unwrap_or(standards);

        let mut runs: Vec<usize> = (0..=rare).map(least).collect();
        let mut spare = standards - runs.iter().sum::<usize>();
        while spare > 0 {
            for run in runs.iter_mut().filter(|run| **run < most).take(spare) {
                *run += 1;
                spare -= 1;
            }
        }
        for _ in 0..REDRAWS_PER_RUN * runs.len() {
            let [first, second] = [(); 2].map(|()| rng.random_range(0..runs.len()));
            if first != second {
                let shared = runs[first] + runs[second];
                let fewest = least(first).max(shared.saturating_sub(most));
                runs[first] = rng.random_range(fewest..=most.min(shared - least(second)));
                runs[second] = shared - runs[first];
            }
        }
        runs
    }
}
