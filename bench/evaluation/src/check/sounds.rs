//! Whether each trial's window holds its own sounds, all of them, and no others.

use std::ops::Range;

use aurabench_dsp::median;
use aurabench_recording::Event;
use aurabench_support::arguments::WINDOW_ARG;
use aurabench_support::{Error, Result};

use super::findings::{Check, Findings};
use crate::part::Part;

/// A trial's marker may be written this long after its first sound's.
const MARKER_LAG_S: f64 = 0.025;
/// A sound that comes this many intervals after the one before no longer goes on with its sequence.
const PAUSE_INTERVALS: f64 = 2.5;

/// Where a trial lies among the file's sounds.
pub(crate) struct TrialPlace {
    pub onset_s: f64,
    /// The marker's own length, if it has one.
    pub length_s: Option<f64>,
    pub next_onset_s: Option<f64>,
    /// Whether the user named the marker. Otherwise it is a `trial/<class>`, whose length is meant
    /// as its window, and beside which cues and steady tones are marked as sounds too.
    pub is_renamed: bool,
}

/// A trial that plays every class's sound, one after another. Times count from its marker.
pub(crate) struct Sequence {
    /// Each sound's class and onset, in order, and on into the next trial's sounds.
    sounds: Vec<(usize, f64)>,
    /// How many of `sounds` are this trial's.
    own_count: usize,
    class_count: usize,
    /// Up to the next trial; infinite for the last.
    room_s: f64,
}

impl Sequence {
    /// `sounds` has the class and onset of the whole file's sounds. They are the trial's up to the
    /// next trial, unless the marker ends before that and the sequence ends with it.
    pub fn find(sounds: &[(usize, f64)], class_count: usize, place: &TrialPlace) -> Option<Self> {
        let TrialPlace {
            onset_s,
            length_s,
            next_onset_s,
            is_renamed,
        } = *place;
        let room_s = next_onset_s.map_or(f64::INFINITY, |next_s| next_s - onset_s);
        let first_from = |offset_s: f64| {
            sounds.partition_point(|sound| sound.1 < onset_s + offset_s - MARKER_LAG_S)
        };
        let first = first_from(0.0);
        let before_next = &sounds[first..first_from(room_s)];
        let marked = &sounds[first..length_s.map_or(first, first_from)];
        let is_sequence = |played: &[(usize, f64)], least: usize| {
            played.len() >= if is_renamed { 2 } else { least }
                && played[0].1 < played[played.len() - 1].1
                && has_all(played, class_count)
        };
        let longest_step_s = marked
            .windows(2)
            .map(|pair| pair[1].1 - pair[0].1)
            .fold(0.0, f64::max);
        let goes_on = marked.last().zip(before_next.get(marked.len()));
        let goes_on =
            goes_on.is_some_and(|(last, next)| next.1 - last.1 <= PAUSE_INTERVALS * longest_step_s);
        let own_count = if is_sequence(marked, 3) && !goes_on {
            marked.len()
        } else if is_sequence(
            before_next,
            if length_s.is_some() {
                2 * class_count
            } else {
                3
            },
        ) {
            before_next.len()
        } else {
            return None;
        };
        let sounds = sounds[first..]
            .iter()
            .take(own_count + 1)
            .map(|&(class, at_s)| (class, at_s - onset_s));
        Some(Self {
            sounds: sounds.collect(),
            own_count,
            class_count,
            room_s,
        })
    }

    fn own_sounds(&self) -> &[(usize, f64)] {
        &self.sounds[..self.own_count]
    }
}

fn has_all(sounds: &[(usize, f64)], class_count: usize) -> bool {
    (0..class_count).all(|class| sounds.iter().any(|sound| sound.0 == class))
}

/// The window that holds the sounds of all these trials, of which there is one at least.
pub(crate) fn window_for(sequences: &[&Sequence]) -> [f64; 2] {
    let room_s = median(
        sequences
            .iter()
            .map(|sequence| sequence.room_s.min(f64::MAX / 2.0)),
    );
    let steps_s = sequences.iter().flat_map(|sequence| {
        sequence
            .own_sounds()
            .windows(2)
            .map(|pair| pair[1].1 - pair[0].1)
    });
    let step_s = median(steps_s.filter(|&step_s| step_s > 0.0));
    let onsets_s = || {
        sequences
            .iter()
            .flat_map(|sequence| sequence.own_sounds())
            .map(|sound| sound.1)
    };
    let start_s = onsets_s().fold(0.0, f64::min);
    // Sounds long after the last trial are none of its own.
    let last_s = onsets_s()
        .filter(|&onset_s| onset_s < room_s)
        .fold(0.0, f64::max);
    [start_s, (last_s + step_s).min(room_s + start_s)]
}

/// Each sequence comes with its window. `reads_responses` says that a pipeline decides by the
/// responses to the sounds, which it cannot do where a window lacks a class.
pub(crate) fn check_windows(
    windowed: &[(&Sequence, [f64; 2])],
    half_sample_s: f64,
    reads_responses: bool,
    findings: &mut Findings,
) -> Result<()> {
    let mut sounds = 0;
    let mut held = 0;
    let mut lacking_a_class = 0;
    let mut overreaching = 0;
    for (sequence, [start_s, end_s]) in windowed {
        let window: Range<f64> = start_s - half_sample_s..end_s - half_sample_s;
        let inside: Vec<_> = sequence
            .own_sounds()
            .iter()
            .copied()
            .filter(|sound| window.contains(&sound.1))
            .collect();
        sounds += sequence.own_count;
        held += inside.len();
        lacking_a_class += usize::from(!has_all(&inside, sequence.class_count));
        overreaching += usize::from(
            sequence
                .sounds
                .get(sequence.own_count)
                .is_some_and(|next| window.contains(&next.1)),
        );
    }
    if held == sounds && overreaching == 0 {
        return Ok(());
    }
    let [start_s, end_s] = window_for(
        &windowed
            .iter()
            .map(|(sequence, _)| *sequence)
            .collect::<Vec<_>>(),
    );
    let [from_s, to_s] = [start_s, end_s].map(milliseconds);
    let window = WINDOW_ARG.with(
        &format!("{from_s}:{to_s}"),
        &format!("from {from_s} to {to_s} s"),
    );
    let remedy = format!("{window} suits most trials");
    if held < sounds {
        let fault = format!("the window holds {held} of the trials' {sounds} sounds");
        if reads_responses && lacking_a_class > 0 {
            return Err(Error::Input(format!(
                "{fault}, and misses a class in {lacking_a_class} trials; {remedy}"
            )));
        }
        findings.warn(Check::Window, format!("{fault}; {remedy}"));
    }
    if overreaching > 0 {
        let fault = format!(
            "in {overreaching} trials the window also holds later sounds that are not the trial's own"
        );
        findings.warn(Check::Window, format!("{fault}; {remedy}"));
    }
    Ok(())
}

/// Rounded to the millisecond, for a message.
pub(crate) fn milliseconds(seconds: f64) -> f64 {
    (1000.0 * seconds).round() / 1000.0 + 0.0
}

/// Where the sounds' lengths are known and none falls into any window.
pub(super) fn warn_of_silent_windows(parts: &[Part], findings: &mut Findings) {
    let mut has_lasting_sounds = false;
    for Part {
        recording, trials, ..
    } in parts
    {
        let sample_s = 1.0 / recording.header.rate_hz;
        let is_lasting_sound =
            |event: &&Event| event.stimulus_name().is_some() && event.duration_s > 1.5 * sample_s;
        for sound in recording.header.events.iter().filter(is_lasting_sound) {
            has_lasting_sounds = true;
            let next = trials.partition_point(|trial| {
                trial.onset_s + trial.duration_s <= sound.onset_s + sample_s
            });
            if trials
                .get(next)
                .is_some_and(|trial| trial.onset_s + sample_s < sound.onset_s + sound.duration_s)
            {
                return;
            }
        }
    }
    if has_lasting_sounds {
        findings.warn(
            Check::Window,
            "no sound plays during any trial's window; move the window, unless that is meant",
        );
    }
}

/// A cue that is marked like the sounds of the sequence makes the target's sound the commonest.
pub(super) fn warn_of_telling_counts(parts: &[Part], classes: &[String], findings: &mut Findings) {
    let mut trials = 0;
    let mut most_played = 0;
    let mut least_played = 0;
    for (trial, &label) in parts
        .iter()
        .flat_map(|part| part.trials.iter().zip(&part.labels))
    {
        let count = |class: usize| {
            trial
                .stimuli
                .iter()
                .filter(|(name, _)| *name == classes[class])
                .count()
        };
        let others = || {
            (0..classes.len())
                .filter(|&class| class != label)
                .map(count)
        };
        trials += 1;
        most_played += usize::from(others().all(|other| count(label) > other));
        least_played += usize::from(others().all(|other| count(label) < other));
    }
    let telling = most_played.max(least_played);
    if telling as f64
        > aurabench_results::metrics::chance_threshold(1.0 / classes.len() as f64, trials).max(0.8)
            * trials as f64
    {
        let message = format!(
            "in {telling} of {trials} trials the number of its sounds alone tells the class, as when a cue is marked \
            like the sounds; start {WINDOW_ARG} after the cue"
        );
        findings.warn(Check::Window, message);
    }
}
