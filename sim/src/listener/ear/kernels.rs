//! The impulse responses of the brainstem and of the middle-latency generators. They are solved
//! for, so that a steady modulation gets the size and the phase that `assr_tuning` gives its rate.

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex, PoisonError};

use nalgebra::{Complex, DMatrix};

use super::adaptation::Adaptation;
use crate::listener::assr_tuning::{
    LEAST_RELATIVE_DELAY, brainstem_share, relative_amplitude, relative_lag,
};
use crate::schedule::piecewise_linear;
use crate::sound::FRAME_RATE_HZ;

/// The kernels begin so long before the least group delay: at 6 ms, the time of wave V, for a
/// typical listener.
const LEAD_S: f64 = 0.013;
/// They end so long after the greatest group delay.
const TAIL_S: f64 = 0.06;
/// The share of the response that each rate keeps. Slower changes drive the late waves instead, and
/// faster ones would not fit the rate at which the brain is simulated.
const PASSED_BY_RATE: [(f64, f64); 4] = [(0.0, 0.0), (18.0, 1.0), (200.0, 1.0), (250.0, 0.0)];
/// How much an error counts at each rate, over that of the response's own size.
const WEIGHT_BY_RATE: [(f64, f64); 4] = [(16.0, 0.02), (20.0, 1.0), (110.0, 1.0), (130.0, 0.1)];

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

    /// Weighted least squares over every whole rate.
    fn solve(latency_s: f64) -> Self {
        let delay_frames =
            ((LEAST_RELATIVE_DELAY * latency_s - LEAD_S) * FRAME_RATE_HZ).round() as i64;
        let taps = (((latency_s + LEAD_S + TAIL_S) * FRAME_RATE_HZ) as usize).next_multiple_of(32);
        let mut correlation = vec![0.0; taps];
        let mut targets = DMatrix::<f64>::zeros(taps, 4);
        for rate_hz in (0..FRAME_RATE_HZ as usize / 2).map(|step| step as f64 + 0.5) {
            let weight =
                piecewise_linear(WEIGHT_BY_RATE, rate_hz) / relative_amplitude(rate_hz).powi(2);
            let turn = TAU * rate_hz / FRAME_RATE_HZ;
            let size = relative_amplitude(rate_hz) * piecewise_linear(PASSED_BY_RATE, rate_hz);
            let phase = turn * delay_frames as f64 - TAU * latency_s * relative_lag(rate_hz);
            let wanted = Complex::from_polar(size, phase) / Adaptation::response(rate_hz.max(18.0));
            let share = brainstem_share(rate_hz);
            let step = Complex::from_polar(1.0, turn);
            let mut wave = Complex::from(weight);
            for tap in 0..taps {
                correlation[tap] += wave.re;
                let product = wanted * wave;
                let parts =
                    [1.0 - share, share].map(|share| [share * product.re, -share * product.im]);
                for (filter, part) in parts.as_flattened().iter().enumerate() {
                    targets[(taps - 1 - tap, filter)] += part;
                }
                wave *= step;
            }
        }
        let normal = DMatrix::from_fn(taps, taps, |row, column| correlation[row.abs_diff(column)]);
        let solution = normal
            .cholesky()
            .expect("every rate has a weight")
            .solve(&targets);
        let filters: Vec<f32> = solution.iter().map(|&tap| tap as f32).collect();
        let (cortex, brainstem) = filters.split_at(2 * taps);
        Self {
            delay_frames,
            cortex: cortex.into(),
            brainstem: brainstem.into(),
        }
    }
}
