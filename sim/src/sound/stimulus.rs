//! The sound of one block of trials as a WAV file.

use std::f64::consts::FRAC_1_SQRT_2;
use std::io::{Seek, SeekFrom};
use std::path::Path;

use aurabench_dsp::Resampler;
use aurabench_support::{AtomicFile, Error, Result};
use hound::{SampleFormat, WavSpec, WavWriter};

use super::{Playback, Sound};
use crate::Setup;
use crate::timeline::Timeline;

const MAX_VALUES: f64 = 1e8;
/// Where the extensible WAV header names its loudspeakers, and the bits of 7.1. hound would set
/// the first eight bits, which put the side channels beside the centre.
const CHANNEL_MASK_OFFSET: u64 = 40;
const SURROUND_MASK: u32 = 0x63f;

/// Writes the block that starts at `start_s` as 16-bit PCM, one channel for each loudspeaker or
/// ear.
pub(crate) fn write_block(
    setup: &Setup,
    timeline: &Timeline,
    start_s: f64,
    path: &Path,
) -> Result<()> {
    if !path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("wav"))
    {
        return Err(Error::in_file(
            path,
            "sound is written as WAV; use the extension .wav",
        ));
    }
    let frames = mix_block(setup, timeline, start_s)?;
    let peak = frames.iter().fold(0.0, |peak, value| value.abs().max(peak));
    if peak > 1.0 {
        let needed_db = (setup.playback.full_scale_db_spl + 20.0 * peak.log10()).ceil();
        return Err(Error::Input(format!(
            "the sound would clip; raise playback.full_scale_db_spl to {needed_db} or more"
        )));
    }
    let channels = setup.playback.output_count() as u16;
    let spec = WavSpec {
        channels,
        sample_rate: setup.playback.rate_hz,
        bits_per_sample: 16,
        sample_format: SampleFormat::Int,
    };
    let mut file = AtomicFile::create(path)?;
    let written = WavWriter::new(&mut file, spec).and_then(|mut writer| {
        frames.iter().try_for_each(|value| {
            writer.write_sample((value * f64::from(i16::MAX)).round() as i16)
        })?;
        writer.finalize()
    });
    written.map_err(|cause| Error::cannot_write(path, cause))?;
    if channels > 2 {
        file.seek(SeekFrom::Start(CHANNEL_MASK_OFFSET))
            .map_err(|cause| Error::cannot_write(path, cause))?;
        file.append(&SURROUND_MASK.to_le_bytes())?;
    }
    file.finish()
}

fn mix_block(setup: &Setup, timeline: &Timeline, start_s: f64) -> Result<Vec<f64>> {
    let rate_hz = f64::from(setup.playback.rate_hz);
    let outputs = setup.playback.output_count();
    // Sums of phase lengths round differently from their products.
    let block = start_s - 1e-6..start_s + setup.paradigm.block_s() - 1e-6;
    let played: Vec<_> = timeline
        .presentations
        .iter()
        .filter(|played| block.contains(&played.start_s))
        .collect();
    if played.is_empty() {
        return Err(Error::Input(
            "this scenario plays no sound; choose another".into(),
        ));
    }
    let length_s = played
        .iter()
        .map(|played| played.start_s - start_s + played.duration_s)
        .fold(setup.paradigm.block_s(), f64::max);
    if length_s * rate_hz * outputs as f64 > MAX_VALUES {
        return Err(Error::Input(format!(
            "a WAV file may hold {MAX_VALUES} values; shorten the phases or lower playback.rate_hz"
        )));
    }
    let mut frames = vec![0.0; (length_s * rate_hz).round() as usize * outputs];
    for played in played {
        let sound = &setup.sounds[played.sound];
        let first = ((played.start_s - start_s) * rate_hz).round() as usize;
        let samples = render(sound, played.duration_s, &setup.playback)?;
        for (frame, value) in frames.chunks_exact_mut(outputs).skip(first).zip(samples) {
            sound
                .from
                .outputs()
                .iter()
                .for_each(|&output| frame[output] += value);
        }
    }
    Ok(frames)
}

fn render(sound: &Sound, duration_s: f64, playback: &Playback) -> Result<Vec<f64>> {
    let rate_hz = f64::from(playback.rate_hz);
    let rms_at = |frequency_hz| {
        FRAC_1_SQRT_2
            * 10f64.powf((sound.level_at(frequency_hz) - playback.full_scale_db_spl) / 20.0)
    };
    if let Some(tone) = &sound.tone {
        return Ok(tone.render(duration_s, rate_hz, rms_at));
    }
    let clip = sound.clip(duration_s)?;
    let no_ratio = || {
        Error::Input(format!(
            "cannot resample a sound from {} Hz to {rate_hz} Hz; set playback.rate_hz to its rate",
            clip.rate_hz
        ))
    };
    let resampled = Resampler::new(clip.rate_hz, rate_hz)
        .ok_or_else(no_ratio)?
        .resample(&clip.samples);
    let rms = rms_at(clip.typical_hz);
    Ok(resampled.into_iter().map(|value| value * rms).collect())
}
