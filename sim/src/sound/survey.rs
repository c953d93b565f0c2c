//! What is measured of a waveform before it is played: its span, level, spectrum and pitch.

use std::f64::consts::PI;

use aurabench_dsp::dot;

use super::bands::{BANDS, Bands, Cochlea, FRAME_RATE_HZ, RINGING_S};
use super::waveform::Waveform;

/// A sound begins and ends where it crosses this share of its peak (−20 dB).
const AUDIBLE_SHARE: f64 = 0.1;
/// A file whose peak is below this share of full scale (−78 dB) holds nothing but dither.
const SILENT_SHARE: f64 = 4.0 / 32_768.0;
/// Spectrum and pitch are taken from so much of a sound, after its onset.
const EXCERPT_S: f64 = 10.0;
const PITCH_WINDOW_S: f64 = 0.04;
const PITCHES_HZ: [f64; 2] = [60.0, 4000.0];

/// The measures of a waveform that is not silent.
pub(super) struct Survey {
    /// The length of all the samples, audible or not.
    pub duration_s: f64,
    /// The mean of a file's samples, which is taken off.
    pub offset: f64,
    /// The root mean square between onset and end.
    pub rms: f64,
    /// When the sound first becomes audible, from its first sample.
    pub onset_s: f64,
    /// When it is last audible.
    pub end_s: f64,
    /// The frequency f of a sine with the same energy in its first differences, for its own energy:
    /// `Σ (x[n+1] − x[n])² / Σ x[n]² = 4 sin²(π f / rate)`.
    pub typical_hz: f64,
    /// The share of its power in each band.
    pub spectrum: Bands,
    /// The rate at which its loudest part repeats; `typical_hz` if it hardly does.
    pub pitch_hz: f64,
    /// The share of that part's power that does not repeat.
    pub noisiness: f64,
    /// The share of its samples that lie in flat tops.
    pub clipped_share: f64,
}

/// Sums over the samples so far.
#[derive(Clone, Copy, Default)]
struct Sums {
    samples: usize,
    energy: f64,
    difference_energy: f64,
}

impl Survey {
    /// Reads the waveform that `open` gives three times over, in flat memory. An error is worded to
    /// follow a file's name.
    pub fn of(open: impl Fn() -> Result<Waveform, String>, is_file: bool) -> Result<Self, String> {
        let mut waveform = open()?;
        let rate_hz = waveform.rate_hz;
        let (samples, sum, [lowest, highest]) = extent(&mut waveform)?;
        let offset = if is_file { sum / samples as f64 } else { 0.0 };
        let peak = (highest - offset).max(offset - lowest);
        let least_peak = waveform.full_scale().unwrap_or(0.0) * SILENT_SHARE;
        if samples == 0 || lowest == highest || peak < least_peak.max(1e-100) {
            return Err("is silent; name a file with sound in it".into());
        }
        let mut audible = AudiblePart::default();
        let extremes = [lowest, highest].map(|value| (value - offset) * peak.recip());
        audible.find(open()?.scaled(offset, peak.recip()), extremes)?;
        let before = audible.before_onset.unwrap_or_default();
        let energy = audible.at_end.energy - before.energy;
        let rms = peak * (energy / (audible.at_end.samples - before.samples) as f64).sqrt();
        let roughness =
            ((audible.at_end.difference_energy - before.difference_energy) / energy).sqrt();
        let typical_hz = (rate_hz / PI * (0.5 * roughness).min(1.0).asin()).max(20.0);

        let excerpt = open()?
            .scaled(offset, rms.recip())
            .excerpt(before.samples, (EXCERPT_S * rate_hz) as usize)?;
        let (period, periodicity) = strongest_period(&excerpt, rate_hz);
        Ok(Self {
            duration_s: samples as f64 / rate_hz,
            offset,
            rms,
            onset_s: before.samples as f64 / rate_hz,
            end_s: audible.at_end.samples as f64 / rate_hz,
            typical_hz,
            pitch_hz: if periodicity > 0.4 {
                rate_hz / period as f64
            } else {
                typical_hz
            },
            noisiness: 1.0 - periodicity,
            spectrum: spectrum(excerpt, rate_hz)?,
            // Clicks and square waves have flat tops by design, and nothing on their slopes.
            clipped_share: if audible.on_slopes > 0 {
                audible.in_flat_tops as f64 / samples as f64
            } else {
                0.0
            },
        })
    }
}

/// The number of samples, their sum, and the lowest and the highest.
fn extent(waveform: &mut Waveform) -> Result<(usize, f64, [f64; 2]), String> {
    let mut samples = 0;
    let mut sum = 0.0;
    let mut lowest = f64::INFINITY;
    let mut highest = f64::NEG_INFINITY;
    loop {
        let block = waveform.next_block()?;
        if block.is_empty() {
            return Ok((samples, sum, [lowest, highest]));
        }
        samples += block.len();
        for &value in block {
            sum += value;
            lowest = if value < lowest { value } else { lowest };
            highest = if value > highest { value } else { highest };
        }
    }
}

#[derive(Default)]
struct AudiblePart {
    before_onset: Option<Sums>,
    at_end: Sums,
    /// Samples that are the third or later in a row at the lowest or the highest value.
    in_flat_tops: usize,
    /// Audible samples that are at neither.
    on_slopes: usize,
}

impl AudiblePart {
    /// Goes through a waveform whose peak is 1.
    fn find(&mut self, mut waveform: Waveform, extremes: [f64; 2]) -> Result<(), String> {
        let mut sums = Sums::default();
        let mut earlier = [0.0; 2];
        loop {
            let block = waveform.next_block()?;
            if block.is_empty() {
                return Ok(());
            }
            for &value in block {
                let is_audible = value.abs() > AUDIBLE_SHARE;
                sums.difference_energy += (value - earlier[0]).powi(2);
                if self.before_onset.is_none() && is_audible {
                    self.before_onset = Some(sums);
                }
                sums.samples += 1;
                sums.energy += value * value;
                if is_audible {
                    self.at_end = sums;
                    if !extremes.contains(&value) {
                        self.on_slopes += 1;
                    } else if earlier == [value; 2] {
                        self.in_flat_tops += 1;
                    }
                }
                earlier = [value, earlier[0]];
            }
        }
    }
}

/// The period in samples at which the loudest window best repeats, and its correlation there.
fn strongest_period(samples: &[f64], rate_hz: f64) -> (usize, f64) {
    let windows = samples.chunks((PITCH_WINDOW_S * rate_hz) as usize);
    let loudest = windows
        .max_by(|a, b| dot(a, a).total_cmp(&dot(b, b)))
        .unwrap_or_default();
    let longest = ((rate_hz / PITCHES_HZ[0]) as usize).min(loudest.len() / 2);
    let correlations: Vec<f64> = (0..=longest)
        .map(|lag| {
            let (early, late) = (&loudest[..loudest.len() - lag], &loudest[lag..]);
            dot(early, late) / (dot(early, early) * dot(late, late)).sqrt().max(1e-30)
        })
        .collect();
    let is_peak =
        |&lag: &usize| correlations[lag] >= correlations[lag - 1].max(correlations[lag + 1]);
    let peaks = || (((rate_hz / PITCHES_HZ[1]) as usize).max(2)..longest).filter(is_peak);
    let best = peaks().map(|lag| correlations[lag]).fold(0.0, f64::max);
    // Multiples of a period repeat as well as it does.
    let period = peaks().find(|&lag| correlations[lag] >= 0.9 * best);
    (period.unwrap_or(1), best.min(1.0))
}

fn spectrum(samples: Vec<f64>, rate_hz: f64) -> Result<Bands, String> {
    let energy = dot(&samples, &samples) * FRAME_RATE_HZ / rate_hz;
    let frames = ((samples.len() as f64 / rate_hz + RINGING_S) * FRAME_RATE_HZ) as usize;
    let mut cochlea = Cochlea::new(Waveform::synthesised(rate_hz, samples.into_iter()));
    let mut shares = [0.0; BANDS];
    for _ in 0..frames {
        for (share, power) in shares.iter_mut().zip(cochlea.next()?) {
            *share += power / energy as f32;
        }
    }
    Ok(shares)
}

#[cfg(test)]
mod tests {
    use super::super::resonator::frozen_noise;
    use super::*;

    fn survey(sample: impl Fn(f64) -> f64) -> Result<Survey, String> {
        let samples: Vec<f64> = (0..8000).map(|n| sample(f64::from(n) / 8000.0)).collect();
        Survey::of(
            || Ok(Waveform::synthesised(8000.0, samples.clone().into_iter())),
            true,
        )
    }

    #[test]
    fn a_late_sine_is_found_with_its_onset_level_and_frequency() {
        let sine = |time_s: f64| 3.0 * (2.0 * PI * 500.0 * time_s).sin();
        let found = survey(|time_s| 7.0 + if time_s < 0.1 { 0.0 } else { sine(time_s) }).unwrap();
        assert!((found.onset_s - 0.1).abs() < 0.001 && (found.typical_hz - 500.0).abs() < 1.0);
        assert!((found.rms - 3.0 / 2f64.sqrt()).abs() < 0.001 && (found.offset - 7.0).abs() < 1e-9);
        assert!(found.pitch_hz == 500.0 && found.noisiness < 0.01 && found.clipped_share == 0.0);
        assert!((found.spectrum.iter().sum::<f32>() - 1.0).abs() < 0.03);
    }

    #[test]
    fn silence_noise_and_clipping_are_told() {
        assert!(survey(|_| 0.3).is_err());
        let clipped = survey(|time_s| (2.0 * PI * 100.0 * time_s).sin().clamp(-0.5, 0.5)).unwrap();
        assert!((0.6..0.67).contains(&clipped.clipped_share));
        let noise = std::cell::RefCell::new(frozen_noise());
        assert!(survey(|_| noise.borrow_mut()()).unwrap().noisiness > 0.7);
    }
}
