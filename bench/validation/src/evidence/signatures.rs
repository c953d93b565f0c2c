//! Shapes and ratios of uncleaned resting EEG, up to 45 Hz and with open eyes too.

use std::ops::Range;
use std::path::Path;

use aurabench_classifiers::{eigen_falling, map_eigenvalues};
use aurabench_dsp::{Periodogram, mean, median};
use aurabench_results::sheet::Sheet;
use aurabench_results::statistics::{percentile, sd};
use aurabench_support::Result;
use nalgebra::{Complex, DMatrix};

use super::features::correlation;
use super::rules::verdict;
use super::simulated::resting_listeners;
use crate::rest_traits::{CLINICAL, ClinicalEeg, WindowSpectra, place_of};

const LISTENERS: u32 = 100;
const DURATION_S: f64 = 59.0;
const NAMES: [&str; 10] = [
    "Beta peak at C3 and C4 over the power law, dB",
    "Exponent at Cz",
    "Exponent at Cz less that at T7 and T8",
    "Exponent from 25 to 45 Hz at Cz",
    "25–45 Hz over 4–8 Hz at Cz, dB",
    "35–45 Hz at T7 and T8 over Cz, dB",
    "35–45 Hz at O1 and O2 over Cz, dB",
    "Correlation of F3 and F4 from 25 to 45 Hz",
    "Variation of 30–45 Hz, median channel, dB",
    "Spread of covariances over a steady signal's",
];

/// The straight line through points of frequency and dB, on a logarithmic axis of frequency.
struct PowerLaw {
    exponent: f64,
    at_1_hz_db: f64,
}

impl PowerLaw {
    fn through(points: impl Iterator<Item = (f64, f64)>) -> Self {
        let (x, y): (Vec<f64>, Vec<f64>) = points.map(|(hz, db)| (10.0 * hz.log10(), db)).unzip();
        let slope = correlation(&x, &y) * sd(&y) / sd(&x);
        Self {
            exponent: -slope,
            at_1_hz_db: mean(&y) - slope * mean(&x),
        }
    }

    fn level_db(&self, hz: f64) -> f64 {
        self.at_1_hz_db - 10.0 * self.exponent * hz.log10()
    }
}

/// The values of [`NAMES`].
fn signatures(eeg: ClinicalEeg) -> [f64; 10] {
    let eeg = eeg.against_average();
    let spectra = WindowSpectra::new(&eeg);
    let spectrum =
        |label: &str, hz: Range<f64>| spectra.spectrum_db(place_of(label), &hz).into_iter();
    let law =
        |label| PowerLaw::through(spectrum(label, 2.0..7.0).chain(spectrum(label, 14.5..40.5)));
    let level_db = |label: &str, hz: Range<f64>| spectra.level_db(place_of(label), &hz);
    let of_both =
        |labels: [&'static str; 2], value: &dyn Fn(&'static str) -> f64| mean(&labels.map(value));
    let beta_peak_db = |label| {
        let law = law(label);
        let excess_db: Vec<f64> = spectrum(label, 15.0..28.0)
            .map(|(hz, db)| db - law.level_db(hz))
            .collect();
        excess_db.windows(4).map(mean).fold(f64::MIN, f64::max)
    };
    let fast_over_cz_db = |label| level_db(label, 35.0..45.0) - level_db("Cz", 35.0..45.0);
    [
        of_both(["C3", "C4"], &beta_peak_db),
        law("Cz").exponent,
        law("Cz").exponent - of_both(["T7", "T8"], &|label| law(label).exponent),
        PowerLaw::through(spectrum("Cz", 25.0..45.0)).exponent,
        level_db("Cz", 25.0..45.0) - level_db("Cz", 4.0..8.0),
        of_both(["T7", "T8"], &fast_over_cz_db),
        of_both(["O1", "O2"], &fast_over_cz_db),
        spectra
            .covariance(&(25.0..45.0))
            .correlation(place_of("F3"), place_of("F4")),
        median((0..CLINICAL.len()).map(|channel| spectra.variation_db(channel, &(30.0..45.0)))),
        covariance_spread(&eeg),
    ]
}

/// The mean Riemannian distance of the 8–30 Hz covariances of 4 s from their mean. It is divided by
/// the same after each bin has been moved to another window, which keeps the cross-spectra and makes
/// the signal steady.
fn covariance_spread(eeg: &ClinicalEeg) -> f64 {
    let length = (4.0 * eeg.rate_hz) as usize;
    let periodogram = Periodogram::rectangular(length, eeg.rate_hz);
    let bins = periodogram.bins(8.0, 30.0);
    // The average reference makes one channel the sum of the others.
    let channels_uv = &eeg.channels_uv[1..];
    let spectra_from = |start: usize| -> Vec<Vec<Complex<f64>>> {
        let of_channel = |signal_uv: &Vec<f64>| {
            // Differences keep slow waves from leaking through the rectangular window.
            let steps = signal_uv[start..=start + length]
                .windows(2)
                .map(|pair| pair[1] - pair[0]);
            let spectrum = periodogram.spectrum(&steps.collect::<Vec<_>>());
            bins.clone().map(|bin| spectrum[bin] / bin as f64).collect()
        };
        channels_uv.iter().map(of_channel).collect()
    };
    let windows: Vec<_> = (0..channels_uv[0].len() - length)
        .step_by(length)
        .map(spectra_from)
        .collect();
    let spread = |windows_a_bin: usize| {
        let covariance = |window: usize| {
            let parts = DMatrix::from_fn(channels_uv.len(), 2 * bins.len(), |channel, part| {
                let bin = part / 2;
                let value = windows[(window + windows_a_bin * bin) % windows.len()][channel][bin];
                if part % 2 == 0 { value.re } else { value.im }
            });
            &parts * parts.transpose()
        };
        let covariances: Vec<DMatrix<f64>> = (0..windows.len()).map(covariance).collect();
        let centre = covariances.iter().sum::<DMatrix<f64>>() / windows.len() as f64;
        let whitener = map_eigenvalues(centre, |power| power.sqrt().recip());
        let distance = |covariance: &DMatrix<f64>| {
            let (ratios, _) = eigen_falling(&whitener * covariance * &whitener);
            ratios
                .iter()
                .map(|ratio| ratio.ln().powi(2))
                .sum::<f64>()
                .sqrt()
        };
        mean(&covariances.iter().map(distance).collect::<Vec<_>>())
    };
    spread(0) / spread(1)
}

/// Adds the table of signatures. `folder` holds PhysioNet's 64-channel files.
pub(super) fn add(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    let mut rows = Vec::new();
    for (run, eyes) in [(1, "open"), (2, "closed")] {
        let of_file = |name: &str| {
            let eeg = ClinicalEeg::read(&folder.join(format!("{name}R0{run}.edf")))?;
            Ok::<_, aurabench_support::Error>(signatures(eeg))
        };
        let real = [of_file("S001")?, of_file("S002")?];
        let simulated =
            resting_listeners(&format!("eyes-{eyes}"), LISTENERS, DURATION_S, signatures)?;
        for (index, name) in NAMES.into_iter().enumerate() {
            let [low, middle, high] = [0.025, 0.5, 0.975]
                .map(|share| percentile(simulated.iter().map(|values| values[index]), share));
            let mut row = vec![
                name.into(),
                eyes.into(),
                format!("{middle:.2} ({low:.2} to {high:.2})"),
            ];
            row.extend(real.map(|values| {
                let value = values[index];
                format!("{value:.2} {}", verdict((low..=high).contains(&value)))
            }));
            rows.push(row);
        }
    }
    sheet.text(&format!(
        "The next table takes the 19 clinical channels against their average. Exponents are from 2 \
         to 40 Hz without 7–14 Hz, unless stated. The covariances are of 4 s and 8–30 Hz, and their \
         spread is Riemannian. A real value should lie among the middle 95 % of {LISTENERS} \
         simulated listeners. The muscles' values were assumed with these two people in view, so \
         the rows above 25 Hz are no blind test."
    ));
    let headings = [
        "signature",
        "eyes",
        "simulated: median\n(middle 95 %)",
        "S001",
        "S002",
    ];
    sheet.table("Shapes and ratios", &headings, 2, rows);
    Ok(())
}
