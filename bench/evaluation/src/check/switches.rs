//! Trials within which attention switches.

use aurabench_classifiers::{DataLayout, Folds, Pipeline};
use aurabench_support::{Error, Result};
use indexmap::IndexMap;

use super::findings::{Check, Findings};
use super::sounds::milliseconds;
use crate::attention::spans::switches_in;
use crate::part::Part;

/// A trial has one class only until attention switches, and all windows must be of one length. So
/// each ends where the earliest switch of any trial comes. Refuses a pipeline that needs longer.
pub fn end_windows_at_switches(
    parts: &mut [Part],
    classes: &[String],
    pipelines: &IndexMap<String, Pipeline>,
    findings: &mut Findings,
) -> Result<()> {
    let mut window_s = f64::INFINITY;
    for part in parts.iter() {
        for trial in &part.trials {
            if let Some((time_s, _)) = switches_in(&part.recording.header, trial).first() {
                window_s = window_s.min(*time_s);
            }
        }
    }
    if window_s.is_infinite() {
        return Ok(());
    }
    let mut trials = Vec::new();
    let mut labels = Vec::new();
    for part in parts.iter_mut() {
        for trial in &mut part.trials {
            trial.duration_s = window_s;
        }
        // Their places in the recording have been checked already.
        trials.extend(part.trials.iter().map(|trial| trial.timed_from(-1e7)));
        labels.extend(&part.labels);
    }
    let layout = DataLayout {
        header: &parts[0].recording.header,
        duration_s: f64::INFINITY,
        trials: &trials,
        labels: &labels,
        classes,
    };
    let cause = format!(
        "attention switches as early as {} s into a trial",
        milliseconds(window_s)
    );
    for (name, pipeline) in pipelines {
        // So have the folds, which may be files.
        let mut pipeline = pipeline.clone();
        pipeline.validation.folds = Folds::LeaveOneOut;
        pipeline.check(&layout).map_err(|fault| {
            Error::Input(format!(
                "{name}: {cause}, and a trial's decision must come before that: {}",
                fault.message
            ))
        })?;
    }
    findings.warn(
        Check::Window,
        format!("{cause}, so each trial's decision is made on its seconds up to there"),
    );
    Ok(())
}
