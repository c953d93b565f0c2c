//! A recording in memory, simulated or read from a file.

use std::path::Path;

use aurabench_recording::{Header, ReadOptions};

use super::error::Error;

/// Samples, channels and events.
#[derive(Debug, Clone)]
pub struct Recording {
    pub(crate) samples: aurabench_recording::Recording,
    pub(crate) warnings: Vec<String>,
}

/// Something that happened during a recording.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Event<'a> {
    /// In a simulation, `trial/<class>` or `stim/<name>`.
    pub label: &'a str,
    /// From the first sample.
    pub onset_s: f64,
    /// For a trial, the decision window.
    pub duration_s: f64,
}

impl Recording {
    /// Loads a file that tells its own rate and units, as `aurabench convert` reads it, up to 4 GB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Reading::new().read(path)
    }

    /// What was left out, changed or assumed in reading it.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    /// The samples before which the recording broke off.
    pub fn gaps(&self) -> impl Iterator<Item = usize> {
        self.samples
            .header
            .gaps
            .iter()
            .map(|gap| self.samples.header.samples_in(gap.at_s))
    }

    /// Samples in one second.
    pub fn rate_hz(&self) -> f64 {
        self.samples.header.rate_hz
    }

    /// The channels' labels, in order.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.samples
            .header
            .channels
            .iter()
            .map(|channel| channel.label.as_str())
    }

    /// One channel by its label or electrode; in microvolts if it is a voltage.
    pub fn channel_uv(&self, label: &str) -> Option<&[f32]> {
        Some(
            self.samples
                .channel_uv(self.samples.header.channel_named(label)?),
        )
    }

    /// In order of onset.
    pub fn events(&self) -> impl Iterator<Item = Event<'_>> {
        events_of(&self.samples.header)
    }
}

pub(crate) fn events_of(header: &Header) -> impl Iterator<Item = Event<'_>> {
    header.events.iter().map(|event| Event {
        label: &event.label,
        onset_s: event.onset_s,
        duration_s: event.duration_s,
    })
}

/// How files are read, where they leave something unsaid or say it wrongly.
///
/// ```no_run
/// let eeg = aurabench::Reading::new().sample_rate(250.0).unit("uV").channel_kind("T7", "bad").read("plain.csv")?;
/// # Ok::<(), aurabench::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reading(pub(crate) ReadOptions);

impl Reading {
    /// Takes each file at its word.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps these channels only, by label or electrode.
    pub fn channels<S: AsRef<str>>(mut self, names: impl IntoIterator<Item = S>) -> Self {
        self.0.channels = names.into_iter().map(|name| name.as_ref().into()).collect();
        self
    }

    /// New labels: one for each channel in order, or `OLD=NEW` for some.
    pub fn channel_names<S: AsRef<str>>(mut self, names: impl IntoIterator<Item = S>) -> Self {
        self.0.channel_names = names.into_iter().map(|name| name.as_ref().into()).collect();
        self
    }

    /// Makes a channel `eeg`, `eog`, `trigger` or `other`, or marks it `bad` or `good`. May be
    /// repeated.
    pub fn channel_kind(mut self, channel: &str, kind: &str) -> Self {
        self.0.channel_kinds.push((channel.into(), kind.into()));
        self
    }

    /// The rate of a text or XDF file that does not tell it.
    pub fn sample_rate(mut self, rate_hz: f64) -> Self {
        self.0.rate_hz = Some(rate_hz);
        self
    }

    /// The unit of channels that have none: `uV`, `mV`, `V` or `nV`.
    pub fn unit(mut self, unit: &str) -> Self {
        self.0.unit = Some(unit.into());
        self
    }

    /// The stream of an XDF file, by name or number.
    pub fn stream(mut self, name: &str) -> Self {
        self.0.stream = Some(name.into());
        self
    }

    /// The board that wrote a BrainFlow file, such as `cyton`.
    pub fn board(mut self, name: &str) -> Self {
        self.0.board = Some(name.into());
        self
    }

    /// Fills gaps up to this long by interpolation.
    pub fn bridge_gaps(mut self, longest_s: f64) -> Self {
        self.0.bridge_gaps_s = Some(longest_s);
        self
    }

    /// Takes the events from this channel.
    pub fn trigger_channel(mut self, name: &str) -> Self {
        self.0.trigger_channel = Some(name.into());
        self
    }

    /// The bits of the trigger channel that count.
    pub fn trigger_mask(mut self, bits: u32) -> Self {
        self.0.trigger_mask = Some(bits);
        self
    }

    /// Loads a file, up to 4 GB.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Recording, Error> {
        let input = aurabench_recording::open(path.as_ref(), &self.0).map_err(Error)?;
        let (samples, warnings) = input.load().map_err(Error)?;
        Ok(Recording { samples, warnings })
    }
}
