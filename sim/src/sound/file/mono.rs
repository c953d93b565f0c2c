//! The mean of a file's channels, gathered within the limits of a sound.

use aurabench_dsp::mean;

const MAX_DURATION_S: f64 = 120.0;
const RATES_HZ: std::ops::RangeInclusive<u32> = 1000..=384_000;
/// The remedy for a file that is sound but is not read.
pub(super) const CONVERT: &str = "convert it, as `ffmpeg -i FILE sound.wav` does";

/// A sound file's content as one channel.
pub(in crate::sound) struct Mono {
    /// The mean of the channels, on the file's own scale.
    pub samples: Vec<f64>,
    /// The rate of the samples.
    pub rate_hz: f64,
}

impl Mono {
    pub(super) fn new(rate_hz: u32) -> Result<Self, String> {
        if !RATES_HZ.contains(&rate_hz) {
            return Err(format!(
                "has a rate of {rate_hz} Hz; resample it to between 1 and 384 kHz"
            ));
        }
        Ok(Self {
            samples: Vec::new(),
            rate_hz: rate_hz.into(),
        })
    }

    /// `values` holds whole frames, one after another.
    pub(super) fn append(&mut self, values: &[f64], channels: usize) -> Result<(), String> {
        // Past this size, a sum of squares overflows.
        if !values.iter().all(|value| value.abs() < 1e100) {
            return Err("holds values that are not numbers; export it again".into());
        }
        self.samples.extend(values.chunks_exact(channels).map(mean));
        if self.samples.len() as f64 > MAX_DURATION_S * self.rate_hz {
            return Err(format!(
                "lasts longer than the limit of {MAX_DURATION_S} s; trim it"
            ));
        }
        Ok(())
    }
}
