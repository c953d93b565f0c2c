//! Refuses work that is too large, before any of it starts.

use aurabench_results::Protocol;
use aurabench_scenarios::{Condition, Scenario};
use aurabench_sim::{Evidence, Options};
use aurabench_support::arguments::{PRECISION_ARG, SUBJECTS_ARG};
use aurabench_support::{Error, Result};

use crate::job::Job;
use crate::study::Study;

/// Decisions that one scenario's tables may hold.
const MAX_PREDICTIONS: f64 = 2e7;

/// The memory that one listener's recording takes; an error past the limit.
pub fn recording_bytes(condition: &Condition) -> Result<f64> {
    condition
        .simulation(0, 1, Options::default())?
        .recording_bytes()
}

/// Refuses a condition that is too large, or whose pipelines cannot work under the protocols.
pub(crate) fn check_limits(
    scenario: &Scenario,
    condition: &Condition,
    study: &Study,
) -> Result<()> {
    recording_bytes(condition)?;
    let trials = condition.setup.decision_count() as f64;
    let pipelines = condition.pipelines.len() + usize::from(study.ideal);
    // An accuracy of one half needs most.
    let of_protocol = |&protocol: &Protocol| {
        trials
            + if protocol.tests_new_recordings() {
                (100.0 / study.precision_points).powi(2)
            } else {
                0.0
            }
    };
    let of_one: f64 = study.protocols.iter().map(of_protocol).sum();
    let predictions =
        of_one * f64::from(scenario.subjects) * (pipelines * scenario.conditions.len()) as f64;
    if predictions > MAX_PREDICTIONS {
        let remedy = format!("lower {SUBJECTS_ARG} or paradigm.trials, or raise {PRECISION_ARG}");
        return Err(Error::Input(format!(
            "the run would make {predictions:.0} decisions, and the limit is {MAX_PREDICTIONS}; {remedy}"
        )));
    }
    scenario.check_pooled(condition, 1)?;
    if study.protocols.contains(&Protocol::CrossSubject) {
        let explain = |fault: &dyn std::fmt::Display| {
            Error::Input(format!(
                "`cross-subject` trains on all other listeners together: {fault}"
            ))
        };
        if scenario.subjects < 2 {
            return Err(explain(&format!(
                "use {}",
                SUBJECTS_ARG.with("2 or more", "of 2 or more")
            )));
        }
        if condition.setup.listeners_share_samples(scenario.subjects) {
            let remedy =
                format!("give each a real background of their own, or lower {SUBJECTS_ARG}");
            return Err(explain(&remedy));
        }
        scenario
            .check_pooled(condition, scenario.subjects as usize)
            .map_err(|fault| explain(&fault))?;
    }
    if condition.setup.twin.is_some() && study.protocols == [Protocol::CrossSession] {
        return Err(Error::Input(
            "a twin mimics one session, and has no `cross-session`; use `fresh`".into(),
        ));
    }
    // Each real background must hold a training recording, and one to test on where that is needed.
    let needs_second = study.protocols.iter().any(|p| p.tests_new_recordings());
    let files = condition.setup.background_files().len() as u32;
    for subject in 1..=files.min(scenario.subjects) {
        let job = Job {
            scenario: &scenario.name,
            condition,
            subject,
            study,
        };
        job.simulation(needs_second.into())?;
    }
    if study.ideal {
        Evidence::new(&condition.simulation(0, 1, Options::default())?)?;
    }
    Ok(())
}
