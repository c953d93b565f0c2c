//! Mains hum and steady-state responses, as the power at a frequency over that beside it.

use std::f64::consts::TAU;

use aurabench_dsp::{mean, place_of_largest};
use nalgebra::Complex;

use super::{Window, round, rounded};
use crate::twin::{MAX_HZ, Sine};

/// In standard errors over windows. Below it a sine is left out, as noise would give the twin one.
const LEAST_EVIDENCE: f64 = 3.0;
/// For a phase that is not locked to the markers.
const RANDOM_PHASE_RAD: f64 = 10.0;

/// For each window and channel, the complex amplitude at a frequency under a Hann window.
fn amplitudes(windows: &[Window], rate_hz: f64, frequency_hz: f64) -> Vec<Vec<Complex<f64>>> {
    let length = windows[0].samples.len() as f64;
    let weight = |n: f64| {
        Complex::from_polar(2.0 * (1.0 - (TAU * n / length).cos()) / length, -TAU * frequency_hz * n / rate_hz)
    };
    let weights: Vec<_> = (0..length as usize).map(|n| weight(n as f64)).collect();
    let of_channel = |values: &[f64]| {
        let level = mean(values);
        values.iter().zip(&weights).map(|(value, weight)| weight * (value - level)).sum()
    };
    windows.iter().map(|window| window.channels().map(of_channel).collect()).collect()
}

/// `others_hz` are kept out of the estimate of the floor.
fn sine(windows: &[Window], rate_hz: f64, frequency_hz: f64, others_hz: &[f64]) -> Option<Sine> {
    let (bin_hz, count) = (rate_hz / windows[0].samples.len() as f64, windows.len() as f64);
    let is_clear = |hz: &f64| {
        (2.0 * bin_hz..rate_hz / 2.0).contains(hz) && others_hz.iter().all(|other| (hz - other).abs() > 1.99 * bin_hz)
    };
    let beside = (2..20)
        .flat_map(|bins| [-1.0, 1.0].map(|side| frequency_hz + side * f64::from(bins) * bin_hz))
        .filter(is_clear);
    let beside: Vec<_> = beside.take(6).map(|hz| amplitudes(windows, rate_hz, hz)).collect();
    let own = amplitudes(windows, rate_hz, frequency_hz);
    let floor = |window: usize, channel: usize| {
        beside.iter().map(|it| it[window][channel].norm_sqr()).sum::<f64>() / beside.len() as f64
    };
    let over_windows = |value: &dyn Fn(usize) -> f64| (0..windows.len()).map(value).sum::<f64>() / count;
    let channels = 0..own[0].len();
    let floors: Vec<f64> =
        channels.clone().map(|channel| over_windows(&|window| floor(window, channel)).max(1e-20)).collect();
    let powers: Vec<f64> = channels
        .clone()
        .map(|channel| over_windows(&|window| own[window][channel].norm_sqr() - floor(window, channel)))
        .collect();
    // Each window's own level weighs it, so that an artefact in one does not hide the sine.
    let contrast = |window: usize| {
        let sum = |power: &dyn Fn(usize) -> f64| {
            channels.clone().map(|channel| power(channel) / floors[channel]).sum::<f64>()
        };
        let (at, near) = (sum(&|channel| own[window][channel].norm_sqr()), sum(&|channel| floor(window, channel)));
        (at - near) / (at + near).max(1e-20)
    };
    let (centre, square) = (over_windows(&contrast), over_windows(&|window| contrast(window).powi(2)));
    let best = place_of_largest(powers.iter().zip(&floors).map(|(power, floor)| power / floor));
    let (power, noise) = (powers[best], floors[best]);
    if beside.is_empty()
        || power <= 0.0
        || centre <= LEAST_EVIDENCE * ((square - centre * centre).max(0.0) / (count - 1.0)).sqrt()
    {
        return None;
    }
    // For an amplitude A in Gaussian noise of power N, ⟨|z|⁴⟩ = ⟨A⁴⟩ + 4 ⟨A²⟩ N + 2 ⟨N²⟩.
    // The square of a floor from k bins is (k + 1) / k times too large.
    let squared_noise =
        over_windows(&|window| floor(window, best).powi(2)) * beside.len() as f64 / (beside.len() + 1) as f64;
    let fourth = over_windows(&|window| own[window][best].norm_sqr().powi(2) - 4.0 * power * floor(window, best))
        - 2.0 * squared_noise;
    let locked = own.iter().map(|it| it[best]).sum::<Complex<f64>>() / count;
    let by_chance = (power + noise) / count;
    let is_locked = locked.norm_sqr() > f64::min(5.0, count / 2.0) * by_chance;
    let phase =
        |channel: usize| (own.iter().map(|it| it[channel] * it[best].conj()).sum::<Complex<f64>>() * locked).arg();
    Some(Sine {
        class: None,
        frequency_hz,
        trial_cv: round(((fourth / (power * power)).max(1.0).powf(0.25) - 1.0).sqrt().min(1.0), 2),
        phase_sd_rad: if is_locked {
            round((power / locked.norm_sqr()).ln().max(0.0).sqrt(), 2)
        } else {
            RANDOM_PHASE_RAD
        },
        amplitude_uv: rounded(powers.iter().map(|power| power.max(0.0).sqrt()), 3),
        phase_rad: rounded(channels.clone().map(phase), 2),
    })
}

pub(super) fn response(
    trials: &[Window],
    rate_hz: f64,
    frequency_hz: f64,
    others_hz: &[f64],
    class: &str,
) -> Option<Sine> {
    Some(Sine { class: Some(class.into()), ..sine(trials, rate_hz, frequency_hz, others_hz)? })
}

/// 50 or 60 Hz and their harmonics, but for those that are a modulation rate.
pub(super) fn mains(windows: &[Window], rate_hz: f64, rates_hz: &[f64]) -> Vec<Sine> {
    let is_free =
        |hz: &f64| *hz < MAX_HZ.min(rate_hz / 2.0 - 1.0) && rates_hz.iter().all(|rate_hz| (hz - rate_hz).abs() > 0.5);
    // Short windows forgive a frequency that is a little off.
    let short: Vec<Window> = windows
        .iter()
        .map(|it| Window { samples: it.samples.start..it.samples.start + it.samples.len() / 2, ..it.clone() })
        .collect();
    let found = [50.0, 60.0, 100.0, 120.0, 150.0, 180.0]
        .into_iter()
        .filter(is_free)
        .filter_map(|hz| sine(&short, rate_hz, hz, rates_hz));
    found.map(|sine| Sine { trial_cv: 0.0, phase_sd_rad: RANDOM_PHASE_RAD, ..sine }).collect()
}
