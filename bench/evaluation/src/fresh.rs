//! The `fresh` and `cross-session` protocols: a trained pipeline meets new recordings of its listener
//! until its accuracy is known well enough.

use aurabench_classifiers::{Decoder, FrontEnd};
use aurabench_scenarios::IDEAL;
use aurabench_sim::Tap;
use aurabench_support::Error;
use aurabench_support::{Interrupt, Result};

use crate::attention::repeats::{self, Outline};
use crate::check::{Check, Findings};
use crate::decoding::Decoding;
use crate::ideal::Observer;
use crate::job::Job;
use crate::task::Decisions;
use aurabench_results::Protocol;
use aurabench_results::Tables;
use aurabench_results::metrics::accuracy_interval;

/// Days differ more than trials do, so `cross-session` meets at least so many.
const LEAST_LATER_SESSIONS: u32 = 5;

/// A trained pipeline, or the ideal observer, with its decisions on the new recordings so far.
pub(crate) struct FreshTest<'a> {
    name: &'a str,
    protocol: Protocol,
    decider: Decider,
    decisions: Decisions<'static>,
}

enum Decider {
    Trained(FrontEnd, Decoder),
    Ideal(Observer),
}

impl<'a> FreshTest<'a> {
    pub fn trained(
        name: &'a str,
        protocol: Protocol,
        decoding: &mut Decoding,
        tables: &mut Tables,
    ) -> Result<Self> {
        let choice = decoding.choose(protocol, tables)?;
        let candidates = &decoding.candidates;
        Ok(Self {
            name,
            protocol,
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

    pub fn ideal(protocol: Protocol, observer: Observer) -> Self {
        Self {
            name: IDEAL,
            protocol,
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

/// Adds the rows of each test, protocol by protocol. `window_s` is that of the training trials,
/// and `speech` is what they played, if a pipeline takes envelopes.
pub(crate) fn test(
    job: &Job,
    mut fresh_tests: Vec<FreshTest>,
    window_s: f64,
    speech: &[Outline],
    tables: &mut Tables,
) -> Result<()> {
    let task = job.task().ending_at(window_s);
    let mut findings = Findings::default();
    for protocol in [Protocol::Fresh, Protocol::CrossSession] {
        let of_protocol = fresh_tests.extract_if(.., |test| test.protocol == protocol);
        let mut tests: Vec<FreshTest> = of_protocol.collect();
        decide(job, protocol, &mut tests, window_s, speech, &mut findings)?;
        for test in tests {
            let decisions = Decisions {
                protocol: protocol.name(),
                ..test.decisions
            };
            task.add_held_out(tables, test.name, decisions);
        }
    }
    task.add_warnings(tables, findings);
    Ok(())
}

/// All pipelines meet the same recordings in the same order. Each stops by its own interval, so its
/// rows do not depend on which others run.
fn decide(
    job: &Job,
    protocol: Protocol,
    fresh_tests: &mut [FreshTest],
    window_s: f64,
    speech: &[Outline],
    findings: &mut Findings,
) -> Result<()> {
    let task = job.task();
    let is_cross_session = protocol == Protocol::CrossSession;
    let least = if is_cross_session {
        LEAST_LATER_SESSIONS
    } else {
        1
    };
    let precision = job.study.precision_points / 100.0;
    let mut has_room = true;
    for number in 1.. {
        let mut open: Vec<_> = fresh_tests
            .iter_mut()
            .filter(|test| number <= least || !test.is_settled(precision))
            .collect();
        if open.is_empty() {
            break;
        }
        if !has_room {
            let message = format!(
                "the real background has room for {} test recordings, so `{}` ends before its \
                 interval is as narrow as was asked; listener.background.surrogates = true has no end",
                number - 1,
                protocol.name()
            );
            findings.warn(Check::Simulation, message);
            break;
        }
        Interrupt::check()?;
        let simulation = if is_cross_session {
            job.simulation_in(1 + number, 0)?
        } else {
            job.simulation(number)?
        };
        has_room = simulation.spare_recordings() != Some(0);
        let (mut trials, labels) = simulation.header().labelled_trials(task.classes);
        trials
            .iter_mut()
            .for_each(|trial| trial.duration_s = window_s);
        let mut recording = None;
        for FreshTest {
            name,
            decider,
            decisions,
            ..
        } in &mut open
        {
            match decider {
                Decider::Trained(front_end, decoder) => {
                    let recording = match &mut recording {
                        Some(recording) => recording,
                        empty => empty.insert(simulation.record(Tap::Recorded)?.0),
                    };
                    let pipeline = &job.condition.pipelines[*name];
                    // Later recordings take their speech from where the first does.
                    if number == 1 && pipeline.takes_envelopes() {
                        let tested = Outline::of_trials(recording, &trials, task.classes);
                        repeats::refuse_shared(speech, &tested, "the new recordings play")
                            .map_err(Error::in_pipeline(name))?;
                    }
                    decisions.predicted.extend(
                        decoder
                            .predict(&front_end.run(recording, &trials))
                            .map_err(Error::in_pipeline(name))?,
                    );
                }
                Decider::Ideal(observer) => {
                    // It knows each day's cap and state.
                    if is_cross_session {
                        *observer = Observer::new(&simulation)?;
                    }
                    decisions.predicted.extend(
                        observer
                            .decide(&simulation, &labels)?
                            .into_iter()
                            .map(|(decision, _)| decision),
                    );
                }
            }
            decisions.labels.extend(&labels);
            decisions
                .folds
                .resize(decisions.labels.len(), number as usize - 1);
        }
    }
    Ok(())
}
