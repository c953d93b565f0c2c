//! Four Japanese syllables by formant synthesis. All figures are assumed, for a male voice.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::resonator::{Resonator, frozen_noise};
use super::waveform::SYNTHESIS_RATE_HZ;
use crate::schedule::piecewise_linear;

/// A synthesised Japanese syllable.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Syllable {
    /// A voiced hiss, then the vowel o.
    Jou,
    /// A short burst, then the vowel e.
    Ge,
    /// A long unvoiced hiss, then the vowel a.
    Sa,
    /// A glide into the vowel u, with no hiss.
    Yu,
}

/// Share of the duration; strength of voicing and of hiss; the three formants in hertz.
type Keyframe = [f64; 6];

const FORMANT_WIDTHS_HZ: [f64; 3] = [70.0, 100.0, 160.0];

impl Syllable {
    /// The centre of the consonant's hiss, and the course of the sound.
    fn shape(self) -> (f64, &'static [Keyframe]) {
        match self {
            Self::Jou => (
                3500.0,
                &[
                    [0.00, 0.0, 0.00, 250.0, 2000.0, 2800.0],
                    [0.04, 0.3, 0.25, 250.0, 2000.0, 2800.0],
                    [0.14, 0.5, 0.20, 280.0, 1950.0, 2750.0],
                    [0.30, 1.0, 0.00, 480.0, 900.0, 2500.0],
                    [0.80, 0.8, 0.00, 400.0, 760.0, 2450.0],
                    [1.00, 0.0, 0.00, 380.0, 740.0, 2450.0],
                ],
            ),
            Self::Ge => (
                2400.0,
                &[
                    [0.00, 0.0, 0.00, 200.0, 2200.0, 2700.0],
                    [0.01, 0.1, 0.50, 220.0, 2200.0, 2700.0],
                    [0.06, 0.8, 0.00, 330.0, 2150.0, 2700.0],
                    [0.18, 1.0, 0.00, 470.0, 1920.0, 2550.0],
                    [0.75, 0.8, 0.00, 480.0, 1880.0, 2500.0],
                    [1.00, 0.0, 0.00, 480.0, 1880.0, 2500.0],
                ],
            ),
            Self::Sa => (
                6000.0,
                &[
                    [0.00, 0.0, 0.00, 400.0, 1500.0, 2650.0],
                    [0.06, 0.0, 0.35, 400.0, 1500.0, 2650.0],
                    [0.25, 0.0, 0.35, 450.0, 1500.0, 2650.0],
                    [0.34, 1.0, 0.00, 720.0, 1250.0, 2600.0],
                    [0.80, 0.8, 0.00, 750.0, 1180.0, 2600.0],
                    [1.00, 0.0, 0.00, 750.0, 1180.0, 2600.0],
                ],
            ),
            Self::Yu => (
                3000.0,
                &[
                    [0.00, 0.0, 0.00, 260.0, 2250.0, 3000.0],
                    [0.12, 0.8, 0.00, 270.0, 2200.0, 2950.0],
                    [0.42, 1.0, 0.00, 340.0, 1350.0, 2250.0],
                    [0.80, 0.8, 0.00, 350.0, 1250.0, 2250.0],
                    [1.00, 0.0, 0.00, 350.0, 1250.0, 2250.0],
                ],
            ),
        }
    }

    pub(super) fn render(self, samples: usize) -> Vec<f64> {
        let (hiss_hz, keyframes) = self.shape();
        let mut noise = frozen_noise();
        let mut tract: [Resonator; 3] = Default::default();
        let mut hiss = Resonator::default();
        let mut cycle = 0.0;
        let sample = |index: usize| {
            let share = index as f64 / samples as f64;
            let now = |column: usize| {
                piecewise_linear(
                    keyframes.iter().map(|frame| (frame[0], frame[column])),
                    share,
                )
            };
            // The pitch falls, as in a word said alone.
            cycle = (cycle + (135.0 - 30.0 * share) / SYNTHESIS_RATE_HZ).fract();
            let mut voice = now(1) * (1.0 - 2.0 * cycle);
            for (formant, resonator) in tract.iter_mut().enumerate() {
                voice = resonator.formant(voice, now(3 + formant), FORMANT_WIDTHS_HZ[formant]);
            }
            voice + now(2) * hiss.band(noise(), hiss_hz, 1200.0)
        };
        (0..samples).map(sample).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
