//! One window's EEG beside each talker's envelope.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use aurabench_dsp::mean;
use nalgebra::{DMatrix, DMatrixView};

use super::lags::Lags;
use super::products::{Lagged, Products};

/// One side of a product: the EEG or a class's envelope, at some lags.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Eeg(Lags),
    Envelope(usize, Lags),
}

/// One window's EEG and envelopes, each less its mean.
#[derive(Debug)]
pub struct SpeechWindow {
    /// Frames × signals: the EEG channels, then an envelope for each class.
    signals: DMatrix<f64>,
    channels: usize,
    rate_hz: f64,
    /// The products that some fold has asked for, which all other folds use again.
    products: Mutex<Vec<([Side; 2], Arc<Products>)>>,
}

/// A copy knows no products yet.
impl Clone for SpeechWindow {
    fn clone(&self) -> Self {
        Self {
            signals: self.signals.clone(),
            products: Mutex::default(),
            ..*self
        }
    }
}

impl PartialEq for SpeechWindow {
    fn eq(&self, other: &Self) -> bool {
        self.signals == other.signals
            && self.channels == other.channels
            && self.rate_hz == other.rate_hz
    }
}

/// Takes its mean from each of the signals, which lie one after another.
pub(crate) fn centre(signals: &mut [f64], frames: usize) {
    for signal in signals.chunks_exact_mut(frames) {
        let level = mean(signal);
        signal.iter_mut().for_each(|value| *value -= level);
    }
}

impl SpeechWindow {
    /// `signals` is frames × signals, of which the first `channels` are the EEG.
    pub(crate) fn new(mut signals: DMatrix<f64>, channels: usize, rate_hz: f64) -> Self {
        let frames = signals.nrows();
        centre(signals.as_mut_slice(), frames);
        Self {
            signals,
            channels,
            rate_hz,
            products: Mutex::default(),
        }
    }

    /// The sampling rate after the pipeline's filters.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    pub(crate) fn frames(&self) -> usize {
        self.signals.nrows()
    }

    /// The number of EEG channels.
    pub(crate) fn channels(&self) -> usize {
        self.channels
    }

    pub(crate) fn classes(&self) -> usize {
        self.signals.ncols() - self.channels
    }

    /// The EEG channels and then the envelopes, one whole signal after another.
    pub(crate) fn signals(&self) -> &[f64] {
        self.signals.as_slice()
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.signals.iter().all(|value| value.is_finite())
    }

    /// The root mean square of a class's envelope, around its mean.
    pub fn envelope_rms(&self, class: usize) -> f64 {
        self.signals.column(self.channels + class).norm() / (self.frames() as f64).sqrt()
    }

    /// Some seconds of it, counted from its start, as a window of their own; `None` if they hold no
    /// frame.
    pub fn excerpt(self: &Arc<Self>, seconds: &Range<f64>) -> Option<Arc<Self>> {
        let frames = frames_in(seconds, self.rate_hz, self.frames());
        match frames.len() {
            0 => None,
            // Its products are known already.
            length if length == self.frames() => Some(self.clone()),
            length => {
                let signals = self.signals.rows(frames.start, length).into_owned();
                Some(Arc::new(Self::new(signals, self.channels, self.rate_hz)))
            }
        }
    }

    fn lagged(&self, side: Side) -> Lagged<'_> {
        let (signal, lags): (DMatrixView<f64>, _) = match side {
            Side::Eeg(lags) => (self.signals.columns(0, self.channels), lags),
            Side::Envelope(class, lags) => (self.signals.columns(self.channels + class, 1), lags),
        };
        Lagged { signal, lags }
    }

    pub(crate) fn products(&self, sides: [Side; 2]) -> Arc<Products> {
        let mut known = self.products.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, products)) = known.iter().find(|(key, _)| *key == sides) {
            return products.clone();
        }
        let [a, b] = sides;
        let products = Arc::new(if a == b {
            Products::within(self.lagged(a))
        } else {
            Products::between(self.lagged(a), self.lagged(b))
        });
        known.push((sides, products.clone()));
        products
    }
}

/// The frames that lie in some seconds of a signal of `frames` frames.
pub(crate) fn frames_in(seconds: &Range<f64>, rate_hz: f64, frames: usize) -> Range<usize> {
    let frame_at = |time_s: f64| ((time_s * rate_hz).round() as usize).min(frames);
    frame_at(seconds.start)..frame_at(seconds.end)
}
