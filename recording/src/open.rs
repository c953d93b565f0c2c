//! Opens a recording of any format, and does what all formats need alike.

use std::path::Path;

use aurabench_support::arguments::{CHANNELS_ARG, SAMPLE_RATE_ARG, UNIT_ARG};
use aurabench_support::{Error, Invalid, Result, unknown_name};

use crate::channel::microvolts_in;
use crate::extension::{extension_of, is_text};
use crate::wording::some_of;
use crate::{
    ChannelKind, Input, ReadOptions, boundaries, brainvision, edf, envelopes, foreign, labels,
    missing, not_eeg, sidecar, text, triggers, xdf,
};

const RATES_HZ: std::ops::RangeInclusive<f64> = 0.0001..=1e7;

/// Reads the header and the events; the samples stay on disk. The extension chooses the format.
pub fn open(path: &Path, options: &ReadOptions) -> Result<Input<'static>> {
    if let Some(unit) = options
        .unit
        .as_ref()
        .filter(|unit| microvolts_in(unit).is_none())
    {
        return Err(Error::Input(unknown_name(
            UNIT_ARG.name(),
            unit,
            ["uV", "mV", "V", "nV"],
        )));
    }
    if let Some(rate_hz) = options.rate_hz {
        Invalid::unless_within(SAMPLE_RATE_ARG.name(), rate_hz, RATES_HZ)?;
    }
    if let Some(advice) = foreign::advice(path) {
        return Err(Error::in_file(path, advice));
    }
    if path.exists() && !path.is_file() {
        return Err(Error::in_file(
            path,
            "is not a plain file; name a recording on disk",
        ));
    }
    let mut input = match extension_of(path).as_str() {
        "edf" | "bdf" | "rec" => edf::open(path, options),
        "vhdr" => brainvision::open(path, options),
        "xdf" => xdf::open(path, options),
        _ if is_text(path) => text::open(path, options).map(triggers::without_status_signals),
        _ => Err(Error::in_file(
            path,
            "the extension chooses the format; use .edf, .bdf, .vhdr, .xdf, .csv, .tsv or .txt",
        )),
    }?;
    input.files.push(path.into());
    if input.samples == 0 || input.header.channels.is_empty() {
        return Err(Error::in_file(
            path,
            "holds no samples; name a recording that does",
        ));
    }
    if !RATES_HZ.contains(&input.header.rate_hz) {
        return Err(Error::in_file(
            path,
            format!(
                "a rate of {:e} Hz is not possible; correct the file",
                input.header.rate_hz
            ),
        ));
    }
    if options
        .rate_hz
        .is_some_and(|rate_hz| rate_hz != input.header.rate_hz)
    {
        input.warnings.push(format!(
            "{SAMPLE_RATE_ARG} is not used, because the file states {} Hz",
            input.header.rate_hz
        ));
    }
    labels::tidy(&mut input);
    sidecar::channels::apply(&mut input)?;
    labels::rename(&mut input, &options.channel_names)?;
    labels::set_kinds(&mut input, &options.channel_kinds)?;
    envelopes::set_kinds(&mut input.header);
    labels::place(&mut input);
    let has_event_table = sidecar::events::apply(&mut input)?;
    let mut input = triggers::apply(input, options, has_event_table)?;
    not_eeg::set_aside(&mut input, options)?;
    tidy_events(&mut input);
    missing::apply(select(input, &options.channels)?, options)
}

/// Turns boundary events into gaps, drops the events and gaps outside the samples, and sorts both.
///
/// A reader gives NaN as the onset of an event at a time that no sample has, such as inside a gap.
fn tidy_events(input: &mut Input) {
    let duration_s = input.duration_s();
    let half_sample_s = 0.5 / input.header.rate_hz;
    let events = &mut input.header.events;
    let gaps = &mut input.header.gaps;
    gaps.extend(boundaries::extract(events));
    let outside = events
        .extract_if(.., |event| {
            !(-half_sample_s..duration_s - half_sample_s).contains(&event.onset_s)
        })
        .count();
    if outside > 0 {
        input.warnings.push(format!(
            "events that lie outside the recorded samples are left out: {outside}"
        ));
    }
    for event in events.iter_mut() {
        // No format that we write can hold a control character.
        event.label = event.label.replace(char::is_control, " ").trim().into();
        event.onset_s = event.onset_s.max(0.0);
        event.duration_s = event.duration_s.clamp(0.0, duration_s);
    }
    events.retain(|event| !event.label.is_empty());
    events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));

    let rate_hz = input.header.rate_hz;
    // EEGLAB puts a boundary half-way between two samples; it belongs to the later one.
    for gap in gaps.iter_mut() {
        gap.at_s = (gap.at_s * rate_hz + 0.1).round() / rate_hz;
    }
    gaps.retain(|gap| gap.at_s > 0.0 && gap.at_s < duration_s);
    // Of the marks of one gap, one that tells its length is kept.
    gaps.sort_by(|a, b| {
        a.at_s
            .total_cmp(&b.at_s)
            .then(a.duration_s.is_none().cmp(&b.duration_s.is_none()))
    });
    gaps.dedup_by_key(|gap| gap.at_s);
}

/// Keeps the channels that the user names, and warns of EEG among them that has no unit.
fn select(mut input: Input<'static>, names: &[String]) -> Result<Input<'static>> {
    let mut chosen = Vec::new();
    for name in names {
        let channel = labels::find(&input, "", name)?;
        if chosen.contains(&channel) {
            return Err(Error::Input(format!(
                "{CHANNELS_ARG} names `{name}` twice; remove one"
            )));
        }
        chosen.push(channel);
    }
    if !chosen.is_empty() {
        input = input.select(&chosen);
    }
    let unitless = input
        .header
        .channels
        .iter()
        .filter(|channel| channel.kind == ChannelKind::Eeg && channel.unit.is_empty());
    let unitless: Vec<&str> = unitless.map(|channel| channel.label.as_str()).collect();
    if !unitless.is_empty() {
        input.warnings.push(format!(
            "{} without a unit, and left as stored; give one with {UNIT_ARG}",
            some_of(&unitless)
        ));
    }
    Ok(input)
}
