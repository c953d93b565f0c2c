//! How a listener groups sounds into streams, and what a name in `attend` asks of them.

use std::sync::Arc;

use indexmap::IndexSet;

use super::parts::{Attended, Presentation, StreamPlace};
use crate::Setup;
use crate::paradigm::{CLASS_SOUND, Role, StreamRoles};

/// The name itself, or that of the class if it is `{class}`.
pub(super) fn resolve<'a>(setup: &'a Setup, name: &'a String, class: usize) -> &'a String {
    if name == CLASS_SOUND {
        &setup.paradigm.classes[class]
    } else {
        name
    }
}

/// Gives the playings of each stream's sounds their places. Within a stream they must be in order.
pub(super) fn mark_streams(setup: &Setup, streams: &[StreamRoles], played: &mut [Presentation]) {
    for stream in streams {
        let mut roles = vec![None; setup.sounds.len()];
        for (name, role) in stream.sounds() {
            roles[setup.sound_index(name)] = Some(role);
        }
        let standards: Arc<[usize]> = stream
            .standards
            .iter()
            .map(|name| setup.sound_index(name))
            .collect();
        let mut standards_before = 0;
        for playing in played.iter_mut().filter(|playing| playing.in_sequence) {
            let Some(role) = roles[playing.sound] else {
                continue;
            };
            playing.in_stream = Some(StreamPlace {
                role,
                standards: standards.clone(),
                standards_before,
            });
            standards_before = match role {
                Role::Standard => standards_before + 1,
                Role::Deviant | Role::Novel => 0,
            };
        }
    }
}

/// What a name asks the listener to attend to; `None` if nothing of it is `played`.
///
/// A stream's name makes its deviants the targets. A sound's name makes that sound the only target,
/// and its whole stream attended if it has one.
pub(super) fn attended(
    setup: &Setup,
    name: &String,
    streams: &[StreamRoles],
    played: &[Presentation],
) -> Option<Arc<Attended>> {
    let (stream, targets) = match streams.iter().find(|stream| stream.name == *name) {
        Some(stream) => (Some(stream), &stream.deviants[..]),
        None => {
            let holds_it = |stream: &&StreamRoles| stream.sounds().any(|(sound, _)| sound == name);
            (streams.iter().find(holds_it), std::slice::from_ref(name))
        }
    };
    let targets: Vec<usize> = targets.iter().map(|name| setup.sound_index(name)).collect();
    let sounds = match stream {
        Some(stream) => stream
            .sounds()
            .map(|(name, _)| setup.sound_index(name))
            .collect(),
        None => targets.clone(),
    };
    let all_sounds: IndexSet<usize> = played.iter().map(|playing| playing.sound).collect();
    if !sounds.iter().any(|sound| all_sounds.contains(sound)) {
        return None;
    }
    let short_sounds = || played.iter().filter(|playing| playing.in_sequence);
    let playings_of = |sounds: &[usize]| {
        short_sounds()
            .filter(|playing| sounds.contains(&playing.sound))
            .count()
    };
    let candidates = match stream {
        Some(_) => playings_of(&sounds),
        None => short_sounds().count(),
    };
    Some(Arc::new(Attended {
        target_probability: playings_of(&targets) as f64 / candidates.max(1) as f64,
        rivals: all_sounds
            .into_iter()
            .filter(|sound| !sounds.contains(sound))
            .collect(),
        sounds,
        targets,
    }))
}
