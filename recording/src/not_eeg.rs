//! Finds the channels that pass for EEG only because their labels say nothing, such as `Ch9` or
//! `target`.
//!
//! A column of classes or of trigger codes that is taken for EEG decodes perfectly.

use aurabench_support::Result;
use aurabench_support::arguments::{CHANNEL_KIND_ARG, TRIGGER_CHANNEL_ARG, UNIT_ARG};

use crate::wording::some_of;
use crate::{ChannelKind, Input, ReadOptions, labels};

/// A channel with fewer samples is not judged.
const LEAST_SAMPLES: usize = 500;
/// So many turns in a row show a measured signal. [`TurnCounter`] says what a turn is.
const SIGNAL_TURNS: usize = 16;
/// Codes and counts turn on a smaller share of their samples than this.
const MAX_TURNING_SHARE: f64 = 0.2;
/// Steps that differ by less than this share are the same but for rounding.
const SAME_STEP: f64 = 1e-3;

/// Gives such channels the kind `Other`, unless the user says that they are EEG.
pub(crate) fn set_aside(input: &mut Input, options: &ReadOptions) -> Result<()> {
    let mut suspects = input.header.channels_of(ChannelKind::Eeg);
    suspects.retain(|&index| input.header.channels[index].position.is_none());
    for (name, _) in options
        .channel_kinds
        .iter()
        .filter(|(_, kind)| ChannelKind::named(kind).is_some())
    {
        let named = labels::find(input, &format!("{CHANNEL_KIND_ARG}: "), name)?;
        suspects.retain(|&index| index != named);
    }
    let channels = &input.header.channels;
    // MNE exports every channel that holds no voltage without a unit.
    if channels
        .iter()
        .any(|channel| channel.kind == ChannelKind::Eeg && !channel.unit.is_empty())
    {
        let unitless: Vec<usize> = suspects
            .extract_if(.., |index| channels[*index].unit.is_empty())
            .collect();
        make_other(
            input,
            &unitless,
            &format!("for want of the unit that the EEG has; if that is wrong, give {UNIT_ARG}"),
        );
    }
    let coded = holding_codes(input, &suspects)?;
    make_other(
        input,
        &coded,
        &format!(
            "for holding codes or a count; {TRIGGER_CHANNEL_ARG} makes events of codes, and {CHANNEL_KIND_ARG} sets the kind"
        ),
    );
    Ok(())
}

fn make_other(input: &mut Input, channels: &[usize], reason: &str) {
    if channels.is_empty() {
        return;
    }
    for &index in channels.iter() {
        input.header.channels[index].kind = ChannelKind::Other;
    }
    let labels: Vec<&str> = channels
        .iter()
        .map(|&index| input.header.channels[index].label.as_str())
        .collect();
    input
        .warnings
        .push(format!("{} not taken as EEG, {reason}", some_of(&labels)));
}

/// The suspects that hold codes or a count. There are none unless some EEG channel is a measured
/// signal. Reading stops once every suspect has shown itself to be one.
fn holding_codes(input: &mut Input, suspects: &[usize]) -> Result<Vec<usize>> {
    let eeg = input.header.channels_of(ChannelKind::Eeg);
    let mut counters = vec![TurnCounter::default(); input.header.channels.len()];
    let mut block = vec![Vec::new(); counters.len()];
    input.source.rewind()?;
    while suspects.iter().any(|&index| !counters[index].is_signal)
        && input.source.read_only(&eeg, &mut block)?
    {
        for &index in eeg.iter() {
            counters[index].follow(&block[index]);
        }
        block.iter_mut().for_each(Vec::clear);
    }
    input.source.rewind()?;
    let has_signal = counters.iter().any(|counter| counter.is_signal);
    Ok(suspects
        .iter()
        .copied()
        .filter(|&index| has_signal && counters[index].holds_codes())
        .collect())
}

/// Counts a channel's turns: the samples on which it changes, and by another step than just before.
///
/// Noise turns on nearly every sample. The count 1, 2, 3, 4 turns once, and the codes 0, 0, 5, 5, 0
/// twice.
#[derive(Clone, Default)]
struct TurnCounter {
    last: Option<f64>,
    last_step: f64,
    samples: usize,
    turns: usize,
    turns_in_a_row: usize,
    is_signal: bool,
}

impl TurnCounter {
    fn follow(&mut self, values: &[f64]) {
        for &value in values.iter().filter(|value| value.is_finite()) {
            if self.is_signal {
                return;
            }
            let step = value - self.last.replace(value).unwrap_or(value);
            let is_turn = step != 0.0 && (step - self.last_step).abs() > SAME_STEP * step.abs();
            self.last_step = step;
            self.samples += 1;
            self.turns += usize::from(is_turn);
            self.turns_in_a_row = if is_turn { self.turns_in_a_row + 1 } else { 0 };
            self.is_signal = self.turns_in_a_row == SIGNAL_TURNS;
        }
    }

    /// One that never changes may be the reference, or a dead electrode.
    fn holds_codes(&self) -> bool {
        let turns_seldom =
            self.turns > 0 && (self.turns as f64) < MAX_TURNING_SHARE * self.samples as f64;
        !self.is_signal && self.samples >= LEAST_SAMPLES && turns_seldom
    }
}
