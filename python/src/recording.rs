//! Recordings, simulated or read, as plain Python values.

use std::path::PathBuf;

use aurabench_recording::{ChannelKind, Recording};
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
    let channels: Vec<_> =
        header.channels.into_iter().map(|it| (it.label, kind(it.kind), it.unit, it.position)).collect();
    let events: Vec<_> = header.events.into_iter().map(|it| (it.label, it.onset_s, it.duration_s)).collect();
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
    truth: bool,
}

type Named<'py> = Vec<(&'static str, Bound<'py, PyTuple>)>;

/// The recording and then each component, the listener as TOML, and any warning.
#[pyfunction]
pub fn simulate(py: Python<'_>, wanted: Wanted) -> PyResult<(Named<'_>, String, Option<String>)> {
    let (recordings, listener, clipped_share) = interruptible(py, || {
        let scenario = Scenario::load(&Request { sets: wanted.sets, ..Request::named(&wanted.scenario) })?;
        let options = Options { null: wanted.null, seconds: wanted.seconds, ..Options::default() };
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

/// With its warnings.
#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf) -> PyResult<(Bound<'_, PyTuple>, Vec<String>)> {
    let (recording, warnings) = interruptible(py, || aurabench_recording::open(&path, &Default::default())?.load())?;
    Ok((parts(py, recording)?, warnings))
}
