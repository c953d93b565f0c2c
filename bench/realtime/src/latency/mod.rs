//! The real-time stress test: trained pipelines get blocks on a schedule, and are timed.

mod budget;
mod capacity;
pub(crate) mod clock;
mod machine;
mod measure;
mod model_file;
mod pacing;
mod quality;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use aurabench_classifiers::online::{Model, Online};
use aurabench_classifiers::{Decoder, FrontEnd};
use aurabench_dsp::Isa;
use aurabench_scenarios::{ALL, Assignment, IDEAL, Scenario};
use aurabench_sim::Tap;
use aurabench_support::arguments::{
    BLOCK_MS_ARG, BUDGET_ARG, ISA_ARG, LABEL_ARG, LOAD_THREADS_ARG, PIN_ARG, PIPELINE_ARG, SECONDS_ARG, SUBJECT_ARG,
    TEST_RECORDINGS_ARG, THROTTLE_ARG,
};
use aurabench_support::{Error, Invalid, Result, unknown_name};

pub use budget::Budget;
pub use machine::Load;
pub use model_file::ModelFile;
use quality::{Quality, blame};

use crate::tape::Tape;
use aurabench_evaluation::Job;
use aurabench_evaluation::Part;
use aurabench_evaluation::Study;
use aurabench_evaluation::{Progress, Selection};
use aurabench_results::{Kind, Latencies, Manifest};

const MAX_BLOCKS: f64 = 2e6;
/// A longer test plays its samples again.
const MAX_TAPE_VALUES: usize = 1 << 25;

#[derive(Debug, Clone, Default)]
pub struct Latency {
    pub scenario: String,
    pub condition: Option<String>,
    /// Empty for the scenario's own, unless there are models.
    pub pipelines: Vec<String>,
    pub models: Vec<PathBuf>,
    pub sets: Vec<String>,
    pub seed: u64,
    pub subject: u32,
    pub seconds: f64,
    pub block_ms: f64,
    pub hop_s: f64,
    /// New recordings on which accuracy is measured.
    pub test_recordings: u32,
    pub load: Load,
    pub load_threads: usize,
    pub pin: Option<usize>,
    pub isa: Option<String>,
    pub throttle: f64,
    pub capacity: bool,
    pub budgets: Vec<Budget>,
    /// The machine's name in tables and figures.
    pub label: Option<String>,
}

pub struct LatencyPlan {
    request: Latency,
    /// With one condition, whose pipelines are to be trained.
    scenario: Scenario,
    study: Study,
    loaded: Vec<ModelFile>,
    manifest: Manifest,
}

/// A model that is ready to be timed.
struct Entrant {
    file: ModelFile,
    /// The pipeline as it was written, where that is not causal.
    offline: Option<(FrontEnd, Decoder)>,
    /// Whether it came from a file, and so has no offline form to compare with.
    is_loaded: bool,
    quality: Quality,
}

impl Latency {
    fn blocks(&self) -> usize {
        (1000.0 * self.seconds / self.block_ms + 1e-6) as usize
    }

    fn check(&self, rate_hz: f64) -> Result<()> {
        Invalid::unless_within(BLOCK_MS_ARG.name(), self.block_ms, (1000.0 / rate_hz).max(0.1)..=10_000.0)?;
        let block_s = self.block_ms / 1000.0;
        Invalid::unless_within(SECONDS_ARG.name(), self.seconds, block_s..=MAX_BLOCKS * block_s)?;
        Invalid::unless_within(SUBJECT_ARG.name(), self.subject, 1..=Scenario::MAX_SUBJECTS)?;
        Invalid::unless_within(TEST_RECORDINGS_ARG.name(), self.test_recordings, 0..=1000)?;
        Invalid::unless_within(LOAD_THREADS_ARG.name(), self.load_threads, 1..=256)?;
        Invalid::unless_within(PIN_ARG.name(), self.pin.unwrap_or(0), 0..=1023)?;
        Invalid::unless_within(THROTTLE_ARG.name(), self.throttle, 1.0..=100_000.0)?;
        self.label.iter().try_for_each(|label| Invalid::unless_printable(LABEL_ARG.name(), label))?;
        match self.budgets.iter().map(Budget::blocks_needed).max().filter(|&needed| needed > self.blocks() as u64) {
            Some(needed) => Err(Error::Input(format!(
                "{BUDGET_ARG}: that percentile needs {needed} blocks; use {SECONDS_ARG} {} or more",
                (needed as f64 * block_s).ceil()
            ))),
            None => Ok(()),
        }
    }

    fn isa(&self) -> Result<Isa> {
        let Some(name) = self.isa.as_deref().map(str::to_lowercase) else { return Ok(Isa::Avx512) };
        let names = Isa::ALL.map(Isa::name);
        match (name.as_str(), names.iter().position(|known| *known == name)) {
            (_, Some(place)) => Ok(Isa::ALL[place]),
            ("baseline" | "scalar", _) => Ok(Isa::Baseline),
            _ => Err(Error::Input(format!(
                "{ISA_ARG}: {}",
                unknown_name("level", &name, ["baseline"].into_iter().chain(names))
            ))),
        }
    }
}

impl LatencyPlan {
    /// `command` is kept in the manifest.
    pub fn new(request: Latency, command: String) -> Result<Self> {
        if request.pipelines.iter().any(|name| name == IDEAL || name == ALL) {
            return Err(Error::Input("`ideal` and `all` are for `run`; name the pipelines".into()));
        }
        let Latency { pipelines, sets, seed, .. } = request.clone();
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
        condition.pipelines.retain(|name, _| takes_all || request.pipelines.contains(name));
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
        causal.pipelines.values_mut().for_each(|pipeline| pipeline.causal = true);
        [&condition, &causal].into_iter().try_for_each(|condition| scenario.check_pooled(condition, 1))?;
        (scenario.subjects, scenario.conditions) = (1, vec![condition]);

        let study = Study::new(&selection, &[])?;
        let manifest = Manifest { kind: Kind::Latency, ..Manifest::new(command, Some(seed)) };
        let mut plan = Self { request, scenario, study, loaded: Vec::new(), manifest };
        for path in &plan.request.models {
            let file = ModelFile::read(path)?;
            plan.check_loaded(&file).map_err(|fault| Error::in_file(path, fault))?;
            plan.loaded.push(file);
        }
        let mut record = aurabench_evaluation::record(&plan.scenario, &plan.study, &plan.manifest)?;
        record.conditions[0]
            .pipelines
            .extend(plan.loaded.iter().map(|file| (file.pipeline.clone(), "A saved model".into())));
        let Latency {
            subject,
            seconds,
            block_ms,
            hop_s,
            test_recordings,
            load,
            load_threads,
            pin,
            isa,
            throttle,
            capacity,
            label,
            ..
        } = &plan.request;
        record.resolved["latency"] = serde_json::json!({ "subject": subject, "seconds": seconds, "block_ms": block_ms, "hop_s": hop_s,
            "test_recordings": test_recordings, "load": load.name(), "load_threads": load_threads, "pin": pin, "isa": isa,
            "throttle": throttle, "capacity": capacity, "label": label, "cpu": record.cpu });
        plan.manifest.scenarios.push(record);
        Ok(plan)
    }

    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    fn job(&self) -> Job<'_> {
        Job {
            scenario: &self.scenario.name,
            condition: &self.scenario.conditions[0],
            subject: self.request.subject,
            study: &self.study,
        }
    }

    fn online(&self, file: &ModelFile) -> Result<Online> {
        blame(&file.pipeline, Online::new(&file.model, self.request.hop_s))
    }

    fn check_loaded(&self, file: &ModelFile) -> Result<()> {
        let (job, model) = (self.job(), &file.model);
        let simulation = job.simulation(0)?;
        let labels = simulation.header().channels.iter().map(|channel| channel.label.as_str());
        if model.rate_hz != simulation.header().rate_hz
            || !model.labels().eq(labels)
            || model.classes != job.task().classes
        {
            return Err(Error::Input(format!(
                "its channels, rate or classes are not this scenario's; use `{}` with the settings that it was trained with",
                file.scenario
            )));
        }
        Invalid::unless_printable("pipeline", &file.pipeline)?;
        if job.condition.pipelines.contains_key(&file.pipeline)
            || self.loaded.iter().any(|it| it.pipeline == file.pipeline)
        {
            return Err(Error::Input(format!("`{}` would run twice; leave one out", file.pipeline)));
        }
        self.online(file).map(drop)
    }

    /// Also gives warnings.
    pub fn run(&self, progress: &dyn Progress) -> Result<(Latencies, Vec<String>)> {
        let mut entrants = self.train(progress)?;
        let tape = self.test(&mut entrants, progress)?;
        entrants.iter_mut().for_each(|entrant| entrant.offline = None);
        self.request.isa()?.cap();
        self.measure(entrants, &tape, progress)
    }

    fn train(&self, progress: &dyn Progress) -> Result<Vec<Entrant>> {
        let job = self.job();
        let task = job.task();
        let entrant = |file, offline, is_loaded| Entrant { file, offline, is_loaded, quality: Quality::default() };
        let mut entrants: Vec<Entrant> = self.loaded.iter().map(|file| entrant(file.clone(), None, true)).collect();
        if job.condition.pipelines.is_empty() {
            return Ok(entrants);
        }
        progress.begin("training", job.condition.pipelines.len(), "pipelines");
        let recording = job.simulation(0)?.record(Tap::Recorded)?.0;
        let (trials, labels) = recording.header.labelled_trials(task.classes);
        let mut parts = [Part { recording, trials, labels }];
        Part::trim_slight_overlaps(&mut parts);
        for (name, pipeline) in &job.condition.pipelines {
            let mut causal = pipeline.clone();
            causal.causal = true;
            let (front_end, decoder) = aurabench_evaluation::train_on_all(&task, (name, &causal), &parts)?;
            let model = blame(name, Model::new(&front_end, &decoder, &parts[0].recording.header, &parts[0].trials[0]))?;
            let is_compared = !pipeline.is_causal() && self.request.test_recordings > 0;
            let offline =
                is_compared.then(|| aurabench_evaluation::train_on_all(&task, (name, pipeline), &parts)).transpose()?;
            entrants.push(entrant(ModelFile::new(&job, name, model), offline, false));
            self.online(&entrants[entrants.len() - 1].file)?;
            progress.advance();
        }
        progress.end();
        Ok(entrants)
    }

    /// Scores the entrants on new recordings, and gives the start of the first for the timing.
    fn test(&self, entrants: &mut [Entrant], progress: &dyn Progress) -> Result<Tape> {
        let (job, classes) = (self.job(), &self.scenario.conditions[0].setup.paradigm.classes);
        let (mut first, switching) = (None, quality::back_to_back(job.condition));
        progress.begin("testing", self.request.test_recordings as usize, "recordings");
        for session in 1..=self.request.test_recordings.max(1) {
            let recording = job.simulation(session)?.record(Tap::Recorded)?.0;
            let header = &recording.header;
            let frames = header
                .samples_in(measure::lead_in_s(job.condition.setup.paradigm.window_s()) + self.request.seconds + 1.0);
            first.get_or_insert_with(|| {
                Tape::new(&recording, classes, frames.min(MAX_TAPE_VALUES / header.channels.len()))
            });
            if session <= self.request.test_recordings {
                let whole = Tape::new(&recording, classes, usize::MAX);
                for Entrant { file, offline, quality, .. } in entrants.iter_mut() {
                    quality.add_accuracy((&file.model, self.online(file)?), offline.as_ref(), (&recording, &whole))?;
                }
                drop((recording, whole));
                let recording =
                    Job { condition: &switching, ..self.job() }.simulation(session)?.record(Tap::Recorded)?.0;
                let whole = Tape::new(&recording, classes, usize::MAX);
                for Entrant { file, quality, .. } in entrants.iter_mut() {
                    quality.add_switches((&file.model, self.online(file)?), (&recording, &whole));
                }
                progress.advance();
            }
        }
        progress.end();
        Ok(first.expect("one recording at least"))
    }
}
