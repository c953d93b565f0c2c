//! The long tables. Fields are columns, in order; new ones go at the end, and are optional,
//! so that stored folders still open.

use serde::{Deserialize, Serialize};

/// The ideal observer, as the column `pipeline` names it.
pub const IDEAL: &str = "ideal";

/// A row of `results.csv`: one listener's score with one pipeline under one protocol.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// The scenario's name.
    pub scenario: String,
    /// The condition's name.
    pub condition: String,
    /// The listener, counted from 1.
    pub subject: u32,
    /// The pipeline's name.
    pub pipeline: String,
    /// The protocol's name.
    pub protocol: String,
    /// How many trials were tested.
    pub n_trials: u64,
    /// How many classes there were to choose from.
    pub n_classes: usize,
    /// The share of the trials that were decided right.
    pub accuracy: f64,
    /// Cohen's κ.
    pub kappa: f64,
    /// The time of a whole selection, with cue and pause.
    pub selection_s: f64,
    /// Wolpaw's information transfer rate over `selection_s`.
    pub itr_bits_per_min: f64,
    /// The length of the decision window; under dynamic stopping, the mean wait.
    pub window_s: f64,
    /// Wolpaw's rate as the papers give it, with the decision window alone as its time.
    pub itr_window_bits_per_min: f64,
    /// The lower end of the accuracy's exact binomial 95 % interval.
    pub accuracy_low: f64,
    /// The upper end of the accuracy's exact binomial 95 % interval.
    pub accuracy_high: f64,
    /// The accuracy that must be exceeded to beat guessing at p < 0.05.
    pub chance_threshold: f64,
    /// How many settings were tried, of which the best was kept.
    pub grid_size: usize,
    /// The setting that won; under `nested`, most often.
    #[serde(default)]
    pub best_setting: String,
    /// The mean over the classes of the share of each that was decided right.
    pub balanced_accuracy: f64,
    /// The area under the ROC curve, for two classes.
    pub auc: Option<f64>,
    /// The trials that really trained, after overlap and rejection, as the mean over the folds.
    pub training_trials: f64,
    /// The mutual information between truth and prediction in one selection.
    pub mutual_information_bits: f64,
    /// The rate of the mutual information, corrected for what chance gives in so many trials.
    pub itr_confusion_bits_per_min: f64,
    /// The p-value against chance from shuffled labels, where permutations were asked for.
    pub p_permutation: Option<f64>,
    /// Under dynamic stopping, the share of the trials that were decided before their window ended.
    pub early_share: Option<f64>,
    /// The share of all trials that were decided early and wrongly, which `stopping.error_rate`
    /// bounds.
    pub early_error_rate: Option<f64>,
}

/// A row of `curves.csv`: one listener's score with the experiment run at another size, or on
/// shorter windows of its trials.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct CurvePoint {
    /// The scenario's name.
    pub scenario: String,
    /// The condition's name.
    pub condition: String,
    /// The listener, counted from 1.
    pub subject: u32,
    /// The pipeline's name.
    pub pipeline: String,
    /// The protocol's name.
    pub protocol: String,
    /// What `size` measures: `window`, `training` or `decision-window`.
    pub curve: String,
    /// The window in seconds, or the recording's trials.
    pub size: f64,
    /// How many trials were tested.
    pub n_trials: u64,
    /// The trials that really trained, as the mean over the folds.
    pub training_trials: f64,
    /// The share of the trials that were decided right.
    pub accuracy: f64,
    /// The time of a whole selection, with cue and pause.
    pub selection_s: f64,
    /// Wolpaw's information transfer rate over `selection_s`.
    pub itr_bits_per_min: f64,
}

impl CurvePoint {
    /// The curve of accuracy on windows that are cut from the tested trials.
    pub const DECISION_WINDOW: &str = "decision-window";

    /// The point of a score that was reached at `size` along a curve.
    pub fn of(score: &Score, curve: &str, size: f64) -> Self {
        let Score {
            n_trials,
            training_trials,
            accuracy,
            selection_s,
            itr_bits_per_min,
            ..
        } = *score;
        let (scenario, condition, subject, pipeline, protocol) = score.work();
        Self {
            scenario,
            condition,
            subject,
            pipeline,
            protocol,
            curve: curve.into(),
            size,
            n_trials,
            training_trials,
            accuracy,
            selection_s,
            itr_bits_per_min,
        }
    }
}

/// A row of `predictions.csv`: the decision on one trial.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Prediction {
    /// The scenario's name.
    pub scenario: String,
    /// The condition's name.
    pub condition: String,
    /// The listener, counted from 1.
    pub subject: u32,
    /// The pipeline's name.
    pub pipeline: String,
    /// The protocol's name.
    pub protocol: String,
    /// The trial's number, counted from 1.
    pub trial: usize,
    /// The trial's class.
    pub truth: String,
    /// The class that was decided.
    pub predicted: String,
    /// The fold that tested it, counted from 1; under `fresh`, the recording.
    pub fold: usize,
    /// For two classes, how much more speaks for the second than for the first.
    pub score: Option<f64>,
    /// How much of the trial the decision waited for.
    pub window_s: f64,
}

/// A row of `timing.csv`: how long one pipeline took for one listener.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Timing {
    /// The scenario's name.
    pub scenario: String,
    /// The condition's name.
    pub condition: String,
    /// The listener, counted from 1.
    pub subject: u32,
    /// The pipeline's name.
    pub pipeline: String,
    /// The protocol's name.
    pub protocol: String,
    /// The time from the raw recording to a model of all trials, at the best setting.
    pub training_s: f64,
    /// The time from one trial's raw samples to its class.
    pub decision_ms: f64,
    /// The time of the whole grid in all folds.
    pub search_s: f64,
}

/// A row of `measures.csv`: a figure other than a score, such as what a cleaner removed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Measure {
    /// The scenario's name.
    pub scenario: String,
    /// The condition's name.
    pub condition: String,
    /// The listener, counted from 1.
    pub subject: u32,
    /// The pipeline's name; empty for a measure of the recording itself.
    pub pipeline: String,
    /// The name of what was measured.
    pub measure: String,
    /// The measured value.
    pub value: f64,
    /// Further words on the value; often empty.
    pub detail: String,
}

impl Measure {
    /// The measure of the power at a sound's rate over that beside it.
    pub const BAND_RATIO: &str = "band_ratio";
    /// The measure of the share of a recording's values that met a limit of the device.
    pub const CLIPPED_SHARE: &str = "clipped_share";
    /// The measure of how well the EEG follows the attended talker's envelope.
    pub const ATTENDED_R: &str = "attended_r";
    /// The same for the other talkers.
    pub const IGNORED_R: &str = "ignored_r";
    /// The measure of the minimal expected switch duration.
    pub const SWITCH_DURATION: &str = "switch_duration_s";
}

/// A row of `warnings.csv`: what the check of the experiment repaired, or warns of.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Warning {
    /// The scenario's name.
    pub scenario: String,
    /// The condition's name.
    pub condition: String,
    /// The listener, counted from 1.
    pub subject: u32,
    /// The pipeline's name; empty where the warning holds for all pipelines.
    pub pipeline: String,
    /// The name of the check that found it.
    pub check: String,
    /// What was found, in words for the user.
    pub message: String,
}

impl Warning {
    /// The `check` of what was assumed of a scenario and of the files that it names.
    pub const OF_SIMULATION: &str = "simulation";

    /// What two warnings of one kind have in common, whichever listener they are about.
    pub fn topic(&self) -> [&str; 4] {
        [&self.scenario, &self.condition, &self.pipeline, &self.check].map(String::as_str)
    }
}

/// The rows of all tables that a run stores.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Tables {
    /// The rows of `results.csv`.
    pub scores: Vec<Score>,
    /// The rows of `predictions.csv`.
    pub predictions: Vec<Prediction>,
    /// The rows of `timing.csv`.
    pub timings: Vec<Timing>,
    /// The rows of `measures.csv`.
    pub measures: Vec<Measure>,
    /// The rows of `curves.csv`.
    pub curves: Vec<CurvePoint>,
    /// The rows of `warnings.csv`.
    #[serde(default)]
    pub warnings: Vec<Warning>,
}

impl Tables {
    /// The name and content of each table's CSV file.
    pub fn files(&self) -> Vec<(&'static str, Vec<u8>)> {
        fn file<R: Row>(rows: &[R]) -> (&'static str, Vec<u8>) {
            (R::FILE, super::csv_of_rows(rows))
        }
        vec![
            file(&self.scores),
            file(&self.predictions),
            file(&self.timings),
            file(&self.measures),
            file(&self.curves),
            file(&self.warnings),
        ]
    }

    /// Adds the rows of `other` after its own.
    pub fn append(&mut self, mut other: Self) {
        self.scores.append(&mut other.scores);
        self.predictions.append(&mut other.predictions);
        self.timings.append(&mut other.timings);
        self.measures.append(&mut other.measures);
        self.curves.append(&mut other.curves);
        self.warnings.append(&mut other.warnings);
    }
}

/// Scenario, condition, subject, pipeline, and what was done to them: one piece of work.
pub(super) type Work = (String, String, u32, String, String);

/// What all rows of a result folder have in common.
pub(super) trait Row: Serialize + serde::de::DeserializeOwned + Default {
    const FILE: &str;
    fn work(&self) -> Work;
    fn scenario_mut(&mut self) -> &mut String;
}

macro_rules! rows {
    ($($row:ident in $file:literal by $first:ident $(and $second:ident)?),*) => {$(
        impl Row for $row {
            const FILE: &str = $file;

            fn work(&self) -> Work {
                (self.scenario.clone(), self.condition.clone(), self.subject, self.pipeline.clone(), self.$first.clone() $(+ &self.$second)?)
            }

            fn scenario_mut(&mut self) -> &mut String {
                &mut self.scenario
            }
        }
    )*};
}
rows!(
    Score in "results.csv" by protocol,
    Prediction in "predictions.csv" by protocol,
    Timing in "timing.csv" by protocol,
    Measure in "measures.csv" by measure,
    CurvePoint in "curves.csv" by protocol and curve,
    Warning in "warnings.csv" by check
);
