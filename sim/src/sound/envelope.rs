//! The envelope of speech as decoders take it: each band's amplitude to the power 0.6, summed
//! (Biesmans et al. 2017).

use std::f64::consts::{PI, TAU};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use aurabench_dsp::{History, dot};
use aurabench_support::{Error, Interrupt, Invalid, Result};

use super::Sound;
use super::band_reader::BandReader;
use super::bands::{BANDS, FRAME_RATE_HZ};
use super::soundscape::{Playing, Soundscape};
use super::track::Track;
use crate::knots::Knots;
use crate::schedule::pulse;

/// The power to which a band's amplitude is raised.
pub(crate) const COMPRESSION: f32 = 0.6;
/// The bands' powers are averaged over so many frames, an odd number so that nothing is delayed.
const STEP_FRAMES: i64 = 5;
const STEP_RATE_HZ: f64 = FRAME_RATE_HZ / STEP_FRAMES as f64;
/// The envelope holds nothing far above this, nor above 0.4 of the rate at which it is sampled.
const CUTOFF_HZ: f64 = 32.0;
/// Periods of the cut-off that the low-pass filter spans to each side.
const FILTER_PERIODS: f64 = 3.0;

/// A sound's envelope at any time, with no delay.
pub(crate) struct Envelope {
    bands: BandReader,
    taps: Vec<f64>,
    steps: History,
    knots: Knots<1>,
}

impl Envelope {
    /// The envelope of one of a recording's sounds, to be sampled at `rate_hz`.
    pub fn new(soundscape: &Soundscape, sound: usize, rate_hz: f64) -> Self {
        Self::of_bands(soundscape.sent(sound), rate_hz)
    }

    fn of_bands(bands: BandReader, rate_hz: f64) -> Self {
        let cutoff = CUTOFF_HZ.min(0.4 * rate_hz) / STEP_RATE_HZ;
        let half = (FILTER_PERIODS / cutoff) as i64;
        let tap = |lag: f64| {
            let sinc = if lag == 0.0 {
                2.0 * cutoff
            } else {
                (TAU * cutoff * lag).sin() / (PI * lag)
            };
            sinc * pulse(0.5 + 0.5 * lag / (half + 1) as f64)
        };
        let taps: Vec<f64> = (-half..=half).map(|lag| tap(lag as f64)).collect();
        Self {
            bands,
            steps: History::new(taps.len(), 1),
            taps,
            knots: Knots::new(STEP_RATE_HZ, -half),
        }
    }

    /// The value at a time. Times must not decrease from call to call.
    pub fn at(&mut self, time_s: f64) -> f64 {
        let [value] = self.knots.at(time_s, |step| {
            let first_frame = (step + self.taps.len() as i64 / 2) * STEP_FRAMES - STEP_FRAMES / 2;
            let mut sums = [0.0; BANDS];
            for frame in first_frame..first_frame + STEP_FRAMES {
                if let Some(powers) = self.bands.at(frame) {
                    sums = std::array::from_fn(|band| sums[band] + powers[band]);
                }
            }
            let compressed = sums.map(|sum| (sum / STEP_FRAMES as f32).powf(COMPRESSION / 2.0));
            self.steps
                .push(&[f64::from(compressed.iter().sum::<f32>())]);
            [dot(&self.taps, self.steps.frames())]
        });
        value
    }
}

/// The envelope of a WAV or FLAC file at a sampling rate, as a simulation records it in a channel
/// `env/<name>`. It does not depend on the file's level. The warnings are worded to follow the
/// file's name.
pub fn envelope_of_file(path: &Path, rate_hz: f64) -> Result<(Vec<f32>, Vec<String>)> {
    Invalid::unless_within("rate_hz", rate_hz, 1.0..=100_000.0)?;
    let in_file = |fault: Invalid| Error::Input(fault.message);
    let track =
        Arc::new(Track::new(&Sound::of_running_file(path), f64::INFINITY).map_err(in_file)?);
    let duration_s = track.duration_s();
    let warnings = super::warnings::of_file(&track);
    let playing = Playing {
        track,
        start_s: 0.0,
        duration_s,
        skipped_s: 0.0,
        in_sequence: false,
        in_stream: None,
        is_muted: false,
    };
    let fault = Arc::new(OnceLock::new());
    let mut envelope =
        Envelope::of_bands(BandReader::new(vec![playing], None, fault.clone()), rate_hz);
    let values = (0..(duration_s * rate_hz).round() as usize)
        .map(|index| Interrupt::check().map(|()| envelope.at(index as f64 / rate_hz) as f32))
        .collect::<Result<_>>()?;
    fault
        .get()
        .cloned()
        .map_or(Ok((values, warnings)), |fault| Err(in_file(fault)))
}
