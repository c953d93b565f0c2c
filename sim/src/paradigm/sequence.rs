//! Short sounds that are equally frequent, and their random order.

use aurabench_support::{Checked, Invalid};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::names::check_sound_names;
use super::timing::{Pace, is_default};
use crate::random::Rng;

/// In a smaller ring, no order goes on for ever without a step to a neighbour.
const LEAST_RING: usize = 5;
/// A round is begun again when no sound is left that may come next. Most attempts succeed.
const ATTEMPTS_PER_ROUND: usize = 1000;
/// So many exchanges are tried for each sound, to mix rounds into any permitted order.
const EXCHANGES_PER_SOUND: usize = 20;

/// Short sounds one after another, in random order.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sequence {
    /// The names of the sounds.
    pub sounds: Vec<String>,
    /// How often each sound is played.
    pub repeats: usize,
    /// The length of each sound.
    pub sound_s: f64,
    /// The time from one onset to the next.
    pub interval_s: f64,
    /// Each interval is longer or shorter by up to this much.
    #[serde(default, skip_serializing_if = "is_default")]
    pub jitter_s: f64,
    /// How the sounds are shuffled.
    pub order: Order,
    /// At least so many other sounds come before one is repeated.
    #[serde(default, skip_serializing_if = "is_default")]
    pub least_between: usize,
    /// No sound follows its neighbour in `sounds`, whose last and first are neighbours too.
    #[serde(default, skip_serializing_if = "is_default")]
    pub no_neighbours: bool,
}

/// How the sounds of a sequence are shuffled.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Order {
    /// Any order of the whole sequence.
    Shuffled,
    /// Every sound once before any comes again.
    Rounds,
}

impl Sequence {
    pub(crate) fn length(&self) -> usize {
        self.sounds.len() * self.repeats
    }

    pub(crate) fn pace(&self) -> Pace {
        Pace {
            sound_s: self.sound_s,
            interval_s: self.interval_s,
            jitter_s: self.jitter_s,
        }
    }

    fn is_constrained(&self) -> bool {
        self.least_between > 0 || self.no_neighbours
    }

    pub(super) fn check(&self, sounds: &[&str]) -> Checked {
        let count = self.sounds.len();
        if !(1..=100).contains(&count) {
            return Err(Invalid::new("sounds", "list 1 to 100 sounds"));
        }
        Invalid::unless_within("repeats", self.repeats, 1..=1000)?;
        self.pace().check()?;
        check_sound_names("sounds", &self.sounds, sounds)?;
        if self.is_constrained() {
            Invalid::unless_distinct("sounds", &self.sounds).map_err(|fault| Invalid {
                message: "a sequence with rules of order lists each sound once; \
                          for frequent and rare sounds, use a stream"
                    .into(),
                ..fault
            })?;
        }
        if self.no_neighbours && count < LEAST_RING {
            let message = format!("this needs {LEAST_RING} sounds or more; add some, or remove it");
            return Err(Invalid::new("no_neighbours", message));
        }
        // A tighter rule would leave a round no sound to begin with.
        let most_between = count - if self.no_neighbours { 3 } else { 1 };
        Invalid::unless_within("least_between", self.least_between, 0..=most_between)
    }

    /// One random order, as indices into `sounds`.
    pub(crate) fn draw(&self, rng: &mut Rng) -> Checked<Vec<usize>> {
        if !self.is_constrained() {
            let mut order: Vec<usize> =
                (0..self.sounds.len()).cycle().take(self.length()).collect();
            let shuffled_together = match self.order {
                Order::Rounds => self.sounds.len(),
                Order::Shuffled => order.len(),
            };
            for part in order.chunks_mut(shuffled_together) {
                part.shuffle(rng);
            }
            return Ok(order);
        }
        let mut order = Vec::with_capacity(self.length());
        for _ in 0..self.repeats {
            if !(0..ATTEMPTS_PER_ROUND).any(|_| self.try_round(&mut order, rng)) {
                let message = "no order was found that keeps both rules; lower least_between";
                return Err(Invalid::new("no_neighbours", message));
            }
        }
        if self.order == Order::Shuffled {
            self.mix(&mut order, rng);
        }
        Ok(order)
    }

    /// Adds each sound once. If the rules lead into a dead end, `order` stays as it was.
    fn try_round(&self, order: &mut Vec<usize>, rng: &mut Rng) -> bool {
        let start = order.len();
        let mut waiting: Vec<usize> = (0..self.sounds.len()).collect();
        while !waiting.is_empty() {
            let permitted: Vec<usize> = waiting
                .iter()
                .copied()
                .filter(|&sound| self.fits(order, sound, &[]))
                .collect();
            let Some(&next) = permitted.choose(rng) else {
                order.truncate(start);
                return false;
            };
            waiting.retain(|&sound| sound != next);
            order.push(next);
        }
        true
    }

    /// Exchanges random pairs of sounds wherever the rules allow it.
    fn mix(&self, order: &mut [usize], rng: &mut Rng) {
        for _ in 0..EXCHANGES_PER_SOUND * order.len() {
            let places = [(); 2].map(|()| rng.random_range(0..order.len()));
            order.swap(places[0], places[1]);
            let fits =
                |&place: &usize| self.fits(&order[..place], order[place], &order[place + 1..]);
            if !places.iter().all(fits) {
                order.swap(places[0], places[1]);
            }
        }
    }

    /// Whether the rules let a sound stand between these others.
    fn fits(&self, before: &[usize], sound: usize, after: &[usize]) -> bool {
        let is_neighbour =
            |other: &usize| [1, self.sounds.len() - 1].contains(&sound.abs_diff(*other));
        if self.no_neighbours
            && before
                .last()
                .into_iter()
                .chain(after.first())
                .any(is_neighbour)
        {
            return false;
        }
        let near_before = &before[before.len().saturating_sub(self.least_between)..];
        let near_after = &after[..after.len().min(self.least_between)];
        !near_before.contains(&sound) && !near_after.contains(&sound)
    }
}
