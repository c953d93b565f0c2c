//! A pipeline as a file describes it, and its check against a recording's layout.

use std::sync::Arc;

use aurabench_recording::Trial;
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::custom::Custom;
use crate::features::Context;
use crate::shape::{Data, Material, Shape};
use crate::step::{Step, settings};
use crate::stopping::Stopping;
use crate::{BackEnd, FrontEnd, Learner};

const MAX_STEPS: usize = 20;
const MAX_SETTINGS: f64 = 100_000.0;
/// The models hold matrices of trials by trials.
pub(crate) const MAX_TRIALS: usize = 5000;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Pipeline {
    #[serde(default)]
    pub description: String,
    #[serde(default)]
    pub validation: Validation,
    /// Runs every step in its causal form, as online.
    #[serde(default)]
    pub causal: bool,
    stopping: Option<Stopping>,
    steps: Vec<Step>,
    #[serde(skip)]
    context: Context,
}

/// The cross-validation that the pipeline's authors used.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Validation {
    pub folds: Folds,
    /// Deals each class's trials to the folds in turn; otherwise they are split at random.
    pub stratified: bool,
    pub between_listeners: Between,
}

impl Default for Validation {
    fn default() -> Self {
        Self { folds: Folds::Count(5), stratified: true, between_listeners: Between::None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case", expecting = "use a number of folds or \"leave-one-out\"")]
pub enum Folds {
    LeaveOneOut,
    #[serde(untagged)]
    Count(usize),
}

impl Folds {
    pub fn among(self, trials: usize) -> usize {
        match self {
            Self::LeaveOneOut => trials,
            Self::Count(count) => count,
        }
    }
}

/// A second validation over all listeners' trials together.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Between {
    None,
    /// The same folds over the pooled trials.
    Pooled,
    LeaveOneListenerOut,
}

impl Pipeline {
    pub const MAX_TRIALS: usize = MAX_TRIALS;

    pub fn custom(description: &str, learner: Arc<dyn Learner>) -> Self {
        Self {
            description: description.into(),
            validation: Validation::default(),
            causal: false,
            stopping: None,
            steps: vec![Step::Windows, Step::Custom(Custom(learner))],
            context: Context::default(),
        }
    }

    /// Puts steps, written as in a scenario file, before its own.
    pub fn after<'a, D: serde::Deserializer<'a>>(mut self, steps: D) -> Result<Self, D::Error> {
        self.steps.splice(..0, Vec::<Step>::deserialize(steps)?);
        Ok(self)
    }

    /// What determines a decoder from outside, as far as it tells.
    pub fn custom_identity(&self) -> Option<String> {
        let [earlier @ .., Step::Custom(Custom(learner))] = &self.steps[..] else { return None };
        Some(format!("{} after {earlier:?}", learner.identity()))
    }

    pub fn grid_size(&self) -> f64 {
        self.steps.iter().map(Step::grid_size).product()
    }

    fn split(&self) -> (&[Step], &[Step]) {
        self.steps.split_at(1 + self.steps.iter().rposition(Step::makes_features).expect("a checked pipeline"))
    }

    fn in_form(&self, steps: &[Step]) -> Vec<Step> {
        steps.iter().map(|step| if self.causal { step.causal() } else { step.clone() }).collect()
    }

    /// Whether it runs online just as it does offline.
    pub fn is_causal(&self) -> bool {
        self.in_form(&self.steps).iter().all(Step::runs_online)
    }

    /// The untrained steps at each point of their grids.
    pub fn front_ends(&self) -> Vec<FrontEnd> {
        let looks = self.stopping.as_ref().map_or(1, |stopping| stopping.looks);
        settings(&self.in_form(self.split().0))
            .into_iter()
            .map(|setting| FrontEnd::new(setting, self.context.clone(), looks))
            .collect()
    }

    pub fn back_end(&self) -> BackEnd {
        BackEnd::new(self.split().1, self.stopping.clone())
    }

    /// Whether its decisions depend on the training trials.
    pub fn is_trained(&self) -> bool {
        self.back_end().is_trained()
    }

    /// With fewer training trials, dynamic stopping waits for the whole window. `None` if it always does.
    pub fn least_trials_to_stop(&self) -> Option<usize> {
        self.stopping.as_ref().map(Stopping::least_trials)
    }

    /// Tells the steps the classes, and the modulation rate of each that has one.
    pub fn set_classes(&mut self, classes: &[String], rates_hz: &[Option<f64>]) {
        self.context = Context { classes: classes.to_vec(), class_rates_hz: rates_hz.to_vec() };
    }

    /// The stretch after an event that the pipeline is made for, if it names one.
    pub fn epoch_s(&self) -> Option<[f64; 2]> {
        self.steps
            .iter()
            .find_map(|step| if let Step::Epochs(step) = step { Some([step.start_s, step.end_s]) } else { None })
    }

    /// Refuses what cannot work on this material. The front and back ends rely on it.
    pub fn check(&self, material: &Material) -> Checked {
        self.check_windows(material)?;
        let Some(stopping) = &self.stopping else { return Ok(()) };
        stopping.check().map_err(|fault| fault.under("stopping"))?;
        let starts: Vec<Trial> = material.trials.iter().map(|trial| trial.first(1.0 / stopping.looks as f64)).collect();
        let too_short =
            |fault: Invalid| Invalid::new("stopping.looks", format!("use fewer; at the first, {}", fault.message));
        self.check_windows(&Material { trials: &starts, ..*material }).map_err(too_short)
    }

    fn check_windows(&self, material: &Material) -> Checked {
        let mut shape = Shape::of(material, &self.context.class_rates_hz);
        check_material(material, &shape)?;
        let trials = shape.trials.len();
        let folds = self.validation.folds.among(trials);
        if !(2..=trials).contains(&folds) {
            let remedy = format!("use 2 to {trials} folds, or more trials");
            return Err(Invalid::new(
                "validation.folds",
                format!("{folds} folds cannot be made of {trials} trials; {remedy}"),
            ));
        }
        shape.training_trials = trials - trials.div_ceil(folds);
        check_steps(&self.in_form(&self.steps), &mut shape)?;
        if self.causal && !self.is_causal() {
            return Err(Invalid::new(
                "steps",
                "eog-regression and ica have no causal form, and so cannot run online; remove that step",
            ));
        }
        if shape.data != Data::Decision {
            return Err(Invalid::new(
                "steps",
                "end with a classifier: lda, svm, naive-bayes, gaussian, shrinkage-lda, nearest-mean, mdm or largest",
            ));
        }
        let size = self.grid_size();
        if size > MAX_SETTINGS {
            return Err(Invalid::new(
                "steps",
                format!("the grids make {size} settings; narrow them to {MAX_SETTINGS} or fewer"),
            ));
        }
        Ok(())
    }
}

pub(crate) fn check_steps(steps: &[Step], shape: &mut Shape) -> Checked {
    if steps.len() > MAX_STEPS {
        return Err(Invalid::new("steps", format!("use at most {MAX_STEPS} steps")));
    }
    (1..).zip(steps).try_for_each(|(number, step)| step.check(shape).map_err(|fault| fault.in_item("steps", number)))
}

fn check_material(material: &Material, shape: &Shape) -> Checked {
    let Material { labels, classes, .. } = *material;
    let scarce = (0..classes.len()).find(|class| labels.iter().filter(|&label| label == class).count() < 2);
    let fault = match scarce {
        _ if classes.len() < 2 => {
            "a decoder needs two classes or more; name them in paradigm.classes, or with decode's --event".into()
        }
        _ if shape.eeg_channels == 0 => "there is no EEG channel; name some with --channels".into(),
        _ if labels.len() > MAX_TRIALS => format!("a decoder takes at most {MAX_TRIALS} trials; use fewer"),
        Some(class) => {
            format!("class `{}` has fewer than two trials; use more, as with paradigm.trials", classes[class])
        }
        None => return Ok(()),
    };
    Err(Invalid::new("", fault))
}
