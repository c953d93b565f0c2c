//! xDAWN (Rivet et al. 2009): the spatial filters under which a class's mean epoch stands out most.

use nalgebra::{DMatrix, DMatrixView};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::{eigen_falling, whitening};
use crate::online::op::{Op, rows_of};
use crate::refusal::Refusal;
use crate::trained::{Failure, Transform};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Takes, Trainer};

/// Solves `cov(mean epoch) w = λ cov(all epochs) w` for each class. Every output has variance 1.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Xdawn {
    /// The number of spatial filters for each class.
    filters: Grid,
    /// Uses each class's mean less the first class's, and so has no filters for the first.
    #[serde(default)]
    contrast: bool,
    /// Moves the covariance of all epochs this far towards a multiple of the identity.
    #[serde(default)]
    shrinkage: f64,
    /// Gives the covariance of the filtered means and the filtered epoch together, in its place.
    #[serde(default)]
    covariance: bool,
}

impl Settings for Xdawn {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("filters", &mut self.filters)]
    }

    fn examples() -> &'static [&'static str] {
        &[
            "filters = [1, 2], contrast = true, shrinkage = 0.1",
            "filters = 1, covariance = true",
        ]
    }
}

impl Trainer for Xdawn {
    type Trained = TrainedXdawn;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        let (channels, samples) = match input.shape {
            Shape::Epochs { channels, samples } if input.beside.is_empty() => (channels, samples),
            _ => return Err(input.misplaced("epochs before it")),
        };
        self.filters.check_whole("filters", 1.0..=32.0)?;
        Refusal::unless_within("shrinkage", self.shrinkage, 0.0..=1.0)?;
        let channels = channels.min(self.filters.most() as usize)
            * (input.class_count() - usize::from(self.contrast));
        Ok(if self.covariance {
            Shape::Covariances {
                bands: 1,
                size: 2 * channels,
            }
        } else {
            Shape::Epochs { channels, samples }
        })
    }

    fn train(&self, training: TrainingSet) -> Result<TrainedXdawn, Failure> {
        let all: Vec<_> = epochs(training.features).collect();
        let channels = channels_of(training.features);
        let samples = all[0].nrows();
        let joined = DMatrix::from_fn(all.len() * samples, channels, |row, channel| {
            all[row / samples][(row % samples, channel)]
        });
        let mut overall = covariance(joined);
        let level = overall.trace() / channels as f64;
        overall = overall * (1.0 - self.shrinkage)
            + DMatrix::identity(channels, channels) * (self.shrinkage * level);
        let whitening = whitening(overall);

        let mean = |(_, members): &(usize, Vec<usize>)| {
            members
                .iter()
                .fold(DMatrix::zeros(samples, channels), |sum, &epoch| {
                    sum + all[epoch]
                })
                / members.len() as f64
        };
        let mut means: Vec<DMatrix<f64>> = training.by_class().iter().map(mean).collect();
        if self.contrast && means.len() > 1 {
            means = means[1..].iter().map(|mean| mean - &means[0]).collect();
        }
        let mut filters = Vec::new();
        let mut prototypes = Vec::new();
        for mean in means {
            let whitened = &mean * &whitening;
            // A difference keeps its level, which is much of a slow wave.
            let (_, axes) = eigen_falling(if self.contrast {
                whitened.tr_mul(&whitened)
            } else {
                covariance(whitened)
            });
            for axis in axes.column_iter().take(self.filters.count()) {
                filters.push(&whitening * axis);
                prototypes.push(&mean * &whitening * axis);
            }
        }
        Ok(TrainedXdawn {
            filters: DMatrix::from_columns(&filters),
            prototypes: self.covariance.then(|| DMatrix::from_columns(&prototypes)),
        })
    }

    fn takes(&self) -> Takes {
        Takes::Other
    }
}

pub(crate) struct TrainedXdawn {
    /// Channels × outputs.
    filters: DMatrix<f64>,
    /// Time × outputs, where covariances are wanted.
    prototypes: Option<DMatrix<f64>>,
}

fn channels_of(features: &Features) -> usize {
    let Features::Epochs { channels, .. } = features else {
        unreachable!("a checked pipeline has epochs here")
    };
    *channels
}

/// Each epoch as time × channels.
fn epochs(features: &Features) -> impl ExactSizeIterator<Item = DMatrixView<'_, f64>> {
    let length = features.vectors().nrows();
    let channels = channels_of(features);
    features
        .vectors()
        .as_slice()
        .chunks_exact(length)
        .map(move |epoch| DMatrixView::from_slice(epoch, length / channels, channels))
}

fn covariance(mut signals: DMatrix<f64>) -> DMatrix<f64> {
    signals
        .column_iter_mut()
        .for_each(|mut signal| signal.add_scalar_mut(-signal.mean()));
    signals.transpose() * &signals / signals.nrows() as f64
}

impl Transform for TrainedXdawn {
    fn op(&self) -> Option<Op> {
        let filters = rows_of(&self.filters.transpose());
        Some(match &self.prototypes {
            None => Op::Mix { filters },
            Some(prototypes) => Op::MixedCovariance {
                filters,
                prototypes: rows_of(&prototypes.transpose()),
            },
        })
    }

    fn apply(&self, features: &Features) -> Features {
        let channels = self.filters.ncols();
        let filtered = epochs(features).map(|epoch| epoch * &self.filters);
        let Some(prototypes) = &self.prototypes else {
            let length = features.vectors().nrows() / channels_of(features) * channels;
            let count = filtered.len();
            let values = filtered.flat_map(|epoch| Vec::from(epoch.data));
            return Features::Epochs {
                channels,
                vectors: DMatrix::from_iterator(length, count, values),
            };
        };
        let joint = |epoch: DMatrix<f64>| {
            vec![covariance(DMatrix::from_iterator(
                epoch.nrows(),
                2 * channels,
                prototypes.iter().chain(&epoch).copied(),
            ))]
        };
        Features::Covariances(filtered.map(joint).collect())
    }
}
