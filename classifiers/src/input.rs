//! What flows between steps, so that a pipeline can be checked before any work is done.

use aurabench_recording::{ChannelKind, Header, Trial};
use aurabench_support::arguments::RATE_ARG;

use crate::numerics::windows::Context;
use crate::refusal::Refusal;
use crate::streams::signal::SignalLayout;

/// Values of all trials' matrices, which are held in memory together.
const MAX_MATRIX_VALUES: f64 = 1e8;
/// The models hold matrices of trials by trials.
pub(crate) const MAX_TRIALS: usize = 5000;

/// What a step gives to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// A signal that may be filtered further.
    #[doc(hidden)]
    Signal,
    /// A signal that has been cleaned; only features may follow.
    #[doc(hidden)]
    Cleaned,
    /// One vector a trial: from a feature step of exactly this length, and from a trainer of at
    /// most this length.
    Vectors(usize),
    /// One vector a trial, which runs over channels, then time.
    #[doc(hidden)]
    Epochs { channels: usize, samples: usize },
    /// For each trial and band, a matrix of size × size.
    #[doc(hidden)]
    Covariances { bands: usize, size: usize },
    /// So many spectral lines for each trial.
    #[doc(hidden)]
    Lines(usize),
    /// Each trial's samples, for a user's algorithm.
    #[doc(hidden)]
    Windows,
    /// Each trial's EEG beside the talkers' envelopes.
    #[doc(hidden)]
    Speech,
    /// One score for each class, which ends a pipeline.
    Decision,
}

impl Shape {
    /// The length of what can be taken as a vector.
    pub(crate) fn length(self) -> Option<usize> {
        match self {
            Self::Vectors(length) => Some(length),
            Self::Epochs { channels, samples } => Some(channels * samples),
            _ => None,
        }
    }
}

/// The recording and the trials that a pipeline is to be run on, without their samples.
pub struct DataLayout<'a> {
    /// The recording's rate and channels.
    pub header: &'a Header,
    /// The length of the recording that the trials lie in.
    pub duration_s: f64,
    /// The trials, which are all of one length.
    pub trials: &'a [Trial],
    /// The index of each trial's class.
    pub labels: &'a [usize],
    /// The names of the classes.
    pub classes: &'a [String],
}

/// What a step would be given. Its check sees this before any work is done.
#[derive(Clone)]
pub struct Input<'a> {
    pub(crate) shape: Shape,
    /// What further feature steps gave, while not all are vectors.
    pub(crate) beside: Vec<Shape>,
    /// Whether the features are of single sounds, to be told into targets and the rest.
    pub(crate) has_responses: bool,
    /// Whether a trained step has come.
    pub(crate) is_trained: bool,
    pub(crate) class_rates_hz: &'a [Option<f64>],
    pub(crate) rate_hz: f64,
    pub(crate) duration_s: f64,
    pub(crate) eeg_channels: usize,
    pub(crate) eog_channels: usize,
    /// The first class that has no channel `env/<class>`.
    pub(crate) class_without_envelope: Option<&'a String>,
    pub(crate) trials: &'a [Trial],
    pub(crate) classes: &'a [String],
    pub(crate) training_trials: usize,
}

impl<'a> Input<'a> {
    pub(crate) fn of(layout: &DataLayout<'a>, class_rates_hz: &'a [Option<f64>]) -> Self {
        let DataLayout {
            header,
            duration_s,
            trials,
            classes,
            ..
        } = *layout;
        Self {
            shape: Shape::Signal,
            beside: Vec::new(),
            has_responses: false,
            is_trained: false,
            class_rates_hz,
            rate_hz: header.rate_hz,
            duration_s,
            eeg_channels: header.channels_of(ChannelKind::Eeg).len(),
            eog_channels: header.channels_of(ChannelKind::Eog).len(),
            class_without_envelope: classes
                .iter()
                .find(|class| header.envelope_channel(class).is_none()),
            training_trials: trials.len(),
            trials,
            classes,
        }
    }

    /// What a feature step is given in these trials of a signal that has been prepared.
    pub(crate) fn of_windows(
        signal: &SignalLayout,
        trials: &'a [Trial],
        context: &'a Context,
    ) -> Self {
        let eog_channels = signal.is_eog.iter().filter(|&&is_eog| is_eog).count();
        Self {
            shape: Shape::Signal,
            beside: Vec::new(),
            has_responses: false,
            is_trained: false,
            class_rates_hz: &context.class_rates_hz,
            rate_hz: signal.rate_hz,
            duration_s: f64::INFINITY,
            eeg_channels: signal.channels() - eog_channels,
            eog_channels,
            class_without_envelope: context.classes.first(),
            training_trials: trials.len(),
            trials,
            classes: &context.classes,
        }
    }

    /// The sampling rate after the filters so far.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// The number of EEG channels.
    pub fn eeg_channels(&self) -> usize {
        self.eeg_channels
    }

    /// The number of EOG channels, which filters and cleaners get, but features do not.
    pub fn eog_channels(&self) -> usize {
        self.eog_channels
    }

    /// The length of a trial's window. With dynamic stopping, the first look's is checked too.
    pub fn window_s(&self) -> f64 {
        self.trials
            .iter()
            .map(|trial| trial.duration_s)
            .fold(f64::INFINITY, f64::min)
    }

    /// Whether trials play the classes' sounds one after another.
    pub(crate) fn has_sequences(&self) -> bool {
        self.trials
            .iter()
            .any(|trial| trial.is_sequence_of(self.classes))
    }

    /// The fault of a step that needs `wanted` and finds something else.
    pub(crate) fn misplaced(&self, wanted: &str) -> Refusal {
        let found = match self
            .beside
            .iter()
            .copied()
            .find(|shape| shape.length().is_none())
            .unwrap_or(self.shape)
        {
            Shape::Signal => "the signal",
            Shape::Cleaned => "the cleaned signal",
            Shape::Vectors(_) => "feature vectors",
            Shape::Covariances { .. } => "covariances, which csp, tangent-space and mdm take",
            Shape::Epochs { .. } => "epochs",
            Shape::Lines(_) => "spectral lines, which coherent takes",
            Shape::Windows => "whole windows",
            Shape::Speech => "envelopes, which backward-model, forward-model and cca-model take",
            Shape::Decision => "a decision",
        };
        Refusal::new(
            "step",
            format!("this step needs {wanted}, but here it would get {found}; reorder the steps"),
        )
    }

    pub(crate) fn need_signal(&self) -> Result<(), Refusal> {
        if self.shape == Shape::Signal {
            Ok(())
        } else {
            Err(self.misplaced("the signal, before any cleaning"))
        }
    }

    /// Refuses anything but vectors of features, and gives their greatest length.
    pub fn need_vectors(&self) -> Result<usize, Refusal> {
        self.shape
            .length()
            .filter(|_| self.beside.is_empty())
            .ok_or_else(|| self.misplaced("feature vectors"))
    }

    /// Refuses anything but covariances, and gives the number of bands and the size of a matrix.
    pub(crate) fn need_covariances(&self) -> Result<(usize, usize), Refusal> {
        let Shape::Covariances { bands, size } = self.shape else {
            return Err(self.misplaced("band-covariance before it"));
        };
        Ok((bands, size))
    }

    /// Joins the features that lie side by side, once all are vectors.
    pub(crate) fn join_vectors(&mut self) {
        let length = self
            .beside
            .iter()
            .chain([&self.shape])
            .map(|shape| shape.length())
            .sum::<Option<usize>>();
        if let Some(length) = length.filter(|_| !self.beside.is_empty()) {
            self.shape = Shape::Vectors(length);
            self.beside.clear();
        }
    }

    /// Refuses parts of the window that hold fewer than `least_samples`.
    pub(crate) fn check_parts(&self, parts: usize, least_samples: f64) -> Result<(), Refusal> {
        Refusal::unless_within("parts", parts, 1..=1000)?;
        let samples = (self.window_s() * self.rate_hz / parts as f64).floor();
        if samples < least_samples {
            let message = format!(
                "each part of the window has {samples} samples and needs {least_samples}; lengthen the window"
            );
            return Err(Refusal::new("parts", message));
        }
        Ok(())
    }

    /// Makes the first of the joined features that fits the current one.
    pub(crate) fn turn_to(&mut self, fits: fn(&Shape) -> bool) {
        if let Some(shape) = self.beside.iter_mut().find(|shape| fits(shape)) {
            std::mem::swap(shape, &mut self.shape);
        }
    }

    /// Refuses classes that lack modulation rates of their own, or whose rates have fewer than so
    /// many harmonics below the Nyquist frequency. Gives the number of classes.
    pub fn need_rates(&self, harmonics: usize) -> Result<usize, Refusal> {
        for (index, class) in self.classes.iter().enumerate() {
            let Some(rate_hz) = self.class_rates_hz.get(index).copied().flatten() else {
                let remedy = format!(
                    "give it with {}, or name a modulated sound after it; a file needs modulation_hz",
                    RATE_ARG.with(&format!("{class}=HZ"), "")
                );
                return Err(Refusal::new(
                    "step",
                    format!("class `{class}` has no rate; {remedy}"),
                ));
            };
            self.check_band("step", rate_hz / 2.0, rate_hz * harmonics as f64)?;
            if self.class_rates_hz[..index].contains(&Some(rate_hz)) {
                let message = format!(
                    "two classes have the rate {rate_hz} Hz; use a pipeline that does not rest on rates"
                );
                return Err(Refusal::new("step", message));
            }
        }
        Ok(self.classes.len())
    }

    /// Refuses too many matrices of channels × channels for each trial.
    pub(crate) fn check_matrices(&self, key: &str, count: usize) -> Result<(), Refusal> {
        if (count * self.trials.len()) as f64 * (self.eeg_channels as f64).powi(2)
            > MAX_MATRIX_VALUES
        {
            let message = format!(
                "the matrices would hold over {MAX_MATRIX_VALUES} values; use fewer, or fewer channels"
            );
            return Err(Refusal::new(key, message));
        }
        Ok(())
    }

    /// The number of classes that the trained steps tell apart: 2 for single responses to sounds.
    pub fn class_count(&self) -> usize {
        if self.has_responses {
            2
        } else {
            self.classes.len()
        }
    }

    pub(crate) fn need_two_classes(&self) -> Result<(), Refusal> {
        match self.class_count() {
            2 => Ok(()),
            count => Err(Refusal::new(
                "step",
                format!("this step separates two classes, not {count}; use another"),
            )),
        }
    }

    /// Refuses, under the name `key`, a band that is empty or reaches the Nyquist frequency.
    pub fn check_band(&self, key: &str, low_hz: f64, high_hz: f64) -> Result<(), Refusal> {
        let nyquist_hz = self.rate_hz / 2.0;
        if high_hz >= nyquist_hz {
            let limit = format!(
                "the Nyquist frequency of {nyquist_hz} Hz; lower it, or raise the sampling rate"
            );
            return Err(Refusal::new(
                key,
                format!("{high_hz} Hz is not below {limit}"),
            ));
        }
        // Narrower or lower than this, a recursive filter's poles are lost in rounding.
        let least_hz = 1e-6 * self.rate_hz;
        if low_hz >= least_hz && high_hz - low_hz >= least_hz {
            return Ok(());
        }
        Err(Refusal::new(
            key,
            format!("{low_hz} to {high_hz} Hz is no band; use rising edges above {least_hz:.4} Hz"),
        ))
    }
}

/// Refuses a list of bands or rates that is empty or too long.
pub(crate) fn check_count<T>(key: &str, list: &[T]) -> Result<(), Refusal> {
    if (1..=100).contains(&list.len()) {
        Ok(())
    } else {
        Err(Refusal::new(key, "list 1 to 100 of them"))
    }
}
