//! Block by block against offline, for every built-in pipeline that has an online form.

use aurabench_classifiers::online::{Model, Online, Verdict};
use aurabench_evaluation::{Job, Part, Selection, Study};
use aurabench_scenarios::{ALL, Scenario};
use aurabench_sim::Tap;

use super::*;
use crate::tape::{Player, Tape};

const QUICK: &str = "hardware.preset=ads1299 hardware.adc.rate_hz=256 head.background_sources=20";

/// Gives the names of the pipelines that were compared.
fn compare(scenario: &str, sets: &str) -> Vec<String> {
    let sets = aurabench_scenarios::Assignment::all(format!("{QUICK} {sets}").split_whitespace());
    let selection = Selection {
        scenarios: vec![scenario.into()],
        pipelines: vec![ALL.into()],
        sets,
        ..Selection::default()
    };
    let scenario = aurabench_evaluation::load(&selection).unwrap().remove(0);
    let study = Study::default();
    let job = Job {
        scenario: "",
        condition: &scenario.conditions[0],
        subject: 1,
        study: &study,
    };
    let task = job.task();
    let [parts, tests] = [0, 1].map(|session| {
        let recording = job
            .simulation(session)
            .unwrap()
            .record(Tap::Recorded)
            .unwrap()
            .0;
        let (trials, labels) = recording.header.labelled_trials(task.classes);
        [Part {
            recording,
            trials,
            labels,
        }]
    });
    let [test] = &tests;
    let mut compared = Vec::new();
    let tape = Tape::new(&test.recording, task.classes, usize::MAX);
    for (name, pipeline) in &job.condition.pipelines {
        let mut pipeline = pipeline.clone();
        pipeline.causal = true;
        if !pipeline.is_causal() {
            continue;
        }
        let (front_end, decoder) =
            aurabench_evaluation::train_on_all(&task, (name, &pipeline), &parts).unwrap();
        let offline = decoder
            .predict(&front_end.run(&test.recording, &test.trials))
            .unwrap();
        let model = Model::new(
            &front_end,
            &decoder,
            &test.recording.header,
            &test.trials[0],
        )
        .unwrap();
        let saved: Model = serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap();
        let [by_one, others @ ..] =
            [(&model, 1), (&model, 1000), (&saved, 7)].map(|(model, block)| {
                let mut player = Player::new(&tape, Online::new(model, 0.3).unwrap());
                let mut verdicts: Vec<Verdict> = Vec::with_capacity(10_000);
                let ends = (block..tape.frames()).step_by(block).chain([tape.frames()]);
                let allocations = allocation_counter::measure(|| {
                    ends.for_each(|end| player.play_until(end, &mut verdicts))
                });
                assert_eq!(
                    allocations.count_total > 0,
                    player.online.allocates(),
                    "{name}"
                );
                verdicts
            });
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-4 * b.abs() + 1e-9;
        for other in others {
            let agree = |(a, b): (&Verdict, &Verdict)| {
                a.onset_s == b.onset_s && is_near(a.decision.margin, b.decision.margin)
            };
            assert!(
                other.len() == by_one.len() && other.iter().zip(&by_one).all(agree),
                "{name}"
            );
        }
        let (of_trials, sliding): (Vec<Verdict>, Vec<Verdict>) =
            by_one.iter().partition(|verdict| verdict.is_trial);
        assert!(
            of_trials.len() == offline.len() && sliding.len() > 3 * offline.len(),
            "{name}"
        );
        for (Verdict { decision: ours, .. }, theirs) in of_trials.iter().zip(offline) {
            let waits_alike = (ours.window_share - theirs.window_share).abs() < 0.02;
            assert!(
                ours.class == theirs.class && is_near(ours.margin, theirs.margin) && waits_alike,
                "{name}: {ours:?} {theirs:?}"
            );
        }
        compared.push(name.clone());
    }
    compared
}

#[test]
fn block_by_block_equals_offline_at_any_block_size_and_allocates_nothing() {
    let continuous = "pipelines.mine.steps=[{step='band-covariance',bands_hz=[[8,13],[36,44]],order=2,parts=3},{step='mdm'}]";
    let compared = [
        compare("higashi", "paradigm.trials=14 paradigm.phases.left-ear.duration_s=1 paradigm.phases.right-ear.duration_s=1 montage.channels=T7,Cz,T8"),
        compare("namba", &format!("paradigm.trials=30 paradigm.phases.listen.duration_s=2.5 {continuous}")),
        compare("shamsi", "paradigm.phases.listen.duration_s=12"),
        compare("yoshimoto", "paradigm.trials=24 paradigm.phases.listen.sequence.repeats=2 montage.channels=Cz,Pz,C3"),
        compare("rutkowski", "paradigm.trials=14 paradigm.phases.listen.sequence.repeats=1 montage.channels=A1,A19,C17 paradigm.margin_s=3"),
        compare("cocktail", "paradigm.trials=12 paradigm.phases.listen.duration_s=4 montage.channels=Fz,Cz,Pz,C3,C4,T7,T8,Oz"),
    ]
    .concat();
    let left_out: Vec<_> = Scenario::builtin_pipelines()
        .filter(|name| !compared.contains(&name.to_string()))
        .collect();
    assert_eq!(left_out, ["erp-eog-regression", "erp-ica"]);
}

#[test]
fn no_paper_pipeline_and_no_recommended_one_allocates() {
    for scenario in aurabench_scenarios::PAPERS {
        let sets = format!("{QUICK} montage.channels=Cz paradigm.trials=14")
            .split_whitespace()
            .map(String::from)
            .collect();
        let paper_pipelines = Scenario::load(&aurabench_scenarios::Request::named(scenario))
            .unwrap()
            .conditions[0]
            .pipelines
            .clone();
        let pipelines = paper_pipelines
            .into_keys()
            .chain(["recommended".into()])
            .collect();
        let sizes = Latency {
            subject: 1,
            seconds: 1.0,
            block_ms: 20.0,
            hop_s: 0.5,
            load_threads: 1,
            throttle: 1.0,
            ..Latency::default()
        };
        let plan = LatencyPlan::new(
            Latency {
                scenario: scenario.into(),
                pipelines,
                sets,
                ..sizes
            },
            String::new(),
        )
        .unwrap();
        for trained in plan.train(&aurabench_evaluation::Quiet).unwrap() {
            assert!(
                !trained.file.online(0.5).unwrap().allocates(),
                "{scenario} {}",
                trained.file.pipeline
            );
        }
    }
}

#[test]
fn a_sliding_window_is_turned_to_the_phase_of_the_sounds() {
    let sets = "hardware.adc.rate_hz=500 paradigm.phases.listen.duration_s=24 listener.assr.amplitude_uv=20 paradigm.trials=36";
    let sets = format!("{QUICK} {sets}")
        .split_whitespace()
        .map(String::from)
        .collect();
    let sizes = Latency {
        subject: 1,
        seconds: 1.0,
        block_ms: 20.0,
        hop_s: 0.106,
        load_threads: 1,
        throttle: 1.0,
        ..Latency::default()
    };
    let plan = LatencyPlan::new(
        Latency {
            scenario: "shamsi".into(),
            pipelines: vec!["assr-coherent".into()],
            sets,
            ..sizes
        },
        String::new(),
    )
    .unwrap();
    let trained = plan.train(&aurabench_evaluation::Quiet).unwrap().remove(0);
    let (recording, _) = plan
        .job()
        .simulation(1)
        .unwrap()
        .record(Tap::Recorded)
        .unwrap();
    let tape = Tape::new(&recording, &trained.file.model.classes, usize::MAX);
    let mut verdicts: Vec<Verdict> = Vec::new();
    Player::new(&tape, trained.file.online(0.106).unwrap()).play_until(26 * 500, &mut verdicts);
    // The first sound lasts from 2 to 26 s.
    let of_trial = verdicts
        .iter()
        .find(|verdict| verdict.is_trial)
        .unwrap()
        .decision;
    let inside: Vec<_> = verdicts
        .iter()
        .filter(|verdict| !verdict.is_trial && verdict.onset_s > 2.0)
        .collect();
    assert!(
        inside.len() > 100
            && inside
                .iter()
                .all(|verdict| verdict.decision.class == of_trial.class
                    && verdict.decision.margin > 0.5 * of_trial.margin)
    );
}
