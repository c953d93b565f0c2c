//! All listeners of a scenario, in parallel, and what needs them together.

use aurabench_scenarios::Scenario;
use aurabench_support::Result;
use rayon::prelude::*;

use crate::job::{Job, Outcome};
use crate::limits::recording_bytes;
use crate::progress::{Progress, pool};
use crate::study::Study;
use crate::{between, signals, views};
use aurabench_results::{Results, Signals};

/// Fewer listeners run at once where their recordings would take more than this.
const RECORDINGS_IN_MEMORY_BYTES: f64 = 3e9;

/// Simulates and decodes all of a scenario's listeners, and adds their rows to `results`. `label`
/// names the work in the progress.
pub fn run(
    scenario: &Scenario,
    label: &str,
    study: &Study,
    threads: usize,
    progress: &dyn Progress,
    results: &mut Results,
) -> Result<()> {
    let jobs = scenario.conditions.iter().flat_map(|condition| {
        (1..=scenario.subjects).map(move |subject| Job {
            scenario: &scenario.name,
            condition,
            subject,
            study,
        })
    });
    let jobs: Vec<Job> = jobs.collect();
    let largest_bytes = scenario
        .conditions
        .iter()
        .map(recording_bytes)
        .try_fold(1.0, |most, bytes| bytes.map(|bytes| f64::max(most, bytes)))?;
    let threads = threads
        .min(jobs.len())
        .min((RECORDINGS_IN_MEMORY_BYTES / largest_bytes) as usize)
        .max(1);
    let pool = pool(threads)?;
    progress.begin(label, jobs.len(), "recordings");
    let run_one = |job: &Job| job.run().inspect(|_| progress.advance());
    let outcomes: Result<Vec<Outcome>> =
        pool.install(|| jobs.par_iter().with_max_len(1).map(run_one).collect());
    progress.end();

    let listeners = scenario.subjects as usize;
    for (jobs, outcomes) in jobs.chunks(listeners).zip(outcomes?.chunks_mut(listeners)) {
        pool.install(|| {
            (0..jobs[0].condition.pipelines.len())
                .try_for_each(|index| between::validate(index, jobs, outcomes))
        })?;
        results.signals.push(grand_average(&jobs[0], outcomes));
        outcomes
            .iter_mut()
            .for_each(|outcome| results.tables.append(std::mem::take(&mut outcome.tables)));
    }
    Ok(())
}

fn grand_average(first: &Job, outcomes: &mut [Outcome]) -> Signals {
    let mut response = outcomes[0].response.clone();
    response.curves_mut().series = signals::mean_series(
        outcomes
            .iter()
            .flat_map(|outcome| &outcome.response.curves().series),
    );
    let mut views = views::of_cohort(
        &outcomes
            .iter()
            .map(|outcome| &outcome.views[..])
            .collect::<Vec<_>>(),
    );
    views.sort_by_key(|view| first.condition.figures.get_index_of(&view.name));
    Signals {
        scenario: first.scenario.into(),
        condition: first.condition.name.clone(),
        listeners: outcomes.len(),
        raw: outcomes[0].raw.take().expect("the first listener has one"),
        response,
        views,
    }
}
