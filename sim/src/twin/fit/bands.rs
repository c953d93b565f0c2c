//! The spectra of a recording, and each band's correlation and envelope.

use std::f64::consts::TAU;

use aurabench_dsp::{
    Band as Pass, Hilbert, Periodogram, butterworth, dot, mean, median, place_of_largest,
};
use nalgebra::{Complex, DMatrix};

use super::compact::{components, round, rounded};
use super::windows::{Piece, WINDOW_S, Window};
use crate::twin::model::{Band, MAX_HZ, Twin};

const EDGES_HZ: [f64; 8] = [0.1, 1.0, 4.0, 7.0, 14.0, 30.0, 55.0, MAX_HZ];
/// Slower bands have too few cycles in a recording to show an envelope.
const LEAST_WAXING_HZ: f64 = 7.0;
const MAX_SOURCES: usize = 16;
/// A sine leaks this far in the spectrum.
const LINE_REACH_HZ: f64 = 0.8;
/// Beyond this, an envelope describes a few artefacts and not the band.
const MAX_DEPTH: f64 = 0.7;

/// The measured spectra of a recording, without its spectral lines.
pub(super) struct Spectra {
    /// The frequencies of the bins that hold no sine.
    pub frequencies_hz: Vec<f64>,
    /// µV²/Hz, a row for each of those bins and a column for each channel.
    pub densities: DMatrix<f64>,
    /// Each band's edges, and the covariance between channels within it.
    covariances: Vec<([f64; 2], DMatrix<f64>)>,
}

impl Spectra {
    /// Averages the windows' spectra, without the bins near the sines at `lines_hz`.
    pub fn measure(windows: &[Window], rate_hz: f64, lines_hz: &[f64]) -> Self {
        let periodogram = Periodogram::hann(windows[0].samples.len(), rate_hz);
        let top_hz = MAX_HZ.min(rate_hz / 2.0);
        let bin_hz = periodogram.resolution_hz();
        let channels = windows[0].channels().count();
        let is_clear = |bin: &usize| {
            lines_hz
                .iter()
                .all(|line_hz| (*bin as f64 * bin_hz - line_hz).abs() > LINE_REACH_HZ)
        };
        let bins: Vec<usize> = periodogram
            .bins(bin_hz, top_hz - bin_hz)
            .filter(is_clear)
            .collect();
        let frequencies_hz: Vec<f64> = bins.iter().map(|&bin| bin as f64 * bin_hz).collect();
        let ranges_hz = EDGES_HZ
            .windows(2)
            .filter(|edges| edges[0] < top_hz - 1.0)
            .map(|edges| [edges[0], edges[1].min(top_hz)]);
        let mut covariances: Vec<_> = ranges_hz
            .map(|range_hz| (range_hz, DMatrix::zeros(channels, channels)))
            .collect();
        let mut densities = DMatrix::zeros(bins.len(), channels);
        for window in windows {
            let spectra: Vec<_> = window
                .channels()
                .map(|channel| periodogram.spectrum(channel))
                .collect();
            let complex = DMatrix::from_fn(bins.len(), channels, |row, channel| {
                spectra[channel][bins[row]]
            });
            densities += complex.map(|bin| bin.norm_sqr() / windows.len() as f64);
            for (range_hz, covariance) in &mut covariances {
                let [first, end] =
                    range_hz.map(|edge_hz| frequencies_hz.partition_point(|&hz| hz < edge_hz));
                let rows = complex.rows_range(first..end);
                for part in [rows.map(|bin| bin.re), rows.map(|bin| bin.im)] {
                    *covariance += part.transpose() * &part;
                }
            }
        }
        Self {
            frequencies_hz,
            densities,
            covariances,
        }
    }

    /// Each band's correlation and envelope. `twin` must have its spectrum already.
    pub fn bands(&self, twin: &Twin, pieces: &[Piece], rate_hz: f64) -> Vec<Band> {
        let band = |(range_hz, covariance): &([f64; 2], DMatrix<f64>)| {
            // Channels whose spectra differ within a band correlate less over it than at any one
            // frequency.
            let band_hz: Vec<f64> = self
                .frequencies_hz
                .iter()
                .copied()
                .filter(|hz| (range_hz[0]..range_hz[1]).contains(hz))
                .collect();
            let sizes = DMatrix::from_fn(band_hz.len(), covariance.ncols(), |bin, channel| {
                twin.density(channel, band_hz[bin]).sqrt()
            });
            let overlap = correlation(&sizes.tr_mul(&sizes)).map(|share| share.max(0.5));
            let mut band = Band {
                range_hz: *range_hz,
                waxing_depth: 0.0,
                waxing_s: 1.0,
                loadings: loadings(correlation(covariance).component_div(&overlap)),
            };
            let mut channels: Vec<usize> = (0..covariance.nrows())
                .filter(|&channel| covariance[(channel, channel)] > 0.0)
                .collect();
            if band.is_alpha() && !channels.is_empty() {
                channels = vec![place_of_largest(covariance.diagonal().iter().copied())];
            }
            if range_hz[0] >= LEAST_WAXING_HZ && !channels.is_empty() {
                let sampled = channels.iter().step_by(channels.len().div_ceil(8));
                let waxings: Vec<_> = sampled
                    .map(|&channel| waxing(pieces, channel, *range_hz, rate_hz))
                    .collect();
                band.waxing_depth = round(median(waxings.iter().map(|&[depth, _]| depth)), 2);
                band.waxing_s = round(
                    median(waxings.iter().map(|&[_, time_scale_s]| time_scale_s)),
                    2,
                );
            }
            band
        };
        self.covariances.iter().map(band).collect()
    }
}

fn correlation(covariance: &DMatrix<f64>) -> DMatrix<f64> {
    let scales = covariance.diagonal().map(|variance| {
        if variance > 0.0 {
            variance.sqrt().recip()
        } else {
            0.0
        }
    });
    covariance.component_mul(&(&scales * scales.transpose()))
}

fn loadings(correlation: DMatrix<f64>) -> Vec<Vec<f64>> {
    let sources = components(correlation, MAX_SOURCES).into_iter();
    sources
        .map(|(variance, map)| {
            rounded(
                map.iter()
                    .map(|weight| (weight * variance.sqrt()).clamp(-1.0, 1.0)),
                3,
            )
        })
        .collect()
}

/// The depth σ and the time scale of a log-normal envelope. Gaussian noise with the correlation ρ
/// under an envelope with the correlation r has ⟨I(t) I(t+τ)⟩ / ⟨I⟩² = (1 + |ρ|²) exp(4σ²r) for its
/// power I.
fn waxing(pieces: &[Piece], channel: usize, [low_hz, high_hz]: [f64; 2], rate_hz: f64) -> [f64; 2] {
    const LAG_S: f64 = 0.1;
    const MAX_LAGS: usize = 100;
    let filter = butterworth(
        4,
        Pass::Between(low_hz, high_hz.min(0.49 * rate_hz).max(low_hz + 0.1)),
        rate_hz,
    );
    let periodogram = Periodogram::hann((WINDOW_S * rate_hz).round() as usize, rate_hz);
    let mut powers = Vec::new();
    let mut density = Vec::new();
    for piece in pieces {
        let mut signal = piece.channels_uv[channel].clone();
        filter.filter_zero_phase(&mut signal);
        let piece_density = periodogram.welch(&signal);
        density.resize(piece_density.len(), 0.0);
        aurabench_dsp::add_scaled(&mut density, signal.len() as f64, &piece_density);
        powers.push(
            Hilbert::new(signal.len())
                .amplitude(&signal)
                .into_iter()
                .map(|size| size * size)
                .collect::<Vec<f64>>(),
        );
    }
    let level = mean(&powers.concat());
    // 4σ²r at a lag, by the formula above.
    let excess = |lag_s: f64| {
        let lag = (lag_s * rate_hz).round() as usize;
        let long = || powers.iter().filter(|power| power.len() > lag);
        let moment = long()
            .map(|power| dot(&power[lag..], &power[..power.len() - lag]))
            .sum::<f64>()
            / long().map(|power| power.len() - lag).sum::<usize>() as f64;
        let phasors = density.iter().enumerate().map(|(bin, &size)| {
            Complex::from_polar(size, TAU * bin as f64 * periodogram.resolution_hz() * lag_s)
        });
        // Further out, the spectrum's bins are too coarse to tell ρ, which is gone by then.
        let rho = if lag_s < WINDOW_S / 2.0 {
            phasors.sum::<Complex<f64>>().norm() / density.iter().sum::<f64>()
        } else {
            0.0
        };
        (moment / (level * level * (1.0 + rho * rho))).ln()
    };
    let excess_at_zero = excess(0.0).max(0.0);
    let lags = (2..MAX_LAGS)
        .find(|&lags| excess(lags as f64 * LAG_S).max(0.0) <= excess_at_zero / std::f64::consts::E)
        .unwrap_or(MAX_LAGS);
    [
        (excess_at_zero.sqrt() / 2.0).min(MAX_DEPTH),
        lags as f64 * LAG_S,
    ]
}
