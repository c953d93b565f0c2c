//! The state that a BioSemi amplifier keeps in the upper byte of its `Status` channel.

use crate::Gap;

/// High for a while after recording starts or resumes.
const NEW_EPOCH: i64 = 1 << 16;
const CMS_IN_RANGE: i64 = 1 << 20;
const BATTERY_LOW: i64 = 1 << 22;
const UPPER_BYTE: i64 = 0xff << 16;

#[derive(Default)]
pub(super) struct AmplifierState {
    samples: usize,
    first: i64,
    last: i64,
    /// Every bit that was ever high.
    seen: i64,
    resumptions: Vec<usize>,
    samples_out_of_range: usize,
    first_out_of_range: Option<usize>,
}

impl AmplifierState {
    /// Takes the channel's next value.
    pub fn add(&mut self, status: i64) {
        if self.samples == 0 {
            self.first = status;
        } else if status & !self.last & NEW_EPOCH != 0
            && self.resumptions.len() <= crate::limits::MAX_EVENTS
        {
            self.resumptions.push(self.samples);
        }
        if status & CMS_IN_RANGE == 0 {
            self.samples_out_of_range += 1;
            self.first_out_of_range.get_or_insert(self.samples);
        }
        self.seen |= status;
        self.last = status;
        self.samples += 1;
    }

    /// Other programs write a `Status` channel too, of plain codes.
    fn is_from_biosemi(&self) -> bool {
        self.first & UPPER_BYTE != 0 || self.seen & CMS_IN_RANGE != 0
    }

    pub fn pauses(&self, rate_hz: f64) -> impl Iterator<Item = Gap> {
        let resumptions = self.resumptions.iter().filter(|_| self.is_from_biosemi());
        resumptions.map(move |&sample| Gap {
            at_s: sample as f64 / rate_hz,
            duration_s: None,
        })
    }

    pub fn warn(&self, rate_hz: f64, warnings: &mut Vec<String>) {
        if !self.is_from_biosemi() {
            return;
        }
        if let Some(first) = self.first_out_of_range {
            warnings.push(format!(
                "`Status` says that CMS was out of range for {:.3} s in all, first at {:.3} s; \
                 the EEG is not valid there, so mark those spans bad",
                self.samples_out_of_range as f64 / rate_hz,
                first as f64 / rate_hz
            ));
        }
        if self.seen & BATTERY_LOW != 0 {
            warnings.push("`Status` says that the amplifier's battery was low".into());
        }
    }
}
