//! Recordings, simulated or read, as plain Python values.

use std::path::PathBuf;

use aurabench::__bindings::{self, ChannelKind, Samples};
use aurabench::{Reading, Simulate};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::values::to_python;
use crate::work::interruptible;

/// Samples, rate, channels, events and gaps.
fn parts(py: Python<'_>, recording: Samples) -> PyResult<Bound<'_, PyTuple>> {
    let (header, samples_uv) = recording.into_parts();
    let kind = |kind| match kind {
        ChannelKind::Eeg => "eeg",
        ChannelKind::Eog => "eog",
        ChannelKind::Trigger => "stim",
        _ => "misc",
    };
    let gaps: Vec<usize> = header
        .gaps
        .iter()
        .map(|gap| header.samples_in(gap.at_s))
        .collect();
    let channels: Vec<_> = header
        .channels
        .into_iter()
        .map(|channel| {
            (
                channel.label,
                kind(channel.kind),
                channel.unit,
                channel.position,
                channel.is_bad,
            )
        })
        .collect();
    let events: Vec<_> = header
        .events
        .into_iter()
        .map(|event| {
            (
                event.label,
                event.onset_s,
                event.duration_s,
                event.marker_type,
            )
        })
        .collect();
    (
        samples_uv.into_pyarray(py),
        header.rate_hz,
        channels,
        events,
        gaps,
    )
        .into_pyobject(py)
}

/// The arguments of Python's `simulate`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SimulateArguments {
    scenario: String,
    sets: Vec<(String, String)>,
    condition: Option<String>,
    seed: u64,
    subject: u32,
    session: u32,
    seconds: Option<f64>,
    null: bool,
    no_attention: bool,
    truth: bool,
}

impl SimulateArguments {
    fn to_simulate(&self) -> Simulate {
        let mut simulate = Simulate::new(&self.scenario)
            .seed(self.seed)
            .subject(self.subject)
            .session(self.session);
        simulate = self
            .sets
            .iter()
            .fold(simulate, |simulate, (key, value)| simulate.set(key, value));
        simulate = self
            .condition
            .iter()
            .fold(simulate, |simulate, name| simulate.condition(name));
        simulate = self.seconds.into_iter().fold(simulate, Simulate::seconds);
        if self.null {
            simulate = simulate.null();
        }
        if self.no_attention {
            simulate = simulate.no_attention();
        }
        simulate
    }
}

/// The recording, each component by its name, the listener's values, and any warnings.
#[pyfunction]
pub fn simulate(py: Python<'_>, arguments: SimulateArguments) -> PyResult<Bound<'_, PyTuple>> {
    let simulated = interruptible(py, || {
        __bindings::simulate(&arguments.to_simulate(), arguments.truth)
    })?;
    let truth = simulated
        .truth
        .into_iter()
        .map(|(name, component)| Ok((name, parts(py, component)?)));
    let truth = truth.collect::<PyResult<Vec<_>>>()?;
    (
        parts(py, simulated.recorded)?,
        truth,
        to_python(py, &simulated.listener)?,
        simulated.warnings,
    )
        .into_pyobject(py)
}

/// The arguments of Python's `read`, which have the names of the command's flags.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ReadArguments {
    channels: Vec<String>,
    sample_rate: Option<f64>,
    unit: Option<String>,
    stream: Option<String>,
    board: Option<String>,
    bridge_gaps: Option<f64>,
    channel_names: Vec<String>,
    channel_kind: Vec<(String, String)>,
    trigger_channel: Option<String>,
    trigger_mask: Option<u32>,
}

impl ReadArguments {
    fn to_reading(&self) -> Reading {
        let mut reading = Reading::new()
            .channels(&self.channels)
            .channel_names(&self.channel_names);
        reading = self
            .channel_kind
            .iter()
            .fold(reading, |reading, (name, kind)| {
                reading.channel_kind(name, kind)
            });
        reading = self
            .sample_rate
            .into_iter()
            .fold(reading, Reading::sample_rate);
        reading = self
            .bridge_gaps
            .into_iter()
            .fold(reading, Reading::bridge_gaps);
        reading = self
            .trigger_mask
            .into_iter()
            .fold(reading, Reading::trigger_mask);
        reading = self
            .unit
            .as_deref()
            .into_iter()
            .fold(reading, Reading::unit);
        reading = self
            .stream
            .as_deref()
            .into_iter()
            .fold(reading, Reading::stream);
        reading = self
            .board
            .as_deref()
            .into_iter()
            .fold(reading, Reading::board);
        self.trigger_channel
            .as_deref()
            .into_iter()
            .fold(reading, Reading::trigger_channel)
    }
}

/// The recording, with its warnings.
#[pyfunction]
pub fn read(
    py: Python<'_>,
    path: PathBuf,
    arguments: ReadArguments,
) -> PyResult<(Bound<'_, PyTuple>, Vec<String>)> {
    let (samples, warnings) =
        __bindings::into_parts(interruptible(py, || arguments.to_reading().read(path))?);
    Ok((parts(py, samples)?, warnings))
}
