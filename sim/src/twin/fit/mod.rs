//! Estimates a twin from recordings: first blinks and sines, then what is left.

mod bands;
mod blinks;
mod sines;
mod spectrum;
mod waves;

use std::ops::Range;

use aurabench_recording::{ChannelKind, Header};
use aurabench_support::arguments::CHANNELS_ARG;
use aurabench_support::{Error, Result};
use nalgebra::{DMatrix, DVector};

use super::Twin;

/// Of the windows in which spectra are taken.
const WINDOW_S: f64 = 4.0;
const LEAST_DURATION_S: f64 = 16.0;

/// A stretch of a recording without a gap.
pub struct Piece {
    /// Each channel's samples.
    pub channels_uv: Vec<Vec<f64>>,
    /// The first sample of each trial that lies wholly in it, and its class.
    pub trials: Vec<(usize, usize)>,
}

#[derive(Default)]
pub struct Events {
    pub classes: Vec<String>,
    /// The modulation rates. With none, the trials are taken to evoke an ERP.
    pub rates_hz: Vec<f64>,
    pub window_s: f64,
}

pub struct Fitted {
    pub twin: Twin,
    pub blinks: blinks::Blinks,
}

/// The same samples of every channel.
#[derive(Clone)]
struct Window<'a> {
    piece: &'a Piece,
    samples: Range<usize>,
}

impl<'a> Window<'a> {
    fn channels(&self) -> impl Iterator<Item = &'a [f64]> {
        self.piece.channels_uv.iter().map(|channel| &channel[self.samples.clone()])
    }

    /// Overlapping by half.
    fn all(pieces: &'a [Piece], length: usize) -> Vec<Self> {
        let of_piece = |piece: &'a Piece| {
            let starts = (0..(piece.len() + 1).saturating_sub(length)).step_by(length.div_ceil(2));
            starts.map(move |start| Self { piece, samples: start..start + length })
        };
        pieces.iter().flat_map(of_piece).collect()
    }

    fn of_class(pieces: &'a [Piece], class: usize, length: usize) -> Vec<Self> {
        let of_piece = |piece: &'a Piece| {
            let own = piece.trials.iter().filter(move |trial| trial.1 == class);
            own.map(move |&(start, _)| Self { piece, samples: start..start + length })
        };
        pieces.iter().flat_map(of_piece).collect()
    }
}

impl Piece {
    fn len(&self) -> usize {
        self.channels_uv[0].len()
    }
}

/// More digits would only be noise, and make the file long.
fn rounded(values: impl IntoIterator<Item = f64>, decimals: i32) -> Vec<f64> {
    values.into_iter().map(|value| round(value, decimals)).collect()
}

fn round(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}

/// The largest eigenvalues of a symmetric matrix, with their vectors.
fn components(mut matrix: DMatrix<f64>, most: usize) -> Vec<(f64, DVector<f64>)> {
    matrix.fill_upper_triangle_with_lower_triangle();
    let size = matrix.nrows();
    let (values, vectors) = aurabench_dsp::symmetric_eigen(matrix.as_slice(), size);
    let vectors = vectors.chunks_exact(size).map(DVector::from_column_slice);
    let mut pairs: Vec<_> = values.into_iter().zip(vectors).filter(|pair| pair.0 > 1e-6).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs.truncate(most);
    pairs
}

impl Twin {
    pub fn fit(header: &Header, mut pieces: Vec<Piece>, events: &Events) -> Result<Fitted> {
        let (rate_hz, length) = (header.rate_hz, header.samples_in(WINDOW_S));
        if !(32.0..=50_000.0).contains(&rate_hz) || header.channels.len() > Self::MAX_CHANNELS {
            return Err(Error::Input(format!(
                "a twin needs a rate of 32 to 50000 Hz and at most {} channels; choose some with {CHANNELS_ARG}",
                Self::MAX_CHANNELS
            )));
        }
        pieces.retain(|piece| piece.len() >= length);
        if pieces.iter().map(Piece::len).sum::<usize>() < header.samples_in(LEAST_DURATION_S) {
            return Err(Error::Input(format!(
                "a twin needs {LEAST_DURATION_S} s of EEG, in stretches of {WINDOW_S} s or more without a gap; use a longer recording"
            )));
        }
        let (blinks, blink_map) = blinks::take_out(header, &mut pieces);
        let windows = Window::all(&pieces, length);
        let mains = sines::mains(&windows, rate_hz, &events.rates_hz);
        let mut lines_hz: Vec<f64> =
            mains.iter().map(|sine| sine.frequency_hz).chain(events.rates_hz.clone()).collect();
        let of_classes: Vec<_> = (0..events.classes.len())
            .map(|class| Window::of_class(&pieces, class, header.samples_in(events.window_s)))
            .collect();
        if let Some((class, _)) = events.classes.iter().zip(&of_classes).find(|(_, trials)| trials.len() < 4) {
            return Err(Error::Input(format!(
                "class `{class}` has fewer than 4 whole trials; use more recordings, or leave its event out"
            )));
        }
        let mut assr = Vec::new();
        for (class, trials) in events.classes.iter().zip(&of_classes) {
            assr.extend(
                events.rates_hz.iter().filter_map(|&hz| sines::response(trials, rate_hz, hz, &lines_hz, class)),
            );
        }
        let erp =
            if events.rates_hz.is_empty() { waves::fit(&of_classes, &events.classes, rate_hz) } else { Vec::new() };
        lines_hz.retain(|&hz| mains.iter().chain(&assr).any(|sine| sine.frequency_hz == hz));
        let spectra = bands::Spectra::measure(&windows, rate_hz, &lines_hz);
        let (knots_hz, aperiodic_db, peaks) = spectrum::fit(&spectra);
        let labels =
            |channels: Vec<usize>| channels.into_iter().map(|index| header.channels[index].label.clone()).collect();
        let mut twin = Self {
            channels: labels((0..header.channels.len()).collect()),
            eog: labels(header.channels_of(ChannelKind::Eog)),
            bands: Vec::new(),
            blink_map,
            knots_hz,
            aperiodic_db,
            peaks,
            mains,
            assr,
            erp,
        };
        twin.bands = spectra.bands(&twin, &pieces, rate_hz);
        twin.check(&events.classes).map_err(|fault| {
            Error::Input(format!(
                "the recording gives no usable twin; check its unit and channels ({}: {})",
                fault.key.join("."),
                fault.message
            ))
        })?;
        Ok(Fitted { twin, blinks })
    }
}
