//! Dynamic stopping: the window is looked at as it grows, and a clear decision ends it.
//!
//! Each look has its own model. Cross-validation on the training trials gives that model's signed
//! margins: the lead of the winning class, negative where it was the wrong one. They are taken as
//! Gaussian, and the threshold is where a new one falls below its negative with probability
//! `error_rate / early looks`. So the early decisions together err in at most that share of trials.

use aurabench_dsp::mean;
use aurabench_support::{Checked, Invalid, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::{Decision, Decoder, Features, folds};

const FOLDS: usize = 5;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Stopping {
    /// The share of all trials that may be decided early and wrongly.
    pub error_rate: f64,
    /// Evenly spaced; the last is the whole window.
    pub looks: usize,
}

/// For each look, its model and the margin that ends the trial.
pub struct Stopper(pub(crate) Vec<(Decoder, f64)>);

fn looks_of(features: &Features) -> &[(f64, Features)] {
    let Features::Looks(looks) = features else { unreachable!("a pipeline that stops has looks") };
    looks
}

impl Stopping {
    pub(crate) fn check(&self) -> Checked {
        Invalid::unless_within("error_rate", self.error_rate, 1e-6..=0.5)?;
        Invalid::unless_within("looks", self.looks, 2..=40)
    }

    pub(crate) fn train(
        &self,
        features: &Features,
        labels: &[usize],
        train: impl Fn(&Features, &[usize]) -> Result<Decoder>,
    ) -> Result<Stopper> {
        let splits = folds::splits(&folds::balanced(labels, FOLDS));
        let of_look = |(look, (_, features)): (usize, &(f64, Features))| {
            let mut margins = Vec::new();
            for (kept, held) in splits.iter().filter(|(kept, _)| look + 1 < self.looks && !kept.is_empty()) {
                let model =
                    train(&features.select(kept), &kept.iter().map(|&trial| labels[trial]).collect::<Vec<_>>())?;
                let signed =
                    |(it, &trial): (Decision, &usize)| if it.class == labels[trial] { it.margin } else { -it.margin };
                margins.extend(model.predict(&features.select(held))?.into_iter().zip(held).map(signed));
            }
            Ok((train(features, labels)?, threshold(&margins, self.error_rate / (self.looks - 1) as f64)))
        };
        looks_of(features).iter().enumerate().map(of_look).collect::<Result<_>>().map(Stopper)
    }
}

/// From Student's prediction interval, which is wide where the margins are few.
fn threshold(signed_margins: &[f64], error_rate: f64) -> f64 {
    let count = signed_margins.len() as f64;
    let Ok(student) = StudentsT::new(0.0, 1.0, count - 1.0) else { return f64::MAX };
    let centre = mean(signed_margins);
    let variance = signed_margins.iter().map(|margin| (margin - centre).powi(2)).sum::<f64>() / (count - 1.0);
    let threshold = student.inverse_cdf(1.0 - error_rate) * (variance * (1.0 + 1.0 / count)).sqrt() - centre;
    if threshold.is_finite() { threshold.max(0.0) } else { f64::MAX }
}

impl Stopper {
    pub(crate) fn predict(&self, features: &Features) -> Result<Vec<Decision>> {
        let mut decided: Vec<Decision> = Vec::new();
        // From the last look back, so that the earliest clear one stands.
        for ((model, threshold), (window_share, features)) in self.0.iter().zip(looks_of(features)).rev() {
            let now = model.predict(features)?.into_iter().map(|it| Decision { window_share: *window_share, ..it });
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
