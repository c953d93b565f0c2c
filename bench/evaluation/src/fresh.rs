//! The `fresh` protocol: a trained pipeline meets new recordings of its listener until its accuracy
//! is known well enough.

use aurabench_classifiers::{Decoder, FrontEnd};
use aurabench_scenarios::IDEAL;
use aurabench_sim::Tap;
use aurabench_support::Error;
use aurabench_support::{Interrupt, Result};

use crate::decoding::Decoding;
use crate::ideal::Observer;
use crate::job::Job;
use crate::task::Decisions;
use aurabench_results::Protocol;
use aurabench_results::Tables;
use aurabench_results::metrics::accuracy_interval;

/// A trained pipeline, or the ideal observer, with its decisions on the new recordings so far.
pub(crate) struct FreshTest<'a> {
    name: &'a str,
    decider: Decider,
    decisions: Decisions<'static>,
}

enum Decider {
    Trained(FrontEnd, Decoder),
    Ideal(Observer),
}

impl<'a> FreshTest<'a> {
    pub fn trained(name: &'a str, decoding: &mut Decoding, tables: &mut Tables) -> Result<Self> {
        let choice = decoding.choose(tables)?;
        let candidates = &decoding.candidates;
        Ok(Self {
            name,
            decider: Decider::Trained(
                candidates.front_ends[choice.0].clone(),
                decoding.train(choice)?,
            ),
            decisions: Decisions {
                training_trials: candidates.trained_trials(
                    choice,
                    &decoding.labels,
                    &decoding.all_trials(),
                ),
                stops_early: candidates.stops_early(),
                grid_size: candidates.count(),
                choices: candidates.describe(choice),
                ..Decisions::default()
            },
        })
    }

    pub fn ideal(observer: Observer) -> Self {
        Self {
            name: IDEAL,
            decider: Decider::Ideal(observer),
            decisions: Decisions {
                grid_size: 1,
                ..Decisions::default()
            },
        }
    }

    fn is_settled(&self, precision: f64) -> bool {
        let Decisions {
            labels, predicted, ..
        } = &self.decisions;
        let correct = predicted
            .iter()
            .zip(labels)
            .filter(|(decision, label)| decision.class == **label)
            .count();
        let accuracy = correct as f64 / labels.len() as f64;
        accuracy_interval(correct as u64, labels.len() as u64)
            .iter()
            .all(|end| (end - accuracy).abs() <= precision)
    }
}

/// All pipelines meet the same recordings in the same order. Each stops by its own interval, so its
/// rows do not depend on which others run. `window_s` is that of the training trials.
pub(crate) fn test(
    job: &Job,
    mut fresh_tests: Vec<FreshTest>,
    window_s: f64,
    tables: &mut Tables,
) -> Result<()> {
    let task = job.task();
    for session in 1.. {
        let mut open: Vec<_> = fresh_tests
            .iter_mut()
            .filter(|test| !test.is_settled(job.study.precision_points / 100.0))
            .collect();
        if open.is_empty() {
            break;
        }
        Interrupt::check()?;
        let simulation = job.simulation(session)?;
        let (mut trials, labels) = simulation.header().labelled_trials(task.classes);
        trials
            .iter_mut()
            .for_each(|trial| trial.duration_s = window_s);
        let mut recording = None;
        for FreshTest {
            name,
            decider,
            decisions,
        } in &mut open
        {
            match decider {
                Decider::Trained(front_end, decoder) => {
                    let recording = match &mut recording {
                        Some(recording) => recording,
                        empty => empty.insert(simulation.record(Tap::Recorded)?.0),
                    };
                    decisions.predicted.extend(
                        decoder
                            .predict(&front_end.run(recording, &trials))
                            .map_err(Error::in_pipeline(name))?,
                    );
                }
                Decider::Ideal(observer) => decisions.predicted.extend(
                    observer
                        .decide(&simulation, &labels)?
                        .into_iter()
                        .map(|(decision, _)| decision),
                ),
            }
            decisions.labels.extend(&labels);
            decisions
                .folds
                .resize(decisions.labels.len(), session as usize - 1);
        }
    }
    for FreshTest {
        name, decisions, ..
    } in fresh_tests
    {
        task.add_held_out(
            tables,
            name,
            Decisions {
                protocol: Protocol::Fresh.name(),
                ..decisions
            },
        );
    }
    Ok(())
}
