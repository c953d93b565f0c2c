//! What flows between steps, so that a pipeline can be checked before any work is done.

use aurabench_recording::{ChannelKind, Header, Trial};
use aurabench_support::{Checked, Invalid};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Data {
    Signal,
    /// A signal that has been cleaned; only features may follow.
    Cleaned,
    /// One vector a trial, of at most this length.
    Vectors(usize),
    Covariances {
        bands: usize,
    },
    Responses,
    Decision,
}

/// What a pipeline is to be run on.
pub struct Material<'a> {
    pub header: &'a Header,
    /// Of the recording that the trials lie in.
    pub duration_s: f64,
    /// All of one length.
    pub trials: &'a [Trial],
    /// The index of each trial's class.
    pub labels: &'a [usize],
    pub classes: &'a [String],
}

pub(crate) struct Shape<'a> {
    pub data: Data,
    pub rate_hz: f64,
    pub duration_s: f64,
    pub eeg_channels: usize,
    pub eog_channels: usize,
    pub trials: &'a [Trial],
    pub classes: &'a [String],
    pub training_trials: usize,
}

impl<'a> Shape<'a> {
    pub fn of(material: &Material<'a>) -> Self {
        let Material { header, duration_s, trials, classes, .. } = *material;
        Self {
            data: Data::Signal,
            rate_hz: header.rate_hz,
            duration_s,
            eeg_channels: header.channels_of(ChannelKind::Eeg).len(),
            eog_channels: header.channels_of(ChannelKind::Eog).len(),
            training_trials: trials.len(),
            trials,
            classes,
        }
    }

    pub fn window_s(&self) -> f64 {
        self.trials.iter().map(|trial| trial.duration_s).fold(f64::INFINITY, f64::min)
    }

    /// The fault of a step that needs `wanted` and finds something else.
    pub fn misplaced(&self, wanted: &str) -> Invalid {
        let found = match self.data {
            Data::Signal => "the signal",
            Data::Cleaned => "the cleaned signal",
            Data::Vectors(_) => "feature vectors",
            Data::Covariances { .. } => "covariances, which csp takes",
            Data::Responses => "single responses, which shrinkage-lda takes",
            Data::Decision => "a decision",
        };
        Invalid::new("step", format!("this step needs {wanted}, but here it would get {found}; reorder the steps"))
    }

    pub fn need_signal(&self) -> Checked {
        if self.data == Data::Signal { Ok(()) } else { Err(self.misplaced("the signal, before any cleaning")) }
    }

    pub fn need_vectors(&self) -> Checked<usize> {
        if let Data::Vectors(length) = self.data { Ok(length) } else { Err(self.misplaced("feature vectors")) }
    }

    pub fn need_two_classes(&self) -> Checked {
        match self.classes.len() {
            2 => Ok(()),
            count => Err(Invalid::new("step", format!("this step separates two classes, not {count}; use another"))),
        }
    }

    /// Refuses a band that is empty or reaches the Nyquist frequency.
    pub fn check_band(&self, key: &str, low_hz: f64, high_hz: f64) -> Checked {
        let nyquist_hz = self.rate_hz / 2.0;
        if high_hz >= nyquist_hz {
            let limit = format!("the Nyquist frequency of {nyquist_hz} Hz; lower it, or raise the sampling rate");
            return Err(Invalid::new(key, format!("{high_hz} Hz is not below {limit}")));
        }
        // Narrower or lower than this, a recursive filter's poles are lost in rounding.
        let least_hz = 1e-6 * self.rate_hz;
        if low_hz >= least_hz && high_hz - low_hz >= least_hz {
            return Ok(());
        }
        Err(Invalid::new(key, format!("{low_hz} to {high_hz} Hz is no band; use rising edges above {least_hz:.4} Hz")))
    }
}
