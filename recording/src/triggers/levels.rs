//! Reads trigger channels as runs of one value, and finds the whole codes that the values stand
//! for.

use aurabench_support::Result;

use crate::limits::MAX_EVENTS;
use crate::{Codes, Input};

/// How far from a whole number a code may be stored, if the file's steps do not explain more.
const ROUNDING: f64 = 0.01;
/// So few changes say nothing against a trigger.
const FEW_RUNS: usize = 200;
const MICROVOLTS_PER_VOLT: f64 = 1e6;

/// Samples in a row that have one value.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run<T> {
    pub start: usize,
    pub samples: usize,
    pub value: T,
}

/// Appends a run, or lengthens the last one if it has the same value.
pub(super) fn append<T: PartialEq>(runs: &mut Vec<Run<T>>, run: Run<T>) {
    match runs.last_mut() {
        Some(last) if last.value == run.value => last.samples += run.samples,
        _ => runs.push(run),
    }
}

/// Each channel's runs, at its own rate; `None` for one that changes so often that it is a signal.
pub(super) fn survey(input: &mut Input, channels: &[usize]) -> Result<Vec<Option<Vec<Run<f64>>>>> {
    let lengths: Vec<usize> = channels
        .iter()
        .map(|&channel| input.samples_of(channel))
        .collect();
    let mut surveys = vec![Some(Vec::<Run<f64>>::new()); channels.len()];
    let mut block = vec![Vec::new(); input.header.channels.len()];
    input.source.rewind()?;
    while surveys.iter().any(Option::is_some) && input.source.read_only(channels, &mut block)? {
        for ((survey, &channel), &length) in surveys.iter_mut().zip(channels).zip(&lengths) {
            let Some(runs) = survey else { continue };
            let done = runs.last().map_or(0, |run| run.start + run.samples);
            for (start, &value) in (done..length).zip(&block[channel]) {
                // A lost sample is no change.
                let value = if value.is_finite() {
                    value
                } else {
                    runs.last().map_or(0.0, |run| run.value)
                };
                append(
                    runs,
                    Run {
                        start,
                        samples: 1,
                        value,
                    },
                );
            }
            if runs.len() > (length / 2).clamp(FEW_RUNS, 2 * MAX_EVENTS) {
                *survey = None;
            }
        }
        block.iter_mut().for_each(Vec::clear);
    }
    input.source.rewind()?;
    Ok(surveys
        .into_iter()
        .map(|runs| runs.filter(|runs| !is_waveform(runs)))
        .collect())
}

/// A sound between silences changes seldom in all, but on every sample while it lasts.
fn is_waveform(runs: &[Run<f64>]) -> bool {
    let fleeting = runs
        .windows(3)
        .filter(|three| three.iter().all(|run| run.samples == 1))
        .count();
    runs.len() > FEW_RUNS && 2 * fleeting > runs.len()
}

/// `code = round((value − zero) / step) & bits`
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Coding {
    zero: f64,
    step: f64,
    pub bits: i64,
}

impl Coding {
    const PLAIN: Self = Self {
        zero: 0.0,
        step: 1.0,
        bits: !0,
    };

    pub fn code(self, value: f64) -> i64 {
        ((value - self.zero) / self.step).round() as i64 & self.bits
    }

    /// The coding that keeps a channel's values apart, and what it assumes. `None` where the values
    /// are fractions in their own right. `stored` is how the file holds them, if as whole numbers.
    pub fn of(runs: &[Run<f64>], stored: Option<Codes>) -> Option<(Self, Option<&'static str>)> {
        let mut levels: Vec<f64> = runs.iter().map(|run| run.value).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        let keeps_apart = |coding: Self| {
            levels
                .windows(2)
                .all(|pair| coding.code(pair[0]) != coding.code(pair[1]))
        };
        let are_whole = |step: f64, within: f64| {
            levels
                .iter()
                .all(|level| (level / step - (level / step).round()).abs() <= within)
        };

        let volts = Self {
            step: MICROVOLTS_PER_VOLT,
            ..Self::PLAIN
        };
        if levels.contains(&0.0)
            && levels.len() > 1
            && are_whole(volts.step, 1e-4)
            && keeps_apart(volts)
        {
            return Some((
                volts,
                Some("holds whole volts, as MNE exports codes, so each volt counts as 1"),
            ));
        }
        let within = stored.map_or(ROUNDING, |codes| ROUNDING + codes.step / 2.0);
        if are_whole(1.0, within) && keeps_apart(Self::PLAIN) {
            return Some((Self::PLAIN, None));
        }
        let Codes { step, zero, .. } = stored?;
        let unscaled = Self {
            zero,
            step,
            ..Self::PLAIN
        };
        if levels.iter().any(|&level| unscaled.code(level) == 0) {
            return Some((
                unscaled,
                Some("is scaled to fractions, so its codes are the numbers as stored"),
            ));
        }
        keeps_apart(Self::PLAIN).then_some((
            Self::PLAIN,
            Some("holds fractions, which are rounded to codes"),
        ))
    }
}
