//! The scores of attention to speech for one recording in memory, with no tables around them.

use aurabench_classifiers::{DataLayout, Pipeline};
use aurabench_recording::Recording;
use aurabench_results::{Protocol, Tables};
use aurabench_support::{Error, Result};
use indexmap::IndexMap;

use crate::attention::AttentionScores;
use crate::check::{Experiment, Findings, end_windows_at_switches};
use crate::decoding::Decoding;
use crate::part::Part;
use crate::task::Task;

/// The scores that `run` and `decode` give this pipeline under `published`.
///
/// The recording has no gaps. Its events `trial/<class>` are of one length, and for a pipeline
/// that reads envelopes it has a channel `env/<class>` for each of `classes`.
pub fn score_attention(
    recording: Recording,
    classes: &[String],
    pipeline: &Pipeline,
) -> Result<AttentionScores> {
    let name = String::from("the pipeline");
    let class_rates_hz = vec![None; classes.len()];
    let mut pipeline = pipeline.clone();
    pipeline.set_classes(classes, &class_rates_hz);
    let (trials, labels) = recording.header.labelled_trials(classes);
    let layout = DataLayout {
        header: &recording.header,
        duration_s: recording.sample_count() as f64 / recording.header.rate_hz,
        trials: &trials,
        labels: &labels,
        classes,
    };
    pipeline.check(&layout)?;
    let pipelines = IndexMap::from([(name.clone(), pipeline)]);
    let mut parts = [Part {
        recording,
        trials,
        labels,
    }];
    let findings = &mut Findings::default();
    Part::trim_slight_overlaps(&mut parts);
    end_windows_at_switches(&mut parts, classes, &pipelines, findings)?;
    let experiment = Experiment {
        parts: &parts,
        classes,
        files: None,
        file_names: &[],
    };
    experiment.check(&pipelines, &[Protocol::Published], findings)?;
    let window_s = parts[0].trials[0].duration_s;
    let task = Task {
        scenario: "",
        condition: "",
        subject: 1,
        classes,
        class_rates_hz,
        selection_s: window_s,
        window_s,
        permutations: 0,
    };
    let caches = &mut Part::feature_caches(&parts, pipelines.values());
    let mut decoding = Decoding::new(&task, (&name, &pipelines[0]), &parts, caches)?;
    decoding.validate(Protocol::Published, None, &mut Tables::default())?;
    decoding.attention_scores()?.ok_or_else(|| {
        Error::Input("the pipeline has no scores of attention; give it validation.windows_s".into())
    })
}
