//! The plain traits by which resting EEG is fitted and judged, on the 19 clinical channels.

use std::ops::Range;
use std::path::Path;

use aurabench_dsp::{Periodogram, add_products, mean, symmetric_eigenvalues};
use aurabench_evaluation::Recordings;
use aurabench_evaluation::intake::open_alike;
use aurabench_recording::Recording;
use aurabench_results::statistics::sd;
use aurabench_support::{Error, Result, unreadable};

/// The electrodes of the 10-20 system.
pub(crate) const CLINICAL: [&str; 19] = [
    "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "P7", "P3", "Pz",
    "P4", "P8", "O1", "O2",
];
/// Each band from its lower edge up to, but not including, its upper one. The cohort's authors
/// filtered and cleaned what lies outside.
pub(crate) const BANDS_HZ: [(&str, Range<f64>); 4] = [
    ("delta", 2.0..4.0),
    ("theta", 4.0..8.0),
    ("alpha", 8.0..13.0),
    ("beta", 13.0..25.0),
];
/// The step of the spectra: that of windows of 2 s.
pub(crate) const BIN_HZ: f64 = 0.5;
const TOP_HZ: f64 = 46.0;
/// PhysioNet's files end in zeros, for less than this.
const PADDING_S: f64 = 2.0;

/// The settings that give a scenario the real cohort's montage.
pub(crate) fn clinical_montage(reference: &str) -> [String; 2] {
    [
        format!("montage.channels={}", CLINICAL.join(",")),
        format!("montage.reference={reference}"),
    ]
}

/// The place of an electrode in [`CLINICAL`].
pub(crate) fn place_of(label: &str) -> usize {
    let place = CLINICAL.iter().position(|known| *known == label);
    place.expect("a clinical electrode")
}

/// Some EEG on the channels of [`CLINICAL`].
pub(crate) struct ClinicalEeg {
    pub channels_uv: Vec<Vec<f64>>,
    pub rate_hz: f64,
}

impl ClinicalEeg {
    /// The clinical channels of a recording; `None` if it lacks one.
    pub fn of(recording: &Recording) -> Option<Self> {
        let channel = |label: &&str| {
            let index = recording.header.channel_named(label)?;
            Some(recording.read_uv(index, 0..recording.sample_count()))
        };
        Some(Self {
            channels_uv: CLINICAL.iter().map(channel).collect::<Option<_>>()?,
            rate_hz: recording.header.rate_hz,
        })
    }

    /// Reads one of PhysioNet's files, without the padding at its end.
    pub fn read(path: &Path) -> Result<Self> {
        let request = Recordings {
            files: vec![path.into()],
            ..Recordings::default()
        };
        let mut inputs = open_alike(&request, &mut Default::default())?;
        let length_s = inputs[0].duration_s() - PADDING_S;
        let (recording, _) = inputs.remove(0).load()?;
        let eeg = Self::of(&recording).filter(|eeg| eeg.rate_hz >= 100.0 && length_s >= 59.0);
        let remedy =
            "use a minute or more at 100 Hz or more, with the 19 electrodes of the 10-20 system";
        eeg.map(|eeg| eeg.excerpt(0.0..length_s))
            .ok_or_else(|| Error::in_file(path, format!("cannot be compared; {remedy}")))
    }

    /// Reads every EDF file of a folder, in the order of their names.
    pub fn read_cohort(folder: &Path) -> Result<Vec<Self>> {
        let paths = cohort_files(folder)?;
        paths.iter().map(|path| Self::read(path)).collect()
    }

    pub fn duration_s(&self) -> f64 {
        self.channels_uv[0].len() as f64 / self.rate_hz
    }

    pub fn excerpt(&self, span_s: Range<f64>) -> Self {
        let [start, end] = [span_s.start, span_s.end].map(|s| (s * self.rate_hz) as usize);
        let cut = |signal: &Vec<f64>| signal[start..end].to_vec();
        Self {
            channels_uv: self.channels_uv.iter().map(cut).collect(),
            rate_hz: self.rate_hz,
        }
    }

    /// The same EEG against the mean of its channels.
    pub fn against_average(mut self) -> Self {
        let average_uv = aurabench_evaluation::signals::average(self.channels_uv.clone());
        for signal_uv in &mut self.channels_uv {
            aurabench_dsp::add_scaled(signal_uv, -1.0, &average_uv);
        }
        self
    }
}

/// The EDF files of a folder, in the order of their names.
pub(crate) fn cohort_files(folder: &Path) -> Result<Vec<std::path::PathBuf>> {
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable(folder))? {
        paths.push(entry.map_err(unreadable(folder))?.path());
    }
    paths.retain(|path| {
        path.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("edf"))
    });
    paths.sort();
    if paths.len() < 5 {
        return Err(Error::in_file(
            folder,
            "is no cohort; give it five EDF files or more",
        ));
    }
    Ok(paths)
}

/// The spectra of half-overlapping Hann windows of 2 s.
pub(crate) struct WindowSpectra {
    /// For each window and bin: every channel's real part, then every channel's imaginary part.
    windows: Vec<Vec<f64>>,
}

const CHANNELS: usize = CLINICAL.len();

/// The bins of a band.
fn bins(band_hz: &Range<f64>) -> Range<usize> {
    (band_hz.start / BIN_HZ) as usize..(band_hz.end / BIN_HZ) as usize
}

fn decibels(power: f64) -> f64 {
    10.0 * power.max(1e-12).log10()
}

impl WindowSpectra {
    pub fn new(eeg: &ClinicalEeg) -> Self {
        let length = (eeg.rate_hz / BIN_HZ).round() as usize;
        let periodogram = Periodogram::hann(length, eeg.rate_hz);
        let bin_count = bins(&(0.0..TOP_HZ)).len();
        let window = |start: usize| {
            let mut values = vec![0.0; 2 * CHANNELS * bin_count];
            for (channel, signal_uv) in eeg.channels_uv.iter().enumerate() {
                let spectrum = periodogram.spectrum(&signal_uv[start..start + length]);
                for (parts, value) in values.chunks_exact_mut(2 * CHANNELS).zip(spectrum) {
                    parts[channel] = value.re;
                    parts[CHANNELS + channel] = value.im;
                }
            }
            values
        };
        let starts = (0..=eeg.channels_uv[0].len() - length).step_by(length / 2);
        Self {
            windows: starts.map(window).collect(),
        }
    }

    /// A channel's power in a band, window by window, in µV².
    fn powers(&self, channel: usize, band_hz: &Range<f64>) -> Vec<f64> {
        let power = |window: &Vec<f64>| {
            let parts = window.chunks_exact(CHANNELS).take(2 * bins(band_hz).end);
            let in_band = parts.skip(2 * bins(band_hz).start);
            BIN_HZ * in_band.map(|part| part[channel].powi(2)).sum::<f64>()
        };
        self.windows.iter().map(power).collect()
    }

    /// A channel's mean power in a band, in dB re 1 µV².
    pub fn level_db(&self, channel: usize, band_hz: &Range<f64>) -> f64 {
        decibels(mean(&self.powers(channel, band_hz)))
    }

    /// The SD between windows of a channel's power in a band, in dB.
    pub fn variation_db(&self, channel: usize, band_hz: &Range<f64>) -> f64 {
        let powers = self.powers(channel, band_hz);
        sd(&powers.into_iter().map(decibels).collect::<Vec<_>>())
    }

    /// A channel's density at each bin of a band, in dB re 1 µV²/Hz, with the bin's frequency.
    pub fn spectrum_db(&self, channel: usize, band_hz: &Range<f64>) -> Vec<(f64, f64)> {
        let density_db = |bin: usize| {
            let at = 2 * CHANNELS * bin + channel;
            let squares = self
                .windows
                .iter()
                .map(|w| w[at].powi(2) + w[at + CHANNELS].powi(2));
            let density = squares.sum::<f64>() / self.windows.len() as f64;
            (bin as f64 * BIN_HZ, decibels(density))
        };
        bins(band_hz).map(density_db).collect()
    }

    /// The mean over channels of the spectrum in dB, over all of [`BANDS_HZ`].
    pub fn mean_spectrum_db(&self) -> Vec<f64> {
        let all_hz = BANDS_HZ[0].1.start..BANDS_HZ[3].1.end;
        let of_channel = |channel| {
            let spectrum = self.spectrum_db(channel, &all_hz);
            spectrum.into_iter().map(|(_, db)| db).collect()
        };
        aurabench_evaluation::signals::average((0..CHANNELS).map(of_channel).collect())
    }

    /// The mean frequency from 7 to 13 Hz, weighted by the cube of the density. Unlike the highest
    /// bin, it moves smoothly with the peak.
    fn alpha_peak_hz(&self, channel: usize) -> f64 {
        let spectrum = self.spectrum_db(channel, &(7.0..13.5));
        let weights = || spectrum.iter().map(|(hz, db)| (hz, 10f64.powf(0.3 * db)));
        let total: f64 = weights().map(|(_, weight)| weight).sum();
        weights().map(|(hz, weight)| hz * weight / total).sum()
    }

    /// The channels' covariance in a band.
    pub fn covariance(&self, band_hz: &Range<f64>) -> Covariance {
        let bins = bins(band_hz);
        let mut sums = vec![0.0; CHANNELS * CHANNELS];
        for window in &self.windows {
            let parts = &window[2 * CHANNELS * bins.start..2 * CHANNELS * bins.end];
            add_products(&mut sums, parts, parts, CHANNELS);
        }
        let scale = BIN_HZ / self.windows.len() as f64;
        Covariance(sums.iter().map(|sum| scale * sum).collect())
    }
}

/// Between the clinical channels, in µV².
pub(crate) struct Covariance(Vec<f64>);

impl Covariance {
    pub fn correlation(&self, a: usize, b: usize) -> f64 {
        let at = |row: usize, column: usize| self.0[row * CHANNELS + column];
        at(a, b) / (at(a, a) * at(b, b)).sqrt()
    }

    /// Of each channel with each earlier one.
    pub fn correlations(&self) -> Vec<f64> {
        let with_earlier = |a: usize| (0..a).map(move |b| self.correlation(a, b));
        (0..CHANNELS).flat_map(with_earlier).collect()
    }

    /// The power along the strongest spatial directions, falling, in dB re 1 µV².
    pub fn strongest_db(&self, count: usize) -> Vec<f64> {
        let mut powers = symmetric_eigenvalues(&self.0, CHANNELS);
        powers.sort_by(|a, b| b.total_cmp(a));
        powers.into_iter().take(count).map(decibels).collect()
    }
}

/// The traits that the population is fitted to.
pub(crate) struct RestTraits {
    /// For each band, each channel's level in dB.
    pub levels_db: Vec<f64>,
    /// For each band, each pair of channels' correlation.
    pub correlations: Vec<f64>,
    /// For each band, each channel's SD of power between windows.
    pub variations_db: Vec<f64>,
    /// The mean spectrum of all channels, less its own mean.
    pub shape_db: Vec<f64>,
    /// For each band, the power along the strongest spatial directions.
    pub directions_db: Vec<f64>,
    /// The frequency of the alpha peak at Pz, O1 and O2.
    pub alpha_peaks_hz: Vec<f64>,
}

impl RestTraits {
    /// Cleaning by ICA has emptied the cohort's weakest directions.
    const DIRECTIONS: usize = 12;

    pub fn new(spectra: &WindowSpectra) -> Self {
        let bands = || BANDS_HZ.iter().map(|(_, band_hz)| band_hz);
        let of_channels = |measure: fn(&WindowSpectra, usize, &Range<f64>) -> f64| {
            let of_band = |band_hz| (0..CHANNELS).map(move |c| measure(spectra, c, band_hz));
            bands().flat_map(of_band).collect()
        };
        let covariances: Vec<Covariance> = bands().map(|hz| spectra.covariance(hz)).collect();
        let spectrum_db = spectra.mean_spectrum_db();
        let level_db = mean(&spectrum_db);
        Self {
            levels_db: of_channels(WindowSpectra::level_db),
            correlations: covariances
                .iter()
                .flat_map(Covariance::correlations)
                .collect(),
            variations_db: of_channels(WindowSpectra::variation_db),
            alpha_peaks_hz: ["Pz", "O1", "O2"]
                .map(|label| spectra.alpha_peak_hz(place_of(label)))
                .into(),
            shape_db: spectrum_db.iter().map(|db| db - level_db).collect(),
            directions_db: covariances
                .iter()
                .flat_map(|covariance| covariance.strongest_db(Self::DIRECTIONS))
                .collect(),
        }
    }
}

/// Picks one group of traits from all that is known of a person.
pub(crate) type TraitsOf<T> = fn(&T) -> &Vec<f64>;

/// Each trait's mean and SD between people.
pub(crate) fn means_and_sds<'a>(people: impl Iterator<Item = &'a Vec<f64>>) -> Vec<[f64; 2]> {
    let people: Vec<&Vec<f64>> = people.collect();
    let of_trait = |index: usize| {
        let values: Vec<f64> = people.iter().map(|traits| traits[index]).collect();
        [mean(&values), sd(&values)]
    };
    (0..people[0].len()).map(of_trait).collect()
}
