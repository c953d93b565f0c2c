//! Streams a recording with its holes cut out or bridged.

use aurabench_support::Result;

use super::holes::Hole;
use crate::source::BLOCK_VALUES;
use crate::{Channel, ChannelKind, Codes, Source};

/// A source without its holes. The channels of `inner` must all have one rate.
pub(super) struct Mended<'a> {
    inner: Box<dyn Source + 'a>,
    fillers: Vec<ChannelFiller>,
    holes: Vec<Hole>,
    stored_rows: usize,
    /// Stored values that have been read, of which the first `used` are dealt with.
    waiting: Vec<Vec<f64>>,
    used: usize,
    /// The next stored row.
    row: usize,
    next_hole: usize,
    /// Samples of the next hole's bridge that have been given.
    bridged: usize,
}

struct ChannelFiller {
    is_trigger: bool,
    codes: Option<Codes>,
    /// The last stored value that was given; `None` before the first.
    last: Option<f64>,
}

impl ChannelFiller {
    /// A NaN that is left in a row is held over; a trigger's is no trigger.
    fn filled(&self, value: f64) -> f64 {
        match value {
            _ if !value.is_nan() => value,
            _ if self.is_trigger => 0.0,
            _ => self.last.unwrap_or(0.0),
        }
    }

    /// The value at this share of the way from the last one to `next`.
    fn between(&self, next: f64, share: f64) -> f64 {
        let last = self.last.unwrap_or(0.0);
        if self.is_trigger {
            return last;
        }
        let value = last + share * (self.filled(next) - last);
        // On the converter's own steps, the recording can still be written without loss.
        self.codes.map_or(value, |codes| {
            codes.zero + codes.step * ((value - codes.zero) / codes.step).round()
        })
    }
}

impl<'a> Mended<'a> {
    pub fn new(
        inner: Box<dyn Source + 'a>,
        channels: &[Channel],
        holes: Vec<Hole>,
        stored_rows: usize,
    ) -> Self {
        let filler = |channel: &Channel| ChannelFiller {
            is_trigger: channel.kind == ChannelKind::Trigger,
            codes: channel.codes.filter(|codes| codes.step > 0.0),
            last: None,
        };
        Self {
            inner,
            fillers: channels.iter().map(filler).collect(),
            holes,
            stored_rows,
            waiting: vec![Vec::new(); channels.len()],
            used: 0,
            row: 0,
            next_hole: 0,
            bridged: 0,
        }
    }

    /// The number of stored rows that wait, after reading more if there are none. 0 at the end.
    fn available(&mut self) -> Result<usize> {
        loop {
            let rows = self.waiting.iter().map(Vec::len).min().unwrap_or(0) - self.used;
            if rows > 0 || self.row == self.stored_rows {
                return Ok(rows.min(self.stored_rows - self.row));
            }
            for values in &mut self.waiting {
                values.drain(..self.used);
            }
            self.used = 0;
            if !self.inner.read(&mut self.waiting)? {
                return Ok(0);
            }
        }
    }

    fn advance(&mut self, rows: usize) {
        self.used += rows;
        self.row += rows;
    }

    fn copy(&mut self, rows: usize, block: &mut [Vec<f64>]) {
        for ((filler, stored), values) in self.fillers.iter_mut().zip(&self.waiting).zip(block) {
            for &value in &stored[self.used..self.used + rows] {
                let value = filler.filled(value);
                filler.last = Some(value);
                values.push(value);
            }
        }
        self.advance(rows);
    }

    /// Gives the next `rows` of a bridge of `length` samples to the next stored row.
    fn bridge(&mut self, rows: usize, length: usize, block: &mut [Vec<f64>]) {
        for ((filler, stored), values) in self.fillers.iter().zip(&self.waiting).zip(block) {
            let shares = (self.bridged..self.bridged + rows)
                .map(|step| (step + 1) as f64 / (length + 1) as f64);
            values.extend(shares.map(|share| filler.between(stored[self.used], share)));
        }
        self.bridged += rows;
    }
}

impl Source for Mended<'_> {
    fn rewind(&mut self) -> Result<()> {
        self.waiting.iter_mut().for_each(Vec::clear);
        for filler in &mut self.fillers {
            filler.last = None;
        }
        self.used = 0;
        self.row = 0;
        self.next_hole = 0;
        self.bridged = 0;
        self.inner.rewind()
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        let wanted = BLOCK_VALUES.div_ceil(block.len());
        let mut given = 0;
        while given < wanted {
            let available = self.available()?;
            if available == 0 {
                break;
            }
            let hole = self.holes.get(self.next_hole);
            let cut = hole.map_or(self.stored_rows..self.stored_rows, |hole| hole.rows.clone());
            let length = hole.and_then(|hole| hole.bridge).unwrap_or(0);
            if self.row < cut.start {
                let rows = available.min(cut.start - self.row).min(wanted - given);
                self.copy(rows, block);
                given += rows;
            } else if self.row < cut.end {
                self.advance(available.min(cut.end - self.row));
            } else if self.bridged < length {
                let rows = (length - self.bridged).min(wanted - given);
                self.bridge(rows, length, block);
                given += rows;
            } else {
                self.next_hole += 1;
                self.bridged = 0;
            }
        }
        Ok(given > 0)
    }
}
