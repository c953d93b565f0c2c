//! What real and simulated EEG are compared on.

use std::path::Path;

use aurabench_dsp::{Band, Hilbert, Periodogram, butterworth, dot, mean};
use aurabench_recording::Recording;
use aurabench_support::{Error, Result};

use aurabench_evaluation::Recordings;
use aurabench_evaluation::intake::open_alike;
use aurabench_results::statistics::{median, sd};

const RANGE_HZ: [f64; 2] = [1.0, 45.0];
const BIN_HZ: f64 = 0.5;
const ALPHA_HZ: [f64; 2] = [8.0, 13.0];

/// Reads a real recording that is long and fast enough to compare.
pub(super) fn read(path: &Path) -> Result<Recording> {
    let request = Recordings {
        files: vec![path.into()],
        ..Recordings::default()
    };
    let recording = open_alike(&request, &mut Default::default())?
        .remove(0)
        .load()?
        .0;
    if recording.header.rate_hz < 100.0
        || recording.sample_count() < recording.header.samples_in(40.0)
    {
        return Err(Error::in_file(
            path,
            "is too short or too slow to compare; use 40 s or more at 100 Hz or more",
        ));
    }
    Ok(recording)
}

/// The statistics of a recording over 1–45 Hz.
pub(super) struct Features {
    /// For each channel, Welch's density in dB at [`Self::frequencies_hz`].
    pub spectra_db: Vec<Vec<f64>>,
    /// The correlation of each channel with each earlier one.
    pub correlations: Vec<f64>,
    /// The median of the channels' excess kurtosis.
    pub kurtosis: f64,
}

fn filtered(mut signal: Vec<f64>, [low_hz, high_hz]: [f64; 2], rate_hz: f64) -> Vec<f64> {
    butterworth(4, Band::Between(low_hz, high_hz), rate_hz).filter_zero_phase(&mut signal);
    signal
}

fn standardised(signal: &[f64]) -> Vec<f64> {
    let level = mean(signal);
    let spread = sd(signal).max(1e-12);
    signal
        .iter()
        .map(|value| (value - level) / spread)
        .collect()
}

/// Pearson's correlation of two signals of one length.
pub(super) fn correlation(a: &[f64], b: &[f64]) -> f64 {
    dot(&standardised(a), &standardised(b)) / (a.len() - 1) as f64
}

/// The root mean square of `a` less `b`.
pub(super) fn rms_difference(a: &[f64], b: &[f64]) -> f64 {
    mean(
        &a.iter()
            .zip(b)
            .map(|(a, b)| (a - b).powi(2))
            .collect::<Vec<_>>(),
    )
    .sqrt()
}

/// Every channel's samples.
pub(super) fn channels_uv(recording: &Recording) -> Vec<Vec<f64>> {
    (0..recording.header.channels.len())
        .map(|channel| recording.read_uv(channel, 0..recording.sample_count()))
        .collect()
}

impl Features {
    /// The frequency of each bin of a spectrum.
    pub fn frequencies_hz() -> impl Iterator<Item = f64> {
        (0..)
            .map(|bin| RANGE_HZ[0] + BIN_HZ * f64::from(bin))
            .take_while(|&hz| hz <= RANGE_HZ[1])
    }

    /// Measures the samples of each channel.
    pub fn new(channels_uv: &[Vec<f64>], rate_hz: f64) -> Self {
        let periodogram = Periodogram::hann((rate_hz / BIN_HZ).round() as usize, rate_hz);
        let bins = periodogram.bins(RANGE_HZ[0], RANGE_HZ[1]);
        let spectrum_db = |signal: &Vec<f64>| {
            periodogram.welch(signal)[bins.clone()]
                .iter()
                .map(|density| 10.0 * density.max(1e-12).log10())
                .collect()
        };
        let scores: Vec<Vec<f64>> = channels_uv
            .iter()
            .map(|signal| standardised(&filtered(signal.clone(), RANGE_HZ, rate_hz)))
            .collect();
        let pairs = scores.iter().enumerate().flat_map(|(index, a)| {
            scores[..index]
                .iter()
                .map(move |b| dot(a, b) / (a.len() - 1) as f64)
        });
        let kurtosis = |scores: &Vec<f64>| {
            scores.iter().map(|score| score.powi(4)).sum::<f64>() / scores.len() as f64 - 3.0
        };
        Self {
            spectra_db: channels_uv.iter().map(spectrum_db).collect(),
            correlations: pairs.collect(),
            kurtosis: median(scores.iter().map(kurtosis)),
        }
    }

    /// Each channel's power from 8 to 13 Hz, in dB re 1 µV².
    pub fn alpha_db(&self) -> Vec<f64> {
        let of_channel = |spectrum_db: &Vec<f64>| {
            let in_band = Self::frequencies_hz()
                .zip(spectrum_db)
                .filter(|(hz, _)| (ALPHA_HZ[0]..=ALPHA_HZ[1]).contains(hz));
            10.0 * (BIN_HZ
                * in_band
                    .map(|(_, level_db)| 10f64.powf(level_db / 10.0))
                    .sum::<f64>())
            .log10()
        };
        self.spectra_db.iter().map(of_channel).collect()
    }
}

/// The alpha band's amplitude in one channel.
pub(super) struct Envelope {
    /// Its SD over its mean.
    pub cv: f64,
    /// The lag at which its autocorrelation falls to 1/e.
    pub time_s: f64,
    /// Its 1st to 99th percentile.
    pub percentiles_uv: Vec<f64>,
}

impl Envelope {
    /// Measures one channel of a recording.
    pub fn new(recording: &Recording, channel: usize) -> Self {
        let rate_hz = recording.header.rate_hz;
        let samples = recording.sample_count();
        let mut envelope_uv = Hilbert::new(samples).amplitude(&filtered(
            recording.read_uv(channel, 0..samples),
            ALPHA_HZ,
            rate_hz,
        ));
        let scores = standardised(&envelope_uv);
        let lag = (1..samples).find(|&lag| {
            dot(&scores[lag..], &scores[..samples - lag]) < samples as f64 / std::f64::consts::E
        });
        envelope_uv.sort_by(f64::total_cmp);
        let percentiles_uv = (1..100)
            .map(|percent| envelope_uv[percent * samples / 100])
            .collect();
        Self {
            cv: sd(&envelope_uv) / mean(&envelope_uv).max(1e-12),
            time_s: lag.unwrap_or(samples) as f64 / rate_hz,
            percentiles_uv,
        }
    }
}
