//! The ERP that all classes share, and how each class departs from it.

use aurabench_dsp::{mean, median};
use nalgebra::{DMatrix, DVector};

use super::compact::{components, rounded};
use super::windows::Window;
use crate::twin::model::Wave;

const STEP_S: f64 = 0.03125;
const MAX_LENGTH_S: f64 = 1.0;
const WAVES_EACH: usize = 2;
/// A trial with this many times the median rms holds an artefact.
const OUTLIER: f64 = 2.5;

/// The waves that all classes share, then those by which each class departs from them.
pub(super) fn fit(trials_by_class: &[Vec<Window>], classes: &[String], rate_hz: f64) -> Vec<Wave> {
    let Some(first) = trials_by_class.first().map(|trials| &trials[0]) else {
        return Vec::new();
    };
    let steps = ((first.samples.len() as f64 / rate_hz).min(MAX_LENGTH_S) / STEP_S - 0.5) as usize;
    if steps < 2 {
        return Vec::new();
    }
    let edge = |step: usize| ((step as f64 + 0.5) * STEP_S * rate_hz).round() as usize;
    // A row for each step and a column for each channel, less the straight line that drift would
    // add.
    let binned = |trial: &Window| {
        let ramp: Vec<f64> = (0..steps)
            .map(|step| step as f64 - (steps - 1) as f64 / 2.0)
            .collect();
        let of_channel = |values: &[f64]| {
            let means: Vec<f64> = (0..steps)
                .map(|step| mean(&values[edge(step)..edge(step + 1)]))
                .collect();
            let level = mean(&means);
            let slope = aurabench_dsp::dot(&means, &ramp) / aurabench_dsp::dot(&ramp, &ramp);
            means
                .iter()
                .zip(&ramp)
                .map(|(value, x)| value - level - slope * x)
                .collect::<Vec<_>>()
        };
        DMatrix::from_vec(
            steps,
            trial.channels().count(),
            trial.channels().flat_map(of_channel).collect(),
        )
    };
    // Odd and even trials apart: what they share is the response, without the noise of an average.
    let halves = |trials: &Vec<Window>| {
        let mut all: Vec<DMatrix<f64>> = trials.iter().map(binned).collect();
        let limit = OUTLIER * median(all.iter().map(DMatrix::norm));
        all.retain(|trial| trial.norm() <= limit);
        [0, 1].map(|half| {
            all.iter().skip(half).step_by(2).sum::<DMatrix<f64>>()
                / all.iter().skip(half).step_by(2).count() as f64
        })
    };
    let averages: Vec<[DMatrix<f64>; 2]> = trials_by_class.iter().map(halves).collect();
    let shared = [0, 1].map(|half| {
        averages
            .iter()
            .map(|halves| &halves[half])
            .sum::<DMatrix<f64>>()
            / averages.len() as f64
    });
    let mut fitted = waves(None, &shared);
    for (halves, class) in averages.iter().zip(classes) {
        let departure = [0, 1].map(|half| &halves[half] - &shared[half]);
        fitted.extend(waves(Some(class.clone()), &departure));
    }
    fitted
}

/// The principal components of an average, scaled down to the energy that its two halves share.
fn waves(class: Option<String>, [even, odd]: &[DMatrix<f64>; 2]) -> Vec<Wave> {
    let average = (even + odd) / 2.0;
    let maps = components(average.tr_mul(&average), WAVES_EACH);
    let scale = (even.dot(odd).max(0.0) / maps.iter().map(|map| map.0).sum::<f64>())
        .sqrt()
        .min(1.0);
    let wave = |(_, map): &(f64, DVector<f64>)| Wave {
        class: class.clone(),
        step_s: STEP_S,
        course_uv: rounded((&average * map).iter().map(|value| scale * value), 2),
        map: rounded(map.iter().copied(), 3),
    };
    maps.iter().filter(|_| scale > 0.0).map(wave).collect()
}
