//! What the user should know of sounds that are not heard as they may expect.

use super::bands::{FILTERS, MAX_FOLLOWED_HZ};
use super::track::Track;
use super::{Playback, Sound};
use crate::Simulation;

/// A file is called clipped when this share of its samples lies in flat tops.
const CLIPPED_SHARE: f64 = 0.001;
/// Channels differ when their mean keeps less than this share of their power. Unrelated ones keep half.
const ALIKE_SHARE: f64 = 0.8;
/// A file should fill this share of a phase that is decoded.
const FILLED_SHARE: f64 = 0.9;
/// The share of a sound's power that its WAV file may lack, which is 1 dB.
const MOST_LOST_SHARE: f32 = 0.2;

/// One line for each matter.
pub(crate) fn warnings(simulation: &Simulation) -> Vec<String> {
    let mut warnings = Vec::new();
    for (index, (name, sound)) in simulation.setup.sounds.iter().enumerate() {
        let Some(track) = simulation.soundscape.track(index) else {
            continue;
        };
        if let Some(path) = &sound.file {
            let of_file = of_file(track)
                .into_iter()
                .chain(ends_early(simulation, index));
            warnings.extend(of_file.map(|warning| format!("{}: {warning}", path.display())));
        }
        let of_sound = is_too_fast(sound)
            .into_iter()
            .chain(passes_playback(track, &simulation.setup.playback))
            .chain(is_inaudible(simulation, index));
        warnings.extend(of_sound.map(|warning| format!("the sound `{name}` {warning}")));
    }
    warnings.dedup();
    warnings
}

/// What a file's samples call for, worded to follow its name.
pub(super) fn of_file(track: &Track) -> Vec<String> {
    let survey = track.survey();
    let mut warnings = Vec::new();
    if survey.clipped_share > CLIPPED_SHARE {
        warnings.push(format!(
            "{:.1} % of the samples are clipped, and are heard so; use a file that was recorded at a lower level",
            100.0 * survey.clipped_share
        ));
    }
    if survey.heard_share() < 1.0 {
        warnings.push("most of its power lies outside the range of hearing, and counts in its level; filter it".into());
    }
    if survey.has_outlier {
        warnings.push(format!(
            "its loudest moment stands far above the rest, as a pop does; its level is taken from {:.3} to {:.3} s",
            survey.onset_s, survey.end_s
        ));
    }
    if track.sound().is_running() && survey.end_s - survey.onset_s < 0.5 * survey.duration_s {
        warnings.push(format!(
            "only {:.1} to {:.1} s reach a tenth of its peak, and set its level; the rest is heard far more softly",
            survey.onset_s, survey.end_s
        ));
    }
    if survey.mixed_share < ALIKE_SHARE {
        warnings.push(
            "its channels differ, and are mixed into one sound; use a file for each, or in a scenario choose one with `channel`".into(),
        );
    }
    warnings
}

fn ends_early(simulation: &Simulation, sound: usize) -> Option<String> {
    let Simulation {
        setup,
        soundscape,
        timeline,
        ..
    } = simulation;
    let mut lasting = soundscape.by_sound[sound]
        .iter()
        .filter(|played| !played.in_sequence);
    let short = lasting.find(|played| {
        let Some(trial) = timeline
            .trials
            .get(timeline.trial_at(played.start_s + 1e-6))
        else {
            return false;
        };
        let is_decoded = (0.0..setup.paradigm.window_s())
            .contains(&(played.start_s + 1e-6 - trial.window_start_s));
        is_decoded && played.track.duration_s() < FILLED_SHARE * played.duration_s
    })?;
    Some(format!(
        "lasts {:.3} s, so the rest of a decoded phase of {} s is silent; use a longer file if it should fill it",
        short.track.duration_s(),
        short.duration_s
    ))
}

fn is_too_fast(sound: &Sound) -> Option<String> {
    let rate_hz = sound
        .modulation_hz()
        .filter(|&rate_hz| rate_hz > MAX_FOLLOWED_HZ && sound.tone.is_none())?;
    Some(format!(
        "repeats at {rate_hz} Hz, but the model of the ear follows no more than {MAX_FOLLOWED_HZ} Hz, \
         so its steady-state response is too small or missing; use a tone"
    ))
}

fn passes_playback(track: &Track, playback: &Playback) -> Option<String> {
    let nyquist_hz = f64::from(playback.rate_hz) / 2.0;
    // A tone that does is refused.
    let bands = track
        .sound()
        .tone
        .is_none()
        .then(|| track.spectrum().iter().zip(&*FILTERS))?;
    let lost: f32 = bands
        .filter(|(_, filter)| filter.centre_hz > nyquist_hz)
        .map(|(share, _)| share)
        .sum();
    (lost > MOST_LOST_SHARE).then(|| format!("has much power above {nyquist_hz} Hz, which the listener hears but a written sound lacks; raise playback.rate_hz"))
}

fn is_inaudible(simulation: &Simulation, sound: usize) -> Option<String> {
    let notes = simulation.notes.iter().filter(|note| note.sound == sound);
    let loudest_db_spl = notes.flat_map(|note| note.levels_db_spl).reduce(f64::max)?;
    (simulation.listener.hearing.growth(loudest_db_spl) == 0.0).then(|| {
        "is below the listener's threshold, and evokes next to nothing; raise its level".into()
    })
}
