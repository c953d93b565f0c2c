//! Opens a table: surveys it once, and leaves its samples to be read on demand.

use std::path::Path;

use aurabench_support::arguments::{SAMPLE_RATE_ARG, UNIT_ARG};
use aurabench_support::{Error, Result};

use super::columns::{Column, MarkerStyle};
use super::dialects::{Layout, layout_of};
use super::rows::{Rows, Samples};
use super::survey::Survey;
use super::table::Table;
use crate::boundaries::BOUNDARY;
use crate::limits::MAX_CHANNELS;
use crate::wording::some_of;
use crate::{Channel, ChannelKind, Header, Input, ReadOptions};

/// Rows that are fewer in a second than this are a log of a device's signal, and not its samples.
const SLOWEST_SAMPLES_HZ: f64 = 100.0;

pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Input<'static>> {
    let table = Table::find(path)?;
    let layout = layout_of(path, &table, options)?;
    open_as(path, &table, layout, options)
}

fn open_as(
    path: &Path,
    table: &Table,
    mut layout: Layout,
    options: &ReadOptions,
) -> Result<Input<'static>> {
    let mut warnings = layout.warnings.clone();
    let (channels, scaled_columns) = channels_of(&layout.columns, options);
    if !(1..=MAX_CHANNELS).contains(&channels.len()) {
        return Err(Error::in_file(
            path,
            format!(
                "it has {} columns of signal; it needs 1 to {MAX_CHANNELS}, with one sample a row",
                channels.len()
            ),
        ));
    }
    let unused: Vec<&str> = layout
        .columns
        .iter()
        .filter_map(|column| {
            if let Column::Unused(name) = column {
                name.as_deref()
            } else {
                None
            }
        })
        .collect();
    if !unused.is_empty() {
        warnings.push(format!("{} not numbers, and left out", some_of(&unused)));
    }

    let mut rows = Rows::open(path, table, layout.columns.clone())?;
    let Survey {
        samples,
        markers,
        mut timing,
    } = Survey::of(&mut rows, &layout, &mut warnings)?;
    if !markers.overlapping_ports().is_empty() {
        // As trigger channels, their bits are told apart.
        for &column in markers.overlapping_ports() {
            layout.columns[column] = Column::Trigger(layout.names[column].clone());
        }
        return open_as(path, table, layout, options);
    }
    refuse_slow_log(path, &layout, timing.stamped_hz)?;
    let mut untold = Vec::new();
    if timing.rate_hz.is_none() {
        untold.push(format!(
            "its rate; give it with {}",
            SAMPLE_RATE_ARG.with("HZ", "")
        ));
    }
    let lacks_unit = |(channel, (column, _)): &(&Channel, &(usize, f64))| {
        let is_untold = matches!(layout.columns[*column], Column::Signal { unit: None, .. });
        is_untold
            && options.unit.is_none()
            && matches!(channel.kind, ChannelKind::Eeg | ChannelKind::Eog)
    };
    if let Some((channel, _)) = channels.iter().zip(&scaled_columns).find(lacks_unit) {
        untold.push(format!(
            "the unit of `{}`; give it with {UNIT_ARG}, such as {}",
            channel.label,
            UNIT_ARG.with("uV", "set to \"uV\"")
        ));
    }
    let Some(rate_hz) = timing.rate_hz.filter(|_| untold.is_empty()) else {
        return Err(Error::in_file(
            path,
            format!("it does not tell {}", untold.join("; nor ")),
        ));
    };

    warnings.append(&mut timing.warnings);
    let events = markers.finish(samples, rate_hz, &mut warnings)?;
    let header = Header {
        gaps: timing.gaps(rate_hz),
        ..Header::new(rate_hz, channels, events)
    };
    // Our own files list their triggers' events, as a mask or a BIDS table left them.
    let lists_events = layout
        .columns
        .contains(&Column::Marker(MarkerStyle::Listed))
        && header.events.iter().any(|event| event.label != BOUNDARY);
    let annotated_triggers = if lists_events {
        header.channels_of(ChannelKind::Trigger)
    } else {
        Vec::new()
    };
    let unit_factors = scaled_columns.iter().map(|&(_, factor)| factor).collect();
    let source = Samples::new(rows, scaled_columns, samples);
    Ok(Input {
        warnings,
        annotated_triggers,
        unit_factors,
        ..Input::new(path, layout.format, header, samples, source)
    })
}

fn refuse_slow_log(path: &Path, layout: &Layout, stamped_hz: Option<f64>) -> Result<()> {
    let slow_hz = stamped_hz.filter(|&stamped_hz| stamped_hz < SLOWEST_SAMPLES_HZ);
    let Some((slow_hz, remedy)) = slow_hz.zip(layout.slow_log_remedy) else {
        return Ok(());
    };
    let often = if (slow_hz - 1.0).abs() < 0.1 {
        "once a second".into()
    } else {
        format!("every {:.2} s", 1.0 / slow_hz)
    };
    Err(Error::in_file(
        path,
        format!("it was logged {often}, so it lacks the raw EEG in between; {remedy}"),
    ))
}

/// The channels, and for each its column and the factor to its unit.
fn channels_of(columns: &[Column], options: &ReadOptions) -> (Vec<Channel>, Vec<(usize, f64)>) {
    let channel = |(index, column): (usize, &Column)| match column {
        Column::Signal { label, unit } => {
            let (channel, factor) = options.channel(label, unit.as_deref().unwrap_or_default());
            Some((channel, (index, factor)))
        }
        Column::Trigger(label) => {
            let channel = Channel {
                unit: String::new(),
                ..Channel::in_microvolts(label, ChannelKind::Trigger, None)
            };
            Some((channel, (index, 1.0)))
        }
        _ => None,
    };
    columns.iter().enumerate().filter_map(channel).unzip()
}
