//! Reads a sound file of either format as one channel, block by block.

mod adpcm;
mod byte_order;
mod flac;
mod wav;
mod wav_format;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use aurabench_dsp::{dot, mean};

use flac::Flac;
use wav::Wav;
use wav_format::CONVERT;

const MAX_DURATION_S: f64 = 4.0 * 3600.0;
/// Channels cancel when their mean keeps less than this share of what unrelated ones would.
const CANCELLED_SHARE: f64 = 0.04;
const RATES_HZ: std::ops::RangeInclusive<u32> = 1000..=384_000;

/// An open WAV or FLAC file. Its errors are worded to follow the file's name.
pub(super) struct SoundFile {
    /// The rate of the samples.
    pub rate_hz: f64,
    container: Container,
    /// The latest block: whole frames, one after another.
    values: Vec<f64>,
    frames_read: u64,
    channel: Option<usize>,
    mixed_channels: usize,
    /// The energy so far of the mean of the channels, and the mean of their own energies.
    energies: [f64; 2],
}

enum Container {
    Wav(Wav),
    Flac(Box<Flac>),
}

impl SoundFile {
    /// The content tells the format, whatever the extension. `channel` counts from 1; without it, the
    /// channels are averaged.
    pub fn open(path: &Path, channel: Option<usize>) -> Result<Self, String> {
        let unreadable =
            |cause: std::io::Error| format!("cannot be read ({cause}); check the path");
        if !path.metadata().map_err(unreadable)?.is_file() {
            return Err("is not a plain file; name a WAV or FLAC file".into());
        }
        let mut file = File::open(path).map_err(unreadable)?;
        let container = match &signature(&mut file).map_err(unreadable)?[..] {
            b"RIFF" | b"RIFX" | b"RF64" | b"BW64" => Container::Wav(Wav::open(file)?),
            b"fLaC" => Container::Flac(Box::new(Flac::open(file)?)),
            _ => return Err(format!("is neither WAV nor FLAC; {CONVERT}")),
        };
        let (rate_hz, frames) = match &container {
            Container::Wav(wav) => (wav.format.rate_hz, wav.least_frames()),
            Container::Flac(flac) => (flac.rate_hz, flac.stated_frames.unwrap_or(0)),
        };
        if !RATES_HZ.contains(&rate_hz) {
            return Err(format!(
                "has a rate of {rate_hz} Hz; resample it to between 1 and 384 kHz"
            ));
        }
        check_length(frames, rate_hz.into())?;
        Ok(Self {
            rate_hz: rate_hz.into(),
            container,
            values: Vec::new(),
            frames_read: 0,
            channel,
            mixed_channels: 1,
            energies: [0.0; 2],
        })
    }

    /// The largest value that the file can hold; `None` for floats, which have no limit.
    pub fn full_scale(&self) -> Option<f64> {
        match &self.container {
            Container::Wav(wav) => wav.format.full_scale(),
            Container::Flac(_) => Some(1.0),
        }
    }

    /// The share of the channels' power so far that their mean keeps: 1 if they are the same.
    pub fn mixed_share(&self) -> f64 {
        let [mixed, apart] = self.energies;
        if apart > 0.0 { mixed / apart } else { 1.0 }
    }

    /// Replaces `samples` with the next block: the mean of the channels, on the file's own scale.
    /// It is left empty at the end of the file.
    pub fn read(&mut self, samples: &mut Vec<f64>) -> Result<(), String> {
        self.values.clear();
        let channels = match &mut self.container {
            Container::Wav(wav) => wav.read(&mut self.values)?,
            Container::Flac(flac) => flac.read(&mut self.values)?,
        };
        // Past this size, a sum of squares overflows.
        if !self
            .values
            .iter()
            .fold(true, |are_fine, value| are_fine & (value.abs() < 1e100))
        {
            return Err("holds values that are not numbers; export it again".into());
        }
        samples.clear();
        let frames = self.values.chunks_exact(channels);
        match (self.channel, channels) {
            _ if self.values.is_empty() => {
                if self.mixed_share() * (self.mixed_channels as f64) < CANCELLED_SHARE {
                    let remedy = "use a file of one, or in a scenario choose one with `channel`";
                    return Err(format!(
                        "has channels that cancel each other when mixed; {remedy}"
                    ));
                }
            }
            (Some(channel), _) if !(1..=channels).contains(&channel) => {
                return Err(format!(
                    "has no channel {channel}; choose one from 1 to {channels}"
                ));
            }
            (Some(channel), _) => samples.extend(frames.map(|frame| frame[channel - 1])),
            (None, 1) => samples.extend_from_slice(&self.values),
            (None, _) => {
                if channels == 2 {
                    samples.extend(
                        self.values
                            .as_chunks()
                            .0
                            .iter()
                            .map(|[left, right]| (left + right) / 2.0),
                    );
                } else {
                    samples.extend(frames.map(mean));
                }
                self.mixed_channels = channels;
                self.energies[0] += dot(samples, samples);
                self.energies[1] += dot(&self.values, &self.values) / channels as f64;
            }
        }
        self.frames_read += samples.len() as u64;
        check_length(self.frames_read, self.rate_hz)
    }
}

fn check_length(frames: u64, rate_hz: f64) -> Result<(), String> {
    if frames as f64 > MAX_DURATION_S * rate_hz {
        return Err(format!(
            "lasts longer than the limit of {MAX_DURATION_S} s; trim it"
        ));
    }
    Ok(())
}

/// The first four bytes after any ID3 tag, before which the file is left.
fn signature(file: &mut File) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(10).read_to_end(&mut bytes)?;
    let mut start = 0;
    if let [b'I', b'D', b'3', _, _, flags, size @ ..] = &bytes[..] {
        let footer = if flags & 0x10 == 0 { 0 } else { 10 };
        start = 10
            + footer
            + size
                .iter()
                .fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f));
    }
    bytes.clear();
    file.seek(SeekFrom::Start(start))?;
    file.take(4).read_to_end(&mut bytes)?;
    file.seek(SeekFrom::Start(start))?;
    Ok(bytes)
}
