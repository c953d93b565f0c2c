//! Scores pipelines on recordings from files, as one listener's.

use std::path::PathBuf;

use aurabench_classifiers::{DataLayout, Folds, Pipeline};
use aurabench_recording::{Header, Input, Recording, Trial};
use aurabench_scenarios::{ALL, Assignment, Condition, Scenario};
use aurabench_support::arguments::{PIPELINE_ARG, TALKER_ARG};
use aurabench_support::{Error, Result};
use sha2::{Digest, Sha256};

use crate::check::{Check, Experiment, Findings, end_windows_at_switches, training};
use crate::decoding::Decoding;
use crate::epoching::Expected;
use crate::intake::{
    self, Recordings, class_rates, classes, epoching, equalise_windows, find_trials,
    open_with_envelopes, usual_interval_s,
};
use crate::part::Part;
use crate::record::record;
use crate::stretches::cut;
use crate::study::{Selection, Study};
use crate::talkers::Talkers;
use crate::task::Task;
use crate::{loading, signals};
use aurabench_results::Protocol;
use aurabench_results::{Manifest, Results, ScenarioRecord, Signals, short_hex};

/// What the user asks of `decode`.
#[derive(Debug, Clone, Default)]
pub struct Decode {
    /// The files, and how they are cut into trials.
    pub recordings: Recordings,
    /// The scenario that gives pipelines, classes, their rates, and the time of a selection.
    pub scenario: Option<String>,
    /// One of that scenario's conditions; `None` for its first.
    pub condition: Option<String>,
    /// The pipelines to score; empty for the scenario's own.
    pub pipelines: Vec<String>,
    /// `published` or `nested`; empty for both, where they differ.
    pub protocols: Vec<String>,
    /// How many times the labels are shuffled for a p-value; 0 for none.
    pub permutations: u32,
    /// Changes of settings, each as `KEY=VALUE`.
    pub sets: Vec<String>,
    /// Classes with their talkers' sound files, in the order of the recordings and their trials.
    pub talkers: Vec<(String, PathBuf)>,
}

/// Recordings that are loaded, cut into trials, and found fit for the pipelines.
pub struct DecodePlan {
    manifest: Manifest,
    study: Study,
    condition: Condition,
    classes: Vec<String>,
    class_rates_hz: Vec<Option<f64>>,
    selection_s: f64,
    parts: Vec<Part>,
    /// For each trial, its file among those that have trials.
    trial_files: Vec<usize>,
    /// The names of those files.
    file_names: Vec<String>,
    findings: Findings,
}

impl DecodePlan {
    /// Reads and checks the experiment, and trains nothing. `command` is kept in the manifest.
    pub fn new(request: &Decode, command: String) -> Result<Self> {
        let mut findings = Findings::default();
        match Self::prepare(request, command, &mut findings) {
            Ok(plan) => Ok(Self { findings, ..plan }),
            Err(fault) => Err(findings.explain(fault)),
        }
    }

    fn prepare(request: &Decode, command: String, findings: &mut Findings) -> Result<Self> {
        let (scenario, selection) = scenario(request)?;
        // Across files and with nothing to choose, the two protocols are one.
        let has_grid = |pipeline: &Pipeline| pipeline.grid_size() > 1.0;
        let differs = request.recordings.files.len() == 1
            || scenario.conditions[0].pipelines.values().any(has_grid);
        let usual = &[Protocol::Published, Protocol::Nested][..1 + usize::from(differs)];
        let study = Study::new(&selection, usual)?;
        if study.ideal
            || study
                .protocols
                .iter()
                .any(|protocol| !protocol.splits_one_recording())
        {
            let remedy = "use `published` or `nested` on a pipeline, or `run` a twin from `fit`";
            return Err(Error::Input(format!(
                "`ideal`, `fresh`, `cross-subject` and `cross-session` need simulated listeners; {remedy}"
            )));
        }
        let mut condition = scenario.conditions[0].clone();
        let takes_envelopes = condition.pipelines.values().any(Pipeline::takes_envelopes);
        if !takes_envelopes && !request.talkers.is_empty() {
            return Err(Error::Input(format!(
                "no pipeline reads the sounds of {TALKER_ARG}; add one, such as speech-backward"
            )));
        }
        let with_sounds: Vec<&str> = request
            .talkers
            .iter()
            .map(|(class, _)| class.as_str())
            .collect();
        let mut inputs = open_with_envelopes(
            &request.recordings,
            takes_envelopes.then_some(&with_sounds),
            findings,
        )?;
        let epoching = epoching(&request.recordings, &inputs);
        let paradigm = Some(&condition.setup.paradigm)
            .filter(|paradigm| !paradigm.decoded_classes().is_empty())
            .cloned();
        let expected = Expected {
            window_s: paradigm.as_ref().map(|paradigm| [0.0, paradigm.window_s()]),
            epoch_s: condition
                .pipelines
                .values()
                .find_map(|pipeline| pipeline.epoch_s()),
        };
        find_trials(&epoching, &mut inputs, expected, findings)?;
        let window_s = equalise_windows(&mut inputs, findings)?;
        let classes = classes(
            &inputs,
            &epoching,
            paradigm
                .as_ref()
                .map_or(&[], |paradigm| paradigm.decoded_classes()),
        );
        let class_rates_hz = class_rates(
            &request.recordings,
            condition.setup.rates_of(&classes),
            &classes,
        )?;
        condition
            .pipelines
            .values_mut()
            .for_each(|pipeline| pipeline.set_classes(&classes, &class_rates_hz));
        // Another window changes a selection by as much.
        let selection_s = paradigm.map_or_else(
            || usual_interval_s(&inputs),
            |paradigm| {
                paradigm.selection_s()
                    + excess_s(window_s, paradigm.window_s(), inputs[0].header.rate_hz)
            },
        );

        let manifest = Manifest::new(command, None);
        let mut plan = Self {
            manifest,
            study,
            condition,
            classes,
            class_rates_hz,
            selection_s: selection_s.max(window_s),
            parts: Vec::new(),
            trial_files: Vec::new(),
            file_names: Vec::new(),
            findings: Findings::default(),
        };
        // The check of all trials comes first, because finding their spans relies on it.
        let window_start_s = epoching.window_s.map_or(0.0, |[start_s, _]| start_s);
        let talkers = Talkers::new(&request.talkers, &inputs, &plan.classes, window_start_s)?;
        let mut header = inputs[0].header.clone();
        header.channels.extend(talkers.channels());
        warn_of_unused_envelopes(&header, &plan.classes, findings);
        let (trials, labels): (Vec<Vec<Trial>>, Vec<Vec<usize>>) = inputs
            .iter()
            .map(|input| input.header.labelled_trials(&plan.classes))
            .unzip();
        plan.check(
            &scenario,
            &header,
            &trials.concat(),
            &labels.concat(),
            inputs.len(),
        )?;
        let digests = plan.load(inputs, &talkers, findings)?;
        let (trials, labels): (Vec<Vec<Trial>>, Vec<Vec<usize>>) = plan
            .parts
            .iter()
            .map(|part| (part.trials.clone(), part.labels.clone()))
            .unzip();
        let labels = labels.concat();
        for (label, class) in plan.classes.iter().enumerate() {
            if labels.iter().filter(|&&other| other == label).count() < 2 {
                let fault = format!("fewer than two trials of the class `{class}` are left");
                return Err(Error::Input(format!(
                    "{fault}; the warnings below say why, and what keeps them"
                )));
            }
        }
        plan.check(
            &scenario,
            &header,
            &trials.concat(),
            &labels,
            plan.file_names.len(),
        )?;
        Part::trim_slight_overlaps(&mut plan.parts);
        end_windows_at_switches(
            &mut plan.parts,
            &plan.classes,
            &plan.condition.pipelines,
            findings,
        )?;
        training::forbid_stopping_on_sliding_windows(
            &plan.parts,
            &mut plan.condition.pipelines,
            findings,
        );
        let experiment = Experiment {
            parts: &plan.parts,
            classes: &plan.classes,
            files: plan.files_as_folds(),
            file_names: &plan.file_names,
        };
        experiment.check(&plan.condition.pipelines, &plan.study.protocols, findings)?;

        let mut record = record(&scenario, &plan.study, &plan.manifest)?;
        record.conditions[0].classes = plan.classes.clone();
        record.conditions[0].apparatus = None;
        let resolved = serde_json::json!({ "pipelines": plan.condition.pipelines, "classes": plan.classes, "rates_hz": plan.class_rates_hz,
            "epoching": epoching, "selection_s": plan.selection_s, "sha256_of_samples_and_trials": digests });
        let recordings = request
            .recordings
            .files
            .iter()
            .map(|path| path.display().to_string())
            .collect();
        plan.manifest.scenarios.push(ScenarioRecord {
            subjects: 1,
            recordings,
            resolved,
            ..record
        });
        Ok(plan)
    }

    /// What the result folder's manifest will say of this work.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// Each trial's file, where several have trials.
    fn files_as_folds(&self) -> Option<&[usize]> {
        (self.file_names.len() > 1).then_some(&self.trial_files)
    }

    fn check(
        &self,
        scenario: &Scenario,
        header: &Header,
        trials: &[Trial],
        labels: &[usize],
        files: usize,
    ) -> Result<()> {
        let mut condition = self.condition.clone();
        if files > 1 {
            condition.pipelines.values_mut().for_each(|pipeline| {
                pipeline.validation.folds = Folds::Count(files.min(trials.len()))
            });
        }
        // A trial that reaches outside its recording is dropped, not refused.
        let trials: Vec<Trial> = trials.iter().map(|trial| trial.timed_from(-1e7)).collect();
        scenario.check_on(
            &condition,
            &DataLayout {
                header,
                duration_s: f64::INFINITY,
                trials: &trials,
                labels,
                classes: &self.classes,
            },
        )
    }

    /// Gives a digest of each file's samples and trials.
    fn load(
        &mut self,
        inputs: Vec<Input>,
        talkers: &Talkers,
        findings: &mut Findings,
    ) -> Result<Vec<String>> {
        let front_ends: Vec<_> = self
            .condition
            .pipelines
            .values()
            .map(|pipeline| pipeline.front_ends().remove(0))
            .collect();
        let mut digests: Vec<String> = Vec::new();
        for (index, input) in inputs.into_iter().enumerate() {
            let path = input.path.clone();
            let recording = intake::load(input, findings)?;
            let recording = talkers.add_to(recording, index, &path, findings)?;
            let (samples_digest, digest) = digests_of(&recording);
            if digests
                .iter()
                .any(|earlier| earlier.starts_with(&samples_digest))
            {
                return Err(Error::in_file(
                    &path,
                    "holds the same samples as an earlier file, so it would be tested on itself; leave one out",
                ));
            }
            digests.push(digest);
            let span_s = |trial: &Trial| {
                let spans = front_ends.iter().map(|front_end| front_end.span_s(trial));
                spans
                    .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
                    .expect("at least one pipeline")
            };
            let (parts, left_out) = cut(recording, &self.classes, span_s);
            left_out.warn(&path, findings);
            if parts.is_empty() {
                findings.warn_of_file(Check::File, &path, "it has no trial, and is not used");
                continue;
            }
            let trials = parts.iter().map(|part| part.trials.len()).sum();
            self.trial_files
                .extend(std::iter::repeat_n(self.file_names.len(), trials));
            self.file_names.push(path.display().to_string());
            self.parts.extend(parts);
        }
        Ok(digests)
    }

    /// Trains and scores every pipeline.
    pub fn run(&self) -> Result<Results> {
        let mut results = Results::new(self.manifest.clone());
        let task = Task {
            scenario: &self.manifest.scenarios[0].name,
            condition: &self.condition.name,
            subject: 1,
            classes: &self.classes,
            class_rates_hz: self.class_rates_hz.clone(),
            selection_s: self.selection_s,
            window_s: self.parts[0].trials[0].duration_s,
            permutations: self.study.permutations,
        };
        let files = self.files_as_folds();
        let mut findings = self.findings.clone();
        let mut views = Vec::new();
        let mut feature_caches =
            Part::feature_caches(&self.parts, self.condition.pipelines.values());
        for pipeline in &self.condition.pipelines {
            let mut decoding = Decoding::new(&task, pipeline, &self.parts, &mut feature_caches)?;
            decoding.check_rejection(&mut findings);
            results.tables.measures.extend(decoding.measures());
            self.study.protocols.iter().try_for_each(|&protocol| {
                decoding.validate(protocol, files, &mut results.tables)
            })?;
            decoding.add_attention(&mut results.tables, &mut findings)?;
            views.extend(decoding.response_views()?);
        }
        task.add_warnings(&mut results.tables, findings);
        let rates_hz: Vec<f64> = self.class_rates_hz.iter().flatten().copied().collect();
        let wants_erp = self
            .condition
            .pipelines
            .values()
            .all(|pipeline| pipeline.epoch_s().is_some());
        let response = task.response(&self.parts, &rates_hz, wants_erp, &mut results.tables);
        results.signals.push(Signals {
            scenario: task.scenario.into(),
            condition: task.condition.into(),
            listeners: 1,
            raw: signals::raw(&self.parts[0]),
            response,
            views,
        });
        Ok(results)
    }
}

/// The scenario, narrowed to one condition and the pipelines asked for.
fn scenario(request: &Decode) -> Result<(Scenario, Selection)> {
    if request.pipelines.iter().any(|name| name == ALL) {
        return Err(Error::Input(format!(
            "{PIPELINE_ARG} all is for `run`; name the pipelines"
        )));
    }
    let mut selection = Selection {
        scenarios: vec![request.scenario.clone().unwrap_or_default()],
        pipelines: request.pipelines.clone(),
        protocols: request.protocols.clone(),
        permutations: request.permutations,
        sets: Assignment::all(&request.sets),
        ..Selection::default()
    };
    let mut scenario = loading::load(&selection)?.remove(0);
    selection.conditions = vec![
        scenario
            .condition(request.condition.as_deref())?
            .name
            .clone(),
    ];
    loading::narrow(&mut scenario, &selection)?;
    if scenario.conditions.is_empty() {
        return Err(Error::Input(format!(
            "there is no pipeline to run; name one with {PIPELINE_ARG}, such as assr-power or erp-lda"
        )));
    }
    Ok((scenario, selection))
}

/// A talker who is never attended is no class, so no decision can go to them.
fn warn_of_unused_envelopes(header: &Header, classes: &[String], findings: &mut Findings) {
    let used: Vec<usize> = classes
        .iter()
        .filter_map(|class| header.envelope_channel(class))
        .collect();
    for (index, channel) in header.channels.iter().enumerate() {
        if channel.is_envelope() && !used.contains(&index) {
            let message = format!(
                "`{}` is not used, since no trial has its class",
                channel.label
            );
            findings.warn(Check::Speech, message);
        }
    }
}

/// How much longer one window is than another, where that is more than rounding to samples.
fn excess_s(window_s: f64, other_s: f64, rate_hz: f64) -> f64 {
    Some(window_s - other_s)
        .filter(|excess_s| excess_s.abs() * rate_hz > 1.0)
        .unwrap_or(0.0)
}

/// Of the samples; and that followed by one of the events.
fn digests_of(recording: &Recording) -> (String, String) {
    let mut samples = Sha256::new();
    let mut events = Sha256::new();
    (0..recording.header.channels.len())
        .flat_map(|channel| recording.channel_uv(channel))
        .for_each(|value| samples.update(value.to_le_bytes()));
    for event in &recording.header.events {
        events.update(format!(
            "{} {} {}\n",
            event.onset_s, event.duration_s, event.label
        ));
    }
    let samples = short_hex(samples);
    (samples.clone(), format!("{samples}-{}", short_hex(events)))
}
