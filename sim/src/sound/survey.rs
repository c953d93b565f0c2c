//! What is measured of a waveform before it is played: its span, level, spectrum and pitch.

use std::f64::consts::PI;

use aurabench_dsp::{dot, mean};

use super::bands::{BANDS, Bands, Cochlea, FRAME_RATE_HZ, RINGING_S};
use super::waveform::Waveform;

/// A sound begins and ends where it crosses this share of its peak (−20 dB).
const AUDIBLE_SHARE: f64 = 0.1;
/// While more than this share of a file's energy lies outside that span, its peak is no measure of
/// it, and the threshold falls by a factor of three.
const MOST_LEFT_OUT: f64 = 0.1;
const MAX_LOWERINGS: i32 = 6;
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
    /// Whether its peak stands so far above the rest that the threshold was lowered.
    pub has_outlier: bool,
    /// The share of the power of a file's channels that their mean keeps.
    pub mixed_share: f64,
}

/// Sums over the samples so far.
#[derive(Clone, Copy, Default)]
struct Sums {
    samples: usize,
    energy: f64,
    difference_energy: f64,
}

impl Survey {
    /// 1 if the bands hold a third of its power or more, and less the less they hold.
    pub fn heard_share(&self) -> f64 {
        (3.0 * f64::from(self.spectrum.iter().sum::<f32>())).clamp(1e-12, 1.0)
    }

    /// Reads the waveform that `open` gives three times or more, in flat memory. An error is worded to
    /// follow a file's name.
    pub fn of(open: impl Fn() -> Result<Waveform, String>, is_file: bool) -> Result<Self, String> {
        let mut waveform = open()?;
        let rate_hz = waveform.rate_hz;
        let (samples, sum, [lowest, highest]) = extent(&mut waveform)?;
        let mixed_share = waveform.mixed_share();
        let offset = if is_file { sum / samples as f64 } else { 0.0 };
        let peak = (highest - offset).max(offset - lowest);
        let least_peak = waveform.full_scale().unwrap_or(0.0) * SILENT_SHARE;
        if samples == 0 || lowest == highest || peak < least_peak.max(1e-100) {
            return Err("is silent; name a file with sound in it".into());
        }
        let extremes = [lowest, highest].map(|value| (value - offset) * peak.recip());
        let mut audible = AudiblePart::default();
        for lowerings in 0..=MAX_LOWERINGS {
            audible = AudiblePart {
                threshold: AUDIBLE_SHARE / 3f64.powi(lowerings),
                ..AudiblePart::default()
            };
            let whole = audible.find(open()?.scaled(offset, peak.recip()), extremes)?;
            let within = audible.at_end.energy - audible.before_onset.unwrap_or_default().energy;
            if !is_file || within >= (1.0 - MOST_LEFT_OUT) * whole.energy {
                break;
            }
        }
        let before = audible.before_onset.unwrap_or_default();
        let energy = audible.at_end.energy - before.energy;
        let rms = peak * (energy / (audible.at_end.samples - before.samples) as f64).sqrt();
        let roughness = ((audible.at_end.difference_energy - before.difference_energy).max(0.0)
            / energy)
            .sqrt();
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
            has_outlier: audible.threshold < AUDIBLE_SHARE,
            mixed_share,
            noisiness: 1.0 - periodicity,
            spectrum: spectrum(excerpt, rate_hz)?,
            // Clicks and square waves have flat tops by design, and nothing on their slopes.
            clipped_share: if audible.has_slopes {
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
        sum += mean(block) * block.len() as f64;
        // Most blocks hold no new extreme, and this test is vectorised.
        if block.iter().fold(false, |any, &value| {
            any | (value < lowest) | (value > highest)
        }) {
            lowest = block.iter().copied().fold(lowest, f64::min);
            highest = block.iter().copied().fold(highest, f64::max);
        }
    }
}

#[derive(Default)]
struct AudiblePart {
    /// The share of the peak above which a sample is audible.
    threshold: f64,
    before_onset: Option<Sums>,
    at_end: Sums,
    /// Samples that are the third or later in a row at the lowest or the highest value.
    in_flat_tops: usize,
    /// Whether any audible sample is at neither.
    has_slopes: bool,
}

impl AudiblePart {
    /// Goes through a waveform whose peak is 1, and gives the sums over all of it.
    fn find(&mut self, mut waveform: Waveform, extremes: [f64; 2]) -> Result<Sums, String> {
        let threshold = self.threshold;
        let is_audible = |value: &f64| value.abs() > threshold;
        let mut sums = Sums::default();
        // The block, after the last two samples of the one before.
        let mut samples = vec![0.0; 2];
        loop {
            samples.drain(..samples.len() - 2);
            samples.extend_from_slice(waveform.next_block()?);
            let block = &samples[2..];
            if block.is_empty() {
                return Ok(sums);
            }
            if self.before_onset.is_none() {
                // The step up to the first audible sample does not count.
                self.before_onset = block.iter().position(is_audible).map(|first| Sums {
                    difference_energy: sums.with(&samples[1..first + 3]).difference_energy,
                    ..sums.with(&samples[1..first + 2])
                });
            }
            let audible_length = block
                .iter()
                .rposition(is_audible)
                .map_or(0, |last| last + 1);
            sums = sums.with(&samples[1..audible_length + 2]);
            if audible_length > 0 {
                self.at_end = sums;
                self.find_flat_tops(&samples, extremes);
            }
            sums = sums.with(&samples[audible_length + 1..]);
        }
    }

    fn find_flat_tops(&mut self, samples: &[f64], [lowest, highest]: [f64; 2]) {
        let is_extreme = |value: f64| (value == lowest) | (value == highest);
        let is_audible = |value: f64| value.abs() > AUDIBLE_SHARE;
        self.has_slopes = self.has_slopes
            || samples
                .iter()
                .any(|&value| is_audible(value) && !is_extreme(value));
        if samples
            .iter()
            .fold(false, |any, &value| any | is_extreme(value))
        {
            let is_flat_top = |three: &&[f64]| {
                is_audible(three[0]) && is_extreme(three[0]) && three[1..] == [three[0]; 2]
            };
            self.in_flat_tops += samples.windows(3).filter(is_flat_top).count();
        }
    }
}

impl Sums {
    /// With further samples, which come after the last one that has been counted.
    fn with(self, last_and_further: &[f64]) -> Self {
        let (earlier, further) = (
            &last_and_further[..last_and_further.len() - 1],
            &last_and_further[1..],
        );
        let energy = dot(further, further);
        Self {
            samples: self.samples + further.len(),
            energy: self.energy + energy,
            difference_energy: self.difference_energy + energy + dot(earlier, earlier)
                - 2.0 * dot(earlier, further),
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
    fn a_pop_does_not_set_the_span_or_the_level() {
        let found = survey(|time_s| {
            if time_s == 0.5 {
                1.0
            } else {
                0.05 * (2.0 * PI * 500.0 * time_s).sin()
            }
        })
        .unwrap();
        assert!(found.has_outlier && found.onset_s < 0.001 && found.end_s > 0.999);
        assert!((found.rms / (0.05f64.powi(2) / 2.0 + 1.0 / 8000.0).sqrt() - 1.0).abs() < 0.01);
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
