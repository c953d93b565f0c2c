//! Opens a recording of any format, and does what all formats need alike.

use std::path::Path;

use aurabench_support::arguments::{CHANNELS_ARG, SAMPLE_RATE_ARG, UNIT_ARG};
use aurabench_support::{Error, Invalid, Result, unknown_name};

use crate::channel::microvolts_in;
use crate::input::some_of;
use crate::{
    Channel, ChannelKind, Input, boundaries, brainvision, edf, foreign, labels, missing, not_eeg, sidecar, text,
    triggers, xdf,
};

pub(crate) const MAX_CHANNELS: usize = 4096;
pub(crate) const MAX_EVENTS: usize = 500_000;
const RATES_HZ: std::ops::RangeInclusive<f64> = 0.0001..=1e7;
/// How MNE marks a join; written where a format has no gaps of its own.
pub(crate) const BOUNDARY: &str = "EDGE boundary";

/// What a file may leave unsaid.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    /// For text and XDF.
    pub rate_hz: Option<f64>,
    /// For channels that have none.
    pub unit: Option<String>,
    /// For XDF: a name or a number.
    pub stream: Option<String>,
    /// Empty for all.
    pub channels: Vec<String>,
    /// The device that wrote a text file with no header.
    pub board: Option<String>,
    /// Gaps up to this long are filled by interpolation.
    pub bridge_gaps_s: Option<f64>,
    /// New labels: one for each channel in order, or `OLD=NEW` for some.
    pub channel_names: Vec<String>,
    /// A channel and its kind, or `bad` or `good`.
    pub channel_kinds: Vec<(String, String)>,
    /// The channel whose changes are events.
    pub trigger_channel: Option<String>,
    /// The bits of the trigger channel that count.
    pub trigger_mask: Option<u32>,
}

impl ReadOptions {
    /// A channel of a file, with the user's unit where it has none.
    pub(crate) fn channel(&self, label: &str, unit: &str) -> (Channel, f64) {
        let kind = self.kind_asked_for(label).unwrap_or_else(|| ChannelKind::of_label(label));
        let stated = Channel::of_kind(label, unit, kind);
        match &self.unit {
            Some(unit) if stated.0.unit.is_empty() && kind != ChannelKind::Trigger => {
                Channel::of_kind(label, unit, kind)
            }
            _ => stated,
        }
    }

    /// As far as a flag names the channel by its label in the file; `rescale` sees to other names.
    fn kind_asked_for(&self, label: &str) -> Option<ChannelKind> {
        let is_named = |name: &str| name.trim().eq_ignore_ascii_case(label.trim());
        if self.trigger_channel.as_deref().is_some_and(is_named) {
            return Some(ChannelKind::Trigger);
        }
        self.channel_kinds
            .iter()
            .rev()
            .filter(|(name, _)| is_named(name))
            .find_map(|(_, kind)| ChannelKind::named(kind))
    }
}

pub(crate) fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(crate) fn is_text(path: &Path) -> bool {
    matches!(extension_of(path).as_str(), "csv" | "tsv" | "txt")
}

/// Reads the header and the events; the samples stay on disk. The extension chooses the format.
pub fn open(path: &Path, options: &ReadOptions) -> Result<Input<'static>> {
    if let Some(unit) = options.unit.as_ref().filter(|unit| microvolts_in(unit).is_none()) {
        return Err(Error::Input(unknown_name(UNIT_ARG.name(), unit, ["uV", "mV", "V", "nV"])));
    }
    options.rate_hz.map_or(Ok(()), |rate_hz| Invalid::unless_within(SAMPLE_RATE_ARG.name(), rate_hz, RATES_HZ))?;
    if let Some(advice) = foreign::advice(path) {
        return Err(Error::in_file(path, advice));
    }
    if path.exists() && !path.is_file() {
        return Err(Error::in_file(path, "is not a plain file; name a recording on disk"));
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
        return Err(Error::in_file(path, "holds no samples; name a recording that does"));
    }
    if !RATES_HZ.contains(&input.header.rate_hz) {
        return Err(Error::in_file(
            path,
            format!("a rate of {:e} Hz is not possible; correct the file", input.header.rate_hz),
        ));
    }
    if options.rate_hz.is_some_and(|rate_hz| rate_hz != input.header.rate_hz) {
        input
            .warnings
            .push(format!("{SAMPLE_RATE_ARG} is not used, because the file states {} Hz", input.header.rate_hz));
    }
    labels::tidy(&mut input);
    sidecar::channels::apply(&mut input)?;
    labels::rename(&mut input, &options.channel_names)?;
    labels::set_kinds(&mut input, &options.channel_kinds)?;
    labels::place(&mut input);
    let has_event_table = sidecar::events::apply(&mut input)?;
    let mut input = triggers::apply(input, options, has_event_table)?;
    not_eeg::set_aside(&mut input, options)?;
    tidy_events(&mut input);
    missing::apply(select(input, &options.channels)?, options)
}

/// Refuses more events or gaps than memory should hold.
pub(crate) fn push_limited<T>(path: &Path, list: &mut Vec<T>, item: T) -> Result<()> {
    if list.len() == MAX_EVENTS {
        return Err(Error::in_file(
            path,
            format!("holds more than the limit of {MAX_EVENTS} events or gaps; split it"),
        ));
    }
    list.push(item);
    Ok(())
}

/// An event at a time that no sample has is given NaN as its onset, and is dropped here.
fn tidy_events(input: &mut Input) {
    let (duration_s, half_sample_s) = (input.duration_s(), 0.5 / input.header.rate_hz);
    let (events, gaps) = (&mut input.header.events, &mut input.header.gaps);
    gaps.extend(boundaries::extract(events));
    let outside =
        events.extract_if(.., |event| !(-half_sample_s..duration_s - half_sample_s).contains(&event.onset_s)).count();
    if outside > 0 {
        input.warnings.push(format!("events that lie outside the recorded samples are left out: {outside}"));
    }
    for event in events.iter_mut() {
        // No format that we write can hold a control character.
        event.label = event.label.replace(char::is_control, " ").trim().into();
        (event.onset_s, event.duration_s) = (event.onset_s.max(0.0), event.duration_s.clamp(0.0, duration_s));
    }
    events.retain(|event| !event.label.is_empty());
    events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));

    let rate_hz = input.header.rate_hz;
    // EEGLAB puts a boundary half-way between two samples; it belongs to the later one.
    gaps.iter_mut().for_each(|gap| gap.at_s = (gap.at_s * rate_hz + 0.1).round() / rate_hz);
    gaps.retain(|gap| gap.at_s > 0.0 && gap.at_s < duration_s);
    // Of the marks of one gap, one that tells its length is kept.
    gaps.sort_by(|a, b| a.at_s.total_cmp(&b.at_s).then(a.duration_s.is_none().cmp(&b.duration_s.is_none())));
    gaps.dedup_by_key(|gap| gap.at_s);
}

fn select(mut input: Input<'static>, names: &[String]) -> Result<Input<'static>> {
    let mut chosen = Vec::new();
    for name in names {
        let channel = labels::find(&input, "", name)?;
        if chosen.contains(&channel) {
            return Err(Error::Input(format!("{CHANNELS_ARG} names `{name}` twice; remove one")));
        }
        chosen.push(channel);
    }
    if !chosen.is_empty() {
        input = input.select(&chosen);
    }
    let unitless =
        input.header.channels.iter().filter(|channel| channel.kind == ChannelKind::Eeg && channel.unit.is_empty());
    let unitless: Vec<&str> = unitless.map(|channel| channel.label.as_str()).collect();
    if !unitless.is_empty() {
        input
            .warnings
            .push(format!("{} without a unit, and left as stored; give one with {UNIT_ARG}", some_of(&unitless)));
    }
    Ok(input)
}
