//! Events, and the two kinds that decoders read: `trial/<class>` and `stim/<name>`.

use crate::Header;

const TRIAL_PREFIX: &str = "trial/";
const STIMULUS_PREFIX: &str = "stim/";

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub onset_s: f64,
    pub duration_s: f64,
    pub label: String,
}

impl Event {
    /// A trial, whose duration is the decision window.
    pub fn trial(class: &str, onset_s: f64, duration_s: f64) -> Self {
        Self { onset_s, duration_s, label: format!("{TRIAL_PREFIX}{class}") }
    }

    pub fn stimulus(name: &str, onset_s: f64, duration_s: f64) -> Self {
        Self { onset_s, duration_s, label: format!("{STIMULUS_PREFIX}{name}") }
    }

    pub fn trial_class(&self) -> Option<&str> {
        self.label.strip_prefix(TRIAL_PREFIX)
    }

    pub fn stimulus_name(&self) -> Option<&str> {
        self.label.strip_prefix(STIMULUS_PREFIX)
    }
}

/// A decision window. It leaves out the class, so that features cannot depend on it.
#[derive(Debug, Clone, PartialEq)]
pub struct Trial {
    pub onset_s: f64,
    pub duration_s: f64,
    /// Name and onset in seconds of each sound that starts in the window.
    pub stimuli: Vec<(String, f64)>,
}

impl Header {
    /// Every trial in order of time, with its class.
    pub fn trials(&self) -> Vec<(Trial, &str)> {
        let half_sample_s = 0.5 / self.rate_hz;
        let first_from = |time_s: f64| self.events.partition_point(|event| event.onset_s < time_s - half_sample_s);
        let trials = self.events.iter().filter_map(|event| {
            let class = event.trial_class()?;
            let inside = &self.events[first_from(event.onset_s)..first_from(event.onset_s + event.duration_s)];
            let stimuli = inside.iter().filter_map(|sound| Some((sound.stimulus_name()?.to_string(), sound.onset_s)));
            Some((Trial { onset_s: event.onset_s, duration_s: event.duration_s, stimuli: stimuli.collect() }, class))
        });
        trials.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trial_owns_the_sounds_from_its_start_up_to_its_end() {
        let events = vec![
            Event::stimulus("cue", 0.0, 0.1),
            Event::stimulus("first", 0.1, 0.1),
            Event::trial("left", 0.1, 0.2),
            Event::stimulus("late", 0.3, 0.1),
        ];
        let header = Header { rate_hz: 100.0, channels: vec![], events };
        let trials = header.trials();
        assert_eq!(trials.len(), 1);
        assert_eq!((&trials[0].0.stimuli, trials[0].1), (&vec![("first".to_string(), 0.1)], "left"));
    }
}
