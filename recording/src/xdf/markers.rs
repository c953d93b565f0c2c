//! Which streams hold events, and which of their samples are events.

use super::info::StreamInfo;

/// In a stream that is sampled this fast, a value that stands twice in a row is one event.
const HELD_ABOVE_HZ: f64 = 20.0;
/// So many samples show whether a stream keeps its nominal rate.
const TELLING_SAMPLES: usize = 1000;

pub(super) struct Marker {
    pub stamp_s: f64,
    /// The byte of the file at which its chunk ends.
    pub place: u64,
    pub label: String,
    pub duration_s: f64,
    /// Whether it is no event if the stream is a sampled line: it rests, or repeats the sample
    /// before.
    is_held: bool,
}

/// How a stream's values tell its events.
#[derive(Clone, Copy, PartialEq)]
enum Coding {
    /// The values are the label.
    Values,
    /// MNE-LSL's: a channel for each label, whose value is the duration, or -1 for none.
    Annotations,
}

/// Collects the events of one stream.
///
/// A stream with a nominal rate may be a trigger line that is sampled at that rate, or may send a
/// sample for each event and state a rate all the same. The number of its samples tells which.
pub(super) struct MarkerList {
    pub markers: Vec<Marker>,
    coding: Coding,
    rate_hz: f64,
    samples: usize,
    /// Samples that came within a few periods of the one before.
    prompt_samples: usize,
    has_rested: bool,
    last_stamp_s: f64,
    last_label: String,
}

impl MarkerList {
    /// `None` for a stream that holds no events.
    pub fn for_stream(info: &StreamInfo) -> Option<Self> {
        let names_events = |text: &str| {
            ["marker", "event", "trig"]
                .iter()
                .any(|word| text.contains(word))
                || ["stim", "stimulations", "ttl"].contains(&text)
        };
        let is_named_so = info.channel_count == 1 && names_events(&info.name.to_lowercase());
        let is_typed_so =
            names_events(&info.content) && (info.rate_hz == 0.0 || !info.content.contains("eeg"));
        let coding = if info.number.is_none() || is_typed_so || (is_named_so && !info.is_eeg()) {
            Coding::Values
        } else if info.content == "annotations" && info.rate_hz == 0.0 {
            Coding::Annotations
        } else {
            return None;
        };
        Some(Self {
            markers: Vec::new(),
            coding,
            rate_hz: info.rate_hz,
            samples: 0,
            prompt_samples: 0,
            has_rested: false,
            last_stamp_s: f64::MIN,
            last_label: String::new(),
        })
    }

    pub fn add_numbers(&mut self, info: &StreamInfo, stamp_s: f64, place: u64, values: &[f64]) {
        if self.coding == Coding::Annotations {
            for (channel, &value) in info.channels.iter().zip(values) {
                if value != 0.0 {
                    let label = channel.label.clone();
                    self.markers.push(Marker {
                        stamp_s,
                        place,
                        label,
                        duration_s: value.max(0.0),
                        is_held: false,
                    });
                }
            }
            return;
        }
        let words: Vec<String> = values.iter().map(f64::to_string).collect();
        let is_resting = values.iter().all(|&value| value <= 0.0 || value.is_nan());
        self.add(stamp_s, place, words.join(", "), is_resting);
    }

    pub fn add_texts(&mut self, stamp_s: f64, place: u64, mut texts: Vec<String>) {
        texts.retain(|text| !text.is_empty());
        self.add(
            stamp_s,
            place,
            texts.join(", "),
            texts.iter().all(|text| text == "0"),
        );
    }

    fn add(&mut self, stamp_s: f64, place: u64, label: String, is_resting: bool) {
        self.samples += 1;
        self.prompt_samples +=
            usize::from(self.rate_hz > 0.0 && (stamp_s - self.last_stamp_s) * self.rate_hz < 2.5);
        self.has_rested |= is_resting;
        self.last_stamp_s = stamp_s;
        let is_held = is_resting || label == self.last_label;
        self.last_label.clone_from(&label);
        let is_surely_no_event =
            is_held && self.samples > TELLING_SAMPLES && self.is_sampled_line();
        if !label.is_empty() && !is_surely_no_event {
            self.markers.push(Marker {
                stamp_s,
                place,
                label,
                duration_s: 0.0,
                is_held,
            });
        }
    }

    fn is_sampled_line(&self) -> bool {
        2 * self.prompt_samples > self.samples && (self.has_rested || self.rate_hz > HELD_ABOVE_HZ)
    }

    /// Call it after the last sample.
    pub fn finish(&mut self) {
        if self.is_sampled_line() {
            self.markers.retain(|marker| !marker.is_held);
        }
    }
}
