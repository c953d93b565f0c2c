//! Finds the frequencies and spatial directions in which a recording has no noise. A response there
//! would be far too easy to find.

use std::ops::RangeInclusive;

use aurabench_dsp::{Periodogram, add_products, add_scaled, mean, median, symmetric_eigen};

use crate::head::Wiring;
use crate::source::SLOW_RATE_HZ;

/// The density of any EEG from 13 to 25 Hz lies well within this.
const PLAUSIBLE_UV2_PER_HZ: RangeInclusive<f64> = 1e-4..=1e3;
/// From each frequency on, unfiltered EEG falls less steeply than the exponent beside it.
const STEEPEST_FALLS: [(usize, f64); 2] = [(5, 2.8), (29, 3.3)];
/// A direction with less than this share of the median one's power holds no EEG.
const QUIET_SHARE: f64 = 2e-3;

/// A recording's density as the mean over channels, in steps of 1 Hz.
pub(super) struct MeanSpectrum {
    densities_uv2_per_hz: Vec<f64>,
    file_rate_hz: f64,
}

impl MeanSpectrum {
    /// The spectrum of no channel yet.
    pub fn new(file_rate_hz: f64) -> Self {
        Self {
            densities_uv2_per_hz: vec![0.0; SLOW_RATE_HZ as usize / 2 + 1],
            file_rate_hz,
        }
    }

    /// Adds one of so many channels, at [`SLOW_RATE_HZ`].
    pub fn add(&mut self, signal_uv: &[f64], channels: usize) {
        let densities = Periodogram::hann(SLOW_RATE_HZ as usize, SLOW_RATE_HZ).welch(signal_uv);
        add_scaled(
            &mut self.densities_uv2_per_hz,
            1.0 / channels as f64,
            &densities,
        );
    }

    /// Refuses a level that no EEG has.
    pub fn check_level(&self) -> Result<(), String> {
        let level = mean(&self.densities_uv2_per_hz[13..=25]);
        if PLAUSIBLE_UV2_PER_HZ.contains(&level) {
            return Ok(());
        }
        Err(format!(
            "has {level:.1e} µV²/Hz from 13 to 25 Hz, where EEG has about 1; check its unit, which \
             `convert` can set"
        ))
    }

    /// Refuses a modulation rate that the file cannot hold, and warns of one that it seems to have
    /// lost to a filter.
    pub fn check_holds(&self, rate_hz: f64) -> Result<Option<String>, String> {
        if rate_hz > (0.45 * self.file_rate_hz).min(0.4 * SLOW_RATE_HZ) {
            return Err(format!(
                "gives no noise at the modulation rate of {rate_hz} Hz; use a lower rate, below \
                 204 Hz and below 0.45 of the file's {} Hz",
                self.file_rate_hz
            ));
        }
        let densities = &self.densities_uv2_per_hz;
        let falls_too_far = |(from_hz, exponent): (usize, f64)| {
            let ratio = rate_hz / from_hz as f64;
            let least =
                median(densities[from_hz - 1..=from_hz + 1].iter().copied()) / ratio.powf(exponent);
            ratio > 1.2 && densities[rate_hz.round() as usize] < least
        };
        Ok(STEEPEST_FALLS.into_iter().any(falls_too_far).then(|| {
            format!(
                "it seems to be low-passed or notched at the modulation rate of {rate_hz} Hz, so \
                 accuracies will be too high; use an unfiltered recording"
            )
        }))
    }
}

/// A warning if some combination of the EEG channels has next to no noise.
pub(super) fn quiet_directions(frames_uv: &[f32], wiring: &Wiring) -> Option<String> {
    let channels = wiring.channels.len();
    let count = wiring.eeg_count();
    let mut covariance = vec![0.0; count * count];
    // Steps between frames, so that slow drifts hide nothing.
    let frames = || frames_uv.chunks_exact(channels);
    for (before, after) in frames().zip(frames().skip(2)).step_by(4) {
        let steps = before.iter().zip(after).take(count);
        let steps_uv: Vec<f64> = steps.map(|(a, b)| f64::from(b - a)).collect();
        add_products(&mut covariance, &steps_uv, &steps_uv, count);
    }
    // Channels that make up the reference add up to nothing, and the response's do too.
    if wiring.reference.iter().all(|&index| index < count) {
        let typical = median(covariance.iter().step_by(count + 1).copied());
        for row in &wiring.reference {
            for column in &wiring.reference {
                covariance[row * count + column] += typical;
            }
        }
    }
    let (powers, directions) = symmetric_eigen(&covariance, count);
    let least = QUIET_SHARE * median(powers.iter().copied());
    let quiet = powers.iter().zip(directions.chunks(count));
    let quiet: Vec<&[f64]> = quiet
        .filter(|(power, _)| **power < least)
        .map(|(_, weights)| weights)
        .collect();
    let takes_part = |&channel: &usize| {
        let share: f64 = quiet.iter().map(|weights| weights[channel].powi(2)).sum();
        share > 0.8 * quiet.len() as f64 / count as f64
    };
    let labels = (0..count)
        .filter(takes_part)
        .map(|channel| wiring.channels[channel].label.as_str());
    (!quiet.is_empty()).then(|| {
        format!(
            "a combination of its channels has next to no noise, mainly of {}, as after \
             interpolation, a bridge or ICA. A decoder of many channels can read the response \
             there, and score far too high; leave such channels out, or use the raw recording",
            labels.collect::<Vec<_>>().join(", ")
        )
    })
}
