//! Whether every training set holds what a pipeline has to learn.

use aurabench_classifiers::{Pipeline, Rejection};
use aurabench_recording::{ChannelKind, Header};
use aurabench_support::{Error, Result};
use indexmap::IndexMap;

use super::experiment::Experiment;
use super::findings::{Check, Findings};
use crate::part::Part;
use crate::protocol::Split;
use aurabench_results::Protocol;

/// A training set that loses more than this share, to overlap or to rejection, is warned of.
const MOST_LOST_SHARE: f64 = 1.0 / 3.0;
/// The same for one class.
const MOST_LOST_SHARE_OF_CLASS: f64 = 0.5;

pub(super) fn check(
    experiment: &Experiment,
    name: &str,
    pipeline: &Pipeline,
    protocols: &[Protocol],
    findings: &mut Findings,
) -> Result<()> {
    // A model of envelopes needs no trial of each class, and makes its own folds where it must.
    if !pipeline.is_trained() || pipeline.takes_envelopes() {
        return Ok(());
    }
    let labels = experiment.labels();
    let overlaps = Part::overlaps(experiment.parts, pipeline);
    let mut warn = |check, message: String| findings.warn_of_pipeline(check, name, message);
    for &protocol in protocols
        .iter()
        .filter(|&&protocol| protocol != Protocol::CrossSubject)
    {
        let mut most_trained = labels.len();
        if protocol.splits_one_recording() {
            let splits = overlaps.outer(protocol, &pipeline.validation, &labels, experiment.files);
            if let Some(message) = check_classes(experiment, pipeline, &splits, overlaps.any())
                .map_err(Error::in_pipeline(name))?
            {
                warn(
                    Check::TrainingSet,
                    format!("under `{}`, {message}", protocol.name()),
                );
            }
            let trained: usize = splits.iter().map(|(train, _)| train.len()).sum();
            let offered: usize = splits
                .iter()
                .map(|(_, test)| labels.len() - test.len())
                .sum();
            let lost_share = 1.0 - trained as f64 / offered as f64;
            if lost_share > MOST_LOST_SHARE {
                let message = format!(
                    "under `{}`, {:.0} % of the training trials share samples with a tested one and are left out; \
                    shorten the window",
                    protocol.name(),
                    100.0 * lost_share
                );
                warn(Check::TrainingSet, message);
            }
            most_trained = splits
                .iter()
                .map(|(train, _)| train.len())
                .max()
                .unwrap_or(0);
        }
        if let Some(needed) = pipeline
            .least_trials_to_stop()
            .filter(|&needed| most_trained < needed)
        {
            let message = format!(
                "under `{}` it never stops early, as its error rate needs {needed} training trials and there are \
                {most_trained}; use more trials, or raise stopping.error_rate",
                protocol.name()
            );
            warn(Check::Stopping, message);
        }
    }
    Ok(())
}

/// Windows that mostly lie on one another are not the independent trials that the error rate of
/// dynamic stopping rests on, so their pipelines wait for the whole window.
pub(crate) fn forbid_stopping_on_sliding_windows(
    parts: &[Part],
    pipelines: &mut IndexMap<String, Pipeline>,
    findings: &mut Findings,
) {
    let neighbours = || parts.iter().flat_map(|part| part.trials.windows(2));
    let sliding =
        neighbours().filter(|pair| pair[1].onset_s - pair[0].onset_s <= pair[0].duration_s / 2.0);
    if 2 * sliding.count() <= neighbours().count() {
        return;
    }
    for (name, pipeline) in pipelines {
        if pipeline.wait_for_whole_window() {
            let message =
                "it never stops early, as most windows overlap by half or more; shorten the window";
            findings.warn_of_pipeline(Check::Stopping, name, message);
        }
    }
}

/// Refuses a training set that lacks a class. Where the authors' own random folds cause it, that is
/// their procedure, and the message is given as a warning.
fn check_classes(
    experiment: &Experiment,
    pipeline: &Pipeline,
    splits: &[Split],
    has_overlaps: bool,
) -> Result<Option<String>> {
    let labels = experiment.labels();
    for (train, test) in splits {
        if train.is_empty() {
            return Err(Error::Input(
                "every trial shares samples with a tested one; shorten the window".into(),
            ));
        }
        let is_missing = |class: &usize| train.iter().all(|&trial| labels[trial] != *class);
        let missing = (0..experiment.classes.len())
            .find(is_missing)
            .filter(|_| !experiment.pools_responses(pipeline));
        let Some(class) = missing.map(|class| &experiment.classes[class]) else {
            continue;
        };
        let fault = format!("a training set lacks the class `{class}`");
        let cause = match experiment.files {
            Some(files) => format!(
                "only {} holds it, and each file is tested by a model of the others; give files that each hold \
                every class",
                experiment.file_names[files[test[0]]]
            ),
            None if has_overlaps => {
                "all its trials share samples with tested ones; shorten the window".into()
            }
            None => {
                return Ok(Some(format!(
                    "{fault}, which lowers the score; use more trials, or stratified folds"
                )));
            }
        };
        return Err(Error::Input(format!("{fault}: {cause}")));
    }
    Ok(None)
}

/// `rejection` is of all the listener's trials, and `header` is their recording's.
pub(crate) fn warn_of_rejection(
    name: &str,
    rejection: &Rejection,
    header: &Header,
    findings: &mut Findings,
) {
    let Rejection {
        offered,
        beyond,
        worst_class_share,
        worst_channel,
        ..
    } = *rejection;
    if beyond as f64 <= MOST_LOST_SHARE * offered as f64
        && worst_class_share <= MOST_LOST_SHARE_OF_CLASS
    {
        return;
    }
    let mut message = format!("{beyond} of {offered} epochs lie beyond the limit of `reject`");
    if let Some((place, count)) = worst_channel {
        let label = &header.channels[header.channels_of(ChannelKind::Eeg)[place]].label;
        message += &format!(", {count} of them on `{label}`");
    }
    if worst_class_share == 1.0 {
        message += ", and a class that would lose all trains on all";
    }
    findings.warn_of_pipeline(
        Check::Rejection,
        name,
        message + "; check the channels and their unit, or raise `beyond`",
    );
}
