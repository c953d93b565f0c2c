//! The validations that need all listeners' trials together.

use aurabench_classifiers::{Between, Features};
use aurabench_support::Error;
use aurabench_support::Result;
use rayon::prelude::*;

use crate::attention::repeats;
use crate::job::{Job, Outcome};
use crate::protocol::{self, Candidates, Overlaps, Split, Validated};
use crate::task::Decisions;
use aurabench_results::{BETWEEN, Protocol};

/// The other listeners go into this many groups to choose a setting.
const INNER_FOLDS: usize = 3;

/// Gives each listener the score of their own trials, for the pipeline at `index`.
pub(crate) fn validate(index: usize, jobs: &[Job], outcomes: &mut [Outcome]) -> Result<()> {
    let (name, pipeline) = jobs[0]
        .condition
        .pipelines
        .get_index(index)
        .expect("a pipeline of the condition");
    let of_listeners = outcomes
        .iter_mut()
        .map(|outcome| std::mem::take(&mut outcome.features[index]));
    let join = |mut all: Vec<Features>, more: Vec<Features>| {
        all.iter_mut()
            .zip(&more)
            .for_each(|(all, more)| all.append(more));
        all
    };
    let pooled = of_listeners.reduce(join).unwrap_or_default();
    let setup = &jobs[0].condition.setup;
    if pooled.is_empty() || jobs.len() < 2 || setup.listeners_share_samples(jobs.len() as u32) {
        return Ok(());
    }
    // Listeners who are played the same files all share speech, so two of them tell.
    if pipeline.takes_envelopes() {
        repeats::refuse_shared(
            &outcomes[0].speech,
            &outcomes[1].speech,
            "other listeners hear",
        )
        .map_err(Error::in_pipeline(name))?;
    }
    let labels: Vec<usize> = outcomes
        .iter()
        .flat_map(|outcome| outcome.labels.clone())
        .collect();
    let listeners: Vec<usize> = outcomes
        .iter()
        .enumerate()
        .flat_map(|(place, outcome)| vec![place; outcome.labels.len()])
        .collect();
    let one_out = protocol::across(
        &(0..labels.len()).collect::<Vec<_>>(),
        &listeners,
        usize::MAX,
    );
    let candidates = Candidates::new(pipeline, pooled);
    let decisions =
        |protocol, validated: &Validated, splits: &[Split], trained: &[f64], listener: usize| {
            let of_listener = |(train, test): &Split| {
                (
                    train.clone(),
                    test.iter()
                        .copied()
                        .filter(|&trial| listeners[trial] == listener)
                        .collect(),
                )
            };
            Decisions {
                grid_size: candidates.count(),
                choices: candidates.describe(validated.choice),
                stops_early: candidates.stops_early(),
                ..Decisions::of(
                    protocol,
                    &labels,
                    &validated.predicted,
                    &splits.iter().map(of_listener).collect::<Vec<_>>(),
                    trained,
                )
            }
        };
    if jobs[0].has_published_between(pipeline) {
        let is_pooled = pipeline.validation.between_listeners == Between::Pooled;
        let splits = if is_pooled {
            protocol::published(&pipeline.validation, &labels)
        } else {
            one_out.clone()
        };
        let validated = candidates
            .best(&labels, &splits)
            .map_err(Error::in_pipeline(name))?;
        let trained = candidates.trained_in_folds(&validated, &labels, &splits);
        for (listener, (job, outcome)) in jobs.iter().zip(outcomes.iter_mut()).enumerate() {
            job.task().ending_at(outcome.window_s).add_scores(
                &mut outcome.tables,
                name,
                decisions(BETWEEN, &validated, &splits, &trained, listener),
            );
        }
    }
    if !jobs[0].study.protocols.contains(&Protocol::CrossSubject) {
        return Ok(());
    }
    let inner = |train: &[usize]| match jobs.len() {
        2 => Overlaps::none(labels.len()).inner(train, &labels),
        _ => protocol::across(train, &listeners, INNER_FOLDS),
    };
    outcomes
        .par_iter_mut()
        .enumerate()
        .try_for_each(|(listener, outcome)| {
            let split = &one_out[listener..=listener];
            let validated = candidates
                .nested(&labels, split, inner)
                .map_err(Error::in_pipeline(name))?;
            let trained = candidates.trained_in_folds(&validated, &labels, split);
            let decisions = decisions(
                Protocol::CrossSubject.name(),
                &validated,
                split,
                &trained,
                listener,
            );
            jobs[listener]
                .task()
                .ending_at(outcome.window_s)
                .add_held_out(&mut outcome.tables, name, decisions);
            Ok(())
        })
}
