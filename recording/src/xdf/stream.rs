//! One stream of an XDF file, and what a first pass over its samples learns of it.

use aurabench_support::{Result, parse_number};

use super::chunks::{Chunk, Stamp};
use super::clock::Offset;
use super::info::StreamInfo;
use super::markers::MarkerList;
use super::segments::{Arrival, Segmenter, Sequence};
use crate::byte_file::ByteFile;
use crate::limits::MAX_EVENTS;

pub(super) struct Stream {
    pub id: u64,
    pub info: StreamInfo,
    pub offsets: Vec<Offset>,
    /// The segments of its samples, if it holds numbers at a regular rate.
    pub timing: Option<Segmenter>,
    pub events: Option<MarkerList>,
    pub has_samples: bool,
    /// The channels with a scaling factor whose values have all been whole numbers, as a
    /// converter's codes are.
    pub unscaled_channels: Vec<usize>,
    last_stamp_s: f64,
    last_place: u64,
    /// From a damaged stretch to the next stamp: the samples so far, whose times that stamp will
    /// tell.
    untimed_samples: Option<u64>,
}

impl Stream {
    /// `user_rate_hz` serves for EEG that states no rate.
    pub fn new(id: u64, info: StreamInfo, user_rate_hz: Option<f64>) -> Self {
        let rate_hz = if info.rate_hz > 0.0 {
            Some(info.rate_hz)
        } else {
            user_rate_hz.filter(|_| info.is_eeg())
        };
        let timing = rate_hz.filter(|_| info.number.is_some());
        let has_factor = |&channel: &usize| {
            parse_number(&info.channels[channel].scaling_factor).is_some_and(|factor| factor != 1.0)
        };
        Self {
            id,
            offsets: Vec::new(),
            timing: timing.map(|rate_hz| Segmenter::new(rate_hz, info.can_drop_samples)),
            events: MarkerList::for_stream(&info),
            has_samples: false,
            unscaled_channels: (0..info.channels.len().min(info.channel_count))
                .filter(has_factor)
                .collect(),
            last_stamp_s: 0.0,
            last_place: 0,
            untimed_samples: None,
            info,
        }
    }

    /// 0 unless it holds numbers at a regular rate.
    pub fn regular_samples(&self) -> usize {
        self.timing.as_ref().map_or(0, |timing| timing.samples)
    }

    /// Tells it that some of its samples may be missing here.
    pub fn note_damage(&mut self) {
        self.time_waiting_samples(None);
        self.untimed_samples = Some(0);
    }

    /// Call it after the last chunk.
    pub fn finish(&mut self) {
        self.time_waiting_samples(None);
        if let Some(timing) = &mut self.timing {
            timing.finish();
        }
        if let Some(events) = &mut self.events {
            events.finish();
        }
    }

    /// Goes through one chunk of samples. `None` if it is damaged, and then none of its samples
    /// counts.
    pub fn survey(&mut self, file: &mut ByteFile, mut chunk: Chunk) -> Result<Option<()>> {
        let Some(count) = chunk.count(file)? else {
            return Ok(None);
        };
        if !self.holds_exactly(file, chunk, count)? {
            return Ok(None);
        }
        self.has_samples |= count > 0;
        self.last_place = chunk.end;
        for _ in 0..count {
            let Some(stamp) = chunk.stamp(file)? else {
                return Ok(None);
            };
            self.note_time(stamp);
            self.note_values(file, &mut chunk)?;
            let markers = self
                .events
                .as_ref()
                .map_or(0, |events| events.markers.len());
            let segments = self
                .timing
                .as_ref()
                .map_or(0, |timing| timing.segments.len());
            if markers.max(segments) > MAX_EVENTS {
                return Err(file.error(format!(
                    "stream `{}` holds more than the limit of {MAX_EVENTS} events or gaps; split the file",
                    self.info.name
                )));
            }
        }
        Ok(Some(()))
    }

    /// Whether the rest of the chunk is `count` samples, and no more.
    fn holds_exactly(&self, file: &mut ByteFile, mut chunk: Chunk, count: u64) -> Result<bool> {
        for _ in 0..count {
            if chunk.stamp(file)?.is_none() || self.skip_values(file, &mut chunk)?.is_none() {
                return Ok(false);
            }
        }
        Ok(chunk.is_finished())
    }

    fn skip_values(&self, file: &mut ByteFile, chunk: &mut Chunk) -> Result<Option<()>> {
        if let Some(number) = self.info.number {
            return Ok(chunk.skip((self.info.channel_count * number.bytes()) as u64));
        }
        for _ in 0..self.info.channel_count {
            let Some(length) = chunk.count(file)? else {
                return Ok(None);
            };
            if chunk.text(file, length)?.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(()))
    }

    fn period_s(&self) -> f64 {
        if self.info.rate_hz > 0.0 {
            1.0 / self.info.rate_hz
        } else {
            0.0
        }
    }

    fn note_time(&mut self, stamp: Stamp) {
        let stamp_s = match stamp {
            Stamp::Seconds(stamp_s) => stamp_s,
            Stamp::Deduced => self.last_stamp_s + self.period_s(),
        };
        self.last_stamp_s = stamp_s;
        if let Some(untimed_samples) = &mut self.untimed_samples {
            *untimed_samples += 1;
            if let Stamp::Seconds(stamp_s) = stamp {
                self.time_waiting_samples(Some(stamp_s));
            }
        } else if let Some(timing) = &mut self.timing {
            timing.add(Arrival {
                stamp_s,
                place: self.last_place,
                sequence: Sequence::Intact,
            });
        }
    }

    /// Counts back from the stamp of the last of them. Without one, their times are a guess, behind
    /// a gap.
    fn time_waiting_samples(&mut self, last_stamp_s: Option<f64>) {
        let period_s = self.period_s();
        let count = self.untimed_samples.take().unwrap_or(0);
        let Some(timing) = &mut self.timing else {
            return;
        };
        let mut sequence = if last_stamp_s.is_some() {
            Sequence::AfterDamage
        } else {
            Sequence::Broken
        };
        for still_to_come in (0..count).rev() {
            let stamp_s =
                last_stamp_s.unwrap_or(self.last_stamp_s) - still_to_come as f64 * period_s;
            timing.add(Arrival {
                stamp_s,
                place: self.last_place,
                sequence,
            });
            sequence = Sequence::Intact;
        }
    }

    /// Passes the values of one sample, in a chunk that is known to be sound.
    fn note_values(&mut self, file: &mut ByteFile, chunk: &mut Chunk) -> Result<()> {
        let Some(number) = self.info.number else {
            let mut texts = Vec::new();
            for _ in 0..self.info.channel_count {
                let length = chunk.count(file)?.unwrap_or(0);
                texts.extend(chunk.text(file, length)?);
            }
            if let Some(events) = &mut self.events {
                events.add_texts(self.last_stamp_s, chunk.end, texts);
            }
            return Ok(());
        };
        let width = number.bytes();
        let Some(bytes) = chunk.bytes(file, (self.info.channel_count * width) as u64)? else {
            return Ok(());
        };
        let has_fraction = |value: f64| value.fract().abs() > 0.0;
        self.unscaled_channels
            .retain(|channel| !has_fraction(number.decode(&bytes[channel * width..])));
        if let Some(events) = &mut self.events {
            let values: Vec<f64> = bytes
                .chunks_exact(width)
                .map(|bytes| number.decode(bytes))
                .collect();
            events.add_numbers(&self.info, self.last_stamp_s, chunk.end, &values);
            // Whatever its name, a regular stream of fractions is a measurement: a photodiode's,
            // for one.
            if self.timing.is_some() && values.into_iter().any(has_fraction) {
                self.events = None;
            }
        }
        Ok(())
    }
}
