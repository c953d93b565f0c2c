//! Accuracy against the window, for the pipelines that learn the classes from the EEG alone.
//!
//! Such a pipeline is trained anew for each length, on the windows of the training trials. A trial's
//! windows always stay together, since its drift and its noise would give its class away.

use aurabench_classifiers::{Features, FrontEnd, Pipeline};
use aurabench_recording::Trial;
use aurabench_support::{Interrupt, Result};

use super::scores::{AttentionScores, WindowAccuracy};
use super::spans::{Span, WholeTrial, spans_of};
use crate::part::Part;
use crate::protocol::{Choice, Split};

/// Of more windows of one length, every second or third is used, to bound the memory.
const MOST_WINDOWS: usize = 1500;
/// Trials that lie back to back may share this much by late markers.
const SLIGHT_OVERLAP_S: f64 = 0.05;

/// `folds` are the splits of the trials, each with the setting that was chosen in it.
pub(crate) fn score_short_windows(
    parts: &[Part],
    labels: &[usize],
    classes: &[String],
    pipeline: &Pipeline,
    folds: &[(Split, Choice)],
) -> Result<AttentionScores> {
    let trials = WholeTrial::all(parts);
    let spans = spans_of(parts, &trials, labels, classes)?;
    let windows_s = &pipeline.validation.windows_s;
    let back_end = pipeline.back_end();
    let mut outcomes = vec![Vec::new(); windows_s.len()];
    for (index, front_end) in pipeline.front_ends().iter().enumerate() {
        let own_folds: Vec<_> = folds
            .iter()
            .filter(|(_, choice)| choice.0 == index)
            .collect();
        if own_folds.is_empty() {
            continue;
        }
        let features_of = extractor(front_end, parts, &trials);
        for (&window_s, outcomes) in windows_s.iter().zip(&mut outcomes) {
            let all: Vec<Span> = spans
                .iter()
                .flat_map(|span| span.windows(window_s))
                .collect();
            let stride = all.len().div_ceil(MOST_WINDOWS).max(1);
            let windows: Vec<Span> = all.into_iter().step_by(stride).collect();
            let Some(features) = features_of(&windows, window_s)? else {
                continue;
            };
            let mut of_length = Vec::new();
            let windows_where = |is_wanted: &dyn Fn(usize) -> bool| -> Vec<usize> {
                (0..windows.len())
                    .filter(|&window| is_wanted(windows[window].trial))
                    .collect()
            };
            let mut has_every_fold = true;
            for ((train, test), (_, setting)) in &own_folds {
                Interrupt::check()?;
                let is_apart = |trial: usize| {
                    test.iter()
                        .all(|&other| trials[trial].shared_s(&trials[other]) <= SLIGHT_OVERLAP_S)
                };
                let training = windows_where(&|trial| train.contains(&trial) && is_apart(trial));
                let tested = windows_where(&|trial| test.contains(&trial));
                let own_labels: Vec<usize> = training
                    .iter()
                    .map(|&window| windows[window].class)
                    .collect();
                // Switches may leave too few long windows to learn every class from.
                has_every_fold &= (0..classes.len()).all(|class| own_labels.contains(&class));
                if has_every_fold && !tested.is_empty() {
                    let decoder =
                        back_end.train(*setting, &features.select(&training), &own_labels)?;
                    let decisions = decoder.predict(&features.select(&tested))?;
                    of_length.extend(
                        decisions
                            .iter()
                            .zip(tested)
                            .map(|(decision, window)| [windows[window].class, decision.class]),
                    );
                }
            }
            if has_every_fold {
                outcomes.extend(of_length);
            }
        }
    }
    let lengths = windows_s.iter().zip(&outcomes);
    let accuracies =
        lengths.filter_map(|(&window_s, outcomes)| WindowAccuracy::of(window_s, outcomes));
    Ok(AttentionScores::of_windows(
        accuracies.collect(),
        classes.len(),
    ))
}

/// What gives the features of windows of one length, if there are any. Each part is filtered once.
fn extractor<'a>(
    front_end: &'a FrontEnd,
    parts: &'a [Part],
    trials: &'a [WholeTrial],
) -> impl Fn(&[Span], f64) -> Result<Option<Features>> + 'a {
    let runners: Vec<_> = parts
        .iter()
        .map(|part| front_end.runner(&part.recording))
        .collect();
    move |windows, window_s| {
        let mut all: Option<Features> = None;
        for of_part in windows.chunk_by(|a, b| trials[a.trial].part == trials[b.trial].part) {
            let as_trial = |window: &Span| Trial {
                onset_s: trials[window.trial].trial.onset_s + window.seconds.start,
                duration_s: window_s,
                stimuli: Vec::new(),
            };
            let as_trials: Vec<Trial> = of_part.iter().map(as_trial).collect();
            let features = runners[trials[of_part[0].trial].part](&as_trials);
            if let Features::Refused(fault) = features {
                return Err(fault.into());
            }
            match &mut all {
                Some(all) => all.append(&features),
                None => all = Some(features),
            }
        }
        Ok(all)
    }
}
