//! Opens a recording of any format, and does what all formats need alike.

use std::collections::HashSet;
use std::path::Path;

use aurabench_support::{Error, Invalid, Result, unknown_name};

use crate::channel::microvolts_in;
use crate::input::some_of;
use crate::{Channel, ChannelKind, Event, Gap, Input, brainvision, edf, electrodes, missing, sidecar, text, xdf};

pub(crate) const MAX_CHANNELS: usize = 4096;
pub(crate) const MAX_EVENTS: usize = 500_000;
const RATES_HZ: std::ops::RangeInclusive<f64> = 0.0001..=1e7;
/// How MNE marks a join; written where a format has no gaps of its own.
pub(crate) const BOUNDARY: &str = "EDGE boundary";
const BOUNDARIES: [&str; 3] = [BOUNDARY, "BAD boundary", "boundary"];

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
    /// A channel and its kind, or `bad`.
    pub channel_kinds: Vec<(String, String)>,
    /// The channel whose changes are events.
    pub trigger_channel: Option<String>,
    /// The bits of the trigger channel that count.
    pub trigger_mask: Option<u32>,
}

impl ReadOptions {
    /// A channel of a file, with the user's unit where it has none.
    pub(crate) fn channel(&self, label: &str, unit: &str) -> (Channel, f64) {
        let own = Channel::from_file(label, unit);
        self.unit.as_ref().filter(|_| own.0.unit.is_empty()).map_or(own, |unit| Channel::from_file(label, unit))
    }
}

pub(crate) fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Reads the header and the events; the samples stay on disk. The extension chooses the format.
pub fn open(path: &Path, options: &ReadOptions) -> Result<Input<'static>> {
    if let Some(unit) = options.unit.as_ref().filter(|unit| microvolts_in(unit).is_none()) {
        return Err(Error::Input(unknown_name("--unit", unit, ["uV", "mV", "V", "nV"])));
    }
    options.rate_hz.map_or(Ok(()), |rate_hz| Invalid::unless_within("--sample-rate", rate_hz, RATES_HZ))?;
    if path.exists() && !path.is_file() {
        return Err(Error::in_file(path, "is not a plain file; name a recording on disk"));
    }
    let mut input = match extension_of(path).as_str() {
        "edf" | "bdf" | "rec" => edf::open(path, options),
        "vhdr" => brainvision::open(path, options),
        "xdf" => xdf::open(path, options),
        "csv" | "tsv" | "txt" => text::open(path, options),
        "eeg" | "dat" | "vmrk" => {
            Err(Error::in_file(path, "if this is part of a BrainVision recording, name its .vhdr file"))
        }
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
        input.warnings.push(format!("--sample-rate is not used, because the file states {} Hz", input.header.rate_hz));
    }
    sidecar::apply(&mut input)?;
    tidy_events(&mut input);
    tidy_channels(&mut input);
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
    let outside =
        events.extract_if(.., |event| !(-half_sample_s..duration_s - half_sample_s).contains(&event.onset_s)).count();
    if outside > 0 {
        input.warnings.push(format!("events that lie outside the recorded samples are left out: {outside}"));
    }
    let is_boundary = |event: &mut Event| BOUNDARIES.contains(&event.label.as_str());
    gaps.extend(events.extract_if(.., is_boundary).map(|event| Gap { at_s: event.onset_s, duration_s: None }));
    for event in events.iter_mut() {
        // No format that we write can hold a control character.
        event.label = event.label.replace(char::is_control, " ").trim().into();
        (event.onset_s, event.duration_s) = (event.onset_s.max(0.0), event.duration_s.clamp(0.0, duration_s));
    }
    events.retain(|event| !event.label.is_empty());
    events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));

    let rate_hz = input.header.rate_hz;
    gaps.iter_mut().for_each(|gap| gap.at_s = (gap.at_s * rate_hz).round() / rate_hz);
    gaps.retain(|gap| gap.at_s > 0.0 && gap.at_s < duration_s);
    gaps.sort_by(|a, b| a.at_s.total_cmp(&b.at_s));
    gaps.dedup_by_key(|gap| gap.at_s);
}

fn tidy_channels(input: &mut Input) {
    let channels = &mut input.header.channels;
    let has = |label: &str| channels.iter().any(|channel| channel.label == label);
    // BioSemi numbers its caps by bank, and only that of 128 is known here.
    let (is_numbered, is_biosemi_128) = (has("A3"), has("A3") && has("D32") && !has("E1"));
    for (number, channel) in (1..).zip(channels.iter_mut()) {
        channel.label =
            Some(channel.label.replace(|c: char| c.is_control() || c.is_whitespace(), " ").trim().to_string())
                .filter(|label| !label.is_empty())
                .unwrap_or(format!("Ch{number}"));
        channel.unit = channel.unit.replace(char::is_control, " ");
        let site = electrodes::find(&channel.label, is_biosemi_128).filter(|_| is_biosemi_128 || !is_numbered);
        channel.position = channel.position.or(site.map(|site| site.position));
    }
    let mut labels: HashSet<String> = HashSet::new();
    let repeated: HashSet<String> =
        channels.iter().map(|channel| channel.label.clone()).filter(|label| !labels.insert(label.clone())).collect();
    let mut renamed = Vec::new();
    for channel in channels.iter_mut().filter(|channel| repeated.contains(&channel.label)) {
        channel.label = (0..)
            .map(|number| format!("{}-{number}", channel.label))
            .find(|label| labels.insert(label.clone()))
            .expect("some name is free");
        renamed.push(channel.label.as_str());
    }
    if !renamed.is_empty() {
        input.warnings.push(format!("some labels stand twice; {} numbered to tell them apart", some_of(&renamed)));
    }
}

fn select(mut input: Input<'static>, names: &[String]) -> Result<Input<'static>> {
    let mut chosen = Vec::new();
    for name in names {
        let labels = input.header.channels.iter().map(|channel| &channel.label);
        let channel = input
            .header
            .channel_named(name.trim())
            .ok_or_else(|| Error::in_file(&input.path, unknown_name("channel", name, labels)))?;
        if chosen.contains(&channel) {
            return Err(Error::Input(format!("--channels names `{name}` twice; remove one")));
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
        input.warnings.push(format!("{} without a unit, and left as stored; give one with --unit", some_of(&unitless)));
    }
    Ok(input)
}
