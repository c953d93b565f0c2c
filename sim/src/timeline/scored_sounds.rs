//! Picks the sounds that a contrast scores, and gives each its class.

use aurabench_support::{Checked, Invalid};
use rand::seq::SliceRandom;

use super::parts::{Mark, Presentation, Timeline};
use crate::Setup;
use crate::paradigm::{Contrast, Heed, ROUNDING_S};
use crate::random::Streams;

/// The short sounds that start in a trial's window and are of one of the contrast's kinds.
pub(super) fn pick(
    setup: &Setup,
    contrast: &Contrast,
    timeline: &Timeline,
    streams: &Streams,
) -> Checked<Vec<Mark>> {
    let listed: Vec<usize> = contrast
        .sounds
        .iter()
        .map(|name| setup.sound_index(name))
        .collect();
    let trial_s = setup.paradigm.trial_s();
    let mut by_class = vec![Vec::new(); contrast.classes.len()];
    for playing in &timeline.presentations {
        let time_s = playing.start_s + ROUNDING_S;
        let window_start_s = timeline.trials[timeline.trial_at(time_s)].window_start_s;
        let is_decoded = (window_start_s..window_start_s + trial_s).contains(&time_s);
        let is_listed = listed.is_empty() || listed.contains(&playing.sound);
        if !(playing.in_sequence && is_decoded && is_listed) {
            continue;
        }
        let role = playing.in_stream.as_ref().map(|place| place.role);
        if let Some(class) = contrast.classes_of(heed(timeline, playing), role).next() {
            by_class[class].push(Mark {
                class,
                time_s: playing.start_s,
            });
        }
    }
    let mut fewest = usize::MAX;
    for (name, marks) in contrast.classes.iter().zip(&by_class) {
        check_count(contrast, name, marks.len())
            .map_err(|fault| fault.in_item("paradigm", "contrast"))?;
        fewest = fewest.min(marks.len());
    }
    if contrast.balanced {
        let mut rng = streams.named("contrast");
        for marks in &mut by_class {
            marks.shuffle(&mut rng);
            marks.truncate(fewest);
        }
    }
    let mut marks = by_class.concat();
    marks.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    Ok(marks)
}

/// What the listener is asked to do with a playing, whether or not their attention lapses.
fn heed(timeline: &Timeline, playing: &Presentation) -> Heed {
    let time_s = playing.start_s + ROUNDING_S;
    let begun = timeline
        .instructions
        .partition_point(|instruction| instruction.start_s <= time_s);
    let current = timeline.instructions[..begun]
        .last()
        .filter(|instruction| time_s < instruction.end_s);
    match current.map(|instruction| &instruction.attended) {
        Some(attended) if attended.targets.contains(&playing.sound) => Heed::Target,
        Some(attended) if attended.sounds.contains(&playing.sound) => Heed::Attended,
        _ => Heed::Ignored,
    }
}

fn check_count(contrast: &Contrast, class: &str, count: usize) -> Checked {
    if count == 0 {
        let message = format!(
            "no decoded sound is `{class}`; check what is attended, the streams' roles and the contrast's sounds"
        );
        return Err(Invalid::new("classes", message));
    }
    if contrast.average.is_some_and(|average| average > count) {
        let message =
            format!("only {count} sounds are `{class}`; lower this, or raise paradigm.trials");
        return Err(Invalid::new("average", message));
    }
    Ok(())
}
