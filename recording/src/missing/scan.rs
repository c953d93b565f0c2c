//! Finds the samples that are NaN.

use std::ops::Range;

use aurabench_support::Result;
use aurabench_support::arguments::CHANNELS_ARG;

use crate::limits::push_limited;
use crate::wording::some_of;
use crate::{Channel, ChannelKind, Input};

/// Where a recording has NaN.
///
/// The deciding channels are those that a decoder would use. A row is missing if one of them is NaN
/// in it; a NaN in another channel is filled.
#[derive(Default)]
pub(super) struct Scan {
    /// In order, and none next to another.
    pub missing_rows: Vec<Range<usize>>,
    /// A channel for which the first missing row is missing.
    pub first_nan_channel: Option<usize>,
    tallies: Vec<Tally>,
    /// Rows in which some deciding channel has a value.
    rows_with_values: usize,
}

/// The counts of one channel's NaN.
#[derive(Clone, Default)]
struct Tally {
    is_deciding: bool,
    /// Its NaN in rows where some deciding channel has a value.
    beside_values: usize,
    /// Its NaN in rows that are kept.
    to_fill: usize,
}

/// The EEG that is not marked bad, or every channel if there is none.
fn deciding_channels(channels: &[Channel]) -> Vec<bool> {
    let is_eeg = |channel: &Channel| channel.kind == ChannelKind::Eeg && !channel.is_bad;
    let has_eeg = channels.iter().any(is_eeg);
    channels
        .iter()
        .map(|channel| is_eeg(channel) || !has_eeg)
        .collect()
}

impl Scan {
    /// Reads the samples only if their format can hold a NaN.
    pub fn of(input: &mut Input) -> Result<Self> {
        let channels = &input.header.channels;
        let holds_integers = channels.iter().all(|channel| channel.codes.is_some());
        let has_mixed_rates = channels.iter().any(|channel| channel.rate_share < 1.0);
        if holds_integers || has_mixed_rates {
            return Ok(Self::default());
        }
        let tally = |is_deciding| Tally {
            is_deciding,
            ..Tally::default()
        };
        let mut scan = Self {
            tallies: deciding_channels(channels).into_iter().map(tally).collect(),
            ..Self::default()
        };
        let mut block = vec![Vec::new(); channels.len()];
        let mut first_row = 0;
        input.source.rewind()?;
        while first_row < input.samples && input.source.read(&mut block)? {
            let rows = block
                .iter()
                .map(Vec::len)
                .fold(input.samples - first_row, usize::min);
            // A search that cannot stop early takes many values at a time.
            let has_nan = |values: &Vec<f64>| {
                values
                    .iter()
                    .fold(false, |found, value| found | value.is_nan())
            };
            if block.iter().any(has_nan) {
                for row in 0..rows {
                    if scan.count_row(&block, row) {
                        scan.add_missing(input, first_row + row)?;
                    }
                }
            } else {
                scan.rows_with_values += rows;
            }
            first_row += rows;
            for values in block.iter_mut() {
                values.drain(..rows);
            }
        }
        Ok(scan)
    }

    /// Gives whether the row is missing.
    fn count_row(&mut self, block: &[Vec<f64>], row: usize) -> bool {
        let deciding = || {
            block
                .iter()
                .zip(&self.tallies)
                .filter(|(_, tally)| tally.is_deciding)
        };
        let is_missing = deciding().any(|(values, _)| values[row].is_nan());
        let has_values = deciding().any(|(values, _)| !values[row].is_nan());
        self.rows_with_values += usize::from(has_values);
        if is_missing && self.first_nan_channel.is_none() {
            let is_cause = |&channel: &usize| {
                self.tallies[channel].is_deciding && block[channel][row].is_nan()
            };
            self.first_nan_channel = (0..block.len()).find(is_cause);
        }
        for (_, tally) in block
            .iter()
            .zip(&mut self.tallies)
            .filter(|(values, _)| values[row].is_nan())
        {
            tally.beside_values += usize::from(has_values);
            tally.to_fill += usize::from(!is_missing);
        }
        is_missing
    }

    fn add_missing(&mut self, input: &Input, row: usize) -> Result<()> {
        match self.missing_rows.last_mut().filter(|rows| rows.end == row) {
            Some(rows) => rows.end += 1,
            None => push_limited(&input.path, &mut self.missing_rows, row..row + 1)?,
        }
        Ok(())
    }

    /// Deciding channels that lack most of the rows that others have, and other channels that lack
    /// all. Never every deciding channel.
    pub fn mostly_missing_channels(&self) -> Vec<usize> {
        let is_usable =
            |tally: &Tally| tally.is_deciding && 2 * tally.beside_values <= self.rows_with_values;
        if self.rows_with_values == 0 || !self.tallies.iter().any(is_usable) {
            return Vec::new();
        }
        let is_empty = |tally: &Tally| {
            !is_usable(tally) && (tally.is_deciding || tally.beside_values == self.rows_with_values)
        };
        (0..self.tallies.len())
            .filter(|&channel| is_empty(&self.tallies[channel]))
            .collect()
    }

    pub fn missing_count(&self) -> usize {
        self.missing_rows.iter().map(Range::len).sum()
    }

    pub fn needs_filling(&self) -> bool {
        self.tallies.iter().any(|tally| tally.to_fill > 0)
    }

    /// An envelope that is NaN in rows that are kept, and in how many.
    pub fn incomplete_envelope<'a>(&self, channels: &'a [Channel]) -> Option<(&'a str, usize)> {
        let mut tallies = channels.iter().zip(&self.tallies);
        let (channel, tally) =
            tallies.find(|(channel, tally)| channel.is_envelope() && tally.to_fill > 0)?;
        Some((&channel.label, tally.to_fill))
    }

    pub fn warn(&self, input: &mut Input) {
        let labels_of = |is_meant: &dyn Fn(&Tally) -> bool| -> Vec<&str> {
            let channels = input.header.channels.iter().zip(&self.tallies);
            channels
                .filter(|(_, tally)| is_meant(tally))
                .map(|(channel, _)| channel.label.as_str())
                .collect()
        };
        let missing = self.missing_count();
        if missing > 0 {
            input.warnings.push(format!(
                "samples that are NaN or empty are taken as lost: {missing}"
            ));
        }
        let partial = labels_of(&|tally| tally.is_deciding && tally.beside_values > 0);
        if !partial.is_empty() {
            input.warnings.push(format!(
                "{} NaN where other channels are not, and those samples are lost in all; {CHANNELS_ARG} can keep them",
                some_of(&partial)
            ));
        }
        let filled = labels_of(&|tally| tally.to_fill > 0);
        if !filled.is_empty() {
            input.warnings.push(format!(
                "{} NaN in places, where the value before is held (0 in a trigger channel)",
                some_of(&filled)
            ));
        }
    }
}
