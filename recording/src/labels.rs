//! Gives the channels distinct labels, their positions, and the names and kinds that the user asks
//! for.

use std::collections::HashSet;

use aurabench_support::arguments::{CHANNEL_KIND_ARG, CHANNEL_NAMES_ARG};
use aurabench_support::{Error, Result, unknown_name};

use crate::wording::some_of;
use crate::{ChannelKind, Input, electrodes};

/// Makes the labels printable and distinct: an empty one becomes `Ch3`, and two `Cz` become `Cz-0`
/// and `Cz-1`.
pub(crate) fn tidy(input: &mut Input) {
    let channels = &mut input.header.channels;
    for (number, channel) in (1..).zip(channels.iter_mut()) {
        let label = printable(&channel.label);
        channel.label = if label.is_empty() {
            format!("Ch{number}")
        } else {
            label
        };
        channel.unit = channel.unit.replace(char::is_control, " ");
    }
    let mut labels: HashSet<String> = HashSet::new();
    let repeated: HashSet<String> = channels
        .iter()
        .map(|channel| channel.label.clone())
        .filter(|label| !labels.insert(label.clone()))
        .collect();
    let mut renamed = Vec::new();
    for channel in channels
        .iter_mut()
        .filter(|channel| repeated.contains(&channel.label))
    {
        channel.label = (0..)
            .map(|number| format!("{}-{number}", channel.label))
            .find(|label| labels.insert(label.clone()))
            .expect("some name is free");
        renamed.push(channel.label.as_str());
    }
    if !renamed.is_empty() {
        input.warnings.push(format!(
            "some labels stand twice; {} numbered to tell them apart",
            some_of(&renamed)
        ));
    }
}

fn printable(label: &str) -> String {
    label
        .replace(|c: char| c.is_control() || c.is_whitespace(), " ")
        .trim()
        .into()
}

/// A channel that the file gives no position gets that of the electrode that its label means.
pub(crate) fn place(input: &mut Input) {
    let channels = &mut input.header.channels;
    let has = |label: &str| channels.iter().any(|channel| channel.label == label);
    // BioSemi numbers its caps by bank, and only that of 128 is known here.
    let is_numbered = has("A3");
    let is_biosemi_128 = is_numbered && has("D32") && !has("E1");
    for channel in channels {
        let site = electrodes::find(&channel.label, is_biosemi_128)
            .filter(|_| is_biosemi_128 || !is_numbered);
        channel.position = channel.position.or(site.map(|site| site.position));
    }
}

/// The index of the channel that a flag names; `what` starts the error.
pub(crate) fn find(input: &Input, what: &str, name: &str) -> Result<usize> {
    let labels = input.header.channels.iter().map(|channel| &channel.label);
    let unknown = || {
        Error::in_file(
            &input.path,
            format!("{what}{}", unknown_name("channel", name, labels)),
        )
    };
    input.header.channel_named(name.trim()).ok_or_else(unknown)
}

/// Gives the channels the user's names: one for each, one for each EEG channel, or `OLD=NEW` for
/// some.
pub(crate) fn rename(input: &mut Input, names: &[String]) -> Result<()> {
    if names.is_empty() {
        return Ok(());
    }
    for (index, name) in new_names(input, names)? {
        let channel = &mut input.header.channels[index];
        let label = printable(name);
        if label.is_empty() {
            return Err(Error::Input(format!(
                "{CHANNEL_NAMES_ARG} leaves `{}` without a name; give one",
                channel.label
            )));
        }
        // `EXG1=M1` makes an input EEG, and `Ch8=VEOG` makes one EOG.
        let kind = ChannelKind::of_label(&label);
        let is_known = kind != ChannelKind::Eeg || electrodes::find(&label, false).is_some();
        if is_known && channel.kind == ChannelKind::of_label(&channel.label) {
            channel.kind = kind;
        }
        channel.label = label;
    }
    let mut labels = HashSet::new();
    match input
        .header
        .channels
        .iter()
        .find(|channel| !labels.insert(&channel.label))
    {
        Some(channel) => Err(Error::in_file(
            &input.path,
            format!(
                "{CHANNEL_NAMES_ARG} makes two channels `{}`; give each its own name",
                channel.label
            ),
        )),
        None => Ok(()),
    }
}

/// The index and the new name of each channel that is renamed.
fn new_names<'a>(input: &Input, names: &'a [String]) -> Result<Vec<(usize, &'a str)>> {
    let pairs: Vec<(&str, &str)> = names
        .iter()
        .filter_map(|name| name.split_once('='))
        .collect();
    if pairs.len() == names.len() {
        return pairs
            .into_iter()
            .map(|(old, new)| Ok((find(input, &format!("{CHANNEL_NAMES_ARG}: "), old)?, new)))
            .collect();
    }
    if !pairs.is_empty() {
        return Err(Error::Input(format!(
            "{CHANNEL_NAMES_ARG} mixes plain names with OLD=NEW; use one form"
        )));
    }
    let all = input.header.channels.len();
    let eeg = input.header.channels_of(ChannelKind::Eeg);
    let names = names.iter().map(String::as_str);
    match names.len() {
        count if count == all => Ok(names.enumerate().collect()),
        count if count == eeg.len() => Ok(eeg.into_iter().zip(names).collect()),
        count => Err(Error::in_file(
            &input.path,
            format!(
                "{CHANNEL_NAMES_ARG} gives {count} names for {all} channels, of which {} are EEG; \
                 give one for each, or OLD=NEW for some",
                eeg.len()
            ),
        )),
    }
}

/// Gives each named channel the user's kind, or the status `bad` or `good`.
pub(crate) fn set_kinds(input: &mut Input, kinds: &[(String, String)]) -> Result<()> {
    for (name, word) in kinds {
        let index = find(input, &format!("{CHANNEL_KIND_ARG}: "), name)?;
        let channel = &mut input.header.channels[index];
        match word.trim().to_lowercase().as_str() {
            "bad" => channel.is_bad = true,
            "good" => channel.is_bad = false,
            other => {
                let valid = ["eeg", "eog", "trigger", "other", "bad", "good"];
                let unknown = || {
                    Error::Input(format!(
                        "{CHANNEL_KIND_ARG}: {}",
                        unknown_name("kind", word, valid)
                    ))
                };
                channel.kind = ChannelKind::named(other).ok_or_else(unknown)?;
            }
        }
    }
    Ok(())
}
