//! Least squares on the spectrum in dB: straight pieces, and peaks that all channels share.

use nalgebra::DMatrix;

use super::bands::Spectra;
use super::rounded;
use crate::twin::{Peak, between_knots};

/// None lies in the alpha band, which is the peaks'. Higher up they follow a recording's filters.
const KNOTS_HZ: [f64; 26] = [
    0.25, 0.5, 1.0, 1.5, 2.5, 4.0, 6.5, 15.0, 20.0, 26.0, 30.0, 34.0, 38.0, 42.0, 46.0, 50.0, 54.0, 60.0, 66.0, 72.0,
    80.0, 90.0, 105.0, 125.0, 160.0, 200.0,
];
const PEAK_SDS_HZ: [f64; 5] = [0.3, 0.5, 0.8, 1.3, 2.0];
const MAX_PEAKS: usize = 4;
/// What a peak must take off the sum of squares, in residual variances for each channel.
const LEAST_GAIN: f64 = 8.0;
/// For a flat channel.
const LEAST_DENSITY: f64 = 1e-10;

/// The knots, each channel's levels at them, and the peaks.
pub(super) fn fit(Spectra { frequencies_hz, densities, .. }: &Spectra) -> (Vec<f64>, Vec<Vec<f64>>, Vec<Peak>) {
    let top_hz = *frequencies_hz.last().expect("a spectrum has bins");
    let has_bins = |knot_hz: &f64| frequencies_hz.iter().any(|hz| (hz - knot_hz).abs() < 2.0);
    let knots_hz: Vec<f64> =
        KNOTS_HZ.into_iter().filter(|&knot_hz| knot_hz < top_hz - 2.0).filter(has_bins).chain([top_hz]).collect();
    let levels_db = densities.map(|density| 10.0 * density.max(LEAST_DENSITY).log10());
    let basis = |peaks: &[Peak]| {
        DMatrix::from_fn(frequencies_hz.len(), knots_hz.len() + peaks.len(), |bin, term| {
            match term.checked_sub(knots_hz.len()) {
                Some(peak) => peaks[peak].shape(frequencies_hz[bin]),
                None => between_knots(&knots_hz, (0..).map(|knot| f64::from(knot == term)), frequencies_hz[bin]),
            }
        })
    };
    let mut peaks: Vec<Peak> = Vec::new();
    loop {
        let basis = basis(&peaks);
        let inverse = (basis.tr_mul(&basis) + DMatrix::identity(basis.ncols(), basis.ncols()) * 1e-6)
            .cholesky()
            .expect("a ridge makes it definite")
            .solve(&basis.transpose());
        let weights = &inverse * &levels_db;
        let left = &levels_db - &basis * &weights;
        let centres_hz = frequencies_hz.iter().filter(|hz| (3.0..=f64::min(40.0, top_hz - 3.0)).contains(hz));
        let candidates = centres_hz
            .flat_map(|&frequency_hz| PEAK_SDS_HZ.map(|sd_hz| Peak { frequency_hz, sd_hz, height_db: Vec::new() }));
        let gains = candidates.filter_map(|peak| {
            let shape = DMatrix::from_fn(frequencies_hz.len(), 1, |bin, _| peak.shape(frequencies_hz[bin]));
            let new = &shape - &basis * (&inverse * &shape);
            let explained = new.tr_mul(&left);
            // One that the others nearly make would get huge heights that cancel.
            (new.norm_squared() > 0.1 * shape.norm_squared() && explained.sum() > 0.0)
                .then(|| (explained.norm_squared() / new.norm_squared(), peak))
        });
        let least = LEAST_GAIN * (left.norm_squared() / frequencies_hz.len() as f64).max(1e-6);
        match gains.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((gain, peak)) if gain > least && peaks.len() < MAX_PEAKS => peaks.push(peak),
            _ => {
                for (index, peak) in peaks.iter_mut().enumerate() {
                    peak.height_db = rounded(weights.row(knots_hz.len() + index).iter().copied(), 1);
                }
                let aperiodic_db =
                    weights.column_iter().map(|own| rounded(own.iter().take(knots_hz.len()).copied(), 1)).collect();
                return (knots_hz, aperiodic_db, peaks);
            }
        }
    }
}
