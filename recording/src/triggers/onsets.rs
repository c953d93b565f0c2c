//! Which changes of a trigger channel's code are events.
//!
//! A code is the state of several wires. Some may be unused and high, some may belong to a button,
//! and they need not all switch within one sample.

use std::collections::{BTreeMap, HashSet};

use super::levels::{Run, append};
use aurabench_support::arguments::TRIGGER_MASK_ARG;

const LOW_BYTE: i64 = 0xff;
const HIGH_BYTE: i64 = 0xff00;
/// Among held codes, a bit from here up that comes and goes is a button; a lower one is part of a
/// code.
const FIRST_BUTTON_BIT: u32 = 4;

#[derive(Default)]
pub(super) struct Onsets {
    /// Each event's sample and code.
    pub events: Vec<(usize, i64)>,
    /// What was left out or assumed; each continues a sentence that starts with the channel's name.
    pub remarks: Vec<String>,
}

/// The events in a channel's runs of codes. With a `mask`, the user has said which bits count, and
/// none is guessed to be unused.
pub(super) fn find(codes: &[Run<i64>], mask: Option<u32>) -> Onsets {
    let mut onsets = Onsets::default();
    let (unused_bits, rest) =
        mask.map_or_else(|| unused_bits_and_rest(codes), |mask| (!i64::from(mask), 0));
    if mask.is_none() && unused_bits != 0 {
        onsets.remarks.push(format!(
            "has the bits {:#x} high at rest, so they are left out of its codes; {TRIGGER_MASK_ARG} chooses the bits",
            unused_bits as u32
        ));
    }
    if rest != 0 {
        onsets.remarks.push(format!(
            "rests at {rest}, which is no event; with {TRIGGER_MASK_ARG} it is one"
        ));
    }
    let mut runs = Vec::new();
    for run in codes {
        let code = run.value & !unused_bits;
        append(
            &mut runs,
            Run {
                value: if code == rest { 0 } else { code },
                ..*run
            },
        );
    }
    if let Some(first) = runs.first().filter(|run| run.value != 0) {
        onsets.remarks.push(format!(
            "starts at {}, which is no event, since its onset is unknown",
            first.value
        ));
    }
    let runs = onsets.without_glitches(&runs);
    onsets.follow(&runs);
    onsets.remark_on_spikes(&runs);
    onsets
}

/// How much of a channel one code takes.
#[derive(Default)]
struct Tally {
    /// The number of its runs.
    visits: usize,
    /// The samples in them.
    held: usize,
}

/// The bits that are high when nothing is sent, and the code that remains without them.
///
/// A port that rests at 0xff00 and pulses to 0xff01 and 0xff02 gives `(0xff00, 0)`.
fn unused_bits_and_rest(runs: &[Run<i64>]) -> (i64, i64) {
    let samples: usize = runs.iter().map(|run| run.samples).sum();
    let mut tallies: BTreeMap<i64, Tally> = BTreeMap::new();
    for run in runs {
        let tally = tallies.entry(run.value).or_default();
        tally.visits += 1;
        tally.held += run.samples;
    }
    // A few zeros are the amplifier starting up.
    if tallies
        .remove(&0)
        .is_some_and(|zero| zero.visits > 2 || 100 * zero.held > samples)
    {
        return (0, 0);
    }
    let always_high = tallies.keys().fold(!0, |high, code| high & code);
    let is_rest = |code: i64, visits: usize, held: usize| {
        let is_mostly_held = 4 * held >= 3 * samples;
        // Unused inputs are the upper ones, and a pulse adds lower bits to them.
        let is_on_top =
            |other: i64| other != code && other & code == code && lie_apart(code, other & !code);
        let pulses: usize = tallies
            .iter()
            .filter(|(other, _)| is_on_top(**other))
            .map(|(_, tally)| tally.visits)
            .sum();
        let is_under_pulses = if code & LOW_BYTE == 0 {
            always_high & code != 0 && 4 * pulses >= visits
        } else {
            tallies.len() > 2
                && tallies
                    .keys()
                    .all(|&other| other == code || is_on_top(other))
        };
        let is_returned_to = visits > 1 && 4 * visits >= runs.len();
        runs.len() == 1 || (is_returned_to && (is_mostly_held || is_under_pulses))
    };
    match tallies
        .iter()
        .find(|&(&code, &Tally { visits, held })| is_rest(code, visits, held))
    {
        Some((&rest, _)) if tallies.len() == 1 => (0, rest),
        Some((&rest, _)) => {
            // A button on an unused input pulls its bit low for a while.
            let upper_bits = if always_high & !LOW_BYTE == 0 {
                0
            } else {
                rest & !LOW_BYTE
            };
            let lower_bits = rest & LOW_BYTE;
            let unused_bits = upper_bits
                | if always_high & lower_bits == lower_bits {
                    lower_bits
                } else {
                    0
                };
            (unused_bits, rest & !unused_bits)
        }
        None if !tallies.is_empty() && always_high & HIGH_BYTE == HIGH_BYTE => {
            (always_high & !LOW_BYTE, 0)
        }
        None => (0, 0),
    }
}

/// Whether all bits of `upper` are above all bits of `lower`, as those of two devices on one port
/// are: 0x80 and 0x03 lie apart. The two lowest bits always belong to one device.
fn lie_apart(upper: i64, lower: i64) -> bool {
    upper.trailing_zeros() >= (i64::BITS - lower.leading_zeros()).max(2)
}

impl Onsets {
    /// Leaves out single samples on which some wires have switched and others have not yet.
    fn without_glitches(&mut self, runs: &[Run<i64>]) -> Vec<Run<i64>> {
        let is_glitch = |index: usize| {
            let Some(&[before, run, after]) = index
                .checked_sub(1)
                .and_then(|first| runs[first..].first_chunk())
            else {
                return false;
            };
            let is_between = run.value & !(before.value | after.value) == 0
                && before.value & after.value & !run.value == 0;
            run.samples == 1
                && run.value != 0
                && before.samples > 1
                && after.samples > 1
                && is_between
        };
        let kept: Vec<Run<i64>> = (0..runs.len())
            .filter(|&index| !is_glitch(index))
            .map(|index| runs[index])
            .collect();
        if kept.len() < runs.len() {
            let count = runs.len() - kept.len();
            self.remarks.push(format!(
                "passes through other codes for one sample, which are no events: {count}"
            ));
        }
        kept
    }

    /// Makes an event of each step to a code other than 0, but for the steps on which a button is
    /// let go.
    fn follow(&mut self, runs: &[Run<i64>]) {
        let pulses: HashSet<i64> = runs
            .windows(2)
            .filter(|pair| pair[0].value == 0)
            .map(|pair| pair[1].value)
            .collect();
        // Otherwise each code is held until the next one is sent.
        let returns_to_rest =
            6 * runs.iter().skip(1).filter(|run| run.value == 0).count() >= runs.len();
        let mut releases = 0;
        let mut sums = Vec::new();
        for index in 1..runs.len() {
            let Run {
                start, value: code, ..
            } = runs[index];
            let held = runs[index - 1].value;
            let risen = code & !held;
            let fallen = held & !code;
            if code == 0 {
                continue;
            }
            if risen == 0 {
                let was_added =
                    index > 1 && runs[index - 2].value == code && lie_apart(fallen, code);
                if returns_to_rest || (was_added && fallen.trailing_zeros() >= FIRST_BUTTON_BIT) {
                    releases += 1;
                    continue;
                }
            }
            if held != 0 && fallen == 0 && (lie_apart(held, risen) || lie_apart(risen, held)) {
                let ends_in_part = runs
                    .get(index + 1)
                    .is_some_and(|next| next.value == held || next.value == risen);
                // A code that also comes alone is itself, though a button is down.
                if returns_to_rest && ends_in_part && pulses.contains(&risen) {
                    self.events.push((start, risen));
                    continue;
                }
                if ends_in_part {
                    sums.push((held, risen));
                }
            }
            self.events.push((start, code));
        }
        if releases > 0 {
            self.remarks.push(format!(
                "has steps on which bits only fall, as when a button is let go, and these are no events: {releases}"
            ));
        }
        if let Some(&(held, risen)) = sums.first() {
            let lower_bits = (1u64 << held.trailing_zeros().max(risen.trailing_zeros())) - 1;
            self.remarks.push(format!(
                "has codes that begin while another is held, such as {} = {held} + {risen}: {}; \
                 {TRIGGER_MASK_ARG} {lower_bits:#x} keeps the lower bits alone",
                held | risen,
                sums.len()
            ));
        }
    }

    /// Noise on a wire cannot be told from a short pulse, so it stays, and the user is told.
    fn remark_on_spikes(&mut self, runs: &[Run<i64>]) {
        let pulses = || {
            runs.iter()
                .skip(1)
                .rev()
                .skip(1)
                .filter(|run| run.value != 0)
        };
        let spikes = pulses().filter(|run| run.samples == 1).count();
        if spikes > 0 && pulses().filter(|run| run.samples > 2).count() > spikes {
            self.remarks.push(format!(
                "has codes that last one sample among longer ones, and may be noise: {spikes}"
            ));
        }
    }
}
