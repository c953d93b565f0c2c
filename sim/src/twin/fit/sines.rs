//! Mains hum and steady-state responses, as the power at a frequency over that beside it.

use std::f64::consts::TAU;

use aurabench_dsp::{mean, place_of_largest};
use nalgebra::Complex;

use super::compact::{round, rounded};
use super::windows::Window;
use crate::twin::model::{MAX_HZ, Sine};

/// In standard errors over windows. Below it a sine is left out, as noise would give the twin one.
const LEAST_EVIDENCE: f64 = 3.0;
/// For a phase that is not locked to the markers.
const RANDOM_PHASE_RAD: f64 = 10.0;

/// For each window and channel, the complex amplitude at a frequency under a Hann window.
fn amplitudes(windows: &[Window], rate_hz: f64, frequency_hz: f64) -> Vec<Vec<Complex<f64>>> {
    let length = windows[0].samples.len() as f64;
    let weight = |n: f64| {
        Complex::from_polar(
            2.0 * (1.0 - (TAU * n / length).cos()) / length,
            -TAU * frequency_hz * n / rate_hz,
        )
    };
    let weights: Vec<_> = (0..length as usize).map(|n| weight(n as f64)).collect();
    let of_channel = |values: &[f64]| {
        let level = mean(values);
        values
            .iter()
            .zip(&weights)
            .map(|(value, weight)| weight * (value - level))
            .sum()
    };
    windows
        .iter()
        .map(|window| window.channels().map(of_channel).collect())
        .collect()
}

/// The complex amplitudes at a frequency and beside it, each by window and then by channel.
struct Line {
    at_frequency: Vec<Vec<Complex<f64>>>,
    /// At up to six frequencies nearby, which show the floor of noise.
    beside: Vec<Vec<Vec<Complex<f64>>>>,
}

impl Line {
    /// `None` if no frequency nearby is clear of `others_hz`.
    fn measure(
        windows: &[Window],
        rate_hz: f64,
        frequency_hz: f64,
        others_hz: &[f64],
    ) -> Option<Self> {
        let bin_hz = rate_hz / windows[0].samples.len() as f64;
        let is_clear = |hz: &f64| {
            (2.0 * bin_hz..rate_hz / 2.0).contains(hz)
                && others_hz
                    .iter()
                    .all(|other| (hz - other).abs() > 1.99 * bin_hz)
        };
        let nearby_hz = (2..20).flat_map(|bins| {
            [-1.0, 1.0].map(|side| frequency_hz + side * f64::from(bins) * bin_hz)
        });
        let beside: Vec<_> = nearby_hz
            .filter(is_clear)
            .take(6)
            .map(|hz| amplitudes(windows, rate_hz, hz))
            .collect();
        if beside.is_empty() {
            return None;
        }
        Some(Self {
            at_frequency: amplitudes(windows, rate_hz, frequency_hz),
            beside,
        })
    }

    fn window_count(&self) -> f64 {
        self.at_frequency.len() as f64
    }

    fn mean_over_windows(&self, value: impl Fn(usize) -> f64) -> f64 {
        (0..self.at_frequency.len()).map(value).sum::<f64>() / self.window_count()
    }

    fn power(&self, window: usize, channel: usize) -> f64 {
        self.at_frequency[window][channel].norm_sqr()
    }

    /// The mean power beside the frequency.
    fn floor(&self, window: usize, channel: usize) -> f64 {
        self.beside
            .iter()
            .map(|bin| bin[window][channel].norm_sqr())
            .sum::<f64>()
            / self.beside.len() as f64
    }

    /// Whether the power fails to exceed the floor by [`LEAST_EVIDENCE`]. `floors` holds each
    /// channel's mean floor.
    fn is_lost_in_noise(&self, floors: &[f64]) -> bool {
        // Each window's own level weighs it, so that an artefact in one does not hide the sine.
        let contrast = |window: usize| {
            let channels = 0..floors.len();
            let power: f64 = channels
                .clone()
                .map(|channel| self.power(window, channel) / floors[channel])
                .sum();
            let floor: f64 = channels
                .map(|channel| self.floor(window, channel) / floors[channel])
                .sum();
            (power - floor) / (power + floor).max(1e-20)
        };
        let mean = self.mean_over_windows(contrast);
        let variance =
            (self.mean_over_windows(|window| contrast(window).powi(2)) - mean * mean).max(0.0);
        mean <= LEAST_EVIDENCE * (variance / (self.window_count() - 1.0)).sqrt()
    }

    /// The spread between windows of an amplitude A, whose mean square in this channel is `power`.
    ///
    /// In Gaussian noise of power N, ⟨|z|⁴⟩ = ⟨A⁴⟩ + 4 ⟨A²⟩ N + 2 ⟨N²⟩. And if A is log-normal,
    /// ⟨A⁴⟩ / ⟨A²⟩² = (1 + cv²)⁴.
    fn amplitude_cv(&self, channel: usize, power: f64) -> f64 {
        // The square of a floor from k bins is (k + 1) / k times too large.
        let bins = self.beside.len() as f64;
        let squared_noise = self.mean_over_windows(|window| self.floor(window, channel).powi(2))
            * bins
            / (bins + 1.0);
        let less_cross_term = |window| {
            self.power(window, channel).powi(2) - 4.0 * power * self.floor(window, channel)
        };
        let fourth_moment = self.mean_over_windows(less_cross_term) - 2.0 * squared_noise;
        ((fourth_moment / (power * power)).max(1.0).powf(0.25) - 1.0)
            .sqrt()
            .min(1.0)
    }
}

/// The sine at a frequency, if the windows show one above the floor beside it. `others_hz` are kept
/// out of the estimate of that floor.
fn sine(windows: &[Window], rate_hz: f64, frequency_hz: f64, others_hz: &[f64]) -> Option<Sine> {
    let line = Line::measure(windows, rate_hz, frequency_hz, others_hz)?;
    let channels = 0..line.at_frequency[0].len();
    let mean_floor = |channel| {
        line.mean_over_windows(|window| line.floor(window, channel))
            .max(1e-20)
    };
    let mean_excess = |channel| {
        line.mean_over_windows(|window| line.power(window, channel) - line.floor(window, channel))
    };
    let floors: Vec<f64> = channels.clone().map(mean_floor).collect();
    let powers: Vec<f64> = channels.clone().map(mean_excess).collect();

    // The channel that shows the sine best tells how it varies, and is the reference of the phases.
    let best = place_of_largest(
        powers
            .iter()
            .zip(&floors)
            .map(|(power, floor)| power / floor),
    );
    if powers[best] <= 0.0 || line.is_lost_in_noise(&floors) {
        return None;
    }
    let count = line.window_count();
    let mean_amplitude = line
        .at_frequency
        .iter()
        .map(|window| window[best])
        .sum::<Complex<f64>>()
        / count;
    let power_by_chance = (powers[best] + floors[best]) / count;
    let is_locked = mean_amplitude.norm_sqr() > f64::min(5.0, count / 2.0) * power_by_chance;
    // A Gaussian phase with the SD σ leaves exp(−σ²) of the power in the mean.
    let phase_sd_rad = (powers[best] / mean_amplitude.norm_sqr())
        .ln()
        .max(0.0)
        .sqrt();
    let phase_rad = |channel: usize| {
        let against_best = line
            .at_frequency
            .iter()
            .map(|window| window[channel] * window[best].conj());
        (against_best.sum::<Complex<f64>>() * mean_amplitude).arg()
    };
    Some(Sine {
        class: None,
        frequency_hz,
        trial_cv: round(line.amplitude_cv(best, powers[best]), 2),
        phase_sd_rad: if is_locked {
            round(phase_sd_rad, 2)
        } else {
            RANDOM_PHASE_RAD
        },
        amplitude_uv: rounded(powers.iter().map(|power| power.max(0.0).sqrt()), 3),
        phase_rad: rounded(channels.map(phase_rad), 2),
    })
}

/// The steady-state response at a modulation rate in the trials of one class, if they show one.
pub(super) fn response(
    trials: &[Window],
    rate_hz: f64,
    frequency_hz: f64,
    others_hz: &[f64],
    class: &str,
) -> Option<Sine> {
    Some(Sine {
        class: Some(class.into()),
        ..sine(trials, rate_hz, frequency_hz, others_hz)?
    })
}

/// 50 or 60 Hz and their harmonics, but for those that are a modulation rate.
pub(super) fn mains(windows: &[Window], rate_hz: f64, rates_hz: &[f64]) -> Vec<Sine> {
    let is_free = |hz: &f64| {
        *hz < MAX_HZ.min(rate_hz / 2.0 - 1.0)
            && rates_hz.iter().all(|rate_hz| (hz - rate_hz).abs() > 0.5)
    };
    // Short windows forgive a frequency that is a little off.
    let short: Vec<Window> = windows
        .iter()
        .map(|window| Window {
            samples: window.samples.start..window.samples.start + window.samples.len() / 2,
            ..window.clone()
        })
        .collect();
    let found = [50.0, 60.0, 100.0, 120.0, 150.0, 180.0]
        .into_iter()
        .filter(is_free)
        .filter_map(|hz| sine(&short, rate_hz, hz, rates_hz));
    found
        .map(|sine| Sine {
            trial_cv: 0.0,
            phase_sd_rad: RANDOM_PHASE_RAD,
            ..sine
        })
        .collect()
}
