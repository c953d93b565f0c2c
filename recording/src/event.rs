//! Events, and the kinds that decoders read: `trial/<class>`, `stim/<name>` and `switch/<class>`.

const TRIAL_PREFIX: &str = "trial/";
const STIMULUS_PREFIX: &str = "stim/";
const SWITCH_PREFIX: &str = "switch/";

/// Something that happened during a recording: a marker, an annotation or a trigger's code.
#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    /// When it begins, in seconds of stored samples from the first one.
    pub onset_s: f64,
    /// How long it lasts, in seconds; 0 for an instant.
    pub duration_s: f64,
    /// Its name, such as `S  1` or `trial/left`.
    pub label: String,
    /// BrainVision's type of marker, such as `Stimulus`; otherwise empty.
    pub marker_type: String,
    /// The `value` beside the label in a BIDS table; otherwise empty.
    pub code: String,
}

/// The ways in which a user can name an event, from the closest to the loosest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum EventMatch {
    /// Its label, to the letter.
    Label,
    /// Its label in any case and spacing, with or without the marker type: `stimulus/s1`, or `2`
    /// for `2.0`.
    Spelling,
    /// The number in BrainVision's `S  1`.
    Number,
    /// Its `value` in a BIDS table, as `2` or `value/2`.
    Value,
}

/// pandas saves the code 2 as `2.0` if its column has an empty cell.
fn without_zero_decimals(text: &str) -> &str {
    match text.split_once('.') {
        Some((whole, decimals))
            if whole.parse::<i64>().is_ok() && decimals.chars().all(|digit| digit == '0') =>
        {
            whole
        }
        _ => text,
    }
}

impl Event {
    /// The label of samples that a simulated link lost, and that repeat the last one to arrive.
    pub const HELD_SAMPLES: &str = "BAD_lost";

    /// An event with no marker type and no code.
    pub fn new(label: &str, onset_s: f64, duration_s: f64) -> Self {
        Self {
            onset_s,
            duration_s,
            label: label.into(),
            marker_type: String::new(),
            code: String::new(),
        }
    }

    /// The event `trial/<class>`, whose duration is the decision window.
    pub fn trial(class: &str, onset_s: f64, duration_s: f64) -> Self {
        Self::new(&format!("{TRIAL_PREFIX}{class}"), onset_s, duration_s)
    }

    /// The event `stim/<name>`, which marks one sound.
    pub fn stimulus(name: &str, onset_s: f64, duration_s: f64) -> Self {
        Self::new(&format!("{STIMULUS_PREFIX}{name}"), onset_s, duration_s)
    }

    /// The event `switch/<class>`: attention moves to this class, within a trial.
    pub fn switch(class: &str, onset_s: f64) -> Self {
        Self::new(&format!("{SWITCH_PREFIX}{class}"), onset_s, 0.0)
    }

    /// Whether a user may mean this event by `name`, in any of the ways of [`EventMatch`].
    pub fn answers_to(&self, name: &str) -> bool {
        self.match_with(name).is_some()
    }

    /// The closest way in which `name` names this event.
    pub fn match_with(&self, name: &str) -> Option<EventMatch> {
        let plain = |text: &str| without_zero_decimals(&text.replace(' ', "")).to_lowercase();
        let plain_name = plain(name);
        let label = plain(&self.label);
        let code = plain(&self.code);
        if plain_name.is_empty() {
            None
        } else if name == self.label {
            Some(EventMatch::Label)
        } else if plain_name == label
            || plain_name == format!("{}/{label}", plain(&self.marker_type))
        {
            Some(EventMatch::Spelling)
        } else if plain_name.parse::<u32>().is_ok() && label.strip_prefix('s') == Some(&plain_name)
        {
            Some(EventMatch::Number)
        } else if !code.is_empty()
            && plain(plain_name.strip_prefix("value/").unwrap_or(&plain_name)) == code
        {
            Some(EventMatch::Value)
        } else {
            None
        }
    }

    /// Whether it marks its stretch as not to be used: by a label that starts with `bad`, as in
    /// MNE, or as BrainVision's `Bad Interval`.
    pub fn marks_bad_span(&self) -> bool {
        let starts_with_bad = |text: &str| {
            text.get(..3)
                .is_some_and(|start| start.eq_ignore_ascii_case("bad"))
        };
        starts_with_bad(&self.label) || starts_with_bad(&self.marker_type)
    }

    /// The class in a label `trial/<class>`; `None` for other events.
    pub fn trial_class(&self) -> Option<&str> {
        self.label.strip_prefix(TRIAL_PREFIX)
    }

    /// The class in a label `switch/<class>`; `None` for other events.
    pub fn switch_class(&self) -> Option<&str> {
        self.label.strip_prefix(SWITCH_PREFIX)
    }

    /// The name in a label `stim/<name>`; `None` for other events.
    pub fn stimulus_name(&self) -> Option<&str> {
        self.label.strip_prefix(STIMULUS_PREFIX)
    }
}

impl AsRef<Event> for Event {
    fn as_ref(&self) -> &Event {
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_code_finds_the_same_number_with_decimals() {
        let by_value = Event {
            code: "2.00".into(),
            ..Event::new("tone", 0.0, 0.0)
        };
        assert!(
            by_value.answers_to("2")
                && by_value.answers_to("value/2")
                && by_value.answers_to("value/2.00")
        );
        let found =
            ["2.0", "2.5", "20", "20.0"].map(|label| Event::new(label, 0.0, 0.0).answers_to("2"));
        assert_eq!(found, [true, false, false, false]);
    }
}
