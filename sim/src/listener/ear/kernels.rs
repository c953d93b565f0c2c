//! The impulse responses of the brainstem and of the middle-latency generators. They are solved
//! for, so that a steady modulation gets the size and the phase that `assr_tuning` gives its rate.

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex, PoisonError};

use aurabench_dsp::sin_cos_of_turns;
use nalgebra::{Cholesky, Complex, DMatrix, DVector, Dyn};

use super::adaptation::Adaptation;
use crate::listener::assr_tuning::{
    LEAST_RELATIVE_DELAY, brainstem_share, depth_gain, relative_amplitude, relative_lag,
};
use crate::schedule::piecewise_linear;
use crate::sound::{FRAME_RATE_HZ, MAX_FOLLOWED_HZ};

/// The kernels begin so long before the least group delay: 4 ms after the sound, for a typical
/// listener.
const LEAD_S: f64 = 0.015;
/// They end so long after the greatest group delay.
const TAIL_S: f64 = 0.07;
/// The share of the response that each rate keeps. Slower changes drive the late waves instead, and
/// faster ones would not fit the rate at which the brain is simulated.
const PASSED_BY_RATE: [(f64, f64); 4] = [
    (0.0, 0.0),
    (18.0, 1.0),
    (MAX_FOLLOWED_HZ, 1.0),
    (250.0, 0.0),
];
/// How much an error counts at each rate, over that of the response's own size.
/// The dip at 70 Hz is the hardest part to follow.
#[rustfmt::skip]
const WEIGHT_BY_RATE: [(f64, f64); 7] = [
    (16.0, 0.005), (20.0, 1.0), (66.0, 1.0), (70.0, 6.0), (74.0, 1.0), (105.0, 1.0), (125.0, 0.01),
];
/// No causal filter has just those sizes and phases. So in each of some rounds, the phase that is
/// asked for gives way by this share to the one that was reached.
const PHASE_GIVE: f64 = 0.95;
const ROUNDS: usize = 10;

/// Filters of the contrast. Each pair is in phase, and a quarter of a cycle ahead; each filter's
/// last tap goes with the newest value.
pub(super) struct Kernels {
    /// The delay of the last tap.
    pub delay_frames: i64,
    pub cortex: Vec<f32>,
    pub brainstem: Vec<f32>,
}

impl Kernels {
    /// The kernels for a group delay at 40 Hz. The latest are kept, since a listener's recordings
    /// follow each other.
    pub fn of(latency_s: f64) -> Arc<Self> {
        static LATEST: Mutex<Vec<(f64, Arc<Kernels>)>> = Mutex::new(Vec::new());
        let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = latest.iter().find(|(known_s, _)| *known_s == latency_s) {
            return known.clone();
        }
        let kernels = Arc::new(Self::solve(latency_s));
        latest.truncate(63);
        latest.insert(0, (latency_s, kernels.clone()));
        kernels
    }

    /// The number of taps of each filter.
    pub fn taps(&self) -> usize {
        self.cortex.len() / 2
    }

    fn solve(latency_s: f64) -> Self {
        let delay_frames =
            ((LEAST_RELATIVE_DELAY * latency_s - LEAD_S) * FRAME_RATE_HZ).round() as i64;
        let taps = (((latency_s + LEAD_S + TAIL_S) * FRAME_RATE_HZ) as usize).next_multiple_of(32);
        let fit = LeastSquares::new(taps);
        let wanted: Vec<Complex<f64>> = rates_hz()
            .map(|rate_hz| {
                let size = relative_amplitude(rate_hz) * piecewise_linear(PASSED_BY_RATE, rate_hz);
                let turns = rate_hz * delay_frames as f64 / FRAME_RATE_HZ
                    - latency_s * relative_lag(rate_hz);
                // The law of depth has flattened what the adaptation adds to the size.
                let (gain, phase) = Adaptation::response(rate_hz.max(18.0)).to_polar();
                Complex::from_polar(size / depth_gain(gain), TAU * turns - phase)
            })
            .collect();
        let mut asked = wanted.clone();
        for _ in 0..ROUNDS {
            let reached = fit.response(&fit.pair(&asked));
            for ((asked, wanted), reached) in asked.iter_mut().zip(&wanted).zip(reached) {
                *asked = wanted * Complex::cis(PHASE_GIVE * (reached * wanted.conj()).arg());
            }
        }
        let filters = |share_at: fn(f64) -> f64| {
            let shared: Vec<_> = asked
                .iter()
                .zip(rates_hz())
                .map(|(asked, rate_hz)| asked * share_at(rate_hz))
                .collect();
            fit.pair(&shared)
                .iter()
                .flat_map(|filter| filter.iter().rev().map(|&tap| tap as f32))
                .collect()
        };
        Self {
            delay_frames,
            cortex: filters(|rate_hz| 1.0 - brainstem_share(rate_hz)),
            brainstem: filters(brainstem_share),
        }
    }
}

fn rates_hz() -> impl Iterator<Item = f64> {
    (0..FRAME_RATE_HZ as usize / 2).map(|step| step as f64 + 0.5)
}

/// Fits filters to a response at each of [`rates_hz`].
struct LeastSquares {
    /// Taps × the real and the imaginary part of each rate: what each tap adds to the response.
    waves: DMatrix<f64>,
    weights: DVector<f64>,
    normal: Cholesky<f64, Dyn>,
}

impl LeastSquares {
    fn new(taps: usize) -> Self {
        let mut waves = Vec::new();
        let mut weights = Vec::new();
        for rate_hz in rates_hz() {
            let wave = (0..taps).map(|tap| sin_cos_of_turns(-rate_hz * tap as f64 / FRAME_RATE_HZ));
            waves.extend(wave.clone().map(|(_, cos)| cos));
            waves.extend(wave.map(|(sin, _)| sin));
            weights.extend(
                [piecewise_linear(WEIGHT_BY_RATE, rate_hz) / relative_amplitude(rate_hz).powi(2);
                    2],
            );
        }
        let waves = DMatrix::from_vec(taps, weights.len(), waves);
        let weights = DVector::from_vec(weights);
        let correlation = &waves * waves.row(0).transpose().component_mul(&weights);
        let normal = DMatrix::from_fn(taps, taps, |row, column| correlation[row.abs_diff(column)]);
        Self {
            waves,
            weights,
            normal: normal.cholesky().expect("every rate has a weight"),
        }
    }

    /// The filter for a response, and the one that is a quarter of a cycle ahead of it.
    fn pair(&self, response: &[Complex<f64>]) -> [DVector<f64>; 2] {
        [Complex::ONE, Complex::I].map(|turn| {
            let parts = response
                .iter()
                .map(|value| value * turn)
                .flat_map(|value| [value.re, value.im]);
            let weighted =
                DVector::from_iterator(self.weights.len(), parts).component_mul(&self.weights);
            self.normal.solve(&(&self.waves * weighted))
        })
    }

    /// The response that a pair has, as the mean of what its two filters say.
    fn response(&self, pair: &[DVector<f64>; 2]) -> Vec<Complex<f64>> {
        let [in_phase, ahead] = pair.each_ref().map(|filter| self.waves.tr_mul(filter));
        (0..in_phase.len())
            .step_by(2)
            .map(|re| {
                Complex::new(in_phase[re] + ahead[re + 1], in_phase[re + 1] - ahead[re]) / 2.0
            })
            .collect()
    }
}
