//! Dynamic stopping: the window is looked at as it grows, and a clear decision ends it.
//!
//! Each look has its own model. Cross-validation on the training trials gives that model's signed
//! margins: the lead of the winning class, negative where it was the wrong one. A trial's
//! *shortfall* is how many SDs its margin lies below the mean, at the look where that is most.
//! Every look's threshold stands the same number of SDs below its mean, so a trial can be decided
//! early and wrongly only if its shortfall passes that number.
//!
//! That number is the k-th largest shortfall of the n training trials, with k = ⌊error_rate × (n +
//! 1)⌋. A new trial like them passes it with probability k / (n + 1) at most, whatever the margins'
//! distribution (conformal prediction). So an error rate of 0.05 needs 19 trials, and with fewer no
//! trial stops early. It is never less than what Gaussian margins would need, which steadies it.

use aurabench_dsp::mean;
use aurabench_support::{Checked, Invalid, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::data::Features;
use crate::decision::Decision;
use crate::folds;

const FOLDS: usize = 5;
/// The SD of the other trials' margins needs two of them.
const LEAST_TRIALS: usize = 3;
/// A threshold that no margin passes. Unlike infinity, a model file can hold it.
const NEVER: f64 = f64::MAX;
/// Keeps 0.05 × 20 from falling short of 1.
const ROUNDING: f64 = 1e-9;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stopping {
    /// The share of all trials that may be decided early and wrongly.
    pub error_rate: f64,
    /// Evenly spaced; the last is the whole window.
    pub looks: usize,
}

/// A model that decides trials from the features of one look.
pub(crate) trait Predictor {
    fn predict(&self, features: &Features) -> Result<Vec<Decision>>;
}

/// For each look, its model and the margin that ends the trial.
pub(crate) struct Stopper<P>(pub Vec<(P, f64)>);

fn looks_of(features: &Features) -> &[(f64, Features)] {
    let Features::Looks(looks) = features else {
        unreachable!("a pipeline that stops has looks")
    };
    looks
}

impl Stopping {
    pub(crate) fn check(&self) -> Checked {
        Invalid::unless_within("error_rate", self.error_rate, 1e-6..=0.5)?;
        Invalid::unless_within("looks", self.looks, 2..=40)
    }

    pub(crate) fn train<P: Predictor>(
        &self,
        features: &Features,
        labels: &[usize],
        train: impl Fn(&Features, &[usize]) -> Result<P>,
    ) -> Result<Stopper<P>> {
        let looks = looks_of(features);
        let mut thresholds = vec![NEVER; looks.len()];
        if labels.len() >= self.least_trials() {
            let early_looks = looks[..looks.len() - 1].iter();
            let margins = early_looks.map(|(_, features)| signed_margins(features, labels, &train));
            thresholds.splice(
                ..looks.len() - 1,
                self.thresholds(&margins.collect::<Result<Vec<_>>>()?),
            );
        }
        let of_look = |((_, features), threshold): (&(f64, Features), f64)| {
            Ok((train(features, labels)?, threshold))
        };
        looks
            .iter()
            .zip(thresholds)
            .map(of_look)
            .collect::<Result<_>>()
            .map(Stopper)
    }

    /// The fewest training trials that can vouch for the error rate.
    pub(crate) fn least_trials(&self) -> usize {
        ((1.0 / self.error_rate - 1.0 - ROUNDING).ceil() as usize).max(LEAST_TRIALS)
    }

    /// From each early look's signed margins, which are of the same trials.
    fn thresholds(&self, margins: &[Vec<f64>]) -> Vec<f64> {
        let trials = margins[0].len();
        let spreads: Vec<Spread> = margins.iter().map(|margins| Spread::of(margins)).collect();
        let shortfall = |trial: usize| {
            let of_looks = margins
                .iter()
                .zip(&spreads)
                .map(|(margins, spread)| spread.shortfall_of_member(margins[trial]));
            of_looks.fold(f64::NEG_INFINITY, f64::max)
        };
        let mut shortfalls: Vec<f64> = (0..trials).map(shortfall).collect();
        shortfalls.sort_by(|a, b| b.total_cmp(a));
        let rank = (self.error_rate * (trials + 1) as f64 + ROUNDING) as usize;
        let by_rank = shortfalls[rank.max(1) - 1];
        // Student's prediction interval, with the error rate shared among the looks.
        let student = StudentsT::new(0.0, 1.0, trials as f64 - 1.0).expect("several trials");
        let if_gaussian = student.inverse_cdf(1.0 - self.error_rate / margins.len() as f64)
            * (1.0 + 1.0 / trials as f64).sqrt();
        let threshold = |spread: &Spread| by_rank.max(if_gaussian) * spread.sd() - spread.mean;
        spreads
            .iter()
            .map(threshold)
            .map(|lead| {
                if lead.is_finite() {
                    lead.max(0.0)
                } else {
                    NEVER
                }
            })
            .collect()
    }
}

/// Each trial's margin under a model of the other folds; negative where the wrong class won.
fn signed_margins<P: Predictor>(
    features: &Features,
    labels: &[usize],
    train: impl Fn(&Features, &[usize]) -> Result<P>,
) -> Result<Vec<f64>> {
    // Neighbours share a fold, since they may share samples or a block's slow drift.
    let trial_folds = folds::contiguous_in_each_class(labels, folds::balanced_count(labels, FOLDS));
    let mut margins = vec![0.0; labels.len()];
    for (kept, held) in folds::splits(&trial_folds)
        .into_iter()
        .filter(|(kept, _)| !kept.is_empty())
    {
        let kept_labels: Vec<usize> = kept.iter().map(|&trial| labels[trial]).collect();
        let decisions =
            train(&features.select(&kept), &kept_labels)?.predict(&features.select(&held))?;
        for (decision, trial) in decisions.into_iter().zip(held) {
            margins[trial] = if decision.class == labels[trial] {
                decision.margin
            } else {
                -decision.margin
            };
        }
    }
    Ok(margins)
}

/// The mean and the scatter of one look's margins.
struct Spread {
    count: f64,
    mean: f64,
    /// The sum of the squared deviations.
    squares: f64,
}

impl Spread {
    fn of(margins: &[f64]) -> Self {
        let centre = mean(margins);
        let squares = margins.iter().map(|margin| (margin - centre).powi(2)).sum();
        Self {
            count: margins.len() as f64,
            mean: centre,
            squares,
        }
    }

    fn sd(&self) -> f64 {
        (self.squares / (self.count - 1.0)).sqrt()
    }

    /// How many SDs one of the margins lies below the others, as a new margin would be judged.
    fn shortfall_of_member(&self, margin: f64) -> f64 {
        let below_others = (self.mean - margin) * self.count / (self.count - 1.0);
        let squares_of_others = (self.squares - below_others * (self.mean - margin)).max(0.0);
        if below_others == 0.0 {
            0.0
        } else {
            below_others / (squares_of_others / (self.count - 2.0)).sqrt()
        }
    }
}

impl<P: Predictor> Stopper<P> {
    pub(crate) fn predict(&self, features: &Features) -> Result<Vec<Decision>> {
        let mut decided: Vec<Decision> = Vec::new();
        // From the last look back, so that the earliest clear one stands.
        for ((model, threshold), (window_share, features)) in
            self.0.iter().zip(looks_of(features)).rev()
        {
            let now = model
                .predict(features)?
                .into_iter()
                .map(|decision| Decision {
                    window_share: *window_share,
                    ..decision
                });
            if decided.is_empty() {
                decided.extend(now);
            } else {
                decided
                    .iter_mut()
                    .zip(now)
                    .filter(|(_, now)| now.margin > *threshold)
                    .for_each(|(slot, now)| *slot = now);
            }
        }
        Ok(decided)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// The share of new trials that some look would decide wrongly, over many training sets.
    fn early_error_rate(trials: usize, mut signed_margin: impl FnMut() -> f64) -> f64 {
        const SETS: usize = 4000;
        const NEW_TRIALS: usize = 10;
        let stopping = Stopping {
            error_rate: 0.05,
            looks: 4,
        };
        let mut errors = 0;
        for _ in 0..SETS {
            let margins: Vec<Vec<f64>> = (0..3)
                .map(|_| (0..trials).map(|_| signed_margin()).collect())
                .collect();
            let thresholds = stopping.thresholds(&margins);
            errors += (0..NEW_TRIALS)
                .filter(|_| thresholds.iter().any(|lead| -signed_margin() > *lead))
                .count();
        }
        errors as f64 / (SETS * NEW_TRIALS) as f64
    }

    #[test]
    fn the_error_rate_holds_for_margins_that_are_far_from_gaussian() {
        let mut rng = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1);
        for trials in [19, 30, 100] {
            let cauchy = early_error_rate(trials, || {
                (std::f64::consts::PI * rng.random::<f64>()).tan()
            });
            let skewed = early_error_rate(trials, || 1.0 + rng.random::<f64>().ln());
            // The standard error is about 0.0015.
            assert!(
                [cauchy, skewed]
                    .iter()
                    .all(|rate| (0.015..0.054).contains(rate)),
                "{trials}: {cauchy} {skewed}"
            );
        }
    }

    #[test]
    fn an_error_rate_of_one_in_twenty_needs_nineteen_trials() {
        let least = |error_rate| {
            Stopping {
                error_rate,
                looks: 2,
            }
            .least_trials()
        };
        assert_eq!([0.05, 0.02, 0.03, 0.5].map(least), [19, 49, 33, 3]);
    }
}
