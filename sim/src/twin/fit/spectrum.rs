//! Least squares on the spectrum in dB: straight pieces, and peaks that all channels share.

use nalgebra::DMatrix;

use super::bands::Spectra;
use super::compact::rounded;
use crate::twin::model::{Peak, between_knots};

/// None lies in the alpha band, which is the peaks'. Higher up they follow a recording's filters.
const KNOTS_HZ: [f64; 26] = [
    0.25, 0.5, 1.0, 1.5, 2.5, 4.0, 6.5, 15.0, 20.0, 26.0, 30.0, 34.0, 38.0, 42.0, 46.0, 50.0, 54.0,
    60.0, 66.0, 72.0, 80.0, 90.0, 105.0, 125.0, 160.0, 200.0,
];
const PEAK_SDS_HZ: [f64; 5] = [0.3, 0.5, 0.8, 1.3, 2.0];
const MAX_PEAKS: usize = 4;
/// What a peak must take off the sum of squares, in residual variances for each channel.
const LEAST_GAIN: f64 = 8.0;
/// For a flat channel.
const LEAST_DENSITY: f64 = 1e-10;

/// The part of a twin that describes its spectrum.
pub(super) struct SpectrumModel {
    /// The frequencies between which the aperiodic spectrum is straight.
    pub knots_hz: Vec<f64>,
    /// Each channel's levels at the knots.
    pub aperiodic_db: Vec<Vec<f64>>,
    /// The peaks that lie on it.
    pub peaks: Vec<Peak>,
}

/// Fits the straight pieces, and adds one peak after another for as long as that gains enough.
pub(super) fn fit(
    Spectra {
        frequencies_hz,
        densities,
        ..
    }: &Spectra,
) -> SpectrumModel {
    let top_hz = *frequencies_hz.last().expect("a spectrum has bins");
    let has_bins = |knot_hz: &f64| frequencies_hz.iter().any(|hz| (hz - knot_hz).abs() < 2.0);
    let knots_hz: Vec<f64> = KNOTS_HZ
        .into_iter()
        .filter(|&knot_hz| knot_hz < top_hz - 2.0)
        .filter(has_bins)
        .chain([top_hz])
        .collect();
    let levels_db = densities.map(|density| 10.0 * density.max(LEAST_DENSITY).log10());

    let mut peaks = Vec::new();
    let weights = loop {
        let regression = Regression::new(basis(frequencies_hz, &knots_hz, &peaks), &levels_db);
        match regression.next_peak(frequencies_hz, top_hz) {
            Some(peak) if peaks.len() < MAX_PEAKS => peaks.push(peak),
            _ => break regression.weights,
        }
    };
    for (index, peak) in peaks.iter_mut().enumerate() {
        peak.height_db = rounded(weights.row(knots_hz.len() + index).iter().copied(), 1);
    }
    let knot_weights = weights.rows(0, knots_hz.len());
    let aperiodic_db = knot_weights
        .column_iter()
        .map(|levels_db| rounded(levels_db.iter().copied(), 1))
        .collect();
    SpectrumModel {
        knots_hz,
        aperiodic_db,
        peaks,
    }
}

/// Bins × terms: a triangle on each knot, then each peak's shape.
fn basis(frequencies_hz: &[f64], knots_hz: &[f64], peaks: &[Peak]) -> DMatrix<f64> {
    DMatrix::from_fn(
        frequencies_hz.len(),
        knots_hz.len() + peaks.len(),
        |bin, term| match term.checked_sub(knots_hz.len()) {
            Some(peak) => peaks[peak].shape(frequencies_hz[bin]),
            None => between_knots(
                knots_hz,
                (0..).map(|knot| f64::from(knot == term)),
                frequencies_hz[bin],
            ),
        },
    )
}

/// The least-squares fit of one basis to every channel's levels.
struct Regression {
    basis: DMatrix<f64>,
    pseudo_inverse: DMatrix<f64>,
    /// Terms × channels.
    weights: DMatrix<f64>,
    /// Bins × channels.
    residuals: DMatrix<f64>,
}

impl Regression {
    fn new(basis: DMatrix<f64>, levels_db: &DMatrix<f64>) -> Self {
        let ridge = DMatrix::identity(basis.ncols(), basis.ncols()) * 1e-6;
        let factor = (basis.tr_mul(&basis) + ridge)
            .cholesky()
            .expect("a ridge makes it definite");
        let pseudo_inverse = factor.solve(&basis.transpose());
        let weights = &pseudo_inverse * levels_db;
        let residuals = levels_db - &basis * &weights;
        Self {
            basis,
            pseudo_inverse,
            weights,
            residuals,
        }
    }

    /// The peak from 3 to 40 Hz that would gain most, if that is more than [`LEAST_GAIN`].
    fn next_peak(&self, frequencies_hz: &[f64], top_hz: f64) -> Option<Peak> {
        let centres_hz = frequencies_hz
            .iter()
            .filter(|hz| (3.0..=f64::min(40.0, top_hz - 3.0)).contains(hz));
        let candidates = centres_hz.flat_map(|&frequency_hz| {
            PEAK_SDS_HZ.map(|sd_hz| Peak {
                frequency_hz,
                sd_hz,
                height_db: Vec::new(),
            })
        });
        let gains = candidates.filter_map(|peak| Some((self.gain(&peak, frequencies_hz)?, peak)));
        let (gain, peak) = gains.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let least_gain =
            LEAST_GAIN * (self.residuals.norm_squared() / frequencies_hz.len() as f64).max(1e-6);
        (gain > least_gain).then_some(peak)
    }

    /// What a peak would take off the sum of squares. `None` for a dip, and for a shape that the
    /// basis nearly makes already, which would get huge heights that cancel.
    fn gain(&self, peak: &Peak, frequencies_hz: &[f64]) -> Option<f64> {
        let shape = DMatrix::from_fn(frequencies_hz.len(), 1, |bin, _| {
            peak.shape(frequencies_hz[bin])
        });
        let novel_part = &shape - &self.basis * (&self.pseudo_inverse * &shape);
        let explained = novel_part.tr_mul(&self.residuals);
        let is_sound =
            novel_part.norm_squared() > 0.1 * shape.norm_squared() && explained.sum() > 0.0;
        is_sound.then(|| explained.norm_squared() / novel_part.norm_squared())
    }
}
