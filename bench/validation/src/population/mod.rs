//! Fits the population's ongoing EEG to a cohort at rest with closed eyes.
//!
//! Simulated and real people are measured by the same code. Gauss and Newton's method then brings
//! each trait's mean and SD between people together, in units of the real SD.

mod free;

use std::path::Path;

use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Tap};
use aurabench_support::{Error, Result};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use crate::rest_traits::{
    ClinicalEeg, RestTraits, TraitsOf, WindowSpectra, clinical_montage, means_and_sds,
};
use free::FREE;

/// Real recordings are cut to pieces of this length, so that chance adds as much to both spreads.
const PIECE_S: f64 = 59.0;
/// The listeners that measure the misfit in each round, and the share of its step that is taken.
/// Every round has new listeners, and the shrinking steps average their chance away.
const ROUNDS: [(u32, f64); 9] = [
    (100, 0.7),
    (150, 0.8),
    (200, 0.8),
    (300, 0.7),
    (300, 0.6),
    (400, 0.5),
    (400, 0.4),
    (400, 0.3),
    (400, 0.25),
];
/// The rounds that measure the slopes anew, and with how many listeners.
const SLOPE_ROUNDS: [usize; 2] = [0, 2];
const SLOPE_LISTENERS: u32 = 40;
/// The change of a value's logarithm that measures its slope.
const PROBE: f64 = 0.04;
const LONGEST_STEP: f64 = 0.4;
/// Far from the seeds of runs, of `calibrate` and of `validate`.
const FIRST_SEED: u64 = 5001;

/// How much a trait of each group counts. Those that are many count less.
const GROUPS: [(TraitsOf<RestTraits>, f64); 6] = [
    (|traits| &traits.levels_db, 1.0),
    (|traits| &traits.correlations, 0.4),
    (|traits| &traits.variations_db, 0.7),
    (|traits| &traits.shape_db, 1.0),
    (|traits| &traits.directions_db, 0.5),
    (|traits| &traits.alpha_peaks_hz, 2.0),
];
/// An SD that is off by a factor of 1.5 counts like a mean that is off by one SD.
const SPREAD_WEIGHT: f64 = 2.5;
/// A value at e times its start counts like one mean that is off by so many SD.
const START_WEIGHT: f64 = 1.0;

/// Fits the values to the EDF files of a folder, and gives the text of `resting-cohort.toml`. `log`
/// is told of each round.
pub fn fit_population(folder: &Path, log: &dyn Fn(String)) -> Result<String> {
    let people = ClinicalEeg::read_cohort(folder)?;
    let mut real = Vec::new();
    for eeg in &people {
        for piece in 0..(eeg.duration_s() / PIECE_S) as u32 {
            let start_s = f64::from(piece) * PIECE_S;
            let spectra = WindowSpectra::new(&eeg.excerpt(start_s..start_s + PIECE_S));
            real.push(RestTraits::new(&spectra));
        }
    }
    let start = DVector::from_iterator(FREE.len(), FREE.iter().map(|free| free.start.ln()));
    let mut logarithms = start.clone();
    let mut slopes = DMatrix::zeros(0, 0);
    for (round, (listeners, share)) in ROUNDS.into_iter().enumerate() {
        let seed = FIRST_SEED + round as u64;
        if SLOPE_ROUNDS.contains(&round) {
            slopes = measure_slopes(&logarithms, &real, seed)?;
        }
        let misfit = misfit(&logarithms, &real, seed, listeners)?;
        log(format!(
            "round {}: misfit {:.1}",
            round + 1,
            misfit.norm_squared()
        ));
        let gradient = slopes.tr_mul(&misfit) + START_WEIGHT.powi(2) * (&logarithms - &start);
        let mut curvature = slopes.tr_mul(&slopes);
        for (index, free) in FREE.iter().enumerate() {
            // A value that presses against its bound is held, so that the others make up for it.
            let is_held = logarithms[index] >= free.most.ln() && gradient[index] < 0.0;
            curvature[(index, index)] += if is_held { 1e9 } else { START_WEIGHT.powi(2) };
        }
        let step = curvature
            .cholesky()
            .ok_or_else(|| {
                Error::in_file(
                    folder,
                    "gives traits that cannot be fitted; check its files",
                )
            })?
            .solve(&gradient);
        for ((logarithm, step), free) in logarithms.iter_mut().zip(&step).zip(&FREE) {
            let step = (share * step).clamp(-LONGEST_STEP, LONGEST_STEP);
            *logarithm = (*logarithm - step).min(free.most.ln());
        }
    }
    let line =
        |(free, logarithm): (&free::Free, &f64)| format!("{} = {:.3}\n", free.key, logarithm.exp());
    Ok(format!(
        "# Fitted by scripts/fit-population to {} people at rest with closed eyes, from 2 to 25 Hz.\n\
         [listener]\n{}",
        people.len(),
        FREE.iter().zip(&logarithms).map(line).collect::<String>()
    ))
}

/// Misfits × values: how each misfit changes with each logarithm, in the same listeners and noise.
fn measure_slopes(
    logarithms: &DVector<f64>,
    real: &[RestTraits],
    seed: u64,
) -> Result<DMatrix<f64>> {
    let base = misfit(logarithms, real, seed, SLOPE_LISTENERS)?;
    let mut columns = Vec::new();
    for index in 0..FREE.len() {
        let mut probed = logarithms.clone();
        probed[index] -= PROBE;
        columns.push((&base - misfit(&probed, real, seed, SLOPE_LISTENERS)?) / PROBE);
    }
    Ok(DMatrix::from_columns(&columns))
}

/// For each trait, the weighted errors of its mean and of the logarithm of its SD.
fn misfit(
    logarithms: &DVector<f64>,
    real: &[RestTraits],
    seed: u64,
    listeners: u32,
) -> Result<DVector<f64>> {
    let values = FREE.iter().zip(logarithms);
    let request = Request::named("rest")
        .with_sets(clinical_montage("A1,A2"))
        .with_sets(["hardware.preset=ideal", "hardware.adc.rate_hz=256"])
        .with_sets(values.map(|(free, ln)| format!("listener.{}={:?}", free.key, ln.exp())));
    let scenario = Scenario::load(&request)?;
    let condition = scenario.condition(Some("eyes-closed"))?;
    let options = Options {
        seconds: Some(PIECE_S),
        ..Options::default()
    };
    let simulate = |subject: u32| {
        let simulation = condition.simulation(seed, subject, options)?;
        let (recording, _) = simulation.record(Tap::AmplifierInput)?;
        let eeg = ClinicalEeg::of(&recording).expect("the montage is the clinical one");
        Ok(RestTraits::new(&WindowSpectra::new(&eeg)))
    };
    let simulated: Vec<RestTraits> = (1..=listeners)
        .into_par_iter()
        .map(simulate)
        .collect::<Result<_>>()?;
    let mut errors = Vec::new();
    for (group, weight) in GROUPS {
        let ours = means_and_sds(simulated.iter().map(group));
        for ([mean, sd], [real_mean, real_sd]) in
            ours.into_iter().zip(means_and_sds(real.iter().map(group)))
        {
            errors.push(weight * (mean - real_mean) / real_sd);
            errors.push(weight * SPREAD_WEIGHT * (sd / real_sd).ln());
        }
    }
    Ok(DVector::from_vec(errors))
}
