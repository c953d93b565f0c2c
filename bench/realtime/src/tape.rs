//! A recording laid out as an amplifier would send it: frames in order, with their markers.

use aurabench_classifiers::online::{Online, Sink};
use aurabench_recording::Recording;

/// Samples and markers in memory, so that playing them costs next to nothing.
pub(crate) struct Tape {
    /// Frames a second.
    pub rate_hz: f64,
    channels: usize,
    frames_uv: Vec<f32>,
    /// Onset, and the class of a sound; `None` for a trial.
    markers: Vec<(f64, Option<usize>)>,
}

impl Tape {
    /// The first `frames` of a recording, or all that it has, with the markers of its trials and of
    /// the sounds of `classes`.
    pub fn new(recording: &Recording, classes: &[String], frames: usize) -> Self {
        let header = &recording.header;
        let frames = frames.min(recording.sample_count());
        let markers = header
            .events
            .iter()
            .filter(|event| header.samples_in(event.onset_s) < frames)
            .filter_map(|event| {
                let sound = event
                    .stimulus_name()
                    .and_then(|name| classes.iter().position(|class| class == name));
                (sound.is_some() || event.trial_class().is_some()).then_some((event.onset_s, sound))
            });
        let mut frames_uv = Vec::with_capacity(frames * header.channels.len());
        for frame in 0..frames {
            frames_uv.extend(recording.frame_uv(frame));
        }
        Self {
            rate_hz: header.rate_hz,
            channels: header.channels.len(),
            frames_uv,
            markers: markers.collect(),
        }
    }

    /// Its length. A frame is one sample of every channel.
    pub fn frames(&self) -> usize {
        self.frames_uv.len() / self.channels
    }

    /// The memory that its samples take.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.frames_uv[..])
    }

    /// Its first seconds with other channels, `speed_up` times as many frames, and the same
    /// markers. A channel that comes round again is taken from a later time.
    pub fn resized(&self, channels: &[usize], speed_up: usize, seconds: f64) -> Self {
        let frames = self.frames().min((seconds * self.rate_hz) as usize);
        let values_uv = (0..frames * speed_up).flat_map(|frame| {
            let at =
                move |place: usize| (frame / speed_up + place / self.channels * 97) % self.frames();
            channels
                .iter()
                .enumerate()
                .map(move |(place, channel)| self.frames_uv[at(place) * self.channels + channel])
        });
        let markers = self
            .markers
            .iter()
            .filter(|marker| marker.0 * self.rate_hz < frames as f64)
            .copied()
            .collect();
        Self {
            rate_hz: self.rate_hz * speed_up as f64,
            channels: channels.len(),
            frames_uv: values_uv.collect(),
            markers,
        }
    }
}

/// Feeds a decoder from a tape, which starts again when it ends.
pub(crate) struct Player<'a> {
    tape: &'a Tape,
    /// The decoder that is fed.
    pub online: Online,
    frames_played: usize,
    markers_played: usize,
}

impl<'a> Player<'a> {
    /// A player at the start of the tape.
    pub fn new(tape: &'a Tape, online: Online) -> Self {
        Self {
            tape,
            online,
            frames_played: 0,
            markers_played: 0,
        }
    }

    /// Feeds the markers and frames up to `end_frame`, which counts on through every lap of the
    /// tape.
    pub fn play_until(&mut self, end_frame: usize, sink: &mut impl Sink) {
        let Tape {
            rate_hz,
            channels,
            frames_uv,
            markers,
        } = self.tape;
        let length = self.tape.frames();
        while !markers.is_empty() {
            let (onset_s, sound) = markers[self.markers_played % markers.len()];
            let laps = self.markers_played / markers.len();
            let onset_s = onset_s + (laps * length) as f64 / rate_hz;
            if onset_s * rate_hz > end_frame as f64 {
                break;
            }
            // A marker that cannot be used leaves its trial undecided, which the scoring sees.
            match sound {
                Some(class) => self.online.mark_sound(class, onset_s),
                None => self.online.mark_trial(onset_s),
            };
            self.markers_played += 1;
        }
        while self.frames_played < end_frame {
            let start = self.frames_played % length;
            let count = (end_frame - self.frames_played).min(length - start);
            self.online
                .process(&frames_uv[start * channels..][..count * channels], sink);
            self.frames_played += count;
        }
    }
}
