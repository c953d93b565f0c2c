//! Samples that a recording lacks: rows of NaN become gaps, and short gaps are bridged on request.

mod holes;
mod mend;
mod scan;

use aurabench_support::arguments::{BRIDGE_GAPS_ARG, CHANNELS_ARG};
use aurabench_support::{Error, Invalid, Result};

use self::holes::{Hole, Holes};
use self::mend::Mended;
use self::scan::Scan;
use crate::extension::{extension_of, is_text};
use crate::wording::some_of;
use crate::{Input, ReadOptions};

/// The longest gap that may be bridged.
const MAX_BRIDGE_S: f64 = 10.0;
/// A line across a gap up to this long does a trial less harm than its loss.
const SHORT_GAP_S: f64 = 0.1;
/// So many short gaps are worth a word on bridging.
const MANY_GAPS: usize = 5;

/// Cuts out the rows of NaN, and bridges the gaps that the user asks for. Afterwards no sample is
/// NaN.
pub(crate) fn apply(input: Input<'static>, options: &ReadOptions) -> Result<Input<'static>> {
    if let Some(longest_s) = options.bridge_gaps_s {
        Invalid::unless_within(BRIDGE_GAPS_ARG.name(), longest_s, 0.0..=MAX_BRIDGE_S)?;
    }
    let (mut input, scan) = without_empty_channels(input, options)?;
    if let Some(channel) = scan
        .first_nan_channel
        .filter(|_| scan.missing_count() == input.samples)
    {
        let fault = format!(
            "sample 1 of `{}` is NaN, and every row has a NaN",
            input.header.channels[channel].label
        );
        return Err(Error::in_file(
            &input.path,
            format!("{fault}; leave such channels out with {CHANNELS_ARG}"),
        ));
    }
    // An envelope that is asked for by name is to be decoded, and a held value is no speech.
    if let Some((label, count)) = scan.incomplete_envelope(&input.header.channels)
        && !options.channels.is_empty()
    {
        return Err(Error::in_file(
            &input.path,
            format!(
                "`{label}` is NaN or empty in {count} samples; write 0 where the talker is silent"
            ),
        ));
    }
    scan.warn(&mut input);
    warn_of_event_table(&mut input);
    let holes = Holes::of(
        &input,
        &scan.missing_rows,
        options.bridge_gaps_s.unwrap_or(0.0),
    );
    if holes.list.iter().any(Hole::changes_samples) || scan.needs_filling() {
        input = mend(input, holes);
    }
    suggest_bridging(&mut input);
    Ok(input)
}

/// A channel that is mostly NaN would take the others' samples with it.
fn without_empty_channels(
    mut input: Input<'static>,
    options: &ReadOptions,
) -> Result<(Input<'static>, Scan)> {
    let scan = Scan::of(&mut input)?;
    let empty = scan.mostly_missing_channels();
    if empty.is_empty() {
        return Ok((input, scan));
    }
    let labels: Vec<&str> = empty
        .iter()
        .map(|&channel| input.header.channels[channel].label.as_str())
        .collect();
    let fault = format!("{} NaN or empty in most rows", some_of(&labels));
    if !options.channels.is_empty() {
        return Err(Error::in_file(
            &input.path,
            format!("{fault}; name only the others in {CHANNELS_ARG}"),
        ));
    }
    input.warnings.push(format!("{fault}, and left out"));
    let kept: Vec<usize> = (0..input.header.channels.len())
        .filter(|channel| !empty.contains(channel))
        .collect();
    let mut input = input.select(&kept);
    let scan = Scan::of(&mut input)?;
    Ok((input, scan))
}

fn mend(input: Input<'static>, holes: Holes) -> Input<'static> {
    // A bridge of a whole number of samples needs one rate.
    let mut input = input.at_one_rate();
    let stored = input.samples;
    input.samples = holes.new_position(stored as f64) as usize;
    holes.retime(&mut input.header, &mut input.warnings);
    let source = Mended::new(input.source, &input.header.channels, holes.list, stored);
    Input {
        source: Box::new(source),
        ..input
    }
}

/// Whoever wrote the table may have read its onsets off the clock that stamped the rows.
fn warn_of_event_table(input: &mut Input) {
    let is_stamped = is_text(&input.path) || extension_of(&input.path) == "xdf";
    let has_table = input
        .files
        .iter()
        .any(|file| *file != input.path && file.to_string_lossy().ends_with("events.tsv"));
    let lost_s: f64 = input
        .header
        .gaps
        .iter()
        .filter_map(|gap| gap.duration_s)
        .sum();
    if is_stamped && has_table && lost_s > 0.0 {
        input.warnings.push(format!(
            "the onsets in its table of events are taken to count the stored samples, and not the {lost_s:.3} s \
             that are lost; if they are times on the clock, convert the recording with {BRIDGE_GAPS_ARG}, \
             and put the table beside the copy"
        ));
    }
}

fn suggest_bridging(input: &mut Input) {
    let lengths_s = input.header.gaps.iter().filter_map(|gap| gap.duration_s);
    let short_s: Vec<f64> = lengths_s
        .filter(|&length_s| length_s <= SHORT_GAP_S)
        .collect();
    if short_s.len() >= MANY_GAPS {
        let longest_s =
            (100.0 * short_s.iter().copied().fold(0.01, f64::max) - 1e-6).ceil() / 100.0;
        input.warnings.push(format!(
            "it has {} short gaps, and a trial that spans one is lost; {} fills them",
            short_s.len(),
            BRIDGE_GAPS_ARG.with(&longest_s.to_string(), &format!("of {longest_s} s"))
        ));
    }
}
