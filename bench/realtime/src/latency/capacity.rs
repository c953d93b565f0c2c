//! The most channels, and the highest rate, at which a pipeline still meets its deadline.

use std::time::Duration;

use aurabench_classifiers::online::{Model, Online};

use super::pacing::Pacing;
use crate::arrivals::Delivery;
use crate::clock::HurriedClock;
use crate::tape::{Player, Tape};
use aurabench_results::CapacityRow;

const MAX_CHANNELS: usize = 2048;
const MAX_RATE_HZ: f64 = 65_536.0;
/// Of signal in a probe's tape, which is played round and round.
const TAPE_S: f64 = 8.0;
const LEAST_BLOCKS: usize = 300;
/// The search ends when what fits and what does not are this near.
const RESOLUTION: f64 = 1.1;

/// Times one model at ever larger sizes.
pub(super) struct CapacitySearch<'a> {
    /// The model, whose weights are repeated to fit each size.
    pub model: &'a Model,
    /// The signal that is spread over each size.
    pub tape: &'a Tape,
    /// The deadline and the throttle of the test.
    pub pacing: Pacing,
    /// The time from one sliding decision to the next.
    pub hop_s: f64,
    /// Names the test in each row.
    pub blank: CapacityRow,
}

impl CapacitySearch<'_> {
    /// Every probe: along the channels at the model's rate, then along multiples of that rate.
    pub fn run(&self) -> Vec<CapacityRow> {
        let channels = self.model.eeg_channels().count();
        let mut rows = Vec::new();
        let mut probe = |axis: &str, channels: usize, speed_up: usize| {
            let row = self.probe(axis, channels, speed_up)?;
            rows.push(row.clone());
            Some(row.fits())
        };
        bisect(MAX_CHANNELS, |channels| {
            probe(CapacityRow::CHANNELS, channels, 1)
        });
        bisect(
            (MAX_RATE_HZ / self.model.rate_hz).max(1.0) as usize,
            |speed_up| probe(CapacityRow::RATE, channels, speed_up),
        );
        rows
    }

    /// Times the model with `channels` EEG channels at `speed_up` times its rate; `None` if it does
    /// not take that size.
    fn probe(&self, axis: &str, channels: usize, speed_up: usize) -> Option<CapacityRow> {
        let eeg: Vec<usize> = self.model.eeg_channels().collect();
        let rate_hz = self.model.rate_hz * speed_up as f64;
        let others = (0..self.model.labels().len()).filter(|channel| !eeg.contains(channel));
        let wiring: Vec<usize> = eeg
            .iter()
            .copied()
            .cycle()
            .take(channels)
            .chain(others)
            .collect();
        let online = Online::resized(self.model, self.hop_s, channels, rate_hz).ok()?;
        let tape = self.tape.resized(&wiring, speed_up, TAPE_S);
        let mut player = Player::new(&tape, online);
        let block_s = self.pacing.deadline.as_secs_f64();
        // The blocks that fill the first window do less, and count only if they already fall
        // behind.
        let filling = (self.model.window_s / block_s).ceil() as usize;
        let blocks = filling + LEAST_BLOCKS.max((4.0 * self.hop_s / block_s) as usize);
        let arrivals: Vec<_> = Delivery::new(rate_hz, 1000.0 * block_s, None)
            .arrivals()
            .take(blocks)
            .collect();
        let dues: Vec<Duration> = arrivals
            .iter()
            .map(|arrival| Duration::from_secs_f64(arrival.due_s))
            .collect();
        let pacing = Pacing {
            patience: 20 * self.pacing.deadline,
            ..self.pacing
        };
        let mut timings = pacing.run(&HurriedClock::start(), &dues, |block, sink| {
            player.play_until(arrivals[block].frames, sink)
        });
        player.online.check().ok()?;
        timings.blocks.drain(..filling);
        let p50_us = timings.latency_us(0.5);
        let p99_us = timings.latency_us(0.99);
        Some(CapacityRow {
            axis: axis.into(),
            channels,
            rate_hz,
            p50_us,
            p99_us,
            ..self.blank.clone()
        })
    }
}

/// Doubles a size from 1 until it no longer fits, then halves the gap. A size that cannot be tried
/// ends the doubling, unless none has fitted yet.
fn bisect(most: usize, mut fits: impl FnMut(usize) -> Option<bool>) {
    let mut low = 0;
    let mut high = 1;
    loop {
        match fits(high) {
            Some(true) => low = high,
            Some(false) => break,
            None if low > 0 => return,
            None => {}
        }
        if high == most {
            return;
        }
        high = most.min(2 * high);
    }
    while low > 0 && high - low > 1 && high as f64 > RESOLUTION * low as f64 {
        let middle = low.midpoint(high);
        if fits(middle) == Some(true) {
            low = middle
        } else {
            high = middle
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_search_comes_within_a_tenth_of_the_limit_and_stays_in_its_range() {
        for limit in [0, 1, 3, 100, 777, 5000] {
            let mut largest = 0;
            super::bisect(1000, |size| {
                largest = largest.max(if size <= limit { size } else { 0 });
                Some(size <= limit)
            });
            assert!(
                largest <= limit.min(1000) && 1.1 * largest as f64 >= limit.min(1000) as f64,
                "{limit}"
            );
        }
    }
}
