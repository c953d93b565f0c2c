//! Lays out a user's table of events in time.

use super::listening::{attended, mark_streams, resolve};
use super::parts::{Instruction, Mark, Presentation, Timeline, TrialSlot};
use crate::Setup;
use crate::paradigm::{EventTable, ROUNDING_S};

/// A longer sound is listened to, and not for: it is never a target.
const LONGEST_TARGET_S: f64 = 2.0;

/// Plans `passes` whole runs of the table. One with no trials is a single trial of no class.
pub(super) fn plan(setup: &Setup, table: &EventTable, passes: usize) -> Timeline {
    let content = &table.content;
    let mut timeline = Timeline::default();
    for pass in 0..passes {
        let origin_s = pass as f64 * setup.paradigm.duration_s() + setup.paradigm.margin_s;
        for row in &content.sounds {
            let fills_trial = !content.trials.is_empty() && row.duration_s >= content.window_s;
            timeline.presentations.push(Presentation {
                sound: row.index,
                start_s: origin_s + row.onset_s,
                duration_s: row.duration_s,
                in_sequence: row.duration_s <= LONGEST_TARGET_S && !fills_trial,
                in_stream: None,
            });
        }
        let mut add_trial = |class, onset_s: f64| {
            timeline.trials.push(TrialSlot {
                class,
                window_start_s: origin_s + onset_s,
                start_s: origin_s + onset_s,
            });
        };
        if content.trials.is_empty() {
            add_trial(0, 0.0);
        }
        for row in &content.trials {
            add_trial(row.index, row.onset_s);
        }
        timeline
            .switches
            .extend(content.switches.iter().map(|row| Mark {
                class: row.index,
                time_s: origin_s + row.onset_s,
            }));
    }
    // The streams begin anew with each trial, as they do with each phase.
    let mut unmarked = &mut timeline.presentations[..];
    let starts_s = timeline.trials.iter().map(|trial| trial.start_s);
    for end_s in starts_s.chain([f64::INFINITY]) {
        let count = unmarked.partition_point(|playing| playing.start_s < end_s - ROUNDING_S);
        let (before, after) = unmarked.split_at_mut(count);
        mark_streams(setup, &table.streams, before);
        unmarked = after;
    }
    timeline.instructions = instructions(setup, table, &timeline);
    timeline
}

/// Attention lasts for each trial's window, and changes at each switch.
fn instructions(setup: &Setup, table: &EventTable, timeline: &Timeline) -> Vec<Instruction> {
    let names = table.attended_names();
    let mut instructions = Vec::new();
    let mut switches = timeline.switches.iter().peekable();
    let mut upcoming = timeline.presentations.iter().peekable();
    let mut played: Vec<Presentation> = Vec::new();
    for (index, trial) in timeline.trials.iter().enumerate() {
        let next_s = timeline
            .trials
            .get(index + 1)
            .map_or(f64::INFINITY, |next| next.start_s);
        let trial_end_s = next_s.min(trial.start_s + table.content.window_s);
        let is_before_end = |time_s: f64| time_s < trial_end_s - ROUNDING_S;
        while let Some(playing) = upcoming.next_if(|playing| is_before_end(playing.start_s)) {
            played.push(playing.clone());
        }
        played.retain(|playing| playing.start_s + playing.duration_s > trial.start_s + ROUNDING_S);

        let mut stretch = Some(Mark {
            class: trial.class,
            time_s: trial.start_s,
        });
        while let Some(Mark { class, time_s }) = stretch {
            stretch = switches
                .next_if(|switch| is_before_end(switch.time_s))
                .copied();
            let mut resolved = names.iter().map(|name| resolve(setup, name, class));
            if let Some(attended) =
                resolved.find_map(|name| attended(setup, name, &table.streams, &played))
            {
                instructions.push(Instruction {
                    attended,
                    start_s: time_s,
                    end_s: stretch.map_or(trial_end_s, |switch| switch.time_s),
                });
            }
        }
    }
    instructions
}
