//! Recordings, simulated or read, as plain Python values.

use std::path::PathBuf;

use aurabench_recording::{ChannelKind, ReadOptions, Recording};
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Tap};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::work::interruptible;

/// Samples, rate, channels, events and gaps.
fn parts(py: Python<'_>, recording: Recording) -> PyResult<Bound<'_, PyTuple>> {
    let (header, samples_uv) = recording.into_parts();
    let kind = |kind| match kind {
        ChannelKind::Eeg => "eeg",
        ChannelKind::Eog => "eog",
        ChannelKind::Trigger => "stim",
        _ => "misc",
    };
    let gaps: Vec<usize> = header.gaps.iter().map(|gap| header.samples_in(gap.at_s)).collect();
    let channels: Vec<_> = header
        .channels
        .into_iter()
        .map(|channel| (channel.label, kind(channel.kind), channel.unit, channel.position, channel.is_bad))
        .collect();
    let events: Vec<_> = header
        .events
        .into_iter()
        .map(|event| (event.label, event.onset_s, event.duration_s, event.marker_type))
        .collect();
    (samples_uv.into_pyarray(py), header.rate_hz, channels, events, gaps).into_pyobject(py)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Wanted {
    scenario: String,
    sets: Vec<String>,
    condition: Option<String>,
    seed: u64,
    subject: u32,
    seconds: Option<f64>,
    null: bool,
    no_attention: bool,
    truth: bool,
}

type Named<'py> = Vec<(&'static str, Bound<'py, PyTuple>)>;

/// The recording and then each component, the listener as TOML, and any warning.
#[pyfunction]
pub fn simulate(py: Python<'_>, wanted: Wanted) -> PyResult<(Named<'_>, String, Option<String>)> {
    let (recordings, listener, clipped_share) = interruptible(py, || {
        let scenario = Scenario::load(&Request::named(&wanted.scenario).with_sets(wanted.sets))?;
        let options = Options { null: wanted.null, no_attention: wanted.no_attention, seconds: wanted.seconds };
        let simulation =
            scenario.condition(wanted.condition.as_deref())?.simulation(wanted.seed, wanted.subject, options)?;
        let components = if wanted.truth { simulation.components() } else { Vec::new() };
        let values =
            ((1 + components.len()) * simulation.header().channels.len()) as f64 * simulation.sample_count() as f64;
        Recording::bytes_for(values, "lower `seconds`, or leave out the truth")?;
        let (recorded, clipped_share) = simulation.record(Tap::Recorded)?;
        let mut recordings = vec![("", recorded)];
        for component in components {
            recordings.push((component.name(), simulation.record(Tap::Truth(component))?.0));
        }
        Ok((recordings, toml::to_string(simulation.listener()).expect("plain numbers"), clipped_share))
    })?;
    let named = recordings.into_iter().map(|(name, recording)| Ok((name, parts(py, recording)?)));
    Ok((named.collect::<PyResult<_>>()?, listener, aurabench_reports::clipping_warning(clipped_share)))
}

/// The arguments of Python's `read`, which have the names of the command's flags.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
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

impl From<Reading> for ReadOptions {
    fn from(reading: Reading) -> Self {
        Self {
            rate_hz: reading.sample_rate,
            unit: reading.unit,
            stream: reading.stream,
            channels: reading.channels,
            board: reading.board,
            bridge_gaps_s: reading.bridge_gaps,
            channel_names: reading.channel_names,
            channel_kinds: reading.channel_kind,
            trigger_channel: reading.trigger_channel,
            trigger_mask: reading.trigger_mask,
        }
    }
}

/// The recording, with its warnings.
#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<(Bound<'_, PyTuple>, Vec<String>)> {
    let options = reading.into();
    let (recording, warnings) = interruptible(py, || aurabench_recording::open(&path, &options)?.load())?;
    Ok((parts(py, recording)?, warnings))
}
