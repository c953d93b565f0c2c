//! The ideal observer: a ceiling for every decoder.
//!
//! It is told what each trial's EEG would have been under every class, and faces Gaussian noise of
//! known spectrum. Each class is then a point in a space where the noise is white, and the best
//! decision is the nearest point. The products of these points come from three sums:
//!
//! - evoked responses: `4 ∫ S(f)ᴴ N(f)⁻¹ S(f) df`, the matched filter;
//! - the size of alpha on each side, and the gain of the background: `∫ Δθᵀ J Δθ dt`, where θ is
//!   the logarithm of a size and J its Fisher information in one second.
//!
//! The observer's scores are Gaussian with these products as their covariance, so they are drawn
//! directly, and no samples are needed.

use std::collections::HashMap;

use aurabench_classifiers::{Decision, map_eigenvalues};
use aurabench_dsp::Periodogram;
use aurabench_sim::{Evidence, Hypothesis, Simulation, Spectra};
use aurabench_support::Result;
use nalgebra::{DMatrix, DVector, Matrix2};
use rand::RngExt;
use rand_distr::StandardNormal;

pub(crate) const DESCRIPTION: &str = "The ceiling: an observer who knows the listener, the noise and each trial's random draws, and sees no artifacts";

/// The noise is smooth, so it is inverted at this many frequencies, evenly spaced in octaves.
const KNOTS: usize = 72;
const LOWEST_HZ: f64 = 0.05;
/// Silence after a trial, so that its end does not wrap round to its start.
const PADDING_S: f64 = 2.0;
const ALPHA_STEP_HZ: f64 = 0.05;
const ALPHA_TOP_HZ: f64 = 64.0;
/// Where alpha has less than this share of its power in a hertz, it tells nothing.
const NEGLIGIBLE_PER_HZ: f64 = 1e-6;
const ALPHA_LEVELS_PER_OCTAVE: f64 = 8.0;

pub(crate) struct Observer {
    periodogram: Periodogram,
    padded_length: usize,
    /// For each bin, `mapsᵀ N⁻¹ maps` of the evoked sources.
    evoked: Vec<DMatrix<f64>>,
    /// For each step of frequency, the same for alpha's generators, times its density.
    alpha: Vec<DMatrix<f64>>,
    /// The correlations between alpha's generators.
    alpha_correlation: DMatrix<f64>,
    /// J of the two sides, by level.
    alpha_information: HashMap<i32, Matrix2<f64>>,
    broadband_information: f64,
}

impl Observer {
    /// Inverts the noise once, for all of one listener's recordings.
    pub fn new(simulation: &Simulation) -> Result<Self> {
        let evidence = Evidence::new(simulation)?;
        let spectra = Spectra::new(simulation);
        let octaves = (evidence.rate_hz / 2.0 / LOWEST_HZ).log2() / (KNOTS - 1) as f64;
        let knots_hz: Vec<f64> = (0..KNOTS)
            .map(|knot| LOWEST_HZ * (knot as f64 * octaves).exp2() * (1.0 - 1e-12))
            .collect();
        let mut evoked = Vec::new();
        let mut alpha = Vec::new();
        let mut broadband = Vec::new();
        for &hz in &knots_hz {
            let mut noise = spectra.noise(hz);
            // A direction without noise gets a trace of it.
            noise.set_diagonal(&noise.diagonal().add_scalar(1e-12 * noise.trace() + 1e-24));
            let inverse = noise
                .cholesky()
                .expect("the trace makes it positive definite")
                .inverse();
            let through = |maps: &DMatrix<f64>| maps.transpose() * &inverse * maps;
            evoked.push(through(&evidence.evoked_maps));
            alpha.push(through(&evidence.alpha_maps));
            let shares = &inverse * spectra.background(hz);
            broadband
                .push(4.0 * spectra.broadband_share(hz).powi(2) * shares.dot(&shares.transpose()));
        }
        let between = |at_knots: &[DMatrix<f64>], hz: f64| {
            let place = ((hz / LOWEST_HZ).log2() / octaves).clamp(0.0, KNOTS as f64 - 1.000_001);
            &at_knots[place as usize] * (1.0 - place.fract())
                + &at_knots[place as usize + 1] * place.fract()
        };
        let padded_length =
            (((evidence.longest_s() + PADDING_S) * evidence.rate_hz) as usize).next_power_of_two();
        let periodogram = Periodogram::rectangular(padded_length, evidence.rate_hz);
        let alpha_hz =
            (1..(ALPHA_TOP_HZ / ALPHA_STEP_HZ) as usize).map(|step| step as f64 * ALPHA_STEP_HZ);
        let trapezia = knots_hz
            .windows(2)
            .zip(broadband.windows(2))
            .map(|(hz, heights)| (hz[1] - hz[0]) * (heights[0] + heights[1]) / 2.0);
        let generators = evidence.alpha_maps.ncols();
        Ok(Self {
            evoked: (0..=padded_length / 2)
                .map(|bin| between(&evoked, bin as f64 * periodogram.resolution_hz()))
                .collect(),
            alpha: alpha_hz
                .filter(|&hz| spectra.alpha(hz) > NEGLIGIBLE_PER_HZ)
                .map(|hz| between(&alpha, hz) * spectra.alpha(hz))
                .collect(),
            alpha_correlation: DMatrix::from_fn(generators, generators, |a, b| {
                match a.abs_diff(b) {
                    0 => 1.0,
                    1 if a / 2 == b / 2 => evidence.alpha_correlations[a / 2],
                    _ => 0.0,
                }
            }),
            alpha_information: HashMap::new(),
            broadband_information: trapezia.sum(),
            periodogram,
            padded_length,
        })
    }

    /// For each trial, the decision and d′: the distance from the true class to the nearest other.
    pub fn decide(
        &mut self,
        simulation: &Simulation,
        labels: &[usize],
    ) -> Result<Vec<(Decision, f64)>> {
        let mut rng = simulation.streams().named("ideal");
        let decide = |(classes, &label): (Vec<Hypothesis>, &usize)| {
            let products = self.evoked_products(&classes) + self.gain_products(&classes);
            let white =
                DVector::from_fn(classes.len(), |_, _| rng.sample::<f64, _>(StandardNormal));
            let noise =
                map_eigenvalues(products.clone(), |variance| variance.max(0.0).sqrt()) * white;
            let squared = |class: usize| {
                products[(class, class)] + products[(label, label)] - 2.0 * products[(class, label)]
            };
            let nearest = (0..classes.len())
                .filter(|&class| class != label)
                .map(squared)
                .fold(f64::MAX, f64::min);
            // Classes that look alike must not be told apart by rounding.
            let score = |class: usize| {
                if squared(class) < 1e-9 {
                    noise[label]
                } else {
                    noise[class] - squared(class) / 2.0
                }
            };
            (
                Decision::among((0..classes.len()).map(|class| (class, score(class)))),
                nearest.max(0.0).sqrt(),
            )
        };
        Ok(Evidence::new(simulation)?.zip(labels).map(decide).collect())
    }

    /// Classes × classes: the products of the evoked responses, each less the first class's, in
    /// whitened noise.
    fn evoked_products(&self, classes: &[Hypothesis]) -> DMatrix<f64> {
        let sources = classes[0].evoked_uv.ncols();
        let bins = self.evoked.len();
        // For each bin, sources × the real and the imaginary part of each class.
        let mut spectra = DMatrix::zeros(sources, 2 * classes.len() * bins);
        for (class, hypothesis) in classes.iter().enumerate() {
            let differences = &hypothesis.evoked_uv - &classes[0].evoked_uv;
            for (source, difference) in differences
                .column_iter()
                .enumerate()
                .filter(|(_, wave)| wave.amax() > 0.0)
            {
                let mut padded = difference.as_slice().to_vec();
                padded.resize(self.padded_length, 0.0);
                for (bin, value) in self.periodogram.spectrum(&padded).into_iter().enumerate() {
                    spectra[(source, 2 * bin * classes.len() + class)] = value.re;
                    spectra[(source, (2 * bin + 1) * classes.len() + class)] = value.im;
                }
            }
        }
        let mut products = DMatrix::zeros(classes.len(), classes.len());
        let mut weighted = DMatrix::zeros(sources, classes.len());
        for part in 0..2 * bins {
            let values = spectra.columns(part * classes.len(), classes.len());
            self.evoked[part / 2].mul_to(&values, &mut weighted);
            products.gemm_tr(2.0, &values, &weighted, 1.0);
        }
        products
    }

    /// Classes × classes: the products of the changes in alpha and background from the first
    /// class's.
    fn gain_products(&mut self, classes: &[Hypothesis]) -> DMatrix<f64> {
        let mut products = DMatrix::zeros(classes.len(), classes.len());
        for (step, first) in classes[0].gains.iter().enumerate() {
            if classes
                .iter()
                .all(|hypothesis| hypothesis.gains[step] == *first)
            {
                continue;
            }
            let ln = |gain: f64| gain.max(1e-30).ln();
            let changes = DMatrix::from_fn(3, classes.len(), |part, class| {
                ln(classes[class].gains[step][part]) - ln(first[part])
            });
            // Stronger alpha tells more, so the strongest of any class keeps this a ceiling.
            let size_uv = classes
                .iter()
                .flat_map(|hypothesis| &hypothesis.gains[step][..2])
                .fold(1e-30, |most, gain| gain.max(most));
            let mut information = DMatrix::from_diagonal_element(3, 3, self.broadband_information);
            information
                .view_mut((0, 0), (2, 2))
                .copy_from(&self.alpha_information(size_uv));
            products += changes.transpose() * information * &changes * Evidence::STEP_S;
        }
        products
    }

    /// The Fisher information about the two sides' alpha in one second, by Whittle's approximation:
    /// each hertz gives one complex Gaussian vector a second. With Σ its covariance and M the maps,
    /// it adds `tr(W D₁ W D₂)`, where `W = Mᵀ Σ⁻¹ M` and D is how the generators' covariance changes.
    fn alpha_information(&mut self, size_uv: f64) -> Matrix2<f64> {
        let level = (ALPHA_LEVELS_PER_OCTAVE * size_uv.log2()).ceil() as i32;
        *self.alpha_information.entry(level).or_insert_with(|| {
            let power = (2.0 * f64::from(level) / ALPHA_LEVELS_PER_OCTAVE).exp2();
            let covariance = &self.alpha_correlation * power;
            let size = covariance.nrows();
            // The left generators are the even ones.
            let changes = [0, 1].map(|side| {
                DMatrix::from_fn(size, size, |a, b| {
                    covariance[(a, b)] * (f64::from(a % 2 == side) + f64::from(b % 2 == side))
                })
            });
            let mut information = Matrix2::zeros();
            for ratios in &self.alpha {
                let through = (DMatrix::identity(size, size) + ratios * &covariance)
                    .lu()
                    .solve(ratios)
                    .unwrap_or_else(|| DMatrix::zeros(size, size));
                let shares = changes.each_ref().map(|change| &through * change);
                information +=
                    ALPHA_STEP_HZ * Matrix2::from_fn(|a, b| shares[a].dot(&shares[b].transpose()));
            }
            information
        })
    }
}
