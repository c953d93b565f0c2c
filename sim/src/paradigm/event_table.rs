//! A paradigm's schedule from a user's table of events: which rows are sounds, trials and switches.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use aurabench_dsp::median;
use aurabench_recording::Event;
use aurabench_support::{Checked, Error, Invalid, unknown_name};
use indexmap::{IndexMap, IndexSet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::event_rows::{EventRows, TimeUnit};
use super::names::{CLASS_SOUND, check_sound_names};
use super::roles::StreamRoles;
use super::timing::{LEAST_SOUND_S, MAX_DURATION_S, ROUNDING_S};

/// Sounds that usually lie further apart than this suggest times in milliseconds or samples.
const DOUBTFUL_INTERVAL_S: f64 = 20.0;
/// Trials' lengths may differ by this share, and may overlap by as much, as logged times do.
const LENGTH_TOLERANCE: f64 = 0.01;
const LABELS_SHOWN: usize = 10;

/// A table of events, which takes the place of the phases and gives the trials.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EventTable {
    /// A CSV or TSV file with a row for each event, such as a BIDS `events.tsv`.
    pub file: PathBuf,
    /// The heading of the column that names the events, if it is none of the usual ones.
    pub column: Option<String>,
    /// The unit of the times, if their heading does not state it.
    pub time_unit: Option<TimeUnit>,
    /// The length of every sound, in place of the table's durations.
    pub sound_s: Option<f64>,
    /// The length of every trial, in place of the table's durations.
    pub window_s: Option<f64>,
    /// The listener attends to the first of these streams or sounds that plays. If the table has
    /// trials, that is in their windows, and `{class}` unless stated.
    pub attend: Option<Vec<String>>,
    /// What a label or code means: a sound, `trial/<class>`, `switch/<class>`, or "" for nothing.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub names: IndexMap<String, String>,
    /// The sounds that the listener hears as streams.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub streams: Vec<StreamRoles>,
    #[serde(skip)]
    pub(crate) content: Arc<TableContent>,
}

/// What a table holds, in order of time. Times count from the first event that is used.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct TableContent {
    pub sounds: Vec<TableEvent>,
    pub trials: Vec<TableEvent>,
    pub switches: Vec<TableEvent>,
    /// The length of each trial; of the whole table, if it has none.
    pub window_s: f64,
    /// Up to the end of the last sound or trial.
    pub length_s: f64,
    pub warnings: Vec<String>,
}

/// One row that is used.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TableEvent {
    /// An index into the setup's sounds; for a trial or a switch, into the classes.
    pub index: usize,
    pub onset_s: f64,
    pub duration_s: f64,
    line: usize,
}

/// What a row stands for, with an index as in [`TableEvent`].
#[derive(Clone, Copy)]
enum Meaning {
    Sound(usize),
    Trial(usize),
    Switch(usize),
    Nothing,
}

impl Meaning {
    /// Reads `<sound>`, `stim/<sound>`, `trial/<class>` or `switch/<class>`. Capitals matter only
    /// where they tell two names apart.
    fn of(label: &str, classes: &[String], sounds: &[&str]) -> Result<Self, String> {
        let find = |kind: &str, name: &str, names: &[&str]| {
            let exact = names.iter().position(|known| *known == name);
            let alike = || {
                names
                    .iter()
                    .position(|known| known.to_lowercase() == name.to_lowercase())
            };
            exact
                .or_else(alike)
                .ok_or_else(|| unknown_name(kind, name, names))
        };
        let classes: Vec<&str> = classes.iter().map(String::as_str).collect();
        let (prefix, name) = label.split_once('/').unwrap_or_default();
        match prefix.to_lowercase().as_str() {
            "trial" | "switch" if classes.is_empty() => Err(format!(
                "`{label}` names a class; list them in paradigm.classes"
            )),
            "trial" => find("class", name, &classes).map(Self::Trial),
            "switch" => find("class", name, &classes).map(Self::Switch),
            "stim" => find("sound", name, sounds).map(Self::Sound),
            _ => Ok(find("sound", label, sounds).map_or(Self::Nothing, Self::Sound)),
        }
    }
}

impl EventTable {
    /// What is attended, with its default.
    pub(crate) fn attended_names(&self) -> Vec<String> {
        match &self.attend {
            Some(names) => names.clone(),
            None if self.content.trials.is_empty() => Vec::new(),
            None => vec![CLASS_SOUND.into()],
        }
    }

    /// Reads the file, and checks it with the table's settings.
    pub(super) fn read(&mut self, classes: &[String], sounds: &[&str]) -> Checked {
        for (key, length_s) in [("sound_s", self.sound_s), ("window_s", self.window_s)] {
            if let Some(length_s) = length_s {
                Invalid::unless_within(key, length_s, LEAST_SOUND_S..=MAX_DURATION_S)?;
            }
        }
        if self.names.len() > 1000 {
            return Err(Invalid::new("names", "use at most 1000 names"));
        }
        StreamRoles::check_all(&self.streams, &[], sounds)?;
        let rows = EventRows::read(&self.file, self.column.as_deref(), self.time_unit)
            .map_err(|fault| Invalid::new("file", fault.to_string()))?;
        let is_unit_stated = rows.is_unit_stated;
        let mut content = self.sort_rows(rows, classes, sounds)?;
        self.check_unit(&content, is_unit_stated)?;
        self.settle_times(&mut content)?;
        self.content = Arc::new(content);
        self.check_attention(classes, sounds)
    }

    fn fault(&self, message: impl std::fmt::Display) -> Invalid {
        Invalid::new("file", Error::in_file(&self.file, message).to_string())
    }

    fn fault_in_line(&self, line: usize, message: impl std::fmt::Display) -> Invalid {
        self.fault(format!("line {line}: {message}"))
    }

    /// The meaning that `names` gives each label and code in the table.
    fn named_meanings<'a>(
        &self,
        rows: &'a EventRows,
        classes: &[String],
        sounds: &[&str],
    ) -> Checked<HashMap<(&'a str, &'a str), Meaning>> {
        let mut distinct = IndexMap::new();
        for (_, event) in &rows.events {
            distinct.insert((event.label.as_str(), event.code.as_str()), event);
        }
        let mut named = HashMap::new();
        let mut named_by = HashMap::new();
        for (code, name) in &self.names {
            let fault = |message| Invalid::new("", message).in_item("names", code);
            let meaning = Meaning::of(name, classes, sounds).map_err(fault)?;
            if matches!(meaning, Meaning::Nothing) && !name.is_empty() {
                return Err(fault(unknown_name("sound", name, sounds)));
            }
            let count_before = named.len();
            for (&key, _) in distinct.iter().filter(|(_, event)| event.answers_to(code)) {
                if let Some(other) = named_by.insert(key, code) {
                    return Err(fault(format!("`{other}` names the same rows; remove one")));
                }
                named.insert(key, meaning);
            }
            if named.len() == count_before {
                let labels = shown(distinct.keys().map(|(label, _)| *label));
                return Err(fault(format!(
                    "no row has this label or code; use one of {labels}"
                )));
            }
        }
        Ok(named)
    }

    /// Tells the rows into sounds, trials and switches, each in order of time.
    fn sort_rows(
        &self,
        rows: EventRows,
        classes: &[String],
        sounds: &[&str],
    ) -> Checked<TableContent> {
        let named = self.named_meanings(&rows, classes, sounds)?;
        let mut content = TableContent::default();
        let mut unknown = Vec::new();
        for (
            line,
            Event {
                label,
                code,
                onset_s,
                duration_s,
                ..
            },
        ) in &rows.events
        {
            let given = named.get(&(label.as_str(), code.as_str()));
            let meaning = match given {
                Some(&meaning) => meaning,
                None => Meaning::of(label, classes, sounds)
                    .map_err(|message| self.fault_in_line(*line, message))?,
            };
            let (events, index) = match meaning {
                Meaning::Sound(sound) => (&mut content.sounds, sound),
                Meaning::Trial(class) => (&mut content.trials, class),
                Meaning::Switch(class) => (&mut content.switches, class),
                Meaning::Nothing => {
                    if given.is_none() {
                        unknown.push(label.as_str());
                    }
                    continue;
                }
            };
            if onset_s.is_nan() {
                let message = format!("`{label}` has no onset; add it, or remove the row");
                return Err(self.fault_in_line(*line, message));
            }
            events.push(TableEvent {
                index,
                onset_s: *onset_s,
                duration_s: *duration_s,
                line: *line,
            });
        }
        let unknown_labels = shown(unknown.iter().copied());
        if rows.events.is_empty() {
            return Err(self.fault("there is no row below the header; add one for each sound"));
        }
        if content.sounds.is_empty() {
            return Err(self.fault(format!(
                "no row names one of the sounds {}; say in paradigm.events.names which of {} they are",
                shown(sounds.iter().copied()),
                shown(rows.events.iter().map(|(_, event)| event.label.as_str()))
            )));
        }

        let file = self.file.display();
        if !unknown.is_empty() {
            content.warnings.push(format!(
                "{} rows of {file} name no sound and are left out: {unknown_labels}; \
                 paradigm.events.names gives them a meaning, or \"\" for none",
                unknown.len()
            ));
        }
        if let Some(line) = line_of_restart(&content.sounds) {
            content.warnings.push(format!(
                "the times of {file} go back at line {line}, and the rows are played in order of time; \
                 if it holds several runs, add each run's start to its times"
            ));
        }
        let mut copies = 0;
        for events in [
            &mut content.sounds,
            &mut content.trials,
            &mut content.switches,
        ] {
            events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s).then(a.index.cmp(&b.index)));
            let count = events.len();
            events.dedup_by_key(|event| (event.onset_s, event.index));
            copies += count - events.len();
        }
        if copies > 0 {
            let message = format!("{copies} rows of {file} repeat another, and are left out");
            content.warnings.push(message);
        }
        content.warnings.extend(rows.warnings.iter().cloned());
        Ok(content)
    }

    fn check_unit(&self, content: &TableContent, is_unit_stated: bool) -> Checked {
        let intervals_s: Vec<f64> = content
            .sounds
            .windows(2)
            .map(|pair| pair[1].onset_s - pair[0].onset_s)
            .filter(|&interval_s| interval_s > 0.0)
            .collect();
        if is_unit_stated || intervals_s.is_empty() {
            return Ok(());
        }
        let usual_s = median(intervals_s);
        let length_s = self
            .sound_s
            .unwrap_or_else(|| median(content.sounds.iter().map(|sound| sound.duration_s)));
        if length_s > 20.0 * usual_s {
            return Err(self.fault(format!(
                "the sounds would last {length_s} s and lie {usual_s:.3} s apart; give onsets and durations in one unit, \
                 or set paradigm.events.time_unit if that is meant"
            )));
        }
        if usual_s > DOUBTFUL_INTERVAL_S {
            return Err(self.fault(format!(
                "the sounds would lie {usual_s:.0} s apart; set paradigm.events.time_unit to \"ms\", \
                 or to \"s\" if that is meant"
            )));
        }
        Ok(())
    }

    /// Gives each sound and trial its length, and counts all times from the first event.
    fn settle_times(&self, content: &mut TableContent) -> Checked {
        for (events, key, given_s) in [
            (&mut content.sounds, "sound_s", self.sound_s),
            (&mut content.trials, "window_s", self.window_s),
        ] {
            for event in events {
                event.duration_s = given_s.unwrap_or(event.duration_s);
                if !(LEAST_SOUND_S..=MAX_DURATION_S).contains(&event.duration_s) {
                    return Err(self.fault_in_line(event.line, format!(
                        "its duration is missing or not within {LEAST_SOUND_S} to {MAX_DURATION_S} s; \
                         correct it, or set paradigm.events.{key}"
                    )));
                }
            }
        }
        // A sound is rendered once for each length, and logged lengths all differ a little.
        for sound in &mut content.sounds {
            sound.duration_s = (sound.duration_s * 1000.0).round() / 1000.0;
        }
        let lasting = || content.sounds.iter().chain(&content.trials);
        let first_s = lasting()
            .map(|event| event.onset_s)
            .fold(f64::INFINITY, f64::min);
        let ends_s = lasting().map(|event| event.onset_s - first_s + event.duration_s);
        content.length_s = ends_s.fold(0.0, f64::max);
        if content.length_s > MAX_DURATION_S {
            return Err(self.fault(format!(
                "the events span more than {MAX_DURATION_S} s; check their onsets and their unit"
            )));
        }
        for events in [
            &mut content.sounds,
            &mut content.trials,
            &mut content.switches,
        ] {
            events.iter_mut().for_each(|event| event.onset_s -= first_s);
        }
        let lengths_s = content.trials.iter().map(|trial| trial.duration_s);
        content.window_s = lengths_s.fold(content.length_s, f64::min);
        self.check_trials(content)
    }

    fn check_trials(&self, content: &TableContent) -> Checked {
        let window_s = content.window_s;
        let is_longer =
            |trial: &&TableEvent| trial.duration_s > window_s * (1.0 + LENGTH_TOLERANCE);
        if let Some(trial) = content.trials.iter().find(is_longer) {
            return Err(self.fault_in_line(
                trial.line,
                format!(
                    "this trial lasts {} s and another {window_s} s; set paradigm.events.window_s",
                    trial.duration_s
                ),
            ));
        }
        for pair in content.trials.windows(2) {
            if pair[1].onset_s - pair[0].onset_s < window_s * (1.0 - LENGTH_TOLERANCE) {
                return Err(self.fault_in_line(
                    pair[1].line,
                    "this trial starts before the last has ended; lower paradigm.events.window_s, \
                     or score single sounds with paradigm.contrast",
                ));
            }
        }
        for switch in &content.switches {
            let begun = content
                .trials
                .partition_point(|trial| trial.onset_s <= switch.onset_s + ROUNDING_S);
            let trial = content.trials[..begun].last();
            if trial.is_none_or(|trial| switch.onset_s >= trial.onset_s + window_s) {
                let message = "this switch lies in no trial; move it, or remove the row";
                return Err(self.fault_in_line(switch.line, message));
            }
        }
        Ok(())
    }

    fn check_attention(&self, classes: &[String], sounds: &[&str]) -> Checked {
        let has_trials = !self.content.trials.is_empty();
        if !has_trials && !classes.is_empty() {
            return Err(self.fault(
                "no row is a trial/<class>; name some in paradigm.events.names, or set paradigm.classes = []",
            ));
        }
        let mut names = sounds.to_vec();
        names.extend(self.streams.iter().map(|stream| stream.name.as_str()));
        let attended = self.attended_names();
        if attended.iter().any(|name| name == CLASS_SOUND) {
            let unheard = classes
                .iter()
                .find(|class| !names.contains(&class.as_str()));
            if let Some(class) = unheard {
                let message = format!(
                    "no sound or stream is named after the class `{class}`; rename one, or list what is attended"
                );
                return Err(Invalid::new("attend", message));
            }
        }
        if has_trials {
            names.push(CLASS_SOUND);
        }
        check_sound_names("attend", &attended, &names)
    }
}

/// The first few distinct labels, for a message.
fn shown<'a>(labels: impl Iterator<Item = &'a str>) -> String {
    let distinct: IndexSet<&str> = labels.collect();
    let quoted = distinct
        .iter()
        .take(LABELS_SHOWN)
        .map(|label| format!("`{label:.80}`"));
    let list = quoted.collect::<Vec<_>>().join(", ");
    match distinct.len().saturating_sub(LABELS_SHOWN) {
        0 => list,
        more => format!("{list} and {more} more"),
    }
}

/// Where a sound's times first go back, in a table that is otherwise in order of time.
fn line_of_restart(sounds: &[TableEvent]) -> Option<usize> {
    let mut latest_s = std::collections::HashMap::new();
    let steps_back: Vec<usize> = sounds
        .iter()
        .filter(|event| {
            latest_s
                .insert(event.index, event.onset_s)
                .is_some_and(|before_s| event.onset_s < before_s)
        })
        .map(|event| event.line)
        .collect();
    steps_back
        .first()
        .copied()
        .filter(|_| 10 * steps_back.len() <= sounds.len())
}
