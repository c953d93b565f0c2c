//! What each sound plays and when.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Arc, OnceLock};

use aurabench_support::{Checked, Invalid};

use super::band_reader::BandReader;
use super::track::Track;
use crate::timeline::{Presentation, StreamPlace, Timeline};
use crate::{Setup, Streams};

/// Times that differ by less are the same.
const TOLERANCE_S: f64 = 1e-3;

/// One playing of a track.
#[derive(Clone)]
pub(super) struct Playing {
    pub track: Arc<Track>,
    /// When it starts, before the playback's delay.
    pub start_s: f64,
    pub duration_s: f64,
    /// How much of a running sound has been played before.
    pub skipped_s: f64,
    pub in_sequence: bool,
    pub in_stream: Option<StreamPlace>,
    /// A talker who only stands for the class that was not played: recorded, but not heard.
    pub is_muted: bool,
}

/// All that is played in one recording.
pub(crate) struct Soundscape {
    /// For each of the setup's sounds, in order of time.
    pub(super) by_sound: Vec<Vec<Playing>>,
    /// The first fault of a file that was sound when the recording was planned.
    fault: Arc<OnceLock<Invalid>>,
}

impl Soundscape {
    /// Plans the playings. Running sounds must last until `end_s`.
    pub fn plan(
        setup: &Setup,
        timeline: &Timeline,
        streams: &Streams,
        end_s: f64,
    ) -> Checked<Self> {
        let mut by_sound = Vec::new();
        for (index, (name, sound)) in setup.sounds.iter().enumerate() {
            let playings = if sound.is_running() {
                running(setup, index, timeline, streams, end_s)
            } else {
                repeated(setup, index, timeline)
            };
            by_sound.push(playings.map_err(|fault| fault.in_item("sounds", name))?);
        }
        Ok(Self {
            by_sound,
            fault: Arc::default(),
        })
    }

    pub(super) fn playings(&self) -> impl Iterator<Item = &Playing> {
        self.by_sound.iter().flatten()
    }

    /// The sounds that run on and are played, each of which has an envelope in the recording.
    pub fn running(&self) -> impl Iterator<Item = usize> {
        (0..self.by_sound.len()).filter(|&sound| {
            self.track(sound)
                .is_some_and(|track| track.sound().is_running())
        })
    }

    /// The track of a sound's first playing.
    pub fn track(&self, sound: usize) -> Option<&Track> {
        Some(&self.by_sound[sound].first()?.track)
    }

    /// A sound as it arrives at the head, `delay_s` after it is played.
    pub fn heard(&self, sound: usize, delay_s: f64) -> BandReader {
        BandReader::new(
            self.by_sound[sound].clone(),
            Some(delay_s),
            self.fault.clone(),
        )
    }

    /// A sound as it is sent to the playback, muted or not.
    pub(super) fn sent(&self, sound: usize) -> BandReader {
        BandReader::new(self.by_sound[sound].clone(), None, self.fault.clone())
    }

    /// Fails if a file could not be read to its end while it was played.
    pub fn check_files(&self) -> Checked {
        self.fault.get().cloned().map_or(Ok(()), Err)
    }
}

impl Playing {
    /// Whether the waveform goes on past the time that it is given.
    pub fn is_cut(&self) -> bool {
        self.track.duration_s() > self.duration_s + TOLERANCE_S
    }

    fn of(presentation: &Presentation, track: &Arc<Track>) -> Self {
        Self {
            track: track.clone(),
            start_s: presentation.start_s,
            duration_s: presentation.duration_s,
            skipped_s: 0.0,
            in_sequence: presentation.in_sequence,
            in_stream: presentation.in_stream.clone(),
            is_muted: false,
        }
    }
}

/// The playings of a sound that begins anew each time.
fn repeated(setup: &Setup, sound: usize, timeline: &Timeline) -> Checked<Vec<Playing>> {
    let mut tracks = HashMap::new();
    let mut playings = Vec::new();
    for presentation in timeline
        .presentations
        .iter()
        .filter(|played| played.sound == sound)
    {
        let track = match tracks.entry(presentation.duration_s.to_bits()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => slot.insert(Arc::new(Track::new(
                &setup.sounds[sound],
                presentation.duration_s,
            )?)),
        };
        playings.push(Playing::of(presentation, track));
    }
    playings.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    Ok(playings)
}

/// The playings of a sound that runs on. A class's talker goes on muted while another class's
/// speaks alone, so that a decoder always has an envelope to reject.
fn running(
    setup: &Setup,
    sound: usize,
    timeline: &Timeline,
    streams: &Streams,
    end_s: f64,
) -> Checked<Vec<Playing>> {
    let script = streams.named(&format!("speech/{}", setup.sound_name(sound)));
    let track = Arc::new(Track::new(&setup.sounds[sound], f64::INFINITY)?.saying(script));
    let is_talker = |sound: usize| {
        setup.sounds[sound].is_running()
            && setup
                .paradigm
                .classes
                .iter()
                .any(|class| class == setup.sound_name(sound))
    };
    let mut presentations: Vec<&Presentation> = timeline
        .presentations
        .iter()
        .filter(|played| played.sound == sound || (is_talker(sound) && is_talker(played.sound)))
        .collect();
    presentations.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    let mut playings: Vec<Playing> = Vec::new();
    for presentation in presentations {
        let is_muted = presentation.sound != sound;
        match playings.last() {
            Some(last) if presentation.start_s < last.start_s + last.duration_s - TOLERANCE_S => {
                if is_muted {
                    continue;
                }
                if !last.is_muted {
                    let message = format!(
                        "is played twice at {:.3} s, and cannot run on in both; play it once at a time",
                        presentation.start_s
                    );
                    return Err(Invalid::new("running", message));
                }
                playings.pop();
            }
            _ => {}
        }
        let skipped_s = playings
            .last()
            .map_or(0.0, |last| last.skipped_s + last.duration_s);
        playings.push(Playing {
            skipped_s,
            is_muted,
            ..Playing::of(presentation, &track)
        });
    }
    let needed_s: f64 = playings
        .iter()
        .map(|played| (end_s - played.start_s).clamp(0.0, played.duration_s))
        .sum();
    if needed_s > track.duration_s() + TOLERANCE_S {
        return Err(track.invalid(format!(
            "lasts {:.3} s but the recording plays {needed_s:.3} s of it, and nothing is played twice; \
             use a longer file, or fewer or shorter trials",
            track.duration_s()
        )));
    }
    Ok(playings)
}
