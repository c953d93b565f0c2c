//! A simulated cohort as a BIDS-EEG dataset, with the truth under `derivatives/`.

use std::fs;
use std::path::{Path, PathBuf};

use aurabench_recording::{ChannelKind, Header};
use aurabench_scenarios::{Condition, Scenario};
use aurabench_sim::{Export, Options, Simulation};
use aurabench_support::arguments::SUBJECTS_ARG;
use aurabench_support::{Error, Invalid, Result, Unfinished, create_folder, write_atomically};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::progress::{Progress, pool};

const BIDS_VERSION: &str = "1.9.0";
const TRUTH: &str = "derivatives/truth";

/// A cohort that is to be simulated and written as BIDS.
pub struct Dataset<'a> {
    /// The experiment; each of its conditions becomes a task.
    pub scenario: &'a Scenario,
    /// The one condition to write; `None` for all.
    pub condition: Option<&'a str>,
    /// The number of listeners.
    pub subjects: u32,
    /// Chooses the listeners and all noise.
    pub seed: u64,
    /// Whether every dependence of the EEG on the class is removed.
    pub null: bool,
    /// Whether the effects of attention are removed, with every sound kept.
    pub no_attention: bool,
    /// Whether each component is written too, under `derivatives/truth`.
    pub with_truth: bool,
    /// The command that makes it, for the dataset's description.
    pub command: String,
}

impl Dataset<'_> {
    /// Each condition with its task label, which BIDS allows letters and digits alone.
    fn tasks(&self) -> Result<Vec<(&Condition, String)>> {
        self.scenario.condition(self.condition)?;
        let mut tasks: Vec<(&Condition, String)> = Vec::new();
        for condition in self
            .scenario
            .conditions
            .iter()
            .filter(|condition| self.condition.is_none_or(|name| name == condition.name))
        {
            let letters = condition
                .name
                .to_lowercase()
                .replace(|c: char| !c.is_ascii_alphanumeric(), "");
            let is_free =
                |label: &String| !label.is_empty() && tasks.iter().all(|task| task.1 != *label);
            let label = [letters.clone()]
                .into_iter()
                .chain((1..).map(|number| format!("{letters}{number}")))
                .find(is_free)
                .expect("some label is free");
            tasks.push((condition, label));
        }
        Ok(tasks)
    }

    /// The size of the samples on disk.
    pub fn bytes(&self) -> Result<f64> {
        Invalid::unless_within(
            SUBJECTS_ARG.name(),
            self.subjects,
            1..=Scenario::MAX_SUBJECTS,
        )?;
        let of_task = |(condition, _)| {
            let simulation = self.simulation(condition, 1)?;
            let files = 1 + if self.with_truth {
                simulation.components().len()
            } else {
                0
            };
            Ok(f64::from(self.subjects)
                * (files * simulation.header().channels.len() * size_of::<f32>()) as f64
                * simulation.sample_count() as f64)
        };
        self.tasks()?.into_iter().map(of_task).sum()
    }

    /// What was assumed of the scenario and of the user's files, one line each.
    pub fn warnings(&self) -> Result<Vec<String>> {
        let mut warnings = indexmap::IndexSet::new();
        for (condition, _) in self.tasks()? {
            let files = condition.setup.background_files().len() as u32;
            for subject in 1..=files.min(self.subjects).max(1) {
                warnings.extend(self.simulation(condition, subject)?.warnings());
            }
            if condition.setup.listeners_share_samples(self.subjects) {
                warnings.insert(
                    "there are more listeners than real backgrounds, so some share one".into(),
                );
            }
        }
        Ok(warnings.into_iter().collect())
    }

    fn simulation(&self, condition: &Condition, subject: u32) -> Result<Simulation> {
        condition.simulation(
            self.seed,
            subject,
            Options {
                null: self.null,
                no_attention: self.no_attention,
                ..Options::default()
            },
        )
    }

    /// The folder appears whole or not at all. Gives the largest share of a recording that clipped.
    pub fn write(&self, folder: &Path, threads: usize, progress: &dyn Progress) -> Result<f64> {
        if folder.is_file()
            || fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some())
        {
            return Err(Error::in_file(
                folder,
                "is not empty; name a new folder for the dataset",
            ));
        }
        let cannot_write = |cause| Error::cannot_write(folder, cause);
        let target = std::path::absolute(folder).map_err(cannot_write)?;
        let parent = target.parent().unwrap_or(&target);
        create_folder(parent)?;
        let (staging, _listed) = Unfinished::create(|| {
            tempfile::Builder::new()
                .prefix(".aurabench-")
                .tempdir_in(parent)
        })
        .map_err(cannot_write)?;
        let root = staging.path().join("dataset");
        write_atomically(&self.descriptions(&root)?)?;

        let tasks = self.tasks()?;
        let jobs: Vec<_> = (1..=self.subjects)
            .flat_map(|subject| tasks.iter().map(move |task| (subject, task)))
            .collect();
        progress.begin(&self.scenario.name, jobs.len(), "recordings");
        let write_one = |(subject, (condition, task)): &(u32, &(&Condition, String))| {
            self.write_recording(&root, *subject, condition, task)
                .inspect(|_| progress.advance())
        };
        let clipped_shares: Result<Vec<f64>> =
            pool(threads.min(jobs.len()))?.install(|| jobs.par_iter().map(write_one).collect());
        progress.end();
        let worst = clipped_shares?.into_iter().fold(0.0, f64::max);
        fs::rename(&root, &target)
            .map_err(cannot_write)
            .map(|()| worst)
    }

    fn participant(&self, subject: u32) -> String {
        format!(
            "sub-{subject:0width$}",
            width = self.subjects.to_string().len().max(2)
        )
    }

    fn descriptions(&self, root: &Path) -> Result<Vec<(PathBuf, String)>> {
        let name = format!("Simulated EEG: {}", self.scenario.name);
        let generator = json!([{ "Name": "aurabench", "Version": env!("CARGO_PKG_VERSION"), "Description": self.command }]);
        let description = |name: &str, kind: &str| {
            pretty(
                &json!({ "Name": name, "BIDSVersion": BIDS_VERSION, "DatasetType": kind, "GeneratedBy": generator }),
            )
        };
        let readme = format!(
            "{name}\n\n{}\n\nNo person was recorded. aurabench made this dataset with seed {} from code/scenario.toml:\n\n    {}\n\n\
             Events are trial/<class>, whose duration is the decision window, and stim/<name> at each sound's onset.\n",
            self.scenario.title, self.seed, self.command
        );
        let participants: String = (1..=self.subjects)
            .map(|subject| self.participant(subject) + "\n")
            .collect();
        let events = json!({ "trial_type": { "Description": "trial/<class> spans a decision window; stim/<name> is a sound" },
            "sample": { "Description": "The sample of the onset, counted from 0" } });
        let mut files = vec![
            (
                root.join("dataset_description.json"),
                description(&name, "raw"),
            ),
            (root.join("README"), readme),
            (
                root.join("participants.tsv"),
                format!("participant_id\n{participants}"),
            ),
            (
                root.join("code/scenario.toml"),
                self.scenario.resolved(self.condition)?.to_string(),
            ),
        ];
        for (_, task) in self
            .tasks()?
            .into_iter()
            .filter(|(condition, _)| !condition.setup.paradigm.decoded_classes().is_empty())
        {
            files.push((
                root.join(format!("task-{task}_events.json")),
                pretty(&events),
            ));
        }
        let truth = description(
            "The components of the EEG as they enter the amplifier",
            "derivative",
        );
        if self.with_truth {
            files.push((root.join(TRUTH).join("dataset_description.json"), truth));
        }
        Ok(files)
    }

    fn write_recording(
        &self,
        root: &Path,
        subject: u32,
        condition: &Condition,
        task: &str,
    ) -> Result<f64> {
        let simulation = self.simulation(condition, subject)?;
        let participant = self.participant(subject);
        let place = |base: &Path, ending: &str| {
            base.join(&participant)
                .join(format!("eeg/{participant}_task-{task}_{ending}"))
        };
        let header = simulation.header();
        let sidecar = sidecar(&simulation, condition, task);
        let mut files = vec![
            (place(root, "eeg.json"), pretty(&sidecar)),
            (place(root, "channels.tsv"), channels_table(header)),
        ];
        if !header.events.is_empty() {
            files.push((place(root, "events.tsv"), events_table(header)));
        }
        let mut export = Export::open(&simulation, &place(root, "eeg.vhdr"))?;
        if self.with_truth {
            let of_component = |name: &str, extension: &str| {
                // A label of BIDS has letters and digits alone.
                let name = name.replace('-', "");
                place(&root.join(TRUTH), &format!("desc-{name}_eeg.{extension}"))
            };
            export = export.with_truth(
                |name| of_component(name, "vhdr"),
                &root
                    .join(TRUTH)
                    .join(format!("code/{participant}_task-{task}_listener.toml")),
            )?;
            let mut unfiltered = sidecar.clone();
            unfiltered["HardwareFilters"] = "n/a".into();
            files.extend(
                simulation
                    .components()
                    .into_iter()
                    .map(|component| (of_component(component.name(), "json"), pretty(&unfiltered))),
            );
        }
        write_atomically(&files)?;
        Ok(export.write(&|_| ())?.0)
    }
}

fn pretty(value: &Value) -> String {
    format!("{value:#}\n")
}

fn sidecar(simulation: &Simulation, condition: &Condition, task: &str) -> Value {
    let header = simulation.header();
    let hardware = &condition.setup.hardware;
    let filters = [
        ("High-pass", hardware.amplifier.highpass_hz),
        ("Low-pass", hardware.amplifier.lowpass_hz),
        ("Notch", hardware.notch.frequency_hz),
    ];
    let filters: serde_json::Map<_, _> = filters
        .into_iter()
        .filter(|filter| filter.1 > 0.0)
        .map(|(name, at_hz)| (name.into(), json!({ "Frequency (Hz)": at_hz })))
        .collect();
    json!({
        "TaskName": task,
        "TaskDescription": format!("Simulated; condition {}", condition.name),
        "SamplingFrequency": header.rate_hz,
        "EEGReference": condition.setup.montage.reference.to_string(),
        "PowerLineFrequency": hardware.mains.frequency_hz,
        "SoftwareFilters": "n/a",
        "HardwareFilters": if filters.is_empty() { "n/a".into() } else { Value::from(filters) },
        "EEGChannelCount": header.channels_of(ChannelKind::Eeg).len(),
        "EOGChannelCount": header.channels_of(ChannelKind::Eog).len(),
        "MISCChannelCount": header.channels_of(ChannelKind::Other).len(),
        "TriggerChannelCount": header.channels_of(ChannelKind::Trigger).len(),
        "RecordingDuration": simulation.sample_count() as f64 / header.rate_hz,
        "RecordingType": "continuous",
    })
}

fn channels_table(header: &Header) -> String {
    let rows = header.channels.iter().map(|channel| {
        let bids_type = match channel.kind {
            ChannelKind::Eeg => "EEG",
            ChannelKind::Eog => "EOG",
            ChannelKind::Trigger => "TRIG",
            _ => "MISC",
        };
        let unit = if channel.unit.is_empty() {
            "n/a"
        } else {
            &channel.unit
        };
        format!(
            "{}\t{bids_type}\t{unit}\t{}\n",
            channel.label,
            channel.status()
        )
    });
    format!("name\ttype\tunits\tstatus\n{}", rows.collect::<String>())
}

fn events_table(header: &Header) -> String {
    let rows = header.events.iter().map(|event| {
        format!(
            "{}\t{}\t{}\t{}\n",
            event.onset_s,
            event.duration_s,
            event.label,
            header.samples_in(event.onset_s)
        )
    });
    format!(
        "onset\tduration\ttrial_type\tsample\n{}",
        rows.collect::<String>()
    )
}
