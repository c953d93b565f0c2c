//! Trials: the decision windows that a recording's events mark, with the sounds in them.

use crate::Header;

/// A decision window. It leaves out the class, so that features cannot depend on it.
#[derive(Debug, Clone, PartialEq)]
pub struct Trial {
    /// When the window begins, in seconds from the recording's first sample.
    pub onset_s: f64,
    /// The length of the window, in seconds.
    pub duration_s: f64,
    /// Name and onset in seconds of each sound that starts in the window.
    pub stimuli: Vec<(String, f64)>,
}

impl Trial {
    /// Whether it plays a sound of every class, one after another.
    pub fn is_sequence_of(&self, classes: &[String]) -> bool {
        let is_spread = self
            .stimuli
            .first()
            .zip(self.stimuli.last())
            .is_some_and(|(first, last)| first.1 < last.1);
        is_spread
            && classes
                .iter()
                .all(|class| self.stimuli.iter().any(|(name, _)| name == class))
    }

    /// The trial with its window cut to the first `share` of its length. It keeps all of `stimuli`,
    /// which tell what kind of trial it is.
    pub fn first(&self, share: f64) -> Self {
        Self {
            duration_s: self.duration_s * share,
            ..self.clone()
        }
    }

    /// The sounds that start before the window ends.
    pub fn stimuli_inside(&self) -> impl Iterator<Item = &(String, f64)> {
        self.stimuli
            .iter()
            .filter(|(_, onset_s)| *onset_s < self.onset_s + self.duration_s - 1e-9)
    }

    /// The same trial in a recording that starts at `start_s` of this one.
    pub fn timed_from(&self, start_s: f64) -> Self {
        let stimuli = self
            .stimuli
            .iter()
            .map(|(name, onset_s)| (name.clone(), onset_s - start_s))
            .collect();
        Self {
            onset_s: self.onset_s - start_s,
            duration_s: self.duration_s,
            stimuli,
        }
    }
}

impl Header {
    /// The trials of these classes in order of time, and the index of each one's class.
    pub fn labelled_trials(&self, classes: &[String]) -> (Vec<Trial>, Vec<usize>) {
        self.trials()
            .into_iter()
            .filter_map(|(trial, label)| {
                Some((trial, classes.iter().position(|class| class == label)?))
            })
            .unzip()
    }

    /// Every trial in order of time, with its class.
    pub fn trials(&self) -> Vec<(Trial, &str)> {
        let half_sample_s = 0.5 / self.rate_hz;
        let first_from = |time_s: f64| {
            self.events
                .partition_point(|event| event.onset_s < time_s - half_sample_s)
        };
        let trials = self.events.iter().filter_map(|event| {
            let class = event.trial_class()?;
            let inside = &self.events
                [first_from(event.onset_s)..first_from(event.onset_s + event.duration_s)];
            let stimuli = inside
                .iter()
                .filter_map(|sound| Some((sound.stimulus_name()?.to_string(), sound.onset_s)));
            Some((
                Trial {
                    onset_s: event.onset_s,
                    duration_s: event.duration_s,
                    stimuli: stimuli.collect(),
                },
                class,
            ))
        });
        trials.collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::{Event, Header};

    #[test]
    fn a_trial_owns_the_sounds_from_its_start_up_to_its_end() {
        let events = vec![
            Event::stimulus("cue", 0.0, 0.1),
            Event::stimulus("first", 0.1, 0.1),
            Event::trial("left", 0.1, 0.2),
            Event::stimulus("late", 0.3, 0.1),
        ];
        let header = Header::new(100.0, vec![], events);
        let trials = header.trials();
        assert_eq!(trials.len(), 1);
        assert_eq!(
            (&trials[0].0.stimuli, trials[0].1),
            (&vec![("first".to_string(), 0.1)], "left")
        );
    }
}
