//! Estimates a twin from recordings: first blinks and sines, then what is left.

mod bands;
mod blinks;
mod compact;
mod sines;
mod spectrum;
mod waves;
mod windows;

use aurabench_recording::{ChannelKind, Header};
use aurabench_support::arguments::CHANNELS_ARG;
use aurabench_support::{Error, Result};

pub use windows::Piece;
use windows::{WINDOW_S, Window};

use super::model::Twin;

const LEAST_DURATION_S: f64 = 16.0;

/// What the trials of the recordings mean, for the fit of a twin.
#[derive(Default)]
pub struct Events {
    /// The classes' names, which [`Piece::trials`] index.
    pub classes: Vec<String>,
    /// The modulation rates. With none, the trials are taken to evoke an ERP.
    pub rates_hz: Vec<f64>,
    /// The length of each trial.
    pub window_s: f64,
}

/// What a fit found in the recordings.
pub struct Fitted {
    /// The model of the EEG without its blinks.
    pub twin: Twin,
    /// The blinks that were found and taken out.
    pub blinks: blinks::Blinks,
}

impl Twin {
    /// Fits a twin to pieces of recordings that share the header's rate and channels.
    pub fn fit(header: &Header, mut pieces: Vec<Piece>, events: &Events) -> Result<Fitted> {
        let rate_hz = header.rate_hz;
        let length = header.samples_in(WINDOW_S);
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
        let mut lines_hz: Vec<f64> = mains
            .iter()
            .map(|sine| sine.frequency_hz)
            .chain(events.rates_hz.clone())
            .collect();
        let trials_by_class: Vec<_> = (0..events.classes.len())
            .map(|class| Window::of_class(&pieces, class, header.samples_in(events.window_s)))
            .collect();
        if let Some((class, _)) = events
            .classes
            .iter()
            .zip(&trials_by_class)
            .find(|(_, trials)| trials.len() < 4)
        {
            return Err(Error::Input(format!(
                "class `{class}` has fewer than 4 whole trials; use more recordings, or leave its event out"
            )));
        }
        let mut assr = Vec::new();
        for (class, trials) in events.classes.iter().zip(&trials_by_class) {
            assr.extend(
                events
                    .rates_hz
                    .iter()
                    .filter_map(|&hz| sines::response(trials, rate_hz, hz, &lines_hz, class)),
            );
        }
        let erp = if events.rates_hz.is_empty() {
            waves::fit(&trials_by_class, &events.classes, rate_hz)
        } else {
            Vec::new()
        };
        lines_hz.retain(|&hz| {
            mains
                .iter()
                .chain(&assr)
                .any(|sine| sine.frequency_hz == hz)
        });
        let spectra = bands::Spectra::measure(&windows, rate_hz, &lines_hz);
        let spectrum::SpectrumModel {
            knots_hz,
            aperiodic_db,
            peaks,
        } = spectrum::fit(&spectra);
        let labels = |channels: Vec<usize>| {
            channels
                .into_iter()
                .map(|index| header.channels[index].label.clone())
                .collect()
        };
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
