//! Speech without words or end, by formant synthesis. All figures are assumed, after the usual
//! ones of read English: four to five syllables a second, in phrases with short pauses.

use std::collections::VecDeque;

use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::resonator::{Resonator, Tuning};
use crate::random::{Rng, factor};

pub(super) const SPEECH_RATE_HZ: f64 = 16_000.0;
/// The voice's settings change once in so many samples.
const STEP_SAMPLES: usize = 32;
const STEP_S: f64 = STEP_SAMPLES as f64 / SPEECH_RATE_HZ;
/// The first three formants of a man's vowels (recalled: Peterson and Barney 1952).
const VOWELS_HZ: [[f64; 3]; 8] = [
    [270.0, 2290.0, 3010.0],
    [390.0, 1990.0, 2550.0],
    [530.0, 1840.0, 2480.0],
    [660.0, 1720.0, 2410.0],
    [730.0, 1090.0, 2440.0],
    [570.0, 840.0, 2410.0],
    [440.0, 1020.0, 2240.0],
    [500.0, 1500.0, 2500.0],
];
const NASAL_HZ: [f64; 3] = [260.0, 1200.0, 2400.0];
const FORMANT_WIDTHS_HZ: [f64; 3] = [80.0, 110.0, 170.0];
/// The time constants with which loudness, and formants and pitch, follow their targets.
const LOUDNESS_S: f64 = 0.01;
const GLIDE_S: f64 = 0.025;

/// A synthesised talker.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Voice {
    /// A pitch near 115 Hz.
    Man,
    /// A pitch near 205 Hz, and formants a sixth higher.
    Woman,
}

/// The settings of the voice for one sound of speech.
#[derive(Clone, Copy)]
struct Phone {
    duration_s: f64,
    voicing: f64,
    hiss: f64,
    hiss_hz: f64,
    pitch_hz: f64,
    formants_hz: [f64; 3],
}

impl Voice {
    /// Endless speech. What is said follows from `rng` alone.
    pub(super) fn samples(self, rng: Rng) -> impl Iterator<Item = f64> {
        let (pitch_hz, formant_scale) = match self {
            Self::Man => (115.0, 1.0),
            Self::Woman => (205.0, 1.17),
        };
        let silence = Phone {
            duration_s: 0.0,
            voicing: 0.0,
            hiss: 0.0,
            hiss_hz: 4000.0,
            pitch_hz,
            formants_hz: NASAL_HZ,
        };
        let mut script = Script {
            rng,
            silence,
            // Room for the longest phrase.
            phones: VecDeque::with_capacity(128),
        };
        let mut tract = Tract {
            now: silence,
            formant_scale,
            cycle: 0.0,
            formants: Default::default(),
            hiss: Resonator::default(),
        };
        let mut target = silence;
        let steps = std::iter::repeat_with(move || {
            while target.duration_s <= 0.0 {
                target = script.next();
            }
            target.duration_s -= STEP_S;
            tract.step(&target, &mut script.rng)
        });
        steps.flatten()
    }
}

/// Makes up what is said.
struct Script {
    rng: Rng,
    silence: Phone,
    phones: VecDeque<Phone>,
}

impl Script {
    fn next(&mut self) -> Phone {
        if self.phones.is_empty() {
            self.add_phrase();
        }
        self.phones.pop_front().expect("a phrase has phones")
    }

    /// Loudness and pitch fall over a phrase, and its last syllable is long.
    fn add_phrase(&mut self) {
        let syllables = self.rng.random_range(3..=16);
        let loudness = factor(&mut self.rng, 0.15);
        for number in 1..=syllables {
            let share = f64::from(number) / f64::from(syllables);
            let is_stressed = self.rng.random_bool(0.4);
            let (length_s, stress) = if is_stressed {
                (0.125, 1.0)
            } else {
                (0.065, 0.55)
            };
            let lengthening = if number == syllables { 1.5 } else { 1.0 };
            let vowel = Phone {
                duration_s: length_s * lengthening * factor(&mut self.rng, 0.35),
                voicing: loudness * stress * (1.15 - 0.45 * share) * factor(&mut self.rng, 0.25),
                pitch_hz: self.silence.pitch_hz
                    * (1.0 + 0.2 * stress - 0.3 * share)
                    * factor(&mut self.rng, 0.06),
                formants_hz: VOWELS_HZ[self.rng.random_range(0..VOWELS_HZ.len())],
                ..self.silence
            };
            if self.rng.random_bool(0.85) {
                self.add_consonant(&vowel);
            }
            self.phones.push_back(vowel);
            if self.rng.random_bool(0.45) {
                self.add_consonant(&vowel);
            }
        }
        self.phones.push_back(Phone {
            duration_s: self.rng.random_range(0.15..0.5),
            ..self.silence
        });
    }

    /// A stop, a fricative, or a nasal or glide, next to a vowel.
    fn add_consonant(&mut self, vowel: &Phone) {
        let closed = Phone {
            duration_s: 0.06 * factor(&mut self.rng, 0.3),
            voicing: 0.0,
            hiss_hz: self.rng.random_range(2000.0..6000.0),
            ..*vowel
        };
        let hiss = 0.15 * factor(&mut self.rng, 0.5);
        match self.rng.random_range(0..10) {
            0..3 => {
                let burst = Phone {
                    duration_s: 0.02,
                    hiss,
                    ..closed
                };
                self.phones.extend([closed, burst]);
            }
            3..6 => self.phones.push_back(Phone {
                duration_s: 1.5 * closed.duration_s,
                hiss,
                ..closed
            }),
            _ => self.phones.push_back(Phone {
                voicing: 0.5 * vowel.voicing,
                formants_hz: NASAL_HZ,
                ..closed
            }),
        }
    }
}

/// The glottis and the resonances above it.
struct Tract {
    now: Phone,
    formant_scale: f64,
    cycle: f64,
    formants: [Resonator; 3],
    hiss: Resonator,
}

impl Tract {
    /// Moves one step towards the target, and gives that step's samples.
    fn step(&mut self, target: &Phone, rng: &mut Rng) -> [f64; STEP_SAMPLES] {
        let now = &mut self.now;
        // The targets stay just above 0, since numbers that decay towards it become slow.
        now.voicing += STEP_S / LOUDNESS_S * (target.voicing + 1e-9 - now.voicing);
        now.hiss += STEP_S / LOUDNESS_S * (target.hiss + 1e-9 - now.hiss);
        now.pitch_hz += STEP_S / GLIDE_S * (target.pitch_hz - now.pitch_hz);
        for (formant_hz, target_hz) in now.formants_hz.iter_mut().zip(target.formants_hz) {
            *formant_hz += STEP_S / GLIDE_S * (target_hz - *formant_hz);
        }
        let tunings: [Tuning; 3] = std::array::from_fn(|formant| {
            let centre_hz = self.formant_scale * now.formants_hz[formant];
            Tuning::formant(centre_hz, FORMANT_WIDTHS_HZ[formant], SPEECH_RATE_HZ)
        });
        let hiss = Tuning::band(target.hiss_hz, 1500.0, SPEECH_RATE_HZ);
        // Copies stay in registers.
        let (mut cycle, mut formants, mut hiss_band) = (self.cycle, self.formants, self.hiss);
        let cycles_per_sample = now.pitch_hz / SPEECH_RATE_HZ;
        let mut samples = [0.0; STEP_SAMPLES];
        for sample in &mut samples {
            cycle += cycles_per_sample;
            if cycle >= 1.0 {
                cycle -= 1.0;
            }
            let mut voice = now.voicing * (1.0 - 2.0 * cycle);
            for (resonator, tuning) in formants.iter_mut().zip(&tunings) {
                voice = resonator.step(voice, *tuning);
            }
            let white = 12f64.sqrt() * (rng.random::<f64>() - 0.5);
            *sample = voice + now.hiss * hiss_band.step(white, hiss);
        }
        (self.cycle, self.formants, self.hiss) = (cycle, formants, hiss_band);
        samples
    }
}
