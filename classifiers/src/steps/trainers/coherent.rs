//! A spatially whitened, coherent detector for each spectral line.
//!
//! The coefficients are whitened by the noise beside the line. In that space a response is
//! `a × v`: one pattern `v`, with a size and phase `a` that may vary between trials. `v` is the
//! first eigenvector of the squared mean plus the scatter, where the scatter counts only as far as
//! it exceeds what noise gives. So it rests on the mean where the phase is locked, and on the
//! scatter where it is not. No label is used.

use aurabench_dsp::median;
use nalgebra::{Complex, DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::{Features, Line};
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::{
    centred, first_hermitian_eigenvector, largest_hermitian_eigenvalue, whitening,
};
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Failure, Transform};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Takes, Trainer};

/// The phase counts as locked where random phases would give so large a mean less often than e to
/// minus this (Rayleigh's test), and less than this share of the response's power is at right
/// angles to the mean. A random phase puts one half there.
const LOCKING_SURPRISE: f64 = 3.0;
const LOCKING_STRAY_SHARE: f64 = 0.25;

/// For each line, the size of `a` in units of the noise; and its part that has the mean's phase,
/// which is 0 where the training trials show no locking. Both go through asinh, because a strong
/// response varies by factors and a weak one by its noise.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Coherent {}

impl Settings for Coherent {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[""]
    }
}

impl Trainer for Coherent {
    type Trained = TrainedCoherent;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        let Shape::Lines(lines) = input.shape else {
            return Err(input.misplaced("rate-lines before it"));
        };
        Ok(Shape::Vectors(2 * lines))
    }

    fn train(&self, training: TrainingSet) -> Result<TrainedCoherent, Failure> {
        let features = training.features;
        let trials = lines(features);
        let filter = |line: usize| {
            spatial_filter(&trials.iter().map(|trial| &trial[line]).collect::<Vec<_>>())
        };
        Ok(TrainedCoherent((0..trials[0].len()).map(filter).collect()))
    }

    fn takes(&self) -> Takes {
        Takes::Lines
    }
}

/// For each line, its filter and whether its phase is locked.
pub(crate) struct TrainedCoherent(Vec<(DVector<Complex<f64>>, bool)>);

fn lines(features: &Features) -> &[Vec<Line>] {
    let Features::Lines(trials) = features else {
        unreachable!("a checked pipeline has lines here")
    };
    trials
}

fn spatial_filter(trials: &[&Line]) -> (DVector<Complex<f64>>, bool) {
    let count = trials.len() as f64;
    // A trial with an artefact counts as if its noise were the usual.
    let usual = median(trials.iter().map(|line| line.noise.trace()));
    let weight = |line: &Line| {
        if line.noise.trace() > usual {
            usual / line.noise.trace()
        } else {
            1.0
        }
    };
    let mut noise = trials
        .iter()
        .map(|line| &line.noise * weight(line))
        .sum::<DMatrix<f64>>()
        / count;
    // Without noise, the response itself must still be spanned.
    let least = 1e-9
        * trials
            .iter()
            .map(|line| line.coefficients.norm_squared())
            .sum::<f64>()
        / count;
    noise.set_diagonal(&noise.diagonal().add_scalar(least));
    let whitening = whitening(noise).map(Complex::from);
    let weighted: Vec<_> = trials
        .iter()
        .map(|line| line.coefficients.scale(weight(line).sqrt()))
        .collect();
    let whitened = whitening.transpose() * DMatrix::from_columns(&weighted);

    let centre = whitened.column_mean();
    let deviations = centred(&whitened, &centre);
    let scatter = (&deviations * deviations.adjoint()).unscale(count);
    // Marchenko and Pastur's edge.
    let of_noise = (1.0 + (whitened.nrows() as f64 / count).sqrt()).powi(2);
    let share = (1.0 - of_noise / largest_hermitian_eigenvalue(&scatter).max(of_noise)).max(1e-3);
    let pattern = first_hermitian_eigenvector(&(scatter.scale(share) + &centre * centre.adjoint()));
    let pattern = &pattern * Complex::cis(pattern.dotc(&centre).arg());
    let responses = pattern.adjoint() * whitened;
    let power = responses.norm_squared() / count - 1.0;
    let stray = responses.map(|response| response.im).norm_squared() / count - 0.5;
    let is_locked = count * responses.mean().norm_sqr() > LOCKING_SURPRISE * (power + 1.0)
        && stray < LOCKING_STRAY_SHARE * power;
    (whitening * pattern, is_locked)
}

impl Transform for TrainedCoherent {
    fn op(&self) -> Option<Op> {
        let line = |(filter, is_locked): &(DVector<Complex<f64>>, bool)| {
            let re = filter.iter().map(|weight| weight.re);
            let im = filter.iter().map(|weight| weight.im);
            (
                [
                    re.clone().chain(im.clone()).collect(),
                    im.map(|part| -part).chain(re).collect(),
                ],
                *is_locked,
            )
        };
        Some(Op::Coherent {
            lines: self.0.iter().map(line).collect(),
        })
    }

    fn apply(&self, features: &Features) -> Features {
        Features::from_columns(lines(features).iter().map(|trial| {
            let of_line = |(line, (filter, is_locked)): (&Line, &(DVector<_>, bool))| {
                let response: Complex<f64> = filter.dotc(&line.coefficients);
                [response.norm(), if *is_locked { response.re } else { 0.0 }].map(f64::asinh)
            };
            trial.iter().zip(&self.0).flat_map(of_line).collect()
        }))
    }
}
