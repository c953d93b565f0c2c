//! The named steps that pipelines are composed of.

use aurabench_support::{Checked, Invalid};
use serde::{Deserialize, Serialize};

use crate::features::{Autoregression, BandCovariance, BandEnergy, BandRatio, RatePower, StimulusWindow};
use crate::grid::Grid;
use crate::models::{Csp, Gaussian, Lda, Mda, NaiveBayes, Pca, ShrinkageLda, Svm};
use crate::shape::{Data, Shape};
use crate::signal::{Bandpass, EmdClean, Notch, Resample};

const MAX_FEATURES: usize = 100_000;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "step", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Step {
    Notch(Notch),
    Bandpass(Bandpass),
    Resample(Resample),
    EmdClean(EmdClean),

    BandEnergy(BandEnergy),
    Autoregression(Autoregression),
    BandCovariance(BandCovariance),
    BandRatio(BandRatio),
    StimulusAverage(StimulusWindow),
    Epochs(StimulusWindow),
    RatePower(RatePower),

    UnitNorm {},
    Csp(Csp),
    Pca(Pca),
    Mda(Mda),

    Lda(Lda),
    Svm(Svm),
    NaiveBayes(NaiveBayes),
    Gaussian(Gaussian),
    ShrinkageLda(ShrinkageLda),
    Largest {},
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
        )
    }

    /// The settings that may be grids, with their keys.
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        match self {
            Self::Bandpass(step) => vec![("low_hz", &mut step.low_hz), ("high_hz", &mut step.high_hz)],
            Self::BandEnergy(step) => vec![("half_width_hz", &mut step.half_width_hz)],
            Self::Autoregression(step) => vec![("order", &mut step.order)],
            Self::Csp(step) => vec![("pairs", &mut step.pairs)],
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
        if self.makes_features() && !matches!(shape.data, Data::Signal | Data::Cleaned) {
            return Err(shape.misplaced("the signal"));
        }
        shape.data = match self {
            Self::Notch(step) => step.check(shape),
            Self::Bandpass(step) => step.check(shape),
            Self::Resample(step) => step.check(shape),
            Self::EmdClean(step) => step.check(shape),
            Self::BandEnergy(step) => step.check(shape),
            Self::Autoregression(step) => step.check(shape),
            Self::BandCovariance(step) => step.check(shape),
            Self::BandRatio(step) => step.check(shape),
            Self::StimulusAverage(step) => step.check(shape).map(|length| Data::Vectors(length * shape.classes.len())),
            Self::Epochs(step) => step.check_epochs(shape),
            Self::RatePower(step) => step.check(shape),
            Self::UnitNorm {} => shape.need_vectors().map(Data::Vectors),
            Self::Csp(step) => step.check(shape),
            Self::Pca(step) => step.check(shape),
            Self::Mda(step) => step.check(shape),
            Self::Lda(step) => step.check(shape),
            Self::Svm(step) => step.check(shape),
            Self::NaiveBayes(step) => step.check(shape),
            Self::Gaussian(step) => step.check(shape),
            Self::ShrinkageLda(step) => step.check(shape),
            Self::Largest {} if shape.data == Data::Vectors(shape.classes.len()) => Ok(Data::Decision),
            Self::Largest {} => Err(shape.misplaced("one feature for each class")),
        }?;
        match shape.data {
            Data::Vectors(length) if length > MAX_FEATURES => Err(Invalid::new(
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
#[derive(Debug, Clone)]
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
