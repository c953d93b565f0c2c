//! The long tables. Fields are columns, in order; new ones go at the end, and are optional,
//! so that stored folders still open.

use serde::{Deserialize, Serialize};

/// The ideal observer, as the column `pipeline` names it.
pub const IDEAL: &str = "ideal";

/// A row of `results.csv`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Score {
    pub scenario: String,
    pub condition: String,
    pub subject: u32,
    pub pipeline: String,
    pub protocol: String,
    pub n_trials: u64,
    pub n_classes: usize,
    pub accuracy: f64,
    pub kappa: f64,
    pub selection_s: f64,
    pub itr_bits_per_min: f64,
    pub window_s: f64,
    /// The papers' convention: the decision window alone counts as time.
    pub itr_window_bits_per_min: f64,
    pub accuracy_low: f64,
    pub accuracy_high: f64,
    pub chance_threshold: f64,
    /// Settings of which the best was kept.
    pub grid_size: usize,
    #[serde(default)]
    pub best_setting: String,
    pub balanced_accuracy: f64,
    /// For two classes.
    pub auc: Option<f64>,
    /// Those that really trained, after overlap and rejection; the mean over the folds.
    pub training_trials: f64,
    /// Between truth and prediction, in one selection.
    pub mutual_information_bits: f64,
    /// The rate of that, less what chance gives in so many trials.
    pub itr_confusion_bits_per_min: f64,
    pub p_permutation: Option<f64>,
    /// Under dynamic stopping, the share of the trials that were decided before their window ended.
    pub early_share: Option<f64>,
    /// The share of all trials that were decided early and wrongly, which `stopping.error_rate` bounds.
    pub early_error_rate: Option<f64>,
}

/// A row of `curves.csv`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct CurvePoint {
    pub scenario: String,
    pub condition: String,
    pub subject: u32,
    pub pipeline: String,
    pub protocol: String,
    /// `window` or `training`.
    pub curve: String,
    /// The window in seconds, or the recording's trials.
    pub size: f64,
    pub n_trials: u64,
    pub training_trials: f64,
    pub accuracy: f64,
    pub selection_s: f64,
    pub itr_bits_per_min: f64,
}

impl CurvePoint {
    pub fn of(score: &Score, curve: &str, size: f64) -> Self {
        let Score { n_trials, training_trials, accuracy, selection_s, itr_bits_per_min, .. } = *score;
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

/// A row of `predictions.csv`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Prediction {
    pub scenario: String,
    pub condition: String,
    pub subject: u32,
    pub pipeline: String,
    pub protocol: String,
    pub trial: usize,
    pub truth: String,
    pub predicted: String,
    pub fold: usize,
    /// For two classes: how much more speaks for the second.
    pub score: Option<f64>,
    /// How long it waited.
    pub window_s: f64,
}

/// A row of `timing.csv`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Timing {
    pub scenario: String,
    pub condition: String,
    pub subject: u32,
    pub pipeline: String,
    pub protocol: String,
    /// From the raw recording to a model of all trials, at the best setting.
    pub training_s: f64,
    /// From one trial's raw samples to its class.
    pub decision_ms: f64,
    /// The whole grid in all folds.
    pub search_s: f64,
}

/// A row of `measures.csv`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Measure {
    pub scenario: String,
    pub condition: String,
    pub subject: u32,
    /// Empty for a measure of the recording itself.
    pub pipeline: String,
    pub measure: String,
    pub value: f64,
    pub detail: String,
}

impl Measure {
    pub const BAND_RATIO: &str = "band_ratio";
    pub const CLIPPED_SHARE: &str = "clipped_share";
}

/// A row of `warnings.csv`: what the check of the experiment repaired, or warns of.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Warning {
    pub scenario: String,
    pub condition: String,
    pub subject: u32,
    /// Empty where it holds for all pipelines.
    pub pipeline: String,
    pub check: String,
    pub message: String,
}

impl Warning {
    /// What two warnings of one kind have in common, whichever listener they are about.
    pub fn topic(&self) -> [&str; 4] {
        [&self.scenario, &self.condition, &self.pipeline, &self.check].map(String::as_str)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Tables {
    pub scores: Vec<Score>,
    pub predictions: Vec<Prediction>,
    pub timings: Vec<Timing>,
    pub measures: Vec<Measure>,
    pub curves: Vec<CurvePoint>,
    #[serde(default)]
    pub warnings: Vec<Warning>,
}

impl Tables {
    /// As CSV, by file name.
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
