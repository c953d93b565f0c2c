//! Opens windows on the prepared stream, and decides each when it is full: one for every trial, and
//! one every hop.

use std::collections::VecDeque;
use std::ops::Range;

use aurabench_dsp::add_scaled;
use aurabench_recording::Trial;

use crate::check::declared_length;
use crate::contract::StepFault;
use crate::decision::Decision;
use crate::input::Input;
use crate::online::member::{Declared, Member};
use crate::online::model::Model;
use crate::online::op::Op;
use crate::online::program::Program;
use crate::online::sink::{Sink, Stage, Verdict};
use crate::online::sounds::Sounds;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::streams::signal::SignalLayout;

/// Trials that can be under way at once.
const TRIAL_SLOTS: usize = 8;

struct Look {
    duration_s: f64,
    length: usize,
    /// One stream for each feature step.
    members: Vec<Member>,
    program: Program,
}

#[derive(Clone, Copy)]
struct OpenWindow {
    start: usize,
    onset_s: f64,
    /// The index of its next look.
    look: usize,
}

pub(super) struct OpenWindows {
    looks: Vec<Look>,
    /// For sequences of sounds, in place of the streams; and whether their responses are averaged.
    sounds: Option<(Sounds, bool)>,
    /// The open windows; the trials' come first.
    slots: Vec<Option<OpenWindow>>,
    trial_onsets_s: VecDeque<f64>,
    /// The start of the latest trial, from which phases count.
    anchor_s: f64,
    rate_hz: f64,
    /// The number of values in a frame.
    channels: usize,
    hop: usize,
    position: usize,
    arena: Vec<f64>,
    scores: Vec<f64>,
    /// Whether it has yet to see a signal. What a step from outside makes of silence is no fault.
    is_rehearsal: bool,
}

impl OpenWindows {
    /// `signal` is that of the prepared stream; `lag_s`, the most that it comes after the markers.
    pub fn new(
        model: &Model,
        signal: &SignalLayout,
        hop_s: f64,
        lag_s: f64,
    ) -> Result<Self, StepFault> {
        let rate_hz = signal.rate_hz;
        let channels = model.eeg_channels().count();
        let context = &model.context();
        let hop = ((hop_s * rate_hz).round() as usize).max(1);
        let wait_s = model
            .responses()
            .map_or(0.0, |responses| responses.window.end_s.max(0.0));
        let sounds = model.responses().map(|responses| {
            let span_s = model.window_s + lag_s + wait_s;
            let capacity =
                (2.0 * model.sounds_per_window as f64 * span_s / model.window_s) as usize + 16;
            (
                Sounds::new(responses.window, rate_hz, channels, capacity),
                responses.are_averaged,
            )
        });
        let slots = TRIAL_SLOTS + ((model.window_s + wait_s) * rate_hz) as usize / hop + 2;
        let look = |(index, program): (usize, &Program)| {
            let duration_s = model.window_s * ((index + 1) as f64 / model.looks.len() as f64);
            let slots = if index + 1 == model.looks.len() {
                slots
            } else {
                TRIAL_SLOTS
            };
            let layout = WindowLayout {
                rate_hz,
                channels,
                length: (duration_s * rate_hz).round() as usize,
                slots,
                context,
            };
            let trials = [Trial {
                onset_s: 0.0,
                duration_s,
                stimuli: Vec::new(),
            }];
            let input = Input::of_windows(signal, &trials, context);
            let mut members = Vec::new();
            for step in model.steps.iter().filter(|_| sounds.is_none()) {
                let Some(feature) = step.feature() else {
                    continue;
                };
                let mut declared = None;
                if step.is_outside() {
                    let length = declared_length(feature, &input)
                        .map_err(|breach| breach.by(step.name()))?;
                    declared = Some(Declared::new(step.name(), length));
                }
                members.push(Member {
                    stream: feature.stream(&layout),
                    declared,
                });
            }
            Ok(Look {
                duration_s,
                length: layout.length,
                members,
                program: program.clone(),
            })
        };
        Ok(Self {
            looks: model
                .looks
                .iter()
                .enumerate()
                .map(look)
                .collect::<Result<_, StepFault>>()?,
            sounds,
            slots: vec![None; slots],
            trial_onsets_s: VecDeque::with_capacity(64),
            anchor_s: 0.0,
            rate_hz,
            channels: model.feature_channels().len(),
            hop,
            position: 0,
            arena: Vec::new(),
            scores: vec![0.0; model.classes.len()],
            is_rehearsal: true,
        })
    }

    /// Whether each program fits its features, after `adapt` has seen each operation with the
    /// number of its inputs. It also leaves the arena with all the room that it needs.
    pub fn rehearse(&mut self, adapt: impl Fn(&mut Op, usize)) -> Result<bool, StepFault> {
        let through = |ops: &mut [Op], inputs: usize| {
            ops.iter_mut().try_fold(inputs, |inputs, op| {
                adapt(op, inputs);
                op.outputs(inputs)
            })
        };
        for index in 0..self.looks.len() {
            let Look {
                members, program, ..
            } = &mut self.looks[index];
            let (inputs, outputs) = match &self.sounds {
                Some((sounds, true)) => (
                    Some(sounds.response_length() * self.scores.len()),
                    self.scores.len(),
                ),
                Some((sounds, false)) => (Some(sounds.response_length()), 2),
                None => {
                    let mut lengths = Vec::new();
                    for (member, ops) in members.iter_mut().zip(&mut program.members) {
                        self.arena.clear();
                        member.finish(0, 0.0, true, &mut self.arena)?;
                        lengths.push(through(ops, self.arena.len()));
                    }
                    (lengths.into_iter().sum(), self.scores.len())
                }
            };
            if inputs.and_then(|inputs| through(&mut program.ops, inputs)) != Some(outputs) {
                return Ok(false);
            }
            if let Some((sounds, false)) = &self.sounds {
                self.arena.resize(sounds.response_length(), 0.0);
                run(
                    &program.ops,
                    &mut self.arena,
                    0..sounds.response_length(),
                    true,
                )?;
            }
            self.decide(
                0,
                OpenWindow {
                    start: 0,
                    onset_s: 0.0,
                    look: index,
                },
                &mut (),
            )?;
        }
        self.is_rehearsal = false;
        Ok(true)
    }

    /// The streams of the feature steps, at every look.
    pub fn feature_streams(&self) -> impl Iterator<Item = &FeatureStream> {
        self.looks
            .iter()
            .flat_map(|look| &look.members)
            .map(|member| &member.stream)
    }

    pub fn mark_trial(&mut self, onset_s: f64) -> bool {
        let is_in_time = self.frame_at(onset_s) >= self.position;
        let is_taken = is_in_time && self.trial_onsets_s.len() < self.trial_onsets_s.capacity();
        if is_taken {
            self.trial_onsets_s.push_back(onset_s);
        }
        is_taken
    }

    pub fn mark_sound(&mut self, class: usize, onset_s: f64) -> bool {
        class < self.scores.len()
            && self
                .sounds
                .as_mut()
                .is_none_or(|(sounds, _)| sounds.mark(class, onset_s))
    }

    fn frame_at(&self, time_s: f64) -> usize {
        (time_s * self.rate_hz).round() as usize
    }

    /// The frames are cut wherever something falls due, so the block's size changes nothing.
    pub fn push(&mut self, mut frames_uv: &[f64], sink: &mut impl Sink) -> Result<(), StepFault> {
        while !frames_uv.is_empty() {
            self.open_due();
            let ends = self
                .slots
                .iter()
                .flatten()
                .map(|open| open.start + self.looks[open.look].length);
            let others = [
                self.trial_onsets_s
                    .front()
                    .map(|&onset_s| self.frame_at(onset_s)),
                self.sounds
                    .as_ref()
                    .and_then(|(sounds, _)| sounds.next_due()),
                Some((self.position + 1).next_multiple_of(self.hop)),
            ];
            let next = ends
                .chain(others.into_iter().flatten())
                .filter(|&due| due > self.position)
                .min();
            let count = next
                .map_or(usize::MAX, |next| next - self.position)
                .min(frames_uv.len() / self.channels);
            let (now_uv, later_uv) = frames_uv.split_at(count * self.channels);
            self.looks
                .iter_mut()
                .flat_map(|look| &mut look.members)
                .for_each(|member| member.stream.push(now_uv));
            self.position += count;
            frames_uv = later_uv;
            if let Some((sounds, _)) = &mut self.sounds {
                sounds.push(now_uv);
                sounds.collect(self.position);
            }
            (0..self.slots.len()).try_for_each(|slot| self.close_due(slot, sink))?;
        }
        Ok(())
    }

    fn open_due(&mut self) {
        while let Some(onset_s) = self
            .trial_onsets_s
            .front()
            .copied()
            .filter(|&time_s| self.frame_at(time_s) <= self.position)
        {
            self.trial_onsets_s.pop_front();
            self.anchor_s = self.position as f64 / self.rate_hz;
            self.open(0..TRIAL_SLOTS, onset_s, 0);
        }
        if self.position.is_multiple_of(self.hop) {
            self.open(
                TRIAL_SLOTS..self.slots.len(),
                self.position as f64 / self.rate_hz,
                self.looks.len() - 1,
            );
        }
    }

    fn open(&mut self, mut among: Range<usize>, onset_s: f64, look: usize) {
        if let Some(slot) = among.find(|&slot| self.slots[slot].is_none()) {
            self.slots[slot] = Some(OpenWindow {
                start: self.position,
                onset_s,
                look,
            });
            self.looks[look..]
                .iter_mut()
                .flat_map(|look| &mut look.members)
                .for_each(|member| member.stream.open(slot));
        }
    }

    fn close_due(&mut self, slot: usize, sink: &mut impl Sink) -> Result<(), StepFault> {
        while let Some(open) = self.slots[slot] {
            let look = &self.looks[open.look];
            let awaits_sound = self
                .sounds
                .as_ref()
                .is_some_and(|(sounds, _)| sounds.awaits(open.onset_s + look.duration_s));
            if self.position < open.start + look.length || awaits_sound {
                break;
            }
            let threshold = look.program.threshold;
            let is_last = open.look + 1 == self.looks.len();
            let decision = self.decide(slot, open, sink)?;
            self.slots[slot] = Some(OpenWindow {
                look: open.look + 1,
                ..open
            });
            if is_last || decision.margin > threshold {
                self.slots[slot] = None;
                let waited = (self.position - open.start) as f64
                    / self.looks[self.looks.len() - 1].length as f64;
                let decision = Decision {
                    window_share: waited.min(1.0),
                    ..decision
                };
                sink.decided(Verdict {
                    decision,
                    onset_s: open.onset_s,
                    is_trial: slot < TRIAL_SLOTS,
                });
            }
        }
        Ok(())
    }

    fn decide(
        &mut self,
        slot: usize,
        open: OpenWindow,
        sink: &mut impl Sink,
    ) -> Result<Decision, StepFault> {
        let Look {
            duration_s,
            members,
            program,
            ..
        } = &mut self.looks[open.look];
        let arena = &mut self.arena;
        let window_s = open.onset_s..open.onset_s + *duration_s;
        arena.clear();
        match &self.sounds {
            Some((sounds, false)) => {
                sink.lap(Stage::Features);
                self.scores.fill(0.0);
                for (class, values) in sounds.within(window_s) {
                    arena.clear();
                    arena.extend_from_slice(values);
                    let scores = run(&program.ops, arena, 0..values.len(), self.is_rehearsal)?;
                    self.scores[class] += arena[scores.start + 1] - arena[scores.start];
                }
                sink.lap(Stage::Model);
                return Ok(Decision::among(self.scores.iter().copied().enumerate()));
            }
            Some((sounds, true)) => {
                arena.resize(self.scores.len() * sounds.response_length(), 0.0);
                for (class, average) in arena.chunks_exact_mut(sounds.response_length()).enumerate()
                {
                    let of_class = sounds
                        .within(window_s.clone())
                        .filter(|(played, _)| *played == class);
                    let weight = 1.0 / of_class.clone().count() as f64;
                    of_class.for_each(|(_, values)| add_scaled(average, weight, values));
                }
            }
            None => {
                let shift_s = if slot < TRIAL_SLOTS {
                    0.0
                } else {
                    open.onset_s - self.anchor_s
                };
                for (member, ops) in members.iter_mut().zip(&program.members) {
                    let start = arena.len();
                    member.finish(slot, shift_s, self.is_rehearsal, arena)?;
                    sink.lap(Stage::Features);
                    let outputs = run(ops, arena, start..arena.len(), self.is_rehearsal)?;
                    arena.drain(start..outputs.start);
                    sink.lap(Stage::Model);
                }
            }
        }
        sink.lap(Stage::Features);
        let scores = run(&program.ops, arena, 0..arena.len(), self.is_rehearsal)?;
        self.scores.copy_from_slice(&arena[scores]);
        sink.lap(Stage::Model);
        Ok(Decision::among(self.scores.iter().copied().enumerate()))
    }
}

/// Applies the operations in turn to the `values` of the arena, and gives the place of the result.
/// Outside a rehearsal, what a step from outside gives is checked.
fn run(
    ops: &[Op],
    arena: &mut Vec<f64>,
    mut values: Range<usize>,
    is_rehearsal: bool,
) -> Result<Range<usize>, StepFault> {
    for (index, op) in ops.iter().enumerate() {
        values = op.apply(arena, values);
        if let Op::Outside(outside) = op
            && !is_rehearsal
        {
            outside.check(&arena[values.clone()], index + 1 == ops.len())?;
        }
    }
    Ok(values)
}
