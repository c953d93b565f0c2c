//! Opens a user's recordings as one experiment: the same channels, classes and window in each.

use aurabench_dsp::median;
use aurabench_recording::{ChannelKind, Input, Recording, open};
use aurabench_support::{Error, Result, unknown_name};
use indexmap::IndexSet;

use crate::{Decode, Epoching};

/// Opens each file with the first one's EEG and EOG channels, in that order.
pub(crate) fn open_alike(request: &Decode) -> Result<Vec<Input<'static>>> {
    let mut reading = request.reading.clone();
    let mut inputs: Vec<Input> = Vec::new();
    for path in &request.files {
        let mut input = open(path, &reading)?;
        if reading.channels.is_empty() {
            let used = [ChannelKind::Eeg, ChannelKind::Eog].map(|kind| input.header.channels_of(kind)).concat();
            if input.header.channels_of(ChannelKind::Eeg).is_empty() {
                return Err(Error::in_file(path, "has no channel that is known to be EEG; name some with --channels"));
            }
            input = input.select(&used);
            reading.channels = input.header.channels.iter().map(|channel| channel.label.clone()).collect();
        }
        // A channel that is asked for by name is meant to be decoded.
        input
            .header
            .channels
            .iter_mut()
            .filter(|channel| channel.kind != ChannelKind::Eog)
            .for_each(|channel| channel.kind = ChannelKind::Eeg);
        if let Some(first) = inputs.first() {
            let (own_hz, first_hz) = (input.header.rate_hz, first.header.rate_hz);
            if (own_hz / first_hz - 1.0).abs() > 1e-6 {
                return Err(Error::in_file(
                    path,
                    format!("its rate is {own_hz} Hz and the first file's {first_hz} Hz; decode them apart"),
                ));
            }
            input.header.rate_hz = first_hz;
            input.header.channels.iter_mut().zip(&first.header.channels).for_each(|(own, first)| own.kind = first.kind);
        }
        inputs.push(input);
    }
    Recording::bytes_for(
        inputs.iter().map(|input| input.samples as f64 * input.header.channels.len() as f64).sum(),
        "use fewer files, or --channels",
    )?;
    Ok(inputs)
}

/// Where nothing else names the trials, the classes of `--rate` are the events' own codes.
pub(crate) fn epoching(request: &Decode, inputs: &[Input]) -> Epoching {
    let mut epoching = request.epoching.clone();
    let has_trials = inputs.iter().flat_map(|input| &input.header.events).any(|event| event.trial_class().is_some());
    if !has_trials && epoching.classes().is_empty() {
        epoching.events.extend(request.rates_hz.iter().map(|(class, _)| (class.clone(), class.clone())));
    }
    epoching
}

/// Features must be of one length, so every trial is cut to the shortest. Gives that length.
pub(crate) fn equalise_windows(inputs: &mut [Input], warnings: &mut Vec<String>) -> Result<f64> {
    let sample_s = 1.0 / inputs[0].header.rate_hz;
    let trials: Vec<_> = inputs
        .iter_mut()
        .flat_map(|input| &mut input.header.events)
        .filter(|event| event.trial_class().is_some())
        .collect();
    let no_trials = || {
        Error::Input("there is no `trial/<class>` event; name the classes' events with --event CODE=CLASS (`inspect` lists the codes)".into())
    };
    let shortest_s = trials.iter().map(|trial| trial.duration_s).reduce(f64::min).ok_or_else(no_trials)?;
    if trials.iter().any(|trial| trial.duration_s > shortest_s + sample_s) {
        warnings.push(format!(
            "the trials differ in length, so all are cut to the shortest, {shortest_s} s; --window sets it"
        ));
    }
    trials.into_iter().for_each(|trial| trial.duration_s = shortest_s);
    Ok(shortest_s)
}

/// In the scenario's order if they are its classes, else in the flags', else sorted.
pub(crate) fn classes(inputs: &[Input], epoching: &Epoching, of_scenario: &[String]) -> Vec<String> {
    let mut found: IndexSet<String> = inputs
        .iter()
        .flat_map(|input| &input.header.events)
        .filter_map(|event| event.trial_class().map(String::from))
        .collect();
    found.sort();
    if found.len() == of_scenario.len() && of_scenario.iter().all(|class| found.contains(class)) {
        return of_scenario.to_vec();
    }
    epoching.classes().into_iter().chain(found).collect::<IndexSet<_>>().into_iter().collect()
}

/// `rates_hz` has one entry for each class; `--rate` overrides it.
pub(crate) fn class_rates(
    request: &Decode,
    mut rates_hz: Vec<Option<f64>>,
    classes: &[String],
) -> Result<Vec<Option<f64>>> {
    for (class, rate_hz) in &request.rates_hz {
        let unknown = || Error::Input(format!("--rate {class}={rate_hz}: {}", unknown_name("class", class, classes)));
        rates_hz[classes.iter().position(|known| known == class).ok_or_else(unknown)?] = Some(*rate_hz);
    }
    Ok(rates_hz)
}

/// The median time from one trial to the next.
pub(crate) fn usual_interval_s(inputs: &[Input]) -> f64 {
    let onsets_s = inputs.iter().map(|input| {
        input
            .header
            .events
            .iter()
            .filter(|event| event.trial_class().is_some())
            .map(|event| event.onset_s)
            .collect::<Vec<_>>()
    });
    median(onsets_s.flat_map(|onsets_s| onsets_s.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>()))
}
