//! One listener in one condition: simulated once, then decoded by every pipeline.

use aurabench_classifiers::{Decision, FrontEnd, Pipeline};
use aurabench_recording::Recording;
use aurabench_scenarios::IDEAL;
use aurabench_sim::{Component, Simulation, Tap};
use aurabench_support::{Interrupt, Result};

use crate::attention::repeats::Outline;
use crate::attention::spans::WholeTrial;
use crate::check::{Check, Experiment, Findings, end_windows_at_switches};
use crate::decoding::Decoding;
use crate::fresh::{self, FreshTest};
use crate::ideal::Observer;
use crate::job::{Job, Outcome};
use crate::part::Part;
use crate::task::{Decisions, Task};
use crate::{averages, cleaning, signals, views};
use aurabench_results::Protocol;
use aurabench_results::{Measure, Response, Tables};

const SHARED_BACKGROUND: &str = "there are more listeners than real backgrounds, so this one has an \
    earlier one's again; intervals over listeners are too narrow, and nothing is scored between them";

/// A pipeline's name and front end, and the signal before and after its cleaning.
type Cleaner<'a> = (&'a str, FrontEnd, [Recording; 2]);

impl Job<'_> {
    pub(crate) fn run(&self) -> Result<Outcome> {
        let simulation = self.simulation(0)?;
        let task = self.task();
        let (recording, clipped_share) = simulation.record(Tap::Recorded)?;
        let (trials, labels) = recording.header.labelled_trials(task.classes);
        let mut parts = [Part {
            recording,
            trials,
            labels: labels.clone(),
        }];
        Part::trim_slight_overlaps(&mut parts);
        let mut findings = Findings::default();
        for warning in simulation.warnings() {
            findings.warn(Check::Simulation, warning);
        }
        if self.condition.setup.listeners_share_samples(self.subject) {
            findings.warn(Check::Simulation, SHARED_BACKGROUND);
        }
        end_windows_at_switches(
            &mut parts,
            task.classes,
            &self.condition.pipelines,
            &mut findings,
        )?;
        let window_s = parts[0].trials[0].duration_s;
        let task = task.ending_at(window_s);
        self.warn_of_unread_streams(&parts[0], &mut findings);
        let protocols = &self.protocols(&mut findings);
        let experiment = Experiment {
            parts: &parts,
            classes: task.classes,
            files: None,
            file_names: &[],
        };
        experiment.check(&self.condition.pipelines, protocols, &mut findings)?;
        let mut tables = Tables::default();
        tables.measures.push(task.measure(
            "",
            Measure::CLIPPED_SHARE,
            clipped_share,
            "all channels",
        ));
        let raw = (self.subject == 1).then(|| signals::raw(&parts[0]));
        let contrast = self.condition.setup.paradigm.contrast.as_ref();
        let mut response = task.response(
            &parts,
            &self.condition.setup.modulation_rates_hz(),
            contrast.is_some(),
            &mut tables,
        );
        // A contrast's window need not start with its sound, from which the figure counts.
        if let (Some(contrast), Response::Erp { curves, .. }) = (contrast, &mut response) {
            curves.start += contrast.start_s;
        }
        let mut views = views::of_listener(self, &parts[0], None);
        let mut cleaners = Vec::new();
        let mut features = Vec::new();
        let mut fresh_tests = Vec::new();
        let mut feature_caches = Part::feature_caches(&parts, self.condition.pipelines.values());
        for (name, pipeline) in &self.condition.pipelines {
            Interrupt::check()?;
            let mut decoding = Decoding::new(&task, (name, pipeline), &parts, &mut feature_caches)?;
            decoding.check_rejection(&mut findings);
            tables.measures.extend(decoding.measures());
            for &protocol in protocols {
                match protocol {
                    Protocol::Published | Protocol::Nested => {
                        decoding.validate(protocol, None, &mut tables)?
                    }
                    Protocol::Fresh | Protocol::CrossSession => fresh_tests.push(
                        FreshTest::trained(name, protocol, &mut decoding, &mut tables)?,
                    ),
                    Protocol::CrossSubject => {}
                }
            }
            decoding.add_attention(&mut tables, &mut findings)?;
            if self.study.figures && self.subject <= views::MAX_LISTENERS {
                views.extend(decoding.response_views()?);
            }
            views.extend(views::of_listener(self, &parts[0], Some((name, &decoding))));
            let Decoding {
                cleaning,
                mut candidates,
                ..
            } = decoding;
            if let Some(signals) = cleaning {
                cleaners.push((name.as_str(), candidates.front_ends.remove(0), signals));
            }
            features.push(if self.pools_features(pipeline) {
                candidates.features
            } else {
                Vec::new()
            });
        }
        task.add_warnings(&mut tables, findings);
        let mut speech = Vec::new();
        if self
            .condition
            .pipelines
            .values()
            .any(Pipeline::takes_envelopes)
        {
            speech = Outline::all(&parts, &WholeTrial::all(&parts), task.classes);
        }
        // The truth, and each fresh recording, is as large as this one.
        drop(feature_caches);
        let [Part { mut recording, .. }] = parts;
        if !cleaners.is_empty() {
            tables.measures.extend(score_cleaners(
                &task,
                &simulation,
                &cleaners,
                &mut recording,
            )?);
        }
        drop((cleaners, recording));
        if self.study.ideal {
            let mut observer = Observer::new(&simulation)?;
            self.add_ideal(observer.decide(&simulation, &labels)?, &labels, &mut tables);
            for &protocol in protocols.iter().filter(|p| p.tests_new_recordings()) {
                fresh_tests.push(FreshTest::ideal(protocol, Observer::new(&simulation)?));
            }
        }
        fresh::test(self, fresh_tests, window_s, &speech, &mut tables)?;
        if !self
            .condition
            .pipelines
            .values()
            .any(|pipeline| self.pools_features(pipeline))
        {
            speech = Vec::new();
        }
        if let Some(count) = contrast.and_then(|contrast| contrast.average) {
            let measures = averages::measures(&task, &tables.predictions, count);
            tables.measures.extend(measures);
        }
        Ok(Outcome {
            tables,
            raw,
            response,
            views,
            labels,
            window_s,
            speech,
            features,
        })
    }

    /// `epochs` would take the whole window for one response, and give a plausible low score.
    fn warn_of_unread_streams(&self, part: &Part, findings: &mut Findings) {
        let paradigm = &self.condition.setup.paradigm;
        let has_streams = paradigm
            .phases
            .iter()
            .any(|phase| phase.decode && !phase.streams.is_empty());
        if !has_streams
            || paradigm.contrast.is_some()
            || part.trials[0].is_sequence_of(&paradigm.classes)
        {
            return;
        }
        for (name, pipeline) in &self.condition.pipelines {
            if pipeline.epoch_s().is_some() {
                let message = "it reads each window as a whole, since the streams lack a sound named after \
                               each class; give that name to the sound whose responses it should read";
                findings.warn_of_pipeline(Check::Window, name, message);
            }
        }
    }

    /// The study's protocols that this listener can be tested under.
    fn protocols(&self, findings: &mut Findings) -> Vec<Protocol> {
        let mut protocols = self.study.protocols.clone();
        if self.condition.setup.twin.is_some() && protocols.contains(&Protocol::CrossSession) {
            let message = "a twin mimics one session, so `cross-session` is left out";
            findings.warn(Check::Simulation, message);
            protocols.retain(|&protocol| protocol != Protocol::CrossSession);
        }
        protocols
    }

    /// It learns nothing, so its decisions are the same under every protocol that tests these
    /// trials.
    fn add_ideal(&self, decided: Vec<(Decision, f64)>, labels: &[usize], tables: &mut Tables) {
        let task = self.task();
        let (predicted, distances): (Vec<_>, Vec<_>) = decided.into_iter().unzip();
        let detail = "from the true class to the nearest other; median of trials";
        tables.measures.push(task.measure(
            IDEAL,
            "d_prime",
            aurabench_dsp::median(distances),
            detail,
        ));
        for protocol in self
            .study
            .protocols
            .iter()
            .filter(|protocol| !protocol.tests_new_recordings())
        {
            let decisions = Decisions::of(
                protocol.name(),
                labels,
                &predicted,
                &[(Vec::new(), (0..labels.len()).collect())],
                &[0.0],
            );
            task.add_held_out(
                tables,
                IDEAL,
                Decisions {
                    grid_size: 1,
                    ..decisions
                },
            );
        }
    }
}

fn score_cleaners(
    task: &Task,
    simulation: &Simulation,
    cleaners: &[Cleaner],
    truth: &mut Recording,
) -> Result<Vec<Measure>> {
    let mut filtered_truth = |component| -> Result<Vec<Recording>> {
        simulation.record_over(Tap::Filtered(component), truth)?;
        let mut filtered: Vec<Recording> = Vec::new();
        for (_, front_end, _) in cleaners {
            let earlier = cleaners
                .iter()
                .zip(&filtered)
                .find(|((_, other, _), _)| other.filters_like(front_end));
            filtered.push(earlier.map_or_else(
                || front_end.filter(truth).into_owned(),
                |(_, same)| same.clone(),
            ));
        }
        Ok(filtered)
    };
    let eogs = filtered_truth(Component::Eog)?;
    let erps = filtered_truth(Component::Erp)?;
    let mut measures = Vec::new();
    for ((name, _, [input, cleaned]), (eog, erp)) in cleaners.iter().zip(eogs.iter().zip(&erps)) {
        for (measure, value) in cleaning::score(&cleaning::CleaningSignals {
            input,
            cleaned,
            eog,
            erp,
        }) {
            measures.push(task.measure(
                name,
                measure,
                value,
                "all EEG channels, after the pipeline's filters",
            ));
        }
    }
    Ok(measures)
}
