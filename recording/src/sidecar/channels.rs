//! `channels.tsv`, which gives each channel its kind and status.

use aurabench_support::{MISSING, Result, Row, for_each_row};

use super::inheritance;
use crate::limits::MAX_CHANNELS;
use crate::wording::some_of;
use crate::{Channel, ChannelKind, Header, Input};

/// EDF cuts a label to this many characters.
const EDF_LABEL_LENGTH: usize = 16;

pub(crate) fn apply(input: &mut Input) -> Result<()> {
    let Some(path) = inheritance::find(&input.path, "channels")? else {
        return Ok(());
    };
    let header = &mut input.header;
    let before = header.channels.clone();
    let mut is_listed = vec![false; before.len()];
    let mut strangers = Vec::new();
    for_each_row(&path, &["name"], &mut input.warnings, |row| {
        let name = row
            .cell("name")
            .ok_or_else(|| row.lines.error("the channel has no name; add it"))?;
        match channel_named(header, name) {
            Some(index) if !is_listed[index] => {
                is_listed[index] = true;
                describe(&mut header.channels[index], row)
            }
            Some(index) if header.channels[index].label == name => Err(row
                .lines
                .error(format!("`{name}` is listed twice; remove one row"))),
            _ if strangers.len() == MAX_CHANNELS => Err(row
                .lines
                .error("it lists other channels; name the right table")),
            _ => {
                strangers.push(name.to_string());
                Ok(())
            }
        }
    })?;
    let mut warn = |labels: Vec<&str>, what: &str| {
        if !labels.is_empty() {
            input
                .warnings
                .push(format!("{} {what} {}", some_of(&labels), path.display()));
        }
    };
    let labels_where = |test: &dyn Fn(usize, &Channel) -> bool| {
        let chosen = header
            .channels
            .iter()
            .enumerate()
            .filter(|(index, channel)| test(*index, channel));
        chosen.map(|(_, channel)| channel.label.as_str()).collect()
    };
    let is_eeg = |channel: &Channel| channel.kind == ChannelKind::Eeg;
    warn(
        labels_where(&|index, channel| is_eeg(&before[index]) && !is_eeg(channel)),
        "not EEG, according to",
    );
    warn(
        labels_where(&|index, channel| !is_eeg(&before[index]) && is_eeg(channel)),
        "taken as EEG despite the label or unit, according to",
    );
    warn(
        labels_where(&|index, channel| channel.is_bad && !before[index].is_bad),
        "bad, according to",
    );
    warn(labels_where(&|index, _| !is_listed[index]), "missing from");
    warn(
        strangers.iter().map(String::as_str).collect(),
        "not in the recording, though listed in",
    );
    input.files.push(path);
    Ok(())
}

/// Tables made with MNE leave out the type that EDF+ puts before a label, and keep what EDF cuts
/// off.
fn channel_named(header: &Header, name: &str) -> Option<usize> {
    let fits = |channel: &Channel| {
        let is_cut = channel.label.len() == EDF_LABEL_LENGTH && name.starts_with(&channel.label);
        is_cut
            || channel
                .label
                .split_once(' ')
                .is_some_and(|(_, sensor)| sensor == name)
    };
    header
        .channel_named(name)
        .or_else(|| header.channels.iter().position(fits))
}

fn describe(channel: &mut Channel, row: &Row) -> Result<()> {
    // Converters list a `Status` channel as EEG or MISC; decoding it would give the answers away.
    if let Some(stated) = row
        .cell("type")
        .filter(|_| channel.kind != ChannelKind::Trigger && !channel.is_envelope())
    {
        channel.kind = ChannelKind::named(stated).unwrap_or(ChannelKind::Other);
    }
    match row.cell("status").map(str::to_lowercase).as_deref() {
        Some("bad") => channel.is_bad = true,
        Some("good") => channel.is_bad = false,
        Some(other) => {
            return Err(row.lines.error(format!(
                "`{other}` is no status; write good, bad or {MISSING}"
            )));
        }
        None => {}
    }
    Ok(())
}
