//! A sound held as samples, synthesised or read from a file, and what the ear makes of it.

use std::f64::consts::PI;
use std::path::Path;

use aurabench_dsp::{dot, mean};

use super::file::{self, Mono};

pub(super) const SYNTHESIS_RATE_HZ: f64 = 44_100.0;
pub(super) const MIN_DURATION_S: f64 = 0.02;
/// A syllable or a knock does not stretch over a long phase.
const MAX_SYNTHESISED_S: f64 = 1.0;
/// A sound begins and ends where it crosses this share of its peak (−20 dB).
const AUDIBLE_SHARE: f64 = 0.1;

/// The samples of a sound that is no tone, with its audible span and typical frequency.
pub(super) struct Clip {
    /// Scaled to a root mean square of 1 between onset and end.
    pub samples: Vec<f64>,
    /// The rate of the samples.
    pub rate_hz: f64,
    /// When the sound first becomes audible, from its first sample.
    pub onset_s: f64,
    /// When it is last audible.
    pub end_s: f64,
    /// The frequency f of a sine with the same energy in its first differences, for its own energy:
    /// `Σ (x[n+1] − x[n])² / Σ x[n]² = 4 sin²(π f / rate)`.
    pub typical_hz: f64,
}

impl Clip {
    /// The clip that `render` makes of a number of samples: those of `duration_s`, up to a second.
    pub fn synthesise(duration_s: f64, render: impl FnOnce(usize) -> Vec<f64>) -> Self {
        let samples = (duration_s.min(MAX_SYNTHESISED_S) * SYNTHESIS_RATE_HZ).round() as usize;
        Self::measure(render(samples), SYNTHESIS_RATE_HZ).expect("synthesised sounds are audible")
    }

    /// The clip of a sound file, less its mean. An error is worded to follow the file's name.
    pub fn read(path: &Path) -> Result<Self, String> {
        let Mono {
            mut samples,
            rate_hz,
        } = file::read(path)?;
        let offset = mean(&samples);
        samples.iter_mut().for_each(|value| *value -= offset);
        Self::measure(samples, rate_hz)
            .ok_or_else(|| "is silent; name a file with sound in it".into())
    }

    /// Finds a sound's audible span and typical frequency, and scales it. `None` if it is silent.
    fn measure(mut samples: Vec<f64>, rate_hz: f64) -> Option<Self> {
        let peak = samples
            .iter()
            .fold(0.0, |peak, value| value.abs().max(peak));
        let audible = |value: &f64| value.abs() > AUDIBLE_SHARE * peak;
        let first = samples.iter().position(audible)?;
        let last = samples.iter().rposition(audible)?;
        let part = &samples[first..=last];
        let energy = dot(part, part);
        let difference_energy: f64 = part
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).powi(2))
            .sum();
        let typical_hz =
            (rate_hz / PI * (0.5 * (difference_energy / energy).sqrt()).min(1.0).asin()).max(20.0);
        let rms = (energy / part.len() as f64).sqrt();
        samples.iter_mut().for_each(|value| *value /= rms);
        Some(Self {
            samples,
            rate_hz,
            onset_s: first as f64 / rate_hz,
            end_s: (last + 1) as f64 / rate_hz,
            typical_hz,
        })
    }

    /// The length of all the samples, audible or not.
    pub fn duration_s(&self) -> f64 {
        self.samples.len() as f64 / self.rate_hz
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sound::Syllable;

    #[test]
    fn a_late_sine_is_found_with_its_onset_and_frequency() {
        let sine = (0..8000).map(|n| {
            if n < 800 {
                0.0
            } else {
                3.0 * (2.0 * PI * 500.0 * f64::from(n) / 8000.0).sin()
            }
        });
        let clip = Clip::measure(sine.collect(), 8000.0).unwrap();
        assert!((clip.onset_s - 0.1).abs() < 0.001 && (clip.typical_hz - 500.0).abs() < 1.0);
        assert!((clip.samples[804] - 2f64.sqrt()).abs() < 0.001);
    }

    #[test]
    fn the_syllables_differ_in_their_formants() {
        // Bands of the second formant of o, e and a, and the first of u.
        let bands_hz = [
            (700.0, 900.0),
            (1750.0, 2050.0),
            (1100.0, 1300.0),
            (280.0, 380.0),
        ];
        let shares = [Syllable::Jou, Syllable::Ge, Syllable::Sa, Syllable::Yu].map(|syllable| {
            let vowel = &syllable.render(22_050)[11_025..17_640];
            let periodogram = aurabench_dsp::Periodogram::hann(vowel.len(), SYNTHESIS_RATE_HZ);
            let density = periodogram.density(vowel);
            bands_hz.map(|(low, high)| {
                density[periodogram.bins(low, high)].iter().sum::<f64>()
                    / density.iter().sum::<f64>()
            })
        });
        let strongest = |band: usize, among: &[usize]| {
            among
                .iter()
                .copied()
                .max_by(|&a, &b| shares[a][band].total_cmp(&shares[b][band]))
        };
        assert_eq!(strongest(0, &[0, 1, 3]), Some(0));
        for band in 1..4 {
            assert_eq!(strongest(band, &[0, 1, 2, 3]), Some(band));
        }
    }
}
