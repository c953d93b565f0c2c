//! The power in a sound's bands as time goes by.

use std::sync::{Arc, OnceLock};

use aurabench_support::Invalid;

use super::bands::{BANDS, Bands, Cochlea, FRAME_RATE_HZ};
use super::soundscape::Playing;

/// Gives the power in a sound's bands frame after frame, for a waveform whose power is 1.
pub(crate) struct BandReader {
    playings: Vec<Playing>,
    /// The time from a playing to its sound; `None` for the signal itself, which is never muted.
    delay_s: Option<f64>,
    begun: usize,
    sounding: Vec<Sounding>,
    /// A running sound's filters, which keep their place from one playing to the next.
    running: Option<Cochlea>,
    sum: Bands,
    fault: Arc<OnceLock<Invalid>>,
}

/// A playing that is under way.
struct Sounding {
    playing: usize,
    frames: std::ops::Range<usize>,
    origin: Origin,
}

enum Origin {
    Kept(Arc<[Bands]>),
    Own(Box<Cochlea>),
    Running,
}

impl BandReader {
    pub(super) fn new(
        playings: Vec<Playing>,
        delay_s: Option<f64>,
        fault: Arc<OnceLock<Invalid>>,
    ) -> Self {
        let mut reader = Self {
            playings,
            delay_s,
            begun: 0,
            sounding: Vec::with_capacity(16),
            running: None,
            sum: [0.0; BANDS],
            fault,
        };
        // What allocates is done now, and not while a stream is timed.
        if let Some(first) = reader
            .playings
            .first()
            .filter(|first| first.track.sound().is_running())
        {
            match first.track.open() {
                Ok(waveform) => reader.running = Some(Cochlea::new(waveform)),
                Err(fault) => reader.fail(0, fault),
            }
        } else {
            reader
                .playings
                .iter()
                .for_each(|played| _ = played.track.kept_bands());
        }
        reader
    }

    /// The powers in a frame; `None` if nothing plays. Every frame from 0 on must be asked for once,
    /// in order.
    pub fn at(&mut self, frame: i64) -> Option<&Bands> {
        let delay_s = self.delay_s.unwrap_or(0.0);
        while let Some(next) = self.playings.get(self.begun)
            && (next.start_s + delay_s) * FRAME_RATE_HZ < frame as f64 + 0.5
        {
            self.begun += 1;
            if let Err(fault) = self.begin(self.begun - 1) {
                self.fail(self.begun - 1, fault);
            }
        }
        self.sounding.retain(|sounding| !sounding.frames.is_empty());
        let mut is_audible = false;
        for place in 0..self.sounding.len() {
            let Sounding {
                playing,
                frames,
                origin,
            } = &mut self.sounding[place];
            let playing = *playing;
            let index = frames.next()?;
            let powers = match origin {
                Origin::Kept(bands) => Ok(&bands[index]),
                Origin::Own(cochlea) => cochlea.next(),
                Origin::Running => self.running.as_mut()?.next(),
            };
            match powers {
                Err(fault) => {
                    self.fail(playing, fault);
                    return None;
                }
                Ok(_) if self.playings[playing].is_muted && self.delay_s.is_some() => continue,
                Ok(powers) if is_audible => {
                    self.sum = std::array::from_fn(|band| self.sum[band] + powers[band])
                }
                Ok(powers) => self.sum = *powers,
            }
            is_audible = true;
        }
        is_audible.then_some(&self.sum)
    }

    fn begin(&mut self, playing: usize) -> Result<(), String> {
        let Playing {
            track,
            skipped_s,
            duration_s,
            ..
        } = &self.playings[playing];
        let (frames, origin) = if self.running.is_some() {
            // Rounding may leave a frame of the last playing, which this one takes over.
            let left_over = self.sounding.pop().map_or(0, |last| last.frames.len());
            let [first, end] = [*skipped_s, skipped_s + duration_s]
                .map(|time_s| (time_s * FRAME_RATE_HZ).round() as usize);
            (first - left_over..end, Origin::Running)
        } else {
            let origin = match track.kept_bands() {
                Some(bands) => Origin::Kept(bands?),
                None => Origin::Own(Box::new(Cochlea::new(track.open()?))),
            };
            let frame_count = if self.playings[playing].is_cut() {
                (duration_s * FRAME_RATE_HZ) as usize
            } else {
                track.frame_count()
            };
            (0..frame_count, origin)
        };
        self.sounding.push(Sounding {
            playing,
            frames,
            origin,
        });
        Ok(())
    }

    /// Falls silent for good, and keeps the fault for whoever records.
    fn fail(&mut self, playing: usize, fault: String) {
        _ = self.fault.set(self.playings[playing].track.invalid(fault));
        self.begun = self.playings.len();
        self.sounding.clear();
    }
}
