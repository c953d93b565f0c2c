//! What a trainer from outside this crate learns, and how a model file holds it.

use std::fmt;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::contract::{StepFault, check_features, check_scores};
use crate::finite::check_finite;

/// What a [`Trainer`](crate::Trainer) has learnt. The same code runs offline and online, and a
/// model file holds it as JSON: so its numbers must be finite, and serde must skip nothing that
/// [`apply`](Self::apply) uses.
pub trait TrainedStep: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// How many values it makes of one vector: for a classifier, one score for each class.
    fn output_count(&self) -> usize;

    /// Writes the finite values that it makes of one vector of features. Of scores, the highest
    /// wins. `output` starts as zeros. To keep up online, it should not allocate.
    fn apply(&self, features: &[f64], output: &mut [f64]);
}

/// A [`TrainedStep`] of any type.
pub(crate) trait AnyTrainedStep: Send + Sync {
    fn outputs(&self) -> usize;
    fn write_outputs(&self, features: &[f64], output: &mut [f64]);
    fn weights(&self) -> serde_json::Result<Value>;
}

impl<T: TrainedStep> AnyTrainedStep for T {
    fn outputs(&self) -> usize {
        self.output_count()
    }

    fn write_outputs(&self, features: &[f64], output: &mut [f64]) {
        self.apply(features, output);
    }

    fn weights(&self) -> serde_json::Result<Value> {
        check_finite(self)?;
        serde_json::to_value(self)
    }
}

/// A trained step from outside, as an operation of a model file.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OutsideOp {
    /// The name under which its trainer is registered.
    pub(crate) step: String,
    /// The length of the vectors that it was trained on.
    pub(crate) inputs: usize,
    pub(crate) weights: Value,
    /// Why the weights could not be written, which planning a decoder reports.
    #[serde(skip)]
    pub(crate) unwritable: Option<String>,
    /// The registered name and the weights in their own type, once the registry has read them.
    #[serde(skip)]
    pub(crate) loaded: Option<(&'static str, Arc<dyn AnyTrainedStep>)>,
}

impl OutsideOp {
    /// The number of values that it makes of so many; `None` if they do not fit it.
    pub(crate) fn outputs(&self, inputs: usize) -> Option<usize> {
        self.loaded
            .as_ref()
            .filter(|_| inputs == self.inputs)
            .map(|(_, trained)| trained.outputs())
    }

    pub(crate) fn compute(&self, features: &[f64], output: &mut [f64]) {
        let (_, trained) = self.loaded.as_ref().expect("a checked model");
        trained.write_outputs(features, output);
    }

    /// Refuses what it has computed, if later steps or a decision could not bear it.
    pub(crate) fn check(&self, output: &[f64], is_last: bool) -> Result<(), StepFault> {
        let (name, _) = self.loaded.as_ref().expect("a checked model");
        let check = if is_last {
            check_scores
        } else {
            check_features
        };
        check(output).map_err(|breach| breach.by(name))
    }
}

impl fmt::Debug for OutsideOp {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("OutsideOp")
            .field("step", &self.step)
            .field("weights", &self.weights)
            .finish_non_exhaustive()
    }
}

impl PartialEq for OutsideOp {
    fn eq(&self, other: &Self) -> bool {
        self.step == other.step && self.inputs == other.inputs && self.weights == other.weights
    }
}
