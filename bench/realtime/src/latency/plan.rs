//! A latency test that has been checked, and the order of its work.

use aurabench_classifiers::online::Online;
use aurabench_evaluation::{Job, Progress, Selection, Study};
use aurabench_results::{Kind, Latencies, Manifest};
use aurabench_scenarios::{ALL, Assignment, IDEAL, Scenario};
use aurabench_support::arguments::PIPELINE_ARG;
use aurabench_support::{Error, Invalid, Result};

use super::measure::measure;
use super::model_file::ModelFile;
use super::request::Latency;
use super::scores::OfflineForms;
use super::training::{self, TrainedPipeline};

/// A latency test whose settings and model files have been checked, ready to run.
pub struct LatencyPlan {
    request: Latency,
    /// With one condition, whose pipelines are to be trained.
    scenario: Scenario,
    study: Study,
    loaded: Vec<ModelFile>,
    manifest: Manifest,
}

impl LatencyPlan {
    /// Loads the scenario and the model files, and checks every setting. `command` is kept in the
    /// manifest.
    pub fn new(request: Latency, command: String) -> Result<Self> {
        if request
            .pipelines
            .iter()
            .any(|name| name == IDEAL || name == ALL)
        {
            return Err(Error::Input(
                "`ideal` and `all` are for `run`; name the pipelines".into(),
            ));
        }
        let Latency {
            pipelines,
            sets,
            seed,
            ..
        } = request.clone();
        let selection = Selection {
            scenarios: vec![request.scenario.clone()],
            pipelines,
            sets: Assignment::all(sets),
            seed,
            ..Selection::default()
        };
        let mut scenario = aurabench_evaluation::load(&selection)?.remove(0);
        let mut condition = scenario.condition(request.condition.as_deref())?.clone();
        let takes_all = request.pipelines.is_empty() && request.models.is_empty();
        condition
            .pipelines
            .retain(|name, _| takes_all || request.pipelines.contains(name));
        if condition.pipelines.is_empty() && request.models.is_empty() {
            return Err(Error::Input(format!(
                "scenario `{}` has no pipeline to run; name one with {PIPELINE_ARG}",
                scenario.name
            )));
        }
        request.check(condition.setup.hardware.adc.rate_hz)?;
        request.isa()?;
        Online::check_hop(request.hop_s, condition.setup.paradigm.window_s())?;
        aurabench_evaluation::recording_bytes(&condition)?;
        let mut causal = condition.clone();
        causal
            .pipelines
            .values_mut()
            .for_each(|pipeline| pipeline.causal = true);
        scenario.check_pooled(&condition, 1)?;
        scenario.check_pooled(&causal, 1)?;
        scenario.subjects = 1;
        scenario.conditions = vec![condition];

        let study = Study::new(&selection, &[])?;
        let manifest = Manifest {
            kind: Kind::Latency,
            ..Manifest::new(command, Some(seed))
        };
        let mut plan = Self {
            request,
            scenario,
            study,
            loaded: Vec::new(),
            manifest,
        };
        for path in &plan.request.models {
            let file = ModelFile::read(path)?;
            plan.check_loaded(&file)
                .map_err(|fault| Error::in_file(path, fault))?;
            plan.loaded.push(file);
        }
        let mut record = aurabench_evaluation::record(&plan.scenario, &plan.study, &plan.manifest)?;
        record.conditions[0].pipelines.extend(
            plan.loaded
                .iter()
                .map(|file| (file.pipeline.clone(), "A saved model".into())),
        );
        record.resolved["latency"] = plan.request.as_recorded(&record.cpu);
        plan.manifest.scenarios.push(record);
        Ok(plan)
    }

    /// The record of what the test will run.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The one listener in the one condition that the test is about.
    pub(super) fn job(&self) -> Job<'_> {
        Job {
            scenario: &self.scenario.name,
            condition: &self.scenario.conditions[0],
            subject: self.request.subject,
            study: &self.study,
        }
    }

    /// Refuses a saved model that does not fit the scenario, or whose name is taken.
    fn check_loaded(&self, file: &ModelFile) -> Result<()> {
        let job = self.job();
        let model = &file.model;
        let simulation = job.simulation(0)?;
        let labels = simulation
            .header()
            .channels
            .iter()
            .map(|channel| channel.label.as_str());
        if model.rate_hz != simulation.header().rate_hz
            || !model.labels().eq(labels)
            || model.classes != job.task().classes
        {
            return Err(Error::Input(format!(
                "its channels, rate or classes are not this scenario's; use `{}` with the \
                 settings that it was trained with",
                file.scenario
            )));
        }
        Invalid::unless_printable("pipeline", &file.pipeline)?;
        if job.condition.pipelines.contains_key(&file.pipeline)
            || self
                .loaded
                .iter()
                .any(|other| other.pipeline == file.pipeline)
        {
            return Err(Error::Input(format!(
                "`{}` would run twice; leave one out",
                file.pipeline
            )));
        }
        file.online(self.request.hop_s).map(drop)
    }

    /// Trains, scores and times every pipeline. Gives the results, and warnings for the user.
    pub fn run(&self, progress: &dyn Progress) -> Result<(Latencies, Vec<String>)> {
        let job = self.job();
        let mut pipelines: Vec<_> = self
            .loaded
            .iter()
            .cloned()
            .map(TrainedPipeline::loaded)
            .collect();
        pipelines.extend(self.train(progress)?);
        let tape = training::score(&job, &self.request, &mut pipelines, progress)?;
        // The offline forms would count in the peak of memory.
        for pipeline in &mut pipelines {
            pipeline.offline = OfflineForms::default();
        }
        self.request.isa()?.cap();
        let (latencies, warnings) = measure(
            &job,
            &self.request,
            &self.manifest,
            pipelines,
            &tape,
            progress,
        )?;
        Ok((
            latencies,
            [job.simulation(0)?.warnings(), warnings].concat(),
        ))
    }

    /// Trains the pipelines that do not come from files.
    pub(super) fn train(&self, progress: &dyn Progress) -> Result<Vec<TrainedPipeline>> {
        training::train(&self.job(), &self.request, progress)
    }
}
