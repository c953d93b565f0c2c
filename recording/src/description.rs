//! What `inspect` says of a recording.

use std::collections::BTreeMap;

use aurabench_support::arguments::JSON_ARG;
use serde_json::json;

use crate::{Channel, Input, electrodes};

/// Kinds of event that the text lists.
const MAX_EVENT_KINDS: usize = 40;

/// A summary of a recording's channels, events and gaps, as text or as JSON.
pub struct Description<'a>(pub &'a Input<'a>);

impl Description<'_> {
    fn rate_hz(&self, channel: &Channel) -> f64 {
        crate::input::tidy_rate(self.0.header.rate_hz * channel.rate_share)
    }

    fn electrode(&self, channel: &Channel) -> Option<&'static str> {
        channel
            .position
            .and(electrodes::find(&channel.label, false).or(electrodes::find(&channel.label, true)))
            .map(|site| site.label)
    }

    fn event_counts(&self) -> BTreeMap<&str, usize> {
        let mut counts = BTreeMap::new();
        for event in &self.0.header.events {
            *counts.entry(event.label.as_str()).or_default() += 1;
        }
        counts
    }

    /// One line, such as `8 channels, 2500 samples at 250 Hz (10.000 s), 4 events, 0 gaps`.
    pub fn line(&self) -> String {
        let Input {
            header, samples, ..
        } = self.0;
        let counted = |count: usize, noun: &str| {
            format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
        };
        let channels = counted(header.channels.len(), "channel");
        let events = counted(header.events.len(), "event");
        let gaps = counted(header.gaps.len(), "gap");
        format!(
            "{channels}, {} at {} Hz ({:.3} s), {events}, {gaps}",
            counted(*samples, "sample"),
            header.rate_hz,
            self.0.duration_s()
        )
    }

    /// The summary line, a table of the channels, and the count of each kind of event.
    pub fn text(&self) -> String {
        let Input {
            header,
            format,
            path,
            ..
        } = self.0;
        let mut text = format!("{}: {format}\n{}\n", path.display(), self.line());
        if let Some(start) = header.start {
            text += &format!("Started {start}\n");
        }
        let width = header
            .channels
            .iter()
            .map(|channel| channel.label.chars().count())
            .fold(7, usize::max)
            .min(80);
        text += &format!(
            "\n{:width$}  {:8} {:7} {:10} {:8} rate, Hz\n",
            "channel", "kind", "status", "electrode", "unit"
        );
        for channel in &header.channels {
            text += &format!(
                "{:width$}  {:8} {:7} {:10} {:8} {}\n",
                channel.label,
                channel.kind.name(),
                channel.status(),
                self.electrode(channel).unwrap_or("–"),
                channel.unit,
                self.rate_hz(channel)
            );
        }
        let counts = self.event_counts();
        if !counts.is_empty() {
            text += "\n count  event\n";
        }
        for (label, count) in counts.iter().take(MAX_EVENT_KINDS) {
            text += &format!("{count:6}  {label:.100}\n");
        }
        if counts.len() > MAX_EVENT_KINDS {
            text += &format!(
                "and {} more kinds; {JSON_ARG} lists them all\n",
                counts.len() - MAX_EVENT_KINDS
            );
        }
        text
    }

    /// A JSON object with every channel, gap, warning and event.
    pub fn json(&self) -> String {
        let Input {
            header,
            format,
            samples,
            warnings,
            ..
        } = self.0;
        let channels = header.channels.iter().enumerate().map(|(index, channel)| {
            json!({
                "label": channel.label, "kind": channel.kind.name(), "status": channel.status(),
                "electrode": self.electrode(channel), "unit": channel.unit,
                "rate_hz": self.rate_hz(channel), "samples": self.0.samples_of(index),
            })
        });
        // One event a line: a tree of them all would take many times their memory.
        let events = header.events.iter().map(|event| {
            let entry = json!({
                "label": event.label, "onset_s": event.onset_s, "duration_s": event.duration_s,
                "sample": header.samples_in(event.onset_s), "marker_type": event.marker_type, "code": event.code,
            });
            format!("\n    {entry}")
        });
        let gaps = header.gaps.iter().map(
            |gap| json!({ "at_s": gap.at_s, "sample": header.samples_in(gap.at_s), "duration_s": gap.duration_s }),
        );
        let without_events = json!({
            "format": format, "rate_hz": header.rate_hz, "samples": samples, "duration_s": self.0.duration_s(),
            "start": header.start.map(|start| start.format("%Y-%m-%dT%H:%M:%S%.f").to_string()),
            "channels": channels.collect::<Vec<_>>(), "gaps": gaps.collect::<Vec<_>>(),
            "warnings": warnings, "event_counts": self.event_counts(),
        });
        // The events take the place of the closing brace.
        format!(
            "{},\n  \"events\": [{}\n  ]\n}}\n",
            format!("{without_events:#}")
                .trim_end_matches('}')
                .trim_end(),
            events.collect::<Vec<_>>().join(",")
        )
    }
}
