//! A recording in memory, simulated or read from a file.

use crate::Error;

/// Samples, channels and events.
#[derive(Debug, Clone)]
pub struct Recording(pub(super) aurabench_recording::Recording, pub(super) Vec<String>);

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
    pub fn read(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        let (recording, warnings) = aurabench_recording::open(path.as_ref(), &Default::default())
            .and_then(|input| input.load())
            .map_err(Error::of)?;
        Ok(Self(recording, warnings))
    }

    /// What was left out, changed or assumed in reading it.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.1.iter().map(String::as_str)
    }

    /// The samples before which the recording broke off.
    pub fn gaps(&self) -> impl Iterator<Item = usize> {
        self.0.header.gaps.iter().map(|gap| self.0.header.samples_in(gap.at_s))
    }

    /// Samples in one second.
    pub fn rate_hz(&self) -> f64 {
        self.0.header.rate_hz
    }

    /// The channels' labels, in order.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.0.header.channels.iter().map(|channel| channel.label.as_str())
    }

    /// One channel by its label or electrode; in microvolts if it is a voltage.
    pub fn channel_uv(&self, label: &str) -> Option<&[f32]> {
        Some(self.0.channel_uv(self.0.header.channel_named(label)?))
    }

    /// In order of onset.
    pub fn events(&self) -> impl Iterator<Item = Event<'_>> {
        self.0.header.events.iter().map(|event| Event {
            label: &event.label,
            onset_s: event.onset_s,
            duration_s: event.duration_s,
        })
    }
}
