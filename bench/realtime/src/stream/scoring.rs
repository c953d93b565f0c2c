//! Scores the decisions that a user's program sends back.

use aurabench_support::parse_number;
use serde::Serialize;

use aurabench_results::metrics::accuracy_interval;
use aurabench_results::sheet::Sheet;
use aurabench_results::statistics::percentile;

/// A row of `decisions.csv`: a trial that was to be decided.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Answer {
    /// The trial's number, counted from 1 among all trials.
    pub trial: usize,
    /// The trial's class.
    pub truth: String,
    /// The class that was sent back; empty if none came.
    pub predicted: String,
    /// From the sending of the window's last sample; negative for a decision that came sooner.
    pub round_trip_ms: Option<f64>,
}

/// A trial whose whole window was sent.
pub(super) struct SentTrial {
    /// The trial's class.
    pub class: String,
    /// When its first sample was sent, on the clock of Lab Streaming Layer.
    pub start_s: f64,
    /// When its last sample was sent, on the same clock.
    pub end_s: f64,
}

/// The decisions of a user's program, matched to the trials.
#[derive(Debug, Default, PartialEq)]
pub struct Scored {
    /// One for each trial that was to be decided.
    pub answers: Vec<Answer>,
    /// Decisions that named no class or no trial.
    pub unusable: Vec<String>,
}

/// `CLASS` answers the last trial whose window had ended, and `N:CLASS` trial N once it has begun.
/// The first answer counts. The first `unscored` trials are for training.
pub(super) fn score(trials: &[SentTrial], unscored: usize, decisions: &[(f64, String)]) -> Scored {
    let blank = |(trial, sent): (usize, &SentTrial)| Answer {
        trial,
        truth: sent.class.clone(),
        ..Answer::default()
    };
    let mut scored = Scored {
        answers: (1..).zip(trials).map(blank).collect(),
        unusable: Vec::new(),
    };
    let class_of = |text: &str| {
        let mut classes = trials.iter().map(|trial| &trial.class);
        classes
            .clone()
            .find(|&class| class == text.trim())
            .or(classes.find(|class| class.eq_ignore_ascii_case(text.trim())))
    };
    for (time_s, text) in decisions {
        let plain = || {
            Some((
                trials.iter().rposition(|trial| trial.end_s <= *time_s)?,
                class_of(text)?,
            ))
        };
        let numbered = || {
            let (number, class) = text.split_once(':')?;
            let trial = (parse_number(number).filter(|number| number.fract() == 0.0)? as usize)
                .checked_sub(1)?;
            (trials.get(trial)?.start_s <= *time_s).then_some((trial, class_of(class)?))
        };
        match plain().or_else(numbered) {
            Some((trial, class)) if scored.answers[trial].round_trip_ms.is_none() => {
                scored.answers[trial].predicted = class.clone();
                scored.answers[trial].round_trip_ms = Some(1000.0 * (time_s - trials[trial].end_s));
            }
            Some(_) => {}
            None => scored.unusable.push(text.clone()),
        }
    }
    scored.answers.drain(..unscored.min(trials.len()));
    scored
}

impl Scored {
    /// The accuracy and the round-trip times, as a table.
    pub fn sheet(&self) -> Sheet {
        let trips_ms: Vec<f64> = self
            .answers
            .iter()
            .filter_map(|answer| answer.round_trip_ms)
            .collect();
        let trials = self.answers.len();
        let right = self
            .answers
            .iter()
            .filter(|answer| answer.predicted == answer.truth)
            .count();
        let [low, high] = accuracy_interval(right as u64, trials as u64).map(|end| 100.0 * end);
        let mut rows = vec![
            ["Trials".into(), trials.to_string()],
            ["Answered".into(), trips_ms.len().to_string()],
        ];
        if trials > 0 {
            let accuracy = format!(
                "{:.1} ({low:.1}–{high:.1})",
                100.0 * right as f64 / trials as f64
            );
            rows.push([
                "Accuracy, % (95 % interval); no answer counts as wrong".into(),
                accuracy,
            ]);
        }
        for (name, share, needed) in [("median", 0.5, 1), ("p99", 0.99, 100), ("maximum", 1.0, 1)] {
            let value = if trips_ms.len() < needed {
                "too few".into()
            } else {
                format!("{:.2}", percentile(trips_ms.iter().copied(), share))
            };
            rows.push([format!("Round trip, ms: {name}"), value]);
        }
        let mut sheet = Sheet {
            title: "Your decisions against the truth".into(),
            ..Sheet::default()
        };
        sheet.table(
            "Scores",
            &["", "value"],
            1,
            rows.into_iter().map(Vec::from).collect(),
        );
        sheet
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_trial_gets_its_first_answer() {
        let sent = |class: &str, start_s: f64| SentTrial {
            class: class.into(),
            start_s,
            end_s: start_s + 2.0,
        };
        let trials = [
            sent("a", 0.0),
            sent("b", 2.0),
            sent("a", 4.0),
            sent("b", 6.0),
            sent("b", 8.0),
        ];
        let decisions = [
            (1.0, "a"),
            (2.5, "a"),
            (4.25, " B "),
            (4.5, "a"),
            (5.0, "4:b"),
            (5.5, "3:b"),
            (6.5, "c"),
            (8.5, "b"),
        ];
        let scored = score(
            &trials,
            1,
            &decisions.map(|(time_s, text)| (time_s, text.to_string())),
        );
        let answers: Vec<_> = scored
            .answers
            .iter()
            .map(|answer| {
                (
                    answer.trial,
                    answer.predicted.as_str(),
                    answer.round_trip_ms,
                )
            })
            .collect();
        assert_eq!(
            answers,
            [
                (2, "b", Some(250.0)),
                (3, "b", Some(-500.0)),
                (4, "b", Some(500.0)),
                (5, "", None)
            ]
        );
        assert_eq!(scored.unusable, ["a", "4:b", "c"]);
    }
}
