//! Bands of noise and complexes of tones, whose amplitude may be modulated.

use std::f64::consts::TAU;

use aurabench_dsp::{Band, StreamFilter, butterworth};
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::resonator::frozen_noise;
use super::tone::{Modulation, full_depth};
use super::waveform::SYNTHESIS_RATE_HZ;

const AUDIBLE_HZ: std::ops::RangeInclusive<f64> = 20.0..=20_000.0;

/// Gaussian noise that is flat within a band.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Noise {
    /// The band's lower and upper edge.
    #[serde(default = "usual_band_hz")]
    pub band_hz: [f64; 2],
    /// The modulation rate; 0 gives steady noise.
    #[serde(default)]
    pub modulation_hz: f64,
    /// The modulation depth, from 0 to 1.
    #[serde(default = "full_depth")]
    pub depth: f64,
}

fn usual_band_hz() -> [f64; 2] {
    [100.0, 8000.0]
}

/// Several sines of equal amplitude, with or without a band of noise.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Complex {
    /// The frequencies of the sines.
    pub partials_hz: Vec<f64>,
    /// The edges of a band of noise, which has as much power as all the sines.
    pub noise_hz: Option<[f64; 2]>,
    /// The modulation rate; 0 gives a steady sound.
    #[serde(default)]
    pub modulation_hz: f64,
    /// The modulation depth, from 0 to 1.
    #[serde(default = "full_depth")]
    pub depth: f64,
}

impl Noise {
    pub(super) fn modulation(&self) -> Option<Modulation> {
        Modulation::of(self.modulation_hz, self.depth)
    }

    pub(super) fn samples(&self) -> impl Iterator<Item = f64> + use<> {
        modulated(band_of_noise(self.band_hz), self.modulation())
    }

    pub(super) fn check(&self) -> Checked {
        check_band("band_hz", self.band_hz)?;
        Modulation::check(self.modulation_hz, self.depth)
    }
}

impl Complex {
    pub(super) fn modulation(&self) -> Option<Modulation> {
        Modulation::of(self.modulation_hz, self.depth)
    }

    pub(super) fn samples(&self) -> impl Iterator<Item = f64> + use<> {
        let partials_hz = self.partials_hz.clone();
        let amplitude = (2.0 / partials_hz.len() as f64).sqrt();
        let mut noise = self.noise_hz.map(band_of_noise);
        let samples = (0u64..).map(move |index| {
            let time_s = index as f64 / SYNTHESIS_RATE_HZ;
            let sines: f64 = partials_hz
                .iter()
                .map(|hz| (TAU * (hz * time_s).fract()).sin())
                .sum();
            amplitude * sines + noise.as_mut().and_then(Iterator::next).unwrap_or(0.0)
        });
        modulated(samples, self.modulation())
    }

    pub(super) fn check(&self) -> Checked {
        if !(1..=100).contains(&self.partials_hz.len()) {
            return Err(Invalid::new("partials_hz", "list 1 to 100 frequencies"));
        }
        for &partial_hz in &self.partials_hz {
            Invalid::unless_within("partials_hz", partial_hz, AUDIBLE_HZ)?;
        }
        if let Some(band_hz) = self.noise_hz {
            check_band("noise_hz", band_hz)?;
        }
        Modulation::check(self.modulation_hz, self.depth)
    }
}

fn check_band(key: &str, [low_hz, high_hz]: [f64; 2]) -> Checked {
    Invalid::unless_within(key, low_hz, AUDIBLE_HZ)?;
    Invalid::unless_within(key, high_hz, AUDIBLE_HZ)?;
    if high_hz < low_hz + 20.0 {
        return Err(Invalid::new(
            key,
            "give the lower edge first, and an upper one 20 Hz or more above it",
        ));
    }
    Ok(())
}

/// Noise of variance 1.
fn band_of_noise([low_hz, high_hz]: [f64; 2]) -> impl Iterator<Item = f64> {
    let band = butterworth(4, Band::Between(low_hz, high_hz), SYNTHESIS_RATE_HZ);
    let scale = (SYNTHESIS_RATE_HZ / 2.0 / (high_hz - low_hz)).sqrt();
    let mut filter = StreamFilter::at_rest(&band, 1);
    let mut white = frozen_noise();
    let blocks = std::iter::repeat_with(move || {
        let mut block: [f64; 64] = std::array::from_fn(|_| scale * white());
        filter.process(&mut block);
        block
    });
    // The filter fills first.
    blocks.skip(64).flatten()
}

fn modulated(
    samples: impl Iterator<Item = f64>,
    modulation: Option<Modulation>,
) -> impl Iterator<Item = f64> {
    samples.enumerate().map(move |(index, value)| {
        value
            * modulation.map_or(1.0, |modulation| {
                modulation.at(index as f64 / SYNTHESIS_RATE_HZ)
            })
    })
}
