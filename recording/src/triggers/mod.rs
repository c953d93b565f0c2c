//! Makes events of the trigger channels, whatever the format.

mod levels;
mod onsets;

use std::collections::BTreeMap;

use aurabench_support::arguments::{TRIGGER_CHANNEL_ARG, TRIGGER_MASK_ARG};
use aurabench_support::{Error, Result};

use self::levels::{Coding, Run, append};
use crate::extension::is_text;
use crate::limits::push_limited;
use crate::source::Converted;
use crate::wording::some_of;
use crate::{ChannelKind, Codes, Event, Input, MICROVOLTS, ReadOptions, labels, rescale};

/// Above these, BioSemi keeps the amplifier's own state.
const STATUS_CODE_BITS: i64 = 0xffff;
/// Neuromag's sums of its single lines, `STI 001` and so on.
const SUM_LABELS: [&str; 2] = ["STI 014", "STI101"];

/// Adds the events of the trigger channels, and makes those channels deliver whole codes.
///
/// With `has_event_table` the events are known already, and are added to only if the user names a
/// trigger channel or a mask.
pub(crate) fn apply(
    mut input: Input<'static>,
    options: &ReadOptions,
    has_event_table: bool,
) -> Result<Input<'static>> {
    let channels = choose(&mut input, options)?;
    let mut input = rescale::to_kinds(input);
    let is_asked = options.trigger_channel.is_some() || options.trigger_mask.is_some();
    let mut conversions = Vec::new();
    let mut labels_with_events = Vec::new();
    let surveys = if channels.is_empty() {
        Vec::new()
    } else {
        levels::survey(&mut input, &channels)?
    };
    for (index, runs) in channels.into_iter().zip(surveys) {
        let label = input.header.channels[index].label.clone();
        let Some(runs) = runs else {
            let fault =
                format!("`{label}` changes too often to be a trigger, so it gives no events");
            if options.trigger_channel.is_some() {
                return Err(Error::in_file(
                    &input.path,
                    format!("{fault}; name a channel of codes"),
                ));
            }
            input.warnings.push(fault);
            input.header.channels[index].kind = ChannelKind::Other;
            continue;
        };
        let coding = settle_coding(&mut input, index, &runs);
        if let Some(coding) = coding {
            // Delivered as whole codes, the channel fits every format exactly.
            let to_code = move |value: f64| {
                if value.is_finite() {
                    coding.code(value) as f64
                } else {
                    value
                }
            };
            conversions.push((index, to_code));
        }
        if !is_asked && input.annotated_triggers.contains(&index) {
            continue;
        }
        if !is_asked && has_event_table {
            input.warnings.push(format!(
                "`{label}` gives no events beside the table's; {TRIGGER_CHANNEL_ARG} adds them"
            ));
            continue;
        }
        let trigger = Trigger {
            label,
            rate_hz: input.header.rate_hz * input.header.channels[index].rate_share,
        };
        let events = match coding {
            Some(coding) => trigger.events_of_codes(&mut input, &runs, coding, options),
            None => trigger.events_of_fractions(&mut input, &runs),
        };
        if add_new(&mut input, events)? > 0 {
            labels_with_events.push(trigger.label);
        }
    }
    if labels_with_events.len() > 1 {
        let labels_with_events: Vec<&str> = labels_with_events.iter().map(String::as_str).collect();
        input.warnings.push(format!(
            "{} triggers, whose events are listed together; {TRIGGER_CHANNEL_ARG} chooses one",
            some_of(&labels_with_events)
        ));
    }
    suggest_channel(&mut input);
    if !conversions.is_empty() {
        input.source = Box::new(Converted {
            inner: input.source,
            conversions,
        });
    }
    Ok(input)
}

/// In text a unit is stated on purpose, so `Status (uV)` is a signal. Binary formats give every
/// channel one.
pub(crate) fn without_status_signals(mut input: Input) -> Input {
    for channel in &mut input.header.channels {
        if channel.label.eq_ignore_ascii_case("Status") && channel.unit == MICROVOLTS {
            channel.kind = ChannelKind::Other;
        }
    }
    input
}

/// For a recording without events, names a channel such as `DIG DTRIG` that may hold them.
fn suggest_channel(input: &mut Input) {
    let mut others = input
        .header
        .channels
        .iter()
        .filter(|channel| channel.kind == ChannelKind::Other);
    if input.header.events.is_empty()
        && let Some(channel) = others.find(|channel| channel.label.to_lowercase().contains("trig"))
    {
        input.warnings.push(format!(
            "it has no events; if `{}` holds them, name it with {TRIGGER_CHANNEL_ARG}",
            channel.label
        ));
    }
}

/// The channels that give events. Other would-be triggers become ordinary channels.
fn choose(input: &mut Input, options: &ReadOptions) -> Result<Vec<usize>> {
    if options.trigger_mask == Some(0) {
        return Err(Error::Input(format!(
            "{TRIGGER_MASK_ARG} 0 keeps no bit; give those that count, such as 0xff"
        )));
    }
    let triggers = input.header.channels_of(ChannelKind::Trigger);
    let only = match &options.trigger_channel {
        Some(name) => Some(labels::find(
            input,
            &format!("{TRIGGER_CHANNEL_ARG}: "),
            name,
        )?),
        None => triggers.iter().copied().find(|&index| {
            SUM_LABELS
                .iter()
                .any(|label| input.header.channels[index].label.ends_with(label))
        }),
    };
    let channels = &mut input.header.channels;
    if let Some(only) = only {
        for index in triggers {
            let is_line = channels[index].label.contains("STI");
            if is_line || options.trigger_channel.is_some() {
                channels[index].kind = ChannelKind::Other;
            }
        }
        channels[only].kind = ChannelKind::Trigger;
    }
    let triggers = input.header.channels_of(ChannelKind::Trigger);
    // The reader of text masks its columns of markers, which are no channels.
    let has_marker_column = is_text(&input.path) && !input.header.events.is_empty();
    if triggers.is_empty() && options.trigger_mask.is_some() && !has_marker_column {
        input.warnings.push(format!(
            "{TRIGGER_MASK_ARG} is not used, because no channel is a trigger; name one with {TRIGGER_CHANNEL_ARG}"
        ));
    }
    Ok(triggers)
}

/// Finds how a channel's values stand for codes, and describes the channel as holding those.
fn settle_coding(input: &mut Input, index: usize, runs: &[Run<f64>]) -> Option<Coding> {
    let channel = &mut input.header.channels[index];
    let (mut coding, assumption) = Coding::of(runs, channel.codes)?;
    if let Some(assumption) = assumption {
        input
            .warnings
            .push(format!("`{}` {assumption}", channel.label));
    }
    let is_edf = input.header.record_s.is_some();
    if channel.label.eq_ignore_ascii_case("Status")
        || (is_edf && channel.label.eq_ignore_ascii_case("Trigger"))
    {
        coding.bits = STATUS_CODE_BITS;
    }
    channel.unit.clear();
    channel.codes = Some(Codes::new(1.0, 0.0, [0, i16::MAX.into()]));
    Some(coding)
}

struct Trigger {
    label: String,
    rate_hz: f64,
}

impl Trigger {
    fn event(&self, label: &str, sample: usize) -> Event {
        Event::new(label, sample as f64 / self.rate_hz, 0.0)
    }

    fn events_of_fractions(&self, input: &mut Input, runs: &[Run<f64>]) -> Vec<Event> {
        input.warnings.push(format!(
            "`{}` holds fractions, which have no bits to mask; each change to a value other than 0 is an event",
            self.label
        ));
        let onsets = runs.iter().skip(1).filter(|run| run.value != 0.0);
        onsets
            .map(|run| self.event(&(run.value as f32).to_string(), run.start))
            .collect()
    }

    /// Each event keeps as its `code` what the channel holds there, if that is not its label.
    fn events_of_codes(
        &self,
        input: &mut Input,
        runs: &[Run<f64>],
        coding: Coding,
        options: &ReadOptions,
    ) -> Vec<Event> {
        let mut codes = Vec::new();
        for run in runs {
            append(
                &mut codes,
                Run {
                    start: run.start,
                    samples: run.samples,
                    value: coding.code(run.value),
                },
            );
        }
        if options.trigger_mask.is_some() {
            self.remove_copies(input, &codes);
        }
        let onsets = onsets::find(&codes, options.trigger_mask);
        input.warnings.extend(
            onsets
                .remarks
                .iter()
                .map(|remark| format!("`{}` {remark}", self.label)),
        );
        let event = |(sample, code): (usize, i64)| {
            let held = codes[codes.partition_point(|run| run.start <= sample) - 1].value;
            let mut event = self.event(&code.to_string(), sample);
            if held != code && options.trigger_mask.is_none() {
                event.code = held.to_string();
            }
            event
        };
        onsets.events.into_iter().map(event).collect()
    }

    /// A converted file lists the channel's codes as events too. A new mask must replace those.
    fn remove_copies(&self, input: &mut Input, codes: &[Run<i64>]) {
        let is_copy = |event: &mut Event| {
            let sample = (event.onset_s * self.rate_hz).round() as usize;
            let run = codes
                .binary_search_by_key(&sample, |run| run.start)
                .map(|index| codes[index]);
            let code = event
                .label
                .parse::<i64>()
                .ok()
                .filter(|_| event.code.is_empty());
            run.ok()
                .zip(code)
                .is_some_and(|(run, code)| code != 0 && run.value & code == code)
        };
        let count = input.header.events.extract_if(.., is_copy).count();
        if count > 0 {
            input.warnings.push(format!(
                "events that repeat `{}` are made anew with {TRIGGER_MASK_ARG}: {count}",
                self.label
            ));
        }
    }
}

/// Adds the events that the recording does not list already, give or take a sample. Gives their
/// number.
fn add_new(input: &mut Input, mut events: Vec<Event>) -> Result<usize> {
    let header = &input.header;
    let mut listed: BTreeMap<usize, Vec<&Event>> = BTreeMap::new();
    for event in header
        .events
        .iter()
        .filter(|event| event.onset_s.is_finite())
    {
        listed
            .entry(header.samples_in(event.onset_s))
            .or_default()
            .push(event);
    }
    events.retain(|event| {
        let sample = header.samples_in(event.onset_s);
        let mut near = listed
            .range(sample.saturating_sub(1)..=sample.saturating_add(1))
            .flat_map(|(_, events)| events);
        !near.any(|other| other.answers_to(&event.label) || other.answers_to(&event.code))
    });
    let count = events.len();
    for event in events {
        push_limited(&input.path, &mut input.header.events, event)?;
    }
    Ok(count)
}
