//! How well and how soon a pipeline decides when it gets its samples block by block.

use aurabench_classifiers::online::{Model, Online, Verdict};
use aurabench_classifiers::{Decision, Decoder, FrontEnd};
use aurabench_dsp::median;
use aurabench_recording::{Recording, Trial};
use aurabench_scenarios::Condition;
use aurabench_sim::Phase;
use aurabench_support::Result;

use crate::tape::{Player, Tape};

/// The tape runs on for this long, so that the last trial gets through every delay.
const RUN_OUT_S: f64 = 10.0;
/// The tape is played in blocks of this length, which is how exactly a decision's time is known.
const STEP_S: f64 = 0.02;
/// Two margins are alike within this share of their size, or of the median margin if that is more.
const MARGIN_TOLERANCE: f64 = 0.01;

/// Every decision on a tape, with the time in the signal at which it came.
fn replay(tape: &Tape, online: Online) -> Result<Vec<(f64, Verdict)>> {
    let mut player = Player::new(tape, online);
    let mut verdicts = Vec::new();
    let mut timed = Vec::new();
    let step = ((STEP_S * tape.rate_hz) as usize).max(1);
    for end in (step..tape.frames() + (RUN_OUT_S * tape.rate_hz) as usize).step_by(step) {
        player.play_until(end, &mut verdicts);
        timed.extend(
            verdicts
                .drain(..)
                .map(|verdict| (end as f64 / tape.rate_hz, verdict)),
        );
    }
    player.online.check()?;
    Ok(timed)
}

/// The forms of a pipeline that decide whole recordings, for comparison with its online form.
#[derive(Default)]
pub(super) struct OfflineForms {
    /// The pipeline as it was written, where that is not causal.
    pub written: Option<(FrontEnd, Decoder)>,
    /// Its causal form, where it has a step from outside. The conformance test holds the built-in
    /// steps equal online and offline, but nothing vouches for such a step.
    pub causal: Option<(FrontEnd, Decoder)>,
}

/// How many trials are undecided online, or decided for another class or by another margin.
fn count_unlike(online: &[Option<Decision>], offline: &[Decision]) -> u64 {
    let usual_margin = median(offline.iter().map(|decision| decision.margin));
    let is_alike = |online: Decision, offline: &Decision| {
        let tolerance = MARGIN_TOLERANCE * usual_margin.max(offline.margin);
        online.class == offline.class && (online.margin - offline.margin).abs() <= tolerance
    };
    let pairs = online.iter().zip(offline);
    pairs
        .filter(|(online, offline)| !online.is_some_and(|online| is_alike(online, offline)))
        .count() as u64
}

/// One pipeline's counts over all test recordings.
#[derive(Debug, Default, PartialEq)]
pub(super) struct OnlineScores {
    /// The trials on which accuracy was measured.
    pub trials: u64,
    /// The trials that the online form decided right.
    pub right_online: u64,
    /// The trials that the offline form decided right; 0 where there is no such form.
    pub right_offline: u64,
    /// The trials that [`OfflineForms::causal`] decided otherwise than the online form.
    pub unlike_offline: u64,
    /// The changes of class from one trial to the next.
    pub switches: u64,
    /// The time to settle of each switch after which the decisions did settle.
    pub settled_after_s: Vec<f64>,
}

impl OnlineScores {
    /// Counts the trials of a recording that are decided right. `tape` holds that recording.
    pub fn add_accuracy(
        &mut self,
        model: &Model,
        online: Online,
        offline: &OfflineForms,
        recording: &Recording,
        tape: &Tape,
    ) -> Result<()> {
        let (trials, labels) = trials_of(recording, model);
        let verdicts = replay(tape, online)?;
        let decision_on = |trial: &Trial| {
            let mut verdicts = verdicts.iter().map(|(_, verdict)| verdict);
            let verdict =
                verdicts.find(|verdict| verdict.is_trial && verdict.onset_s == trial.onset_s)?;
            Some(verdict.decision)
        };
        let decided_online: Vec<Option<Decision>> = trials.iter().map(decision_on).collect();
        let decide = |(front_end, decoder): &(FrontEnd, Decoder)| {
            decoder.predict(&front_end.run(recording, &trials))
        };
        let as_written = offline.written.as_ref().map(decide).transpose()?;
        let as_causal = offline.causal.as_ref().map(decide).transpose()?;
        if let Some(decisions) = &as_causal {
            self.unlike_offline += count_unlike(&decided_online, decisions);
        }
        let decided_offline = as_written.or(as_causal);
        for (trial, &label) in labels.iter().enumerate() {
            self.trials += 1;
            if decided_online[trial].is_some_and(|decision| decision.class == label) {
                self.right_online += 1;
            }
            if decided_offline
                .as_ref()
                .is_some_and(|decisions| decisions[trial].class == label)
            {
                self.right_offline += 1;
            }
        }
        Ok(())
    }

    /// Times each change of class in a recording of a [`back_to_back`] condition, which `tape`
    /// holds.
    pub fn add_switches(
        &mut self,
        model: &Model,
        online: Online,
        recording: &Recording,
        tape: &Tape,
    ) -> Result<()> {
        let (trials, labels) = trials_of(recording, model);
        let sliding: Vec<_> = replay(tape, online)?
            .into_iter()
            .filter(|(_, verdict)| !verdict.is_trial)
            .collect();
        for trial in (1..trials.len()).filter(|&trial| labels[trial] != labels[trial - 1]) {
            self.switches += 1;
            self.settled_after_s
                .extend(settling_s(&sliding, &trials[trial], labels[trial]));
        }
        Ok(())
    }
}

fn trials_of(recording: &Recording, model: &Model) -> (Vec<Trial>, Vec<usize>) {
    let (mut trials, labels) = recording.header.labelled_trials(&model.classes);
    trials
        .iter_mut()
        .for_each(|trial| trial.duration_s = model.window_s);
    (trials, labels)
}

/// The experiment with nothing between its trials, so that attention switches from one class
/// straight to another. A sliding window would otherwise read the class from the cue.
pub(super) fn back_to_back(condition: &Condition) -> Condition {
    let mut changed = condition.clone();
    let paradigm = &mut changed.setup.paradigm;
    paradigm.phases.retain(|phase| phase.decode);
    // A switch within a trial would count as a decision that never settles.
    for phase in &mut paradigm.phases {
        phase.switch_s = None;
    }
    // A shorter phase may have no room for a stream's rare sounds.
    if let [
        Phase {
            duration_s: Some(duration_s),
            streams,
            ..
        },
    ] = &mut paradigm.phases[..]
        && streams.is_empty()
    {
        *duration_s /= paradigm.trials_per_block as f64;
        paradigm.trials_per_block = 1;
    }
    changed
}

/// From a trial's start to the first sliding decision that is right, as are all the later ones up
/// to the window that covers the trial. Only windows that reach into the trial count.
fn settling_s(sliding: &[(f64, Verdict)], trial: &Trial, label: usize) -> Option<f64> {
    let first = sliding
        .partition_point(|(_, verdict)| verdict.onset_s + trial.duration_s <= trial.onset_s + 1e-9);
    let end = sliding.partition_point(|(_, verdict)| verdict.onset_s <= trial.onset_s + 1e-9);
    let settled = sliding[first..end]
        .iter()
        .rev()
        .take_while(|(_, verdict)| verdict.decision.class == label)
        .last();
    settled.map(|(time_s, _)| time_s - trial.onset_s)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_switch_has_settled_when_no_wrong_decision_follows() {
        let trial = Trial {
            onset_s: 10.0,
            duration_s: 5.0,
            stimuli: Vec::new(),
        };
        // Windows of 5 s that start at 4, 5, … s, each decided 0.25 s after its end.
        let settling = |classes: [usize; 8]| {
            let verdict = |(class, onset_s): (usize, u8)| {
                let onset_s = f64::from(onset_s);
                (
                    onset_s + 5.25,
                    Verdict {
                        decision: Decision {
                            class,
                            ..Decision::default()
                        },
                        onset_s,
                        is_trial: false,
                    },
                )
            };
            settling_s(
                &classes
                    .into_iter()
                    .zip(4..)
                    .map(verdict)
                    .collect::<Vec<_>>(),
                &trial,
                1,
            )
        };
        assert_eq!(settling([0, 0, 1, 0, 1, 1, 1, 0]), Some(3.25));
        assert_eq!(settling([1; 8]), Some(1.25));
        assert_eq!(settling([1, 1, 1, 1, 1, 1, 0, 1]), None);
    }
}
