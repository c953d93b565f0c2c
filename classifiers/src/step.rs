//! The named steps that pipelines are composed of.

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::custom::Custom;
use crate::features::*;
use crate::grid::Grid;
use crate::models::*;
use crate::shape::{Data, Shape};
use crate::signal::{Bandpass, EmdClean, EogRegression, Ica, Notch, Resample};

const MAX_FEATURES: usize = 100_000;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "step", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Step {
    Notch(Notch),
    Bandpass(Bandpass),
    Resample(Resample),
    EmdClean(EmdClean),
    EogRegression(EogRegression),
    Ica(Ica),

    BandEnergy(BandEnergy),
    Autoregression(Autoregression),
    BandCovariance(BandCovariance),
    BandRatio(BandRatio),
    StimulusAverage(StimulusWindow),
    Epochs(StimulusWindow),
    RatePower(RatePower),
    RateBands(RateBands),
    RateLines(RateLines),
    Cca(Cca),
    Hotelling(Hotelling),
    FTest(FTest),

    UnitNorm {},
    Standardise(Standardise),
    Reject(Reject),
    Select(Select),
    Coherent(Coherent),
    Xdawn(Xdawn),
    TangentSpace(Riemann),
    Csp(Csp),
    Pca(Pca),
    Mda(Mda),

    Lda(Lda),
    Svm(Svm),
    NaiveBayes(NaiveBayes),
    Gaussian(Gaussian),
    ShrinkageLda(ShrinkageLda),
    NearestMean(NearestMean),
    Mdm(Riemann),
    Largest {},

    // A decoder from outside is these two.
    #[serde(skip)]
    Windows,
    #[serde(skip)]
    Custom(Custom),
}

impl Step {
    pub(crate) fn makes_features(&self) -> bool {
        use Step::*;
        matches!(
            self,
            BandEnergy(_)
                | Autoregression(_)
                | BandCovariance(_)
                | BandRatio(_)
                | StimulusAverage(_)
                | Epochs(_)
                | RatePower(_)
                | RateBands(_)
                | RateLines(_)
                | Cca(_)
                | Hotelling(_)
                | FTest(_)
                | Windows
        )
    }

    /// The form that needs no later sample, or only a fixed few. Some steps have none.
    pub(crate) fn causal(&self) -> Self {
        let mut step = self.clone();
        match &mut step {
            Self::Notch(Notch { zero_phase, .. })
            | Self::Bandpass(Bandpass { zero_phase, .. })
            | Self::BandEnergy(BandEnergy { zero_phase, .. })
            | Self::BandCovariance(BandCovariance { zero_phase, .. }) => *zero_phase = false,
            Self::Resample(step) => step.causal = true,
            Self::EmdClean(step) => _ = step.window.get_or_insert_default(),
            _ => {}
        }
        step
    }

    pub(crate) fn runs_online(&self) -> bool {
        !matches!(self, Self::EogRegression(_) | Self::Ica(_) | Self::Windows | Self::Custom(_))
            && self.causal() == *self
    }

    /// Whether it asks to be fitted on the test trials too.
    pub(crate) fn leaks(&self) -> bool {
        matches!(self, Self::Csp(csp) if csp.fit_on_all_trials)
    }

    /// The settings that may be grids, with their keys.
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        match self {
            Self::Bandpass(step) => vec![("low_hz", &mut step.low_hz), ("high_hz", &mut step.high_hz)],
            Self::BandEnergy(step) => vec![("half_width_hz", &mut step.half_width_hz)],
            Self::Autoregression(step) => vec![("order", &mut step.order)],
            Self::Csp(step) => vec![("pairs", &mut step.pairs)],
            Self::Xdawn(step) => vec![("filters", &mut step.filters)],
            Self::Select(step) => vec![("count", &mut step.count)],
            Self::Pca(step) => vec![("rank", &mut step.rank)],
            Self::Svm(step) => vec![("log10_c", &mut step.log10_c)],
            Self::NaiveBayes(step) => vec![("variance_floor", &mut step.variance_floor)],
            _ => Vec::new(),
        }
    }

    pub(crate) fn grid_size(&self) -> f64 {
        self.clone().grids().iter().map(|(_, grid)| grid.values().len() as f64).product()
    }

    /// Checks the step against what it would be given, and leaves in `shape` what it gives.
    pub(crate) fn check(&self, shape: &mut Shape) -> Checked {
        let has_features = !matches!(shape.data, Data::Signal | Data::Cleaned);
        if self.makes_features() && has_features {
            if shape.is_trained {
                return Err(shape.misplaced("the signal"));
            }
            shape.beside.push(shape.data);
        }
        shape.data = match self {
            Self::Notch(step) => step.check(shape),
            Self::Bandpass(step) => step.check(shape),
            Self::Resample(step) => step.check(shape),
            Self::EmdClean(step) => step.check(shape),
            Self::EogRegression(step) => step.check(shape),
            Self::Ica(step) => step.check(shape),
            Self::BandEnergy(step) => step.check(shape),
            Self::Autoregression(step) => step.check(shape),
            Self::BandCovariance(step) => step.check(shape),
            Self::BandRatio(step) => step.check(shape),
            Self::StimulusAverage(step) => step.check(shape).map(|length| Data::Vectors(length * shape.classes.len())),
            Self::Epochs(step) => step.check_epochs(shape),
            Self::RatePower(step) => step.check(shape),
            Self::RateBands(step) => step.check(shape),
            Self::RateLines(step) => step.check(shape),
            Self::Cca(step) => step.check(shape),
            Self::Hotelling(step) => step.check(shape),
            Self::FTest(step) => step.check(shape),
            Self::Reject(step) => step.check(shape),
            Self::Select(step) => step.check(shape),
            Self::Coherent(step) => step.check(shape),
            Self::Xdawn(step) => step.check(shape),
            Self::TangentSpace(step) => step.check(shape).map(Data::Vectors),
            Self::UnitNorm {} | Self::Standardise(_) => shape.need_vectors().map(Data::Vectors),
            Self::Csp(step) => step.check(shape),
            Self::Pca(step) => step.check(shape),
            Self::Mda(step) => step.check(shape),
            Self::Lda(step) => step.check(shape),
            Self::Svm(step) => step.check(shape),
            Self::NaiveBayes(step) => step.check(shape),
            Self::Gaussian(step) => step.check(shape),
            Self::ShrinkageLda(step) => step.check(shape),
            Self::NearestMean(_) => shape.need_vectors().map(|_| Data::Decision),
            Self::Mdm(step) => step.check_mdm(shape),
            Self::Largest {} if shape.need_vectors().ok() == Some(shape.classes.len()) && !shape.has_responses => {
                Ok(Data::Decision)
            }
            Self::Largest {} => Err(shape.misplaced("one feature for each class")),
            Self::Windows => Ok(Data::Windows),
            Self::Custom(_) => Ok(Data::Decision),
        }?;
        if shape.has_responses && !shape.beside.is_empty() {
            return Err(Invalid::new(
                "step",
                "single responses cannot be joined with other features; use stimulus-average",
            ));
        }
        shape.is_trained |= has_features && !self.makes_features();
        shape.settle();
        match shape.data.length() {
            Some(length) if length > MAX_FEATURES => Err(Invalid::new(
                "step",
                format!(
                    "it would make {length} features; the limit is {MAX_FEATURES}, so use fewer channels or samples"
                ),
            )),
            _ => Ok(()),
        }
    }
}

/// Steps with one value for each grid.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Setting {
    pub steps: Vec<Step>,
    /// `key=value` for each grid that offered a choice.
    pub choices: Vec<String>,
}

/// Every combination of the steps' grids. The last grid changes fastest.
pub(crate) fn settings(steps: &[Step]) -> Vec<Setting> {
    let mut settings = vec![Setting { steps: steps.to_vec(), choices: Vec::new() }];
    for (index, step) in steps.iter().enumerate() {
        for (place, (key, grid)) in step.clone().grids().into_iter().enumerate() {
            let values = grid.values();
            let narrowed = |setting: &Setting, value: f64| {
                let mut setting = setting.clone();
                *setting.steps[index].grids()[place].1 = Grid::One(value);
                setting.choices.extend((values.len() > 1).then(|| format!("{key}={value}")));
                setting
            };
            settings =
                settings.iter().flat_map(|setting| values.iter().map(|&value| narrowed(setting, value))).collect();
        }
    }
    settings
}
