//! What happens when in one recording: a paradigm with its random orders drawn.

use aurabench_recording::Event;
use rand::seq::SliceRandom;

use crate::Setup;
use crate::paradigm::{CLASS_SOUND, Order, Phase};
use crate::random::{Rng, Streams};

/// Controls that change a recording without changing its setup.
#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    /// Removes every dependence of the EEG on the class.
    pub null: bool,
    /// Removes the effects of attention alone: every sound stays as it is, cues too.
    pub no_attention: bool,
    /// Cuts the recording short, or lengthens it with further runs of the paradigm.
    pub seconds: Option<f64>,
    /// The day of the recording, counted from 1; the first if `None`.
    pub session: Option<u32>,
}

/// One playing of a sound.
#[derive(Debug, Clone)]
pub(crate) struct Presentation {
    /// Index into the setup's sounds.
    pub sound: usize,
    /// When the playing starts, before the playback's delay.
    pub start_s: f64,
    /// The time that the paradigm gives the sound.
    pub duration_s: f64,
    /// Whether it is one of a sequence's short sounds, which alone can be targets.
    pub in_sequence: bool,
}

/// A stretch in which the listener is asked to attend to a sound.
#[derive(Debug, Clone)]
pub(crate) struct Instruction {
    /// Index into the setup's sounds.
    pub sound: usize,
    /// The start of the phase that asks for it.
    pub start_s: f64,
    /// The end of that phase.
    pub end_s: f64,
}

/// One trial's class and place in time.
#[derive(Debug, Clone)]
pub(crate) struct TrialSlot {
    /// Index into the paradigm's classes.
    pub class: usize,
    /// Start of the decision window.
    pub window_start_s: f64,
    /// Start of the block, for its first trial; otherwise of the window.
    pub start_s: f64,
}

/// The sounds, instructions and trials of one recording.
#[derive(Debug, Clone, Default)]
pub(crate) struct Timeline {
    /// Every playing of a sound, phase by phase.
    pub presentations: Vec<Presentation>,
    /// What is to be attended, in order of time.
    pub instructions: Vec<Instruction>,
    /// The trials, in order of time.
    pub trials: Vec<TrialSlot>,
}

impl Timeline {
    /// Plans `passes` whole runs of the paradigm, one after another.
    ///
    /// Under `null` the labels are drawn as usual, but nothing is attended and a sound chosen by
    /// class is always the first class's: the EEG is the same whatever the labels are. Otherwise
    /// `supposed_class` takes the place of every trial's class, but for its label. Under
    /// `no_attention` nothing is attended either, but each class keeps its sounds.
    pub fn plan(
        setup: &Setup,
        streams: &Streams,
        passes: usize,
        options: Options,
        supposed_class: Option<usize>,
    ) -> Self {
        let paradigm = &setup.paradigm;
        let mut class_rng = streams.named("classes");
        let mut order_rng = streams.named("sequences");
        let before_window = paradigm.phases.iter().take_while(|phase| !phase.decode);
        let window_offset_s: f64 = before_window.map(Phase::length_s).sum();
        let mut timeline = Self::default();
        for pass in 0..passes {
            let mut classes: Vec<usize> = (0..paradigm.blocks())
                .map(|block| block % paradigm.classes.len().max(1))
                .collect();
            classes.shuffle(&mut class_rng);
            for (block, class) in classes.into_iter().enumerate() {
                let start_s = pass as f64 * paradigm.duration_s()
                    + paradigm.margin_s
                    + block as f64 * paradigm.block_s();
                let trials_left = paradigm.trials - block * paradigm.trials_per_block;
                for part in 0..paradigm.trials_per_block.min(trials_left) {
                    let window_start_s =
                        start_s + window_offset_s + part as f64 * paradigm.window_s();
                    let start_s = if part == 0 { start_s } else { window_start_s };
                    timeline.trials.push(TrialSlot {
                        class,
                        window_start_s,
                        start_s,
                    });
                }
                let played_class = if options.null {
                    0
                } else {
                    supposed_class.unwrap_or(class)
                };
                timeline.add_block(setup, played_class, start_s, &mut order_rng);
            }
        }
        if options.null || options.no_attention {
            timeline.instructions.clear();
        }
        timeline
    }

    fn add_block(&mut self, setup: &Setup, class: usize, mut start_s: f64, rng: &mut Rng) {
        let index_of = |name: &String| {
            let name = if name == CLASS_SOUND {
                &setup.paradigm.classes[class]
            } else {
                name
            };
            setup
                .sounds
                .get_index_of(name)
                .expect("checked with the setup")
        };
        for phase in setup
            .paradigm
            .phases
            .iter()
            .filter(|phase| phase.length_s() > 0.0)
        {
            let first = self.presentations.len();
            let duration_s = phase.length_s();
            let lasting = |name| Presentation {
                sound: index_of(name),
                start_s,
                duration_s,
                in_sequence: false,
            };
            self.presentations.extend(phase.play.iter().map(lasting));
            if let Some(sequence) = &phase.sequence {
                let mut sounds: Vec<usize> = sequence
                    .sounds
                    .iter()
                    .map(index_of)
                    .cycle()
                    .take(sequence.length())
                    .collect();
                let shuffled_together = if sequence.order == Order::Rounds {
                    sequence.sounds.len()
                } else {
                    sounds.len()
                };
                sounds
                    .chunks_mut(shuffled_together)
                    .for_each(|part| part.shuffle(rng));
                for (place, sound) in sounds.into_iter().enumerate() {
                    self.presentations.push(Presentation {
                        sound,
                        start_s: start_s + place as f64 * sequence.interval_s,
                        duration_s: sequence.sound_s,
                        in_sequence: true,
                    });
                }
            }
            let is_played = |sound: &usize| {
                self.presentations[first..]
                    .iter()
                    .any(|played| played.sound == *sound)
            };
            if let Some(sound) = phase.attend.iter().map(index_of).find(is_played) {
                self.instructions.push(Instruction {
                    sound,
                    start_s,
                    end_s: start_s + duration_s,
                });
            }
            start_s += duration_s;
        }
    }

    /// The index of the last trial that has started by a time; 0 before the first.
    pub fn trial_at(&self, time_s: f64) -> usize {
        self.trials
            .partition_point(|trial| trial.start_s <= time_s)
            .saturating_sub(1)
    }

    /// The events that fit into `samples`, each on the sample nearest to its marker.
    pub fn events(&self, setup: &Setup, samples: usize, streams: &Streams) -> Vec<Event> {
        let rate_hz = setup.hardware.adc.rate_hz;
        let nearest = |seconds: f64| (seconds * rate_hz).round() / rate_hz;
        let marked = |onset_s: f64| nearest(setup.hardware.timing.marked_s(onset_s, streams));
        let end_s = samples as f64 / rate_hz;
        let window_s = nearest(setup.paradigm.window_s());
        let trials = self.trials.iter().filter_map(|trial| {
            let event = Event::trial(
                setup.paradigm.classes.get(trial.class)?,
                marked(trial.window_start_s),
                window_s,
            );
            (nearest(event.onset_s + window_s) <= end_s).then_some(event)
        });
        let sounds = self
            .presentations
            .iter()
            .filter(|played| marked(played.start_s) < end_s)
            .map(|played| {
                let onset_s = marked(played.start_s);
                Event::stimulus(
                    setup.sound_name(played.sound),
                    onset_s,
                    nearest(played.duration_s.min(end_s - onset_s)),
                )
            });
        trials.chain(sounds).collect()
    }
}
