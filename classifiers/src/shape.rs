//! What flows between steps, so that a pipeline can be checked before any work is done.

use aurabench_recording::{ChannelKind, Header, Trial};
use aurabench_support::{Checked, Invalid};

/// Values of all trials' matrices, which are held in memory together.
const MAX_MATRIX_VALUES: f64 = 1e8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Data {
    Signal,
    /// A signal that has been cleaned; only features may follow.
    Cleaned,
    /// One vector a trial, of at most this length.
    Vectors(usize),
    Epochs {
        channels: usize,
        samples: usize,
    },
    Covariances {
        bands: usize,
        size: usize,
    },
    Lines(usize),
    Windows,
    Decision,
}

impl Data {
    /// Of what can be taken as a vector.
    pub fn length(self) -> Option<usize> {
        match self {
            Self::Vectors(length) => Some(length),
            Self::Epochs { channels, samples } => Some(channels * samples),
            _ => None,
        }
    }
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
    /// What further feature steps gave, while not all are vectors.
    pub beside: Vec<Data>,
    /// Whether the data are of single sounds, to be told into targets and the rest.
    pub has_responses: bool,
    /// Whether a trained step has come.
    pub is_trained: bool,
    pub class_rates_hz: &'a [Option<f64>],
    pub rate_hz: f64,
    pub duration_s: f64,
    pub eeg_channels: usize,
    pub eog_channels: usize,
    pub trials: &'a [Trial],
    pub classes: &'a [String],
    pub training_trials: usize,
}

impl<'a> Shape<'a> {
    pub fn of(material: &Material<'a>, class_rates_hz: &'a [Option<f64>]) -> Self {
        let Material { header, duration_s, trials, classes, .. } = *material;
        Self {
            data: Data::Signal,
            beside: Vec::new(),
            has_responses: false,
            is_trained: false,
            class_rates_hz,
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
        let found = match self.beside.iter().copied().find(|data| data.length().is_none()).unwrap_or(self.data) {
            Data::Signal => "the signal",
            Data::Cleaned => "the cleaned signal",
            Data::Vectors(_) => "feature vectors",
            Data::Covariances { .. } => "covariances, which csp, tangent-space and mdm take",
            Data::Epochs { .. } => "epochs",
            Data::Lines(_) => "spectral lines, which coherent takes",
            Data::Windows => "whole windows",
            Data::Decision => "a decision",
        };
        Invalid::new("step", format!("this step needs {wanted}, but here it would get {found}; reorder the steps"))
    }

    pub fn need_signal(&self) -> Checked {
        if self.data == Data::Signal { Ok(()) } else { Err(self.misplaced("the signal, before any cleaning")) }
    }

    pub fn need_vectors(&self) -> Checked<usize> {
        self.data.length().filter(|_| self.beside.is_empty()).ok_or_else(|| self.misplaced("feature vectors"))
    }

    /// Gives the number of bands and the size of a matrix.
    pub fn need_covariances(&mut self) -> Checked<(usize, usize)> {
        self.turn_to(|data| matches!(data, Data::Covariances { .. }));
        let Data::Covariances { bands, size } = self.data else {
            return Err(self.misplaced("band-covariance before it"));
        };
        Ok((bands, size))
    }

    /// Makes the first of the joined features that fits the current one.
    pub fn turn_to(&mut self, fits: fn(&Data) -> bool) {
        if let Some(data) = self.beside.iter_mut().find(|data| fits(data)) {
            std::mem::swap(data, &mut self.data);
        }
    }

    /// Joins the features that lie side by side, once all are vectors.
    pub fn settle(&mut self) {
        let length = self.beside.iter().chain([&self.data]).map(|data| data.length()).sum::<Option<usize>>();
        if let Some(length) = length.filter(|_| !self.beside.is_empty()) {
            (self.data, self.beside) = (Data::Vectors(length), Vec::new());
        }
    }

    /// Refuses classes that have no rates of their own. Gives their number.
    pub fn need_rates(&self, harmonics: usize) -> Checked<usize> {
        for (index, class) in self.classes.iter().enumerate() {
            let Some(rate_hz) = self.class_rates_hz.get(index).copied().flatten() else {
                let remedy = format!("give it with decode's --rate {class}=HZ, or name a modulated tone after it");
                return Err(Invalid::new("step", format!("class `{class}` has no rate; {remedy}")));
            };
            self.check_band("step", rate_hz / 2.0, rate_hz * harmonics as f64)?;
            if self.class_rates_hz[..index].contains(&Some(rate_hz)) {
                let message =
                    format!("two classes have the rate {rate_hz} Hz; use a pipeline that does not rest on rates");
                return Err(Invalid::new("step", message));
            }
        }
        Ok(self.classes.len())
    }

    /// Refuses too many matrices of channels × channels for each trial.
    pub fn check_matrices(&self, key: &str, count: usize) -> Checked {
        if (count * self.trials.len()) as f64 * (self.eeg_channels as f64).powi(2) > MAX_MATRIX_VALUES {
            let message =
                format!("the matrices would hold over {MAX_MATRIX_VALUES} values; use fewer, or fewer channels");
            return Err(Invalid::new(key, message));
        }
        Ok(())
    }

    /// The classes that the trained steps tell apart.
    pub fn class_count(&self) -> usize {
        if self.has_responses { 2 } else { self.classes.len() }
    }

    pub fn need_two_classes(&self) -> Checked {
        match self.class_count() {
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
