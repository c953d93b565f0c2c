//! All listeners of a scenario, in parallel, and what needs them together.

use aurabench_classifiers::{Between, Pipeline};
use aurabench_scenarios::Scenario;
use aurabench_support::{Error, Result};
use rayon::prelude::*;

use crate::decoding::Decisions;
use crate::listener::{Job, Outcome};
use crate::plan::recording_bytes;
use crate::protocol::{BETWEEN, cross_validate};
use crate::results::{Results, Signals};
use crate::{folds, signals};

/// Fewer listeners run at once where their recordings would take more than this.
const RECORDINGS_IN_MEMORY_BYTES: f64 = 3e9;

/// Told how a run goes, from any thread.
pub trait Progress: Sync {
    fn begin(&self, scenario: &str, recordings: usize);
    fn advance(&self);
    fn end(&self);
}

pub(crate) fn run(
    scenario: &Scenario,
    seed: u64,
    null: bool,
    threads: usize,
    progress: &dyn Progress,
    results: &mut Results,
) -> Result<()> {
    let jobs = scenario.conditions.iter().flat_map(|condition| {
        (1..=scenario.subjects).map(move |subject| Job { scenario: &scenario.name, condition, seed, subject, null })
    });
    let jobs: Vec<Job> = jobs.collect();
    let largest_bytes = scenario
        .conditions
        .iter()
        .map(recording_bytes)
        .try_fold(1.0, |most, bytes| bytes.map(|bytes| f64::max(most, bytes)))?;
    let threads = threads.min(jobs.len()).min((RECORDINGS_IN_MEMORY_BYTES / largest_bytes) as usize).max(1);
    let pool = pool(threads)?;
    progress.begin(&scenario.name, jobs.len());
    let run_one = |job: &Job| job.run().inspect(|_| progress.advance());
    let outcomes: Result<Vec<Outcome>> = pool.install(|| jobs.par_iter().with_max_len(1).map(run_one).collect());
    progress.end();

    let listeners = scenario.subjects as usize;
    for (jobs, outcomes) in jobs.chunks(listeners).zip(outcomes?.chunks_mut(listeners)) {
        for (index, (name, pipeline)) in jobs[0].condition.pipelines.iter().enumerate() {
            if pipeline.validation.between_listeners != Between::None && listeners > 1 {
                validate_between(name, pipeline, index, jobs, outcomes)?;
            }
        }
        results.signals.push(grand_average(&jobs[0], outcomes));
        outcomes.iter_mut().for_each(|outcome| results.tables.append(std::mem::take(&mut outcome.tables)));
    }
    Ok(())
}

pub(crate) fn pool(threads: usize) -> Result<rayon::ThreadPool> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|cause| Error::Failure(cause.to_string()))
}

/// Validates on all listeners' trials together, and gives each listener the score of their own.
fn validate_between(
    name: &str,
    pipeline: &Pipeline,
    index: usize,
    jobs: &[Job],
    outcomes: &mut [Outcome],
) -> Result<()> {
    let labels: Vec<usize> = outcomes.iter().flat_map(|outcome| outcome.labels.clone()).collect();
    let trials_each = outcomes[0].labels.len();
    let folds = match pipeline.validation.between_listeners {
        Between::LeaveOneListenerOut => (0..labels.len()).map(|trial| trial / trials_each).collect(),
        _ => folds::assign(&pipeline.validation, &labels),
    };
    let (front_ends, back_end) = (pipeline.front_ends(), pipeline.back_end());
    let mut best = None;
    for (place, front_end) in front_ends.iter().enumerate() {
        let mut pooled = outcomes[0].features[index][place].clone();
        outcomes[1..].iter().for_each(|outcome| pooled.append(&outcome.features[index][place]));
        let validated = cross_validate(&back_end, &pooled, &labels, &folds)?;
        if best.as_ref().is_none_or(|(_, best)| validated.beats(best)) {
            best = Some((front_end, validated));
        }
    }
    let (front_end, validated) = best.expect("a grid has a setting");
    for (listener, (job, outcome)) in jobs.iter().zip(outcomes).enumerate() {
        let own = listener * trials_each..(listener + 1) * trials_each;
        let decisions = Decisions {
            protocol: BETWEEN,
            labels: &labels[own.clone()],
            predicted: &validated.predicted[own.clone()],
            folds: &folds[own],
            grid_size: front_ends.len() * back_end.setting_count(),
            choices: [front_end.choices(), back_end.choices(validated.setting)].concat().join(" "),
        };
        job.task().add_scores(&mut outcome.tables, name, decisions);
    }
    Ok(())
}

fn grand_average(first: &Job, outcomes: &mut [Outcome]) -> Signals {
    let mut response = outcomes[0].response.clone();
    for series in &mut response.curves_mut().series {
        let of_listeners =
            outcomes.iter().flat_map(|outcome| &outcome.response.curves().series).filter(|own| own.name == series.name);
        series.values = signals::average(of_listeners.map(|own| own.values.clone()).collect());
    }
    Signals {
        scenario: first.scenario.into(),
        condition: first.condition.name.clone(),
        listeners: outcomes.len(),
        raw: outcomes[0].raw.take().expect("the first listener has one"),
        response,
    }
}
