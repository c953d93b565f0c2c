//! Lays out a paradigm's phases in time, block after block.

use std::collections::HashMap;

use aurabench_support::Checked;
use rand::RngExt;

use super::listening::{attended, mark_streams, resolve};
use super::parts::{Instruction, Mark, Presentation, Timeline, TrialSlot};
use crate::Setup;
use crate::paradigm::{Pace, Phase, ROUNDING_S};
use crate::random::{Rng, Streams};

/// The random streams of one recording's blocks. Each draws one thing, so that jitter leaves the
/// order as it was, and one stream of sounds leaves the others.
struct Draws<'a> {
    streams: &'a Streams,
    by_name: HashMap<String, Rng>,
}

impl Draws<'_> {
    fn of(&mut self, name: &str) -> &mut Rng {
        let entry = self.by_name.entry(name.into());
        entry.or_insert_with(|| self.streams.named(name))
    }
}

struct Planner<'a> {
    setup: &'a Setup,
    draws: Draws<'a>,
    timeline: Timeline,
}

/// The classes of the block that is being laid out.
#[derive(Clone, Copy)]
struct BlockClasses {
    /// The one that the events name.
    labelled: usize,
    /// The one that `{class}` stands for in `attend`.
    attended: usize,
    /// The one that it stands for in `play`. A switch of attention leaves it.
    played: usize,
}

/// Plans `passes` whole runs of the phases. `fixed_class` takes the place of every block's class,
/// but for its label.
pub(super) fn plan(
    setup: &Setup,
    streams: &Streams,
    passes: usize,
    fixed_class: Option<usize>,
) -> Checked<Timeline> {
    let paradigm = &setup.paradigm;
    let mut planner = Planner {
        setup,
        draws: Draws {
            streams,
            by_name: HashMap::new(),
        },
        timeline: Timeline::default(),
    };
    for pass in 0..passes {
        let rng = planner.draws.of("classes");
        let order = paradigm
            .class_order
            .draw(&paradigm.classes, paradigm.blocks(), rng);
        for (block, class) in order.into_iter().enumerate() {
            let start_s = pass as f64 * paradigm.duration_s()
                + paradigm.margin_s
                + block as f64 * paradigm.block_s();
            let classes = BlockClasses {
                labelled: class,
                attended: fixed_class.unwrap_or(class),
                played: fixed_class.unwrap_or(class),
            };
            planner.add_phases(classes, start_s)?;
            let trials_left = paradigm.trials - block * paradigm.trials_per_block;
            planner.add_trials(class, start_s, paradigm.trials_per_block.min(trials_left));
        }
    }
    Ok(planner.timeline)
}

impl Planner<'_> {
    /// Adds the trials of the block whose phases came last.
    fn add_trials(&mut self, block_class: usize, block_start_s: f64, count: usize) {
        let paradigm = &self.setup.paradigm;
        let before_window = paradigm.phases.iter().take_while(|phase| !phase.decode);
        let window_offset_s: f64 = before_window.map(Phase::length_s).sum();
        for part in 0..count {
            let window_start_s = block_start_s + window_offset_s + part as f64 * paradigm.trial_s();
            let latest_first = self.timeline.switches.iter().rev();
            let last_switch = latest_first
                .take_while(|switch| switch.time_s >= block_start_s)
                .find(|switch| switch.time_s <= window_start_s + ROUNDING_S);
            self.timeline.trials.push(TrialSlot {
                class: last_switch.map_or(block_class, |switch| switch.class),
                window_start_s,
                start_s: if part == 0 {
                    block_start_s
                } else {
                    window_start_s
                },
            });
        }
    }

    fn add_phases(&mut self, mut classes: BlockClasses, mut start_s: f64) -> Checked {
        let setup = self.setup;
        for (number, phase) in (1..).zip(&setup.paradigm.phases) {
            if phase.length_s() == 0.0 {
                continue;
            }
            let mut played = self
                .draw_sounds(phase, classes.played, start_s)
                .map_err(|fault| fault.in_item("phases", number).under("paradigm"))?;
            mark_streams(setup, &phase.stream_roles(), &mut played);
            let end_s = start_s + phase.length_s();
            if let Some(switch_s) = phase.switch_s {
                let time_s = start_s + switch_s;
                self.instruct(phase, &played, classes.attended, [start_s, time_s]);
                self.switch(&mut classes, time_s);
                start_s = time_s;
            }
            self.instruct(phase, &played, classes.attended, [start_s, end_s]);
            self.timeline.presentations.append(&mut played);
            start_s = end_s;
        }
        Ok(())
    }

    fn draw_sounds(
        &mut self,
        phase: &Phase,
        class: usize,
        start_s: f64,
    ) -> Checked<Vec<Presentation>> {
        let setup = self.setup;
        let lasting = |name| Presentation {
            sound: setup.sound_index(resolve(setup, name, class)),
            start_s,
            duration_s: phase.length_s(),
            in_sequence: false,
            in_stream: None,
        };
        let mut played: Vec<Presentation> = phase.play.iter().map(lasting).collect();
        let mut add_short = |names: Vec<&String>, first_s: f64, pace: Pace, rng: &mut Rng| {
            let onsets_s = pace.onsets_s(names.len(), rng);
            for (name, onset_s) in names.into_iter().zip(onsets_s) {
                played.push(Presentation {
                    sound: setup.sound_index(name),
                    start_s: first_s + onset_s,
                    duration_s: pace.sound_s,
                    in_sequence: true,
                    in_stream: None,
                });
            }
        };
        if let Some(sequence) = &phase.sequence {
            let order = sequence
                .draw(self.draws.of("sequences"))
                .map_err(|fault| fault.under("sequence"))?;
            let names = order
                .into_iter()
                .map(|index| &sequence.sounds[index])
                .collect();
            add_short(
                names,
                start_s,
                sequence.pace(),
                self.draws.of("sequences/jitter"),
            );
        }
        for stream in &phase.streams {
            let order_rng = self.draws.of(&format!("streams/{}/order", stream.name));
            let names = stream.draw(phase.length_s(), order_rng);
            let jitter_rng = self.draws.of(&format!("streams/{}/jitter", stream.name));
            add_short(names, start_s + stream.offset_s, stream.pace(), jitter_rng);
        }
        Ok(played)
    }

    fn instruct(
        &mut self,
        phase: &Phase,
        played: &[Presentation],
        class: usize,
        [start_s, end_s]: [f64; 2],
    ) {
        let setup = self.setup;
        let streams = phase.stream_roles();
        let mut names = phase.attend.iter().map(|name| resolve(setup, name, class));
        if let Some(attended) = names.find_map(|name| attended(setup, name, &streams, played)) {
            self.timeline.instructions.push(Instruction {
                attended,
                start_s,
                end_s,
            });
        }
    }

    /// Moves attention to one of the other classes, each equally likely.
    fn switch(&mut self, classes: &mut BlockClasses, time_s: f64) {
        let count = self.setup.paradigm.classes.len();
        let step = self.draws.of("switches").random_range(1..count);
        classes.labelled = (classes.labelled + step) % count;
        classes.attended = (classes.attended + step) % count;
        self.timeline.switches.push(Mark {
            class: classes.labelled,
            time_s,
        });
    }
}
