//! A pipeline as a file describes it, and its check against a recording's layout.

use std::sync::Arc;

use aurabench_recording::Trial;
use aurabench_support::arguments::{CHANNELS_ARG, EVENT_ARG};
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::algorithm::Learner;
use crate::back_end::BackEnd;
use crate::check::{check_grid_size, check_steps};
use crate::custom::{Custom, Windows};
use crate::front_end::FrontEnd;
use crate::input::{DataLayout, Input, MAX_TRIALS, Shape};
use crate::numerics::windows::Context;
use crate::step::{Step, grid_points};
use crate::steps::classifier_names;
use crate::stopping::Stopping;

/// A list of steps: any filters, one or more feature steps, any transforms, and a classifier.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Pipeline {
    /// One line for the report.
    #[serde(default)]
    pub description: String,
    /// The cross-validation of the protocol `published`.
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
    /// The folds that one listener's trials are split into.
    pub folds: Folds,
    /// Deals each class's trials to the folds in turn; otherwise they are split at random.
    pub stratified: bool,
    /// A second validation over all listeners' trials together.
    pub between_listeners: Between,
    /// Lengths of shorter windows that are cut from the tested trials, for accuracy against the
    /// window and the expected switch duration.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub windows_s: Vec<f64>,
}

impl Default for Validation {
    fn default() -> Self {
        Self {
            folds: Folds::Count(5),
            stratified: true,
            between_listeners: Between::None,
            windows_s: Vec::new(),
        }
    }
}

/// How many folds a cross-validation has.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    rename_all = "kebab-case",
    expecting = "use a number of folds or \"leave-one-out\""
)]
pub enum Folds {
    /// One fold for each trial.
    LeaveOneOut,
    /// This many folds.
    #[serde(untagged)]
    Count(usize),
}

impl Folds {
    /// The number of folds for so many trials.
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
    /// Each listener is validated alone only.
    None,
    /// All listeners' trials are pooled, and split into the pipeline's folds.
    Pooled,
    /// Each listener is decided by a decoder of the others.
    LeaveOneListenerOut,
}

impl Pipeline {
    /// The most trials that a pipeline takes.
    pub const MAX_TRIALS: usize = MAX_TRIALS;

    /// A pipeline that hands each trial's samples to a user's algorithm.
    pub fn custom(description: &str, learner: Arc<dyn Learner>) -> Self {
        Self {
            description: description.into(),
            validation: Validation::default(),
            causal: false,
            stopping: None,
            steps: vec![
                Step::of_feature("windows", Windows),
                Step::of_classifier("algorithm", Custom(learner)),
            ],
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
        let (last, earlier) = self.steps.split_last()?;
        let learner = last.trainer()?.learner()?;
        Some(format!("{} after {earlier:?}", learner.identity()))
    }

    /// The number of settings that all its grids make.
    pub fn grid_size(&self) -> f64 {
        self.steps.iter().map(Step::grid_size).product()
    }

    fn split(&self) -> (&[Step], &[Step]) {
        self.steps.split_at(
            1 + self
                .steps
                .iter()
                .rposition(|step| step.feature().is_some())
                .expect("a checked pipeline"),
        )
    }

    fn in_form(&self, steps: &[Step]) -> Vec<Step> {
        steps
            .iter()
            .map(|step| {
                if self.causal {
                    step.causal()
                } else {
                    step.clone()
                }
            })
            .collect()
    }

    /// Whether it runs online just as it does offline.
    pub fn is_causal(&self) -> bool {
        self.in_form(&self.steps).iter().all(Step::runs_online)
    }

    /// Whether one of its steps is not built in, but registered by a program.
    pub fn has_outside_step(&self) -> bool {
        self.steps.iter().any(Step::is_outside)
    }

    /// Whether it compares the EEG with the talkers' envelopes, and so learns no class itself.
    pub fn takes_envelopes(&self) -> bool {
        self.steps.iter().any(Step::takes_envelopes)
    }

    /// Whether its decoders have [temporal response functions](crate::Decoder::response_functions).
    pub fn has_response_functions(&self) -> bool {
        let last = self.steps.last().and_then(Step::trainer);
        last.is_some_and(|trainer| trainer.is_forward_model())
    }

    /// The untrained steps at each point of their grids.
    pub fn front_ends(&self) -> Vec<FrontEnd> {
        let looks = self.stopping.as_ref().map_or(1, |stopping| stopping.looks);
        grid_points(&self.in_form(self.split().0))
            .into_iter()
            .map(|point| FrontEnd::new(point, self.context.clone(), looks))
            .collect()
    }

    /// The steps that follow the features.
    pub fn back_end(&self) -> BackEnd {
        BackEnd::new(
            self.split().1,
            self.stopping.clone(),
            self.context.classes.len(),
        )
    }

    /// Whether its decisions depend on the training trials.
    pub fn is_trained(&self) -> bool {
        self.back_end().is_trained()
    }

    /// Switches dynamic stopping off, and tells whether it was on.
    pub fn wait_for_whole_window(&mut self) -> bool {
        self.stopping.take().is_some()
    }

    /// The fewest training trials with which dynamic stopping ends a trial early; `None` if it
    /// never does.
    pub fn least_trials_to_stop(&self) -> Option<usize> {
        self.stopping.as_ref().map(Stopping::least_trials)
    }

    /// Tells the steps the classes, and the modulation rate of each that has one.
    pub fn set_classes(&mut self, classes: &[String], rates_hz: &[Option<f64>]) {
        self.context = Context {
            classes: classes.to_vec(),
            class_rates_hz: rates_hz.to_vec(),
        };
    }

    /// The stretch after an event that the pipeline is made for, if it names one.
    pub fn epoch_s(&self) -> Option<[f64; 2]> {
        let mut all = self
            .steps
            .iter()
            .filter_map(|step| step.feature()?.responses());
        let singles = all.find(|responses| !responses.are_averaged)?;
        Some([singles.window.start_s, singles.window.end_s])
    }

    /// Refuses what cannot work on such data. The front and back ends rely on it.
    pub fn check(&self, layout: &DataLayout) -> Checked {
        self.check_windows(layout)?;
        self.check_shorter_windows(layout)?;
        let Some(stopping) = &self.stopping else {
            return Ok(());
        };
        if self.takes_envelopes() || !self.validation.windows_s.is_empty() {
            return Err(Invalid::new(
                "stopping",
                "it does not work with `envelopes` or validation.windows_s; remove it",
            ));
        }
        stopping.check().map_err(|fault| fault.under("stopping"))?;
        let starts: Vec<Trial> = layout
            .trials
            .iter()
            .map(|trial| trial.first(1.0 / stopping.looks as f64))
            .collect();
        let too_short = |fault: Invalid| {
            Invalid::new(
                "stopping.looks",
                format!("use fewer; at the first, {}", fault.message),
            )
        };
        self.check_windows(&DataLayout {
            trials: &starts,
            ..*layout
        })
        .map_err(too_short)
    }

    fn check_shorter_windows(&self, layout: &DataLayout) -> Checked {
        const KEY: &str = "validation.windows_s";
        let windows_s = &self.validation.windows_s;
        for &window_s in windows_s {
            Invalid::unless_within(KEY, window_s, 0.25..=3600.0)?;
        }
        if windows_s.len() > 20 || !windows_s.is_sorted_by(|a, b| a < b) {
            return Err(Invalid::new(KEY, "list up to 20 lengths in rising order"));
        }
        // Envelopes are compared over whole trials, and only the result is cut into windows.
        let Some(&shortest_s) = windows_s.first().filter(|_| !self.takes_envelopes()) else {
            return Ok(());
        };
        let is_sequence = |trial: &Trial| trial.is_sequence_of(layout.classes);
        let cuts_responses = |step: &Step| {
            step.feature()
                .is_some_and(|step| step.responses().is_some())
        };
        if self.steps.iter().any(cuts_responses) && layout.trials.iter().any(is_sequence) {
            return Err(Invalid::new(
                KEY,
                "a sequence of sounds cannot be cut into windows; remove this key",
            ));
        }
        let start_of = |trial: &Trial| trial.first((shortest_s / trial.duration_s).min(1.0));
        let starts: Vec<Trial> = layout.trials.iter().map(start_of).collect();
        let shortened = DataLayout {
            trials: &starts,
            ..*layout
        };
        self.check_windows(&shortened).map_err(|fault| {
            Invalid::new(
                KEY,
                format!("use longer ones; at {shortest_s} s, {}", fault.message),
            )
        })
    }

    fn check_windows(&self, layout: &DataLayout) -> Checked {
        let mut input = Input::of(layout, &self.context.class_rates_hz);
        check_trials(layout, &input)?;
        let trials = input.trials.len();
        let folds = self.validation.folds.among(trials);
        if !(2..=trials).contains(&folds) {
            let remedy = format!("use 2 to {trials} folds, or more trials");
            return Err(Invalid::new(
                "validation.folds",
                format!("{folds} folds cannot be made of {trials} trials; {remedy}"),
            ));
        }
        input.training_trials = trials - trials.div_ceil(folds);
        let outputs = check_steps(&self.in_form(&self.steps), input)?;
        if let Some(step) = self
            .steps
            .iter()
            .find(|step| self.causal && !step.causal().runs_online())
        {
            let message = format!(
                "{} has no causal form, and so cannot run online; remove that step",
                step.name()
            );
            return Err(Invalid::new("steps", message));
        }
        if outputs.iter().any(|output| output.shape != Shape::Decision) {
            let names = classifier_names();
            let (last, others) = names.split_last().expect("some are built in");
            return Err(Invalid::new(
                "steps",
                format!("end with a classifier: {} or {last}", others.join(", ")),
            ));
        }
        check_grid_size(self.grid_size())
    }
}

fn check_trials(layout: &DataLayout, input: &Input) -> Checked {
    let DataLayout {
        labels, classes, ..
    } = *layout;
    let scarce =
        (0..classes.len()).find(|class| labels.iter().filter(|&label| label == class).count() < 2);
    let fault = match scarce {
        _ if classes.len() < 2 => {
            format!(
                "a decoder needs two classes or more; name them in paradigm.classes, or for recordings with {EVENT_ARG}"
            )
        }
        _ if input.eeg_channels == 0 => {
            format!("there is no EEG channel; name some with {CHANNELS_ARG}")
        }
        _ if labels.len() > MAX_TRIALS => {
            format!("a decoder takes at most {MAX_TRIALS} trials; use fewer")
        }
        Some(class) => {
            format!(
                "class `{}` has fewer than two trials; use more (in a simulation, paradigm.trials)",
                classes[class]
            )
        }
        None => return Ok(()),
    };
    Err(Invalid::new("", fault))
}
