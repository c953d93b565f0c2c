//! What happens when in one recording: a paradigm with its random orders drawn.

mod blocks;
mod events;
mod listening;
mod parts;
mod scored_sounds;
mod table;

use aurabench_support::Checked;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::Setup;
use crate::random::Streams;
pub(crate) use parts::{Attended, Presentation, StreamPlace, Timeline};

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

impl Timeline {
    /// Plans `passes` whole runs of the paradigm, one after another.
    ///
    /// Under `null` the labels are drawn as usual, but nothing is attended and a sound chosen by
    /// class is always the first class's: the EEG is the same whatever the labels are. Where a
    /// contrast or a table ties the labels to the sounds, the labels are shuffled instead. Otherwise
    /// `supposed_class` takes the place of every trial's class, but for its label. Under
    /// `no_attention` nothing is attended either, but each class keeps its sounds.
    pub fn plan(
        setup: &Setup,
        streams: &Streams,
        passes: usize,
        options: Options,
        supposed_class: Option<usize>,
    ) -> Checked<Self> {
        let paradigm = &setup.paradigm;
        let shuffles_labels = options.null && paradigm.ties_labels_to_sounds();
        let fixed_class = if options.null && !shuffles_labels {
            Some(0)
        } else {
            supposed_class
        };
        let mut timeline = match &paradigm.events {
            Some(events) => table::plan(setup, events, passes),
            None => blocks::plan(setup, streams, passes, fixed_class)?,
        };
        if let Some(contrast) = &paradigm.contrast {
            timeline.scored_sounds = scored_sounds::pick(setup, contrast, &timeline, streams)?;
        }
        if shuffles_labels {
            timeline.shuffle_labels(paradigm.classes.len(), streams);
        }
        if options.null || options.no_attention {
            timeline.instructions.clear();
        }
        Ok(timeline)
    }

    fn shuffle_labels(&mut self, class_count: usize, streams: &Streams) {
        let mut rng = streams.named("null");
        let of_trials = self.trials.iter_mut().map(|trial| &mut trial.class);
        let of_sounds = self.scored_sounds.iter_mut().map(|sound| &mut sound.class);
        for labels in [of_trials.collect::<Vec<_>>(), of_sounds.collect()] {
            let mut shuffled: Vec<usize> = labels.iter().map(|label| **label).collect();
            shuffled.shuffle(&mut rng);
            for (label, class) in labels.into_iter().zip(shuffled) {
                *label = class;
            }
        }
        for switch in &mut self.switches {
            switch.class = rng.random_range(0..class_count);
        }
    }
}

impl Setup {
    /// The number of decisions in one run of the paradigm: its trials, or the sounds that its
    /// contrast scores for a typical listener. It is 0 for a contrast that cannot be planned.
    pub fn decision_count(&self) -> usize {
        if self.paradigm.contrast.is_none() {
            return self.paradigm.trials;
        }
        let streams = Streams::new(0, 1, "");
        self.check()
            .and_then(|()| Timeline::plan(self, &streams, 1, Options::default(), None))
            .map_or(0, |timeline| timeline.scored_sounds.len())
    }
}
