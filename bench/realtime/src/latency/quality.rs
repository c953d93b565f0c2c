//! Trains the online form of a pipeline, and finds how well and how soon it decides. Nothing here
//! is timed.

use aurabench_classifiers::online::{Model, Online, Verdict};
use aurabench_classifiers::{Decoder, FrontEnd};
use aurabench_recording::{Recording, Trial};
use aurabench_scenarios::Condition;
use aurabench_sim::Phase;
use aurabench_support::{Checked, Error, Result};

use crate::tape::{Player, Tape};

/// The tape runs on for this long, so that the last trial gets through every delay.
const RUN_OUT_S: f64 = 10.0;
const STEP_S: f64 = 0.02;

pub(super) fn blame<T>(name: &str, checked: Checked<T>) -> Result<T> {
    checked.map_err(|fault| Error::Input(format!("{name}: {}: {}", fault.key.join("."), fault.message)))
}

/// Every decision on a tape, with the time in the signal at which it came.
fn replay(tape: &Tape, online: Online) -> Vec<(f64, Verdict)> {
    let (mut player, mut verdicts, mut timed) = (Player::new(tape, online), Vec::new(), Vec::new());
    let step = ((STEP_S * tape.rate_hz) as usize).max(1);
    for end in (step..tape.frames() + (RUN_OUT_S * tape.rate_hz) as usize).step_by(step) {
        player.play_until(end, &mut verdicts);
        timed.extend(verdicts.drain(..).map(|verdict| (end as f64 / tape.rate_hz, verdict)));
    }
    timed
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Quality {
    pub trials: u64,
    pub right_online: u64,
    pub right_offline: u64,
    pub switches: u64,
    /// Of the switches after which the decisions settled.
    pub settled_after_s: Vec<f64>,
}

impl Quality {
    /// `offline` is the pipeline as it was written, where that is not causal.
    pub fn add_accuracy(
        &mut self,
        (model, online): (&Model, Online),
        offline: Option<&(FrontEnd, Decoder)>,
        (recording, tape): (&Recording, &Tape),
    ) -> Result<()> {
        let ((trials, labels), verdicts) = (trials_of(recording, model), replay(tape, online));
        let of_trial = |trial: &Trial| verdicts.iter().find(|(_, it)| it.is_trial && it.onset_s == trial.onset_s);
        let right = |classes: Vec<Option<usize>>| {
            classes.iter().zip(&labels).filter(|(it, label)| **it == Some(**label)).count() as u64
        };
        self.trials += trials.len() as u64;
        self.right_online += right(trials.iter().map(|trial| Some(of_trial(trial)?.1.decision.class)).collect());
        if let Some((front_end, decoder)) = offline {
            self.right_offline +=
                right(decoder.predict(&front_end.run(recording, &trials))?.iter().map(|it| Some(it.class)).collect());
        }
        Ok(())
    }

    /// The recording is one of [`back_to_back`].
    pub fn add_switches(&mut self, (model, online): (&Model, Online), (recording, tape): (&Recording, &Tape)) {
        let (trials, labels) = trials_of(recording, model);
        let sliding: Vec<_> = replay(tape, online).into_iter().filter(|(_, verdict)| !verdict.is_trial).collect();
        for trial in (1..trials.len()).filter(|&trial| labels[trial] != labels[trial - 1]) {
            self.switches += 1;
            self.settled_after_s.extend(settling_s(&sliding, &trials[trial], labels[trial]));
        }
    }
}

fn trials_of(recording: &Recording, model: &Model) -> (Vec<Trial>, Vec<usize>) {
    let (mut trials, labels) = recording.header.labelled_trials(&model.classes);
    trials.iter_mut().for_each(|trial| trial.duration_s = model.window_s);
    (trials, labels)
}

/// The experiment with nothing between its trials, so that attention switches from one class
/// straight to another. A sliding window would otherwise read the class from the cue.
pub(super) fn back_to_back(condition: &Condition) -> Condition {
    let mut changed = condition.clone();
    let paradigm = &mut changed.setup.paradigm;
    paradigm.phases.retain(|phase| phase.decode);
    if let [Phase { duration_s: Some(duration_s), .. }] = &mut paradigm.phases[..] {
        *duration_s /= std::mem::replace(&mut paradigm.trials_per_block, 1) as f64;
    }
    changed
}

/// From a trial's start to the first sliding decision that is right, as are all the later ones up
/// to the window that covers the trial. Only windows that reach into the trial count.
fn settling_s(sliding: &[(f64, Verdict)], trial: &Trial, label: usize) -> Option<f64> {
    let first = sliding.partition_point(|(_, it)| it.onset_s + trial.duration_s <= trial.onset_s + 1e-9);
    let end = sliding.partition_point(|(_, it)| it.onset_s <= trial.onset_s + 1e-9);
    let settled = sliding[first..end].iter().rev().take_while(|(_, it)| it.decision.class == label).last();
    settled.map(|(time_s, _)| time_s - trial.onset_s)
}

#[cfg(test)]
mod tests {
    use aurabench_classifiers::Decision;

    use super::*;

    #[test]
    fn a_switch_has_settled_when_no_wrong_decision_follows() {
        let trial = Trial { onset_s: 10.0, duration_s: 5.0, stimuli: Vec::new() };
        // Windows of 5 s that start at 4, 5, … s, each decided 0.25 s after its end.
        let settling = |classes: [usize; 8]| {
            let verdict = |(class, onset_s): (usize, u8)| {
                let onset_s = f64::from(onset_s);
                (
                    onset_s + 5.25,
                    Verdict { decision: Decision { class, ..Decision::default() }, onset_s, is_trial: false },
                )
            };
            settling_s(&classes.into_iter().zip(4..).map(verdict).collect::<Vec<_>>(), &trial, 1)
        };
        assert_eq!(settling([0, 0, 1, 0, 1, 1, 1, 0]), Some(3.25));
        assert_eq!(settling([1; 8]), Some(1.25));
        assert_eq!(settling([1, 1, 1, 1, 1, 1, 0, 1]), None);
    }
}
