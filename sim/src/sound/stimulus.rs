//! The sound of one block of trials as a WAV file.

use std::f64::consts::FRAC_1_SQRT_2;
use std::io::{Seek, SeekFrom};
use std::path::Path;

use aurabench_dsp::Resampler;
use aurabench_support::{AtomicFile, Error, Result};
use hound::{SampleFormat, WavSpec, WavWriter};

use super::playback::Device;
use super::position::Position;
use super::soundscape::Playing;
use super::tone::fade;
use super::{Playback, Soundscape};
use crate::Setup;

const MAX_VALUES: f64 = 1e8;
/// Where the extensible WAV header names its loudspeakers, and the bits of 7.1. hound would set
/// the first eight bits, which put the side channels beside the centre.
const CHANNEL_MASK_OFFSET: u64 = 40;
const SURROUND_MASK: u32 = 0x63f;
const STEREO_MASK: u32 = 0x3;

/// Writes the block that starts at `start_s` as 16-bit PCM, one channel for each loudspeaker or
/// ear.
pub(crate) fn write_block(
    setup: &Setup,
    soundscape: &Soundscape,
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
    let frames = mix_block(setup, soundscape, start_s)?;
    let peak = frames.iter().fold(0.0, |peak, value| value.abs().max(peak));
    if peak > 1.0 {
        let needed_db = (setup.playback.full_scale_db_spl + 20.0 * peak.log10()).ceil();
        return Err(Error::Input(format!(
            "the sound would clip; raise playback.full_scale_db_spl to {needed_db} or more"
        )));
    }
    let channels = (setup.playback.output_count() + added_loudspeakers_deg(setup).len()) as u16;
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
        let mask = if setup.playback.device == Device::Surround {
            SURROUND_MASK
        } else {
            STEREO_MASK
        };
        file.append(&mask.to_le_bytes())?;
    }
    file.finish()
}

/// The angles of the loudspeakers whose channels follow the device's own, in the sounds' order.
fn added_loudspeakers_deg(setup: &Setup) -> Vec<f64> {
    let mut azimuths_deg = Vec::new();
    for sound in setup.sounds.values() {
        if let Position::AzimuthDeg(azimuth_deg) = sound.from
            && setup.playback.device != Device::Headphones
            && !azimuths_deg.contains(&azimuth_deg)
        {
            azimuths_deg.push(azimuth_deg);
        }
    }
    azimuths_deg
}

fn mix_block(setup: &Setup, soundscape: &Soundscape, start_s: f64) -> Result<Vec<f64>> {
    let rate_hz = f64::from(setup.playback.rate_hz);
    let added_deg = added_loudspeakers_deg(setup);
    let outputs = setup.playback.output_count() + added_deg.len();
    // Sums of phase lengths round differently from their products.
    let block = start_s - 1e-6..start_s + setup.paradigm.block_s() - 1e-6;
    let played: Vec<_> = soundscape
        .playings()
        .filter(|played| !played.is_muted && block.contains(&played.start_s))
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
        let first = ((played.start_s - start_s) * rate_hz).round() as usize;
        let samples = render(played, &setup.playback)?;
        let mut add = |channel: usize, samples: &[f64]| {
            for (frame, value) in frames.chunks_exact_mut(outputs).skip(first).zip(samples) {
                frame[channel] += value;
            }
        };
        match played.track.sound().from {
            Position::Named(output) => output
                .channels()
                .iter()
                .for_each(|&channel| add(channel, &samples)),
            Position::AzimuthDeg(azimuth_deg) => {
                match added_deg.iter().position(|&added| added == azimuth_deg) {
                    Some(added) => add(setup.playback.output_count() + added, &samples),
                    None => {
                        let [left, right] = setup.playback.at_ears(&samples, azimuth_deg);
                        add(0, &left);
                        add(1, &right);
                    }
                }
            }
        }
    }
    Ok(frames)
}

fn render(played: &Playing, playback: &Playback) -> Result<Vec<f64>> {
    let Playing {
        track,
        duration_s,
        skipped_s,
        ..
    } = played;
    let rate_hz = f64::from(playback.rate_hz);
    let rms_of = |level_db_spl: f64| {
        FRAC_1_SQRT_2 * 10f64.powf((level_db_spl - playback.full_scale_db_spl) / 20.0)
    };
    let sound = track.sound();
    if let Some(tone) = &sound.tone {
        return Ok(tone
            .samples(*duration_s, rate_hz, &|carrier_hz| {
                rms_of(sound.level_at(carrier_hz))
            })
            .collect());
    }
    let waveform = track.open().map_err(|fault| track.invalid(fault))?;
    let own_rate_hz = waveform.rate_hz;
    let no_ratio = || {
        Error::Input(format!(
            "cannot resample a sound from {own_rate_hz} Hz to {rate_hz} Hz; set playback.rate_hz to its rate"
        ))
    };
    let resampler = Resampler::new(own_rate_hz, rate_hz).ok_or_else(no_ratio)?;
    let [first, count] =
        [skipped_s, duration_s].map(|time_s| (time_s * own_rate_hz).round() as usize);
    let excerpt = waveform
        .excerpt(first, count)
        .map_err(|fault| track.invalid(fault))?;
    let mut samples = resampler.resample(&excerpt);
    let rms = rms_of(track.level_db_spl());
    for (index, sample) in samples.iter_mut().enumerate() {
        *sample *= rms;
        if sound.is_running() || played.is_cut() {
            *sample *= fade(index as f64 / rate_hz, *duration_s);
        }
    }
    Ok(samples)
}
