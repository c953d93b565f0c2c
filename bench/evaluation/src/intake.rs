//! Opens a user's recordings as one experiment: the same channels, classes and window in each.

use std::path::PathBuf;

use aurabench_dsp::median;
use aurabench_recording::{Channel, ChannelKind, Header, Input, ReadOptions, Recording, open};
use aurabench_support::arguments::{CHANNELS_ARG, EVENT_ARG, RATE_ARG, WINDOW_ARG};
use aurabench_support::{Error, Invalid, Result, unknown_name};
use indexmap::IndexSet;

use crate::check::{Check, Findings, listed};
use crate::epoching::{Epoching, Expected};

/// One listener's files, and how they are read and cut into trials.
#[derive(Debug, Clone, Default)]
pub struct Recordings {
    /// The recordings, in order.
    pub files: Vec<PathBuf>,
    /// What the user says of their rate, units and channels.
    pub reading: ReadOptions,
    /// What the user says of their events.
    pub epoching: Epoching,
    /// Each class that the user gives a modulation rate, with that rate.
    pub rates_hz: Vec<(String, f64)>,
}

/// Opens each file with the same channels in the same order: those that the user names, or else
/// the first file's EEG and EOG that no file marks as bad.
pub fn open_alike(request: &Recordings, findings: &mut Findings) -> Result<Vec<Input<'static>>> {
    open_with_envelopes(request, None, findings)
}

/// As [`open_alike`], followed by the first file's envelopes but for those of the classes
/// `except`. With `None`, by no envelope.
pub(crate) fn open_with_envelopes(
    request: &Recordings,
    except: Option<&[&str]>,
    findings: &mut Findings,
) -> Result<Vec<Input<'static>>> {
    if request.files.is_empty() {
        return Err(Error::Input(
            "there is no file to read; name one or more".into(),
        ));
    }
    let open_all = |reading: &ReadOptions| {
        request
            .files
            .iter()
            .map(|path| open(path, reading))
            .collect::<Result<Vec<_>>>()
    };
    let mut inputs = open_all(&request.reading)?;
    let mut reading = request.reading.clone();
    let envelopes = if reading.channels.is_empty() {
        reading.channels = usable_channels(&inputs, findings)?;
        except.map_or(Vec::new(), |classes| {
            envelope_labels(&inputs[0].header, classes)
        })
    } else {
        // Whether named or not, envelopes are there only for the pipelines that take them.
        let mut opened = inputs[0].header.channels.iter();
        reading
            .channels
            .retain(|_| !opened.next().is_some_and(Channel::is_envelope));
        if reading.channels.is_empty() {
            return Err(Error::Input(format!(
                "{CHANNELS_ARG} names only envelopes; name some EEG"
            )));
        }
        inputs
            .iter()
            .for_each(|input| warn_of_unfit_channels(input, findings));
        let whole = ReadOptions {
            channels: Vec::new(),
            ..reading.clone()
        };
        match except {
            Some(classes) => envelope_labels(&open(&request.files[0], &whole)?.header, classes),
            None => Vec::new(),
        }
    };
    reading.channels.extend_from_slice(&envelopes);
    for input in &mut inputs {
        let labels = input.header.channels.iter().map(|channel| &channel.label);
        // Opened anew, since a channel that is left out may have been the cause of gaps, and an
        // envelope is checked for NaN only when it is named.
        if !labels.eq(&reading.channels) || !envelopes.is_empty() {
            *input = open(&input.path.clone(), &reading)?;
        }
    }
    let first = inputs[0].header.clone();
    for input in &mut inputs {
        let rate_hz = input.header.rate_hz;
        if (rate_hz / first.rate_hz - 1.0).abs() > 1e-6 {
            let fault = format!(
                "its rate is {rate_hz} Hz and the first file's {} Hz; decode them apart",
                first.rate_hz
            );
            return Err(Error::in_file(&input.path, fault));
        }
        input.header.rate_hz = first.rate_hz;
        for (channel, of_first) in input.header.channels.iter_mut().zip(&first.channels) {
            // A channel that is asked for by name is meant to be decoded.
            channel.kind = if of_first.is_envelope() {
                ChannelKind::Other
            } else if of_first.kind == ChannelKind::Eog {
                ChannelKind::Eog
            } else {
                ChannelKind::Eeg
            };
        }
    }
    Recording::bytes_for(
        inputs
            .iter()
            .map(|input| input.samples as f64 * input.header.channels.len() as f64)
            .sum(),
        &format!("use fewer files, or {CHANNELS_ARG}"),
    )?;
    Ok(inputs)
}

/// The labels of the envelopes, but for those of some classes.
fn envelope_labels(header: &Header, except: &[&str]) -> Vec<String> {
    let left_out: Vec<usize> = except
        .iter()
        .filter_map(|class| header.envelope_channel(class))
        .collect();
    let channels = header.channels.iter().enumerate();
    channels
        .filter(|(index, channel)| channel.is_envelope() && !left_out.contains(index))
        .map(|(_, channel)| channel.label.clone())
        .collect()
}

/// The labels of the first file's EEG and then its EOG, less those that any file marks as bad or
/// as something else.
fn usable_channels(inputs: &[Input], findings: &mut Findings) -> Result<Vec<String>> {
    let first = &inputs[0];
    let mut usable = Vec::new();
    let mut left_out = Vec::new();
    for kind in [ChannelKind::Eeg, ChannelKind::Eog] {
        for label in first
            .header
            .channels_of(kind)
            .into_iter()
            .map(|index| &first.header.channels[index].label)
        {
            let mut in_files = inputs.iter().filter_map(|input| {
                input
                    .header
                    .channels
                    .get(input.header.channel_named(label)?)
            });
            if in_files.any(|channel| channel.is_bad || channel.kind != kind) {
                left_out.push(label);
            } else {
                usable.push(label.clone());
            }
        }
        if usable.is_empty() {
            let fault = if left_out.is_empty() {
                "has no channel that is known to be EEG"
            } else {
                "all its EEG is marked bad"
            };
            return Err(Error::in_file(
                &first.path,
                format!("{fault}; name some with {CHANNELS_ARG}"),
            ));
        }
    }
    if !left_out.is_empty() {
        let marked = if inputs.len() > 1 {
            "bad, or as another kind, in some file"
        } else {
            "bad"
        };
        findings.warn(
            Check::BadChannels,
            format!(
                "channels marked {marked} are left out: {}",
                listed(&left_out)
            ),
        );
    }
    Ok(usable)
}

fn warn_of_unfit_channels(input: &Input, findings: &mut Findings) {
    let channels = input
        .header
        .channels
        .iter()
        .filter(|channel| !channel.is_envelope());
    let unfit = channels.filter(|channel| {
        channel.is_bad || ![ChannelKind::Eeg, ChannelKind::Eog].contains(&channel.kind)
    });
    let labels: Vec<&String> = unfit.map(|channel| &channel.label).collect();
    if !labels.is_empty() {
        let message = format!(
            "{CHANNELS_ARG} names what is marked bad or is no EEG, and it is used: {}",
            listed(&labels)
        );
        findings.warn_of_file(Check::BadChannels, &input.path, &message);
    }
}

/// Leaves in each file's header its trials, its sounds and its bad spans.
pub fn find_trials(
    epoching: &Epoching,
    inputs: &mut [Input],
    expected: Expected,
    findings: &mut Findings,
) -> Result<()> {
    let mut files: Vec<_> = inputs
        .iter_mut()
        .map(|input| (input.path.as_path(), &mut input.header))
        .collect();
    epoching.apply(&mut files, expected, findings)
}

/// All of a file in memory. What its reader warns of joins the findings.
pub fn load(input: Input, findings: &mut Findings) -> Result<Recording> {
    let path = input.path.clone();
    let (recording, warnings) = input.load()?;
    warnings
        .iter()
        .for_each(|warning| findings.warn_of_file(Check::File, &path, warning));
    Ok(recording)
}

/// Where nothing else names the trials, the classes of `--rate` are the events' own codes.
pub fn epoching(request: &Recordings, inputs: &[Input]) -> Epoching {
    let mut epoching = request.epoching.clone();
    let has_trials = inputs
        .iter()
        .flat_map(|input| &input.header.events)
        .any(|event| event.trial_class().is_some());
    if !has_trials && epoching.classes().is_empty() {
        epoching.events.extend(
            request
                .rates_hz
                .iter()
                .map(|(class, _)| (class.clone(), class.clone())),
        );
    }
    epoching
}

/// Features must be of one length, so every trial is cut to the shortest. Gives that length.
pub fn equalise_windows(inputs: &mut [Input], findings: &mut Findings) -> Result<f64> {
    let sample_s = 1.0 / inputs[0].header.rate_hz;
    let trials: Vec<_> = inputs
        .iter_mut()
        .flat_map(|input| &mut input.header.events)
        .filter(|event| event.trial_class().is_some())
        .collect();
    let no_trials = || {
        Error::Input(format!(
            "there is no `trial/<class>` event; name the classes' events with {} (`inspect` lists the codes)",
            EVENT_ARG.with("CODE=CLASS", "")
        ))
    };
    let shortest_s = trials
        .iter()
        .map(|trial| trial.duration_s)
        .reduce(f64::min)
        .ok_or_else(no_trials)?;
    if trials
        .iter()
        .any(|trial| trial.duration_s > shortest_s + sample_s)
    {
        findings.warn(
            Check::Window,
            format!(
                "the trials differ in length, so all are cut to the shortest, {shortest_s} s; {WINDOW_ARG} sets it"
            ),
        );
    }
    trials
        .into_iter()
        .for_each(|trial| trial.duration_s = shortest_s);
    Ok(shortest_s)
}

/// The classes that have trials: in the scenario's order if they are its classes, else in the
/// user's, else sorted.
pub fn classes(inputs: &[Input], epoching: &Epoching, of_scenario: &[String]) -> Vec<String> {
    let mut found: IndexSet<String> = inputs
        .iter()
        .flat_map(|input| &input.header.events)
        .filter_map(|event| event.trial_class().map(String::from))
        .collect();
    found.sort();
    if found.len() == of_scenario.len() && of_scenario.iter().all(|class| found.contains(class)) {
        return of_scenario.to_vec();
    }
    epoching
        .classes()
        .into_iter()
        .chain(found)
        .collect::<IndexSet<_>>()
        .into_iter()
        .collect()
}

/// Each class's modulation rate: the user's where there is one, and else that in `rates_hz`.
pub fn class_rates(
    request: &Recordings,
    mut rates_hz: Vec<Option<f64>>,
    classes: &[String],
) -> Result<Vec<Option<f64>>> {
    for (class, rate_hz) in &request.rates_hz {
        Invalid::unless_within(RATE_ARG.name(), *rate_hz, 0.001..=1e6)?;
        let unknown = || {
            Error::Input(format!(
                "{}: {}",
                RATE_ARG.with(&format!("{class}={rate_hz}"), ""),
                unknown_name("class", class, classes)
            ))
        };
        rates_hz[classes
            .iter()
            .position(|known| known == class)
            .ok_or_else(unknown)?] = Some(*rate_hz);
    }
    Ok(rates_hz)
}

/// The median time from one trial to the next.
pub fn usual_interval_s(inputs: &[Input]) -> f64 {
    let onsets_s = inputs.iter().map(|input| {
        input
            .header
            .events
            .iter()
            .filter(|event| event.trial_class().is_some())
            .map(|event| event.onset_s)
            .collect::<Vec<_>>()
    });
    median(onsets_s.flat_map(|onsets_s| {
        onsets_s
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect::<Vec<_>>()
    }))
}
