//! aurabench's side of the rows of `bench/peers` that the command has no way to time. It prints
//! JSON.

use std::hint::black_box;
use std::time::Instant;

use aurabench_classifiers::online::{Model, Online, Verdict};
use aurabench_dsp::{Emd, Isa, Mixer, Sifting, multiply_adds};
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Tap};
use serde_json::{Value, json};

const BLOCK_S: f64 = 0.02;

/// The least of five runs.
fn seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..5).map(once).fold(f64::INFINITY, f64::min)
}

/// The file holds signals as JSON.
fn emd(path: &str) -> Value {
    let signals: Vec<Vec<f64>> = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let mut emd = Emd::new(Sifting {
        threshold: 0.0,
        max_sifts: 5,
        max_modes: 10,
    });
    let mut decompose = || {
        signals
            .iter()
            .map(|signal| emd.decompose(signal).modes)
            .collect::<Vec<_>>()
    };
    json!({ "seconds": seconds(&mut decompose), "modes": decompose() })
}

/// Namba's pipeline with continuous filters, trained on a recording and then fed it, with a
/// decision in each block.
fn online() -> Value {
    let sets = ["pipelines.namba-csp-lda.steps.band-covariance.filter_each_trial=false"];
    let scenario = Scenario::load(&Request::named("namba").with_sets(sets)).unwrap();
    let condition = &scenario.conditions[0];
    let pipeline = &condition.pipelines[0];
    let (recording, _) = condition
        .simulation(1, 1, Options::default())
        .unwrap()
        .record(Tap::Recorded)
        .unwrap();
    let header = &recording.header;
    let front_end = pipeline.front_ends().remove(0);
    let (trials, labels) = header.labelled_trials(&condition.setup.paradigm.classes);
    let decoder = pipeline
        .back_end()
        .train(0, &front_end.run(&recording, &trials), &labels)
        .unwrap();
    let mut online = Online::new(
        &Model::new(&front_end, &decoder, header, &trials[0]).unwrap(),
        BLOCK_S,
    )
    .unwrap();
    let frames_uv: Vec<f32> = (0..recording.sample_count())
        .flat_map(|sample| recording.frame_uv(sample))
        .collect();
    let mut verdicts = Vec::<Verdict>::with_capacity(frames_uv.len());
    let mut times_s = Vec::new();
    for block_uv in frames_uv.chunks_exact(header.samples_in(BLOCK_S) * header.channels.len()) {
        let start = Instant::now();
        online.process(block_uv, &mut verdicts);
        times_s.push(start.elapsed().as_secs_f64());
    }
    json!({ "times_s": times_s, "classes": verdicts.iter().map(|verdict| verdict.decision.class).collect::<Vec<_>>() })
}

/// Multiply-adds in a second.
fn mixing() -> Value {
    let sources = 200;
    let channels = 128;
    let frames = 32;
    let rounds = 5000;
    let mixer = Mixer::new(&vec![0.5; sources * channels], channels);
    let mut mixed = vec![0.0; frames * channels];
    let values = vec![0.25; frames * sources];
    let mixing_s =
        seconds(|| (0..rounds).for_each(|_| mixer.mix(black_box(&values), black_box(&mut mixed))));
    let peak_s = seconds(|| multiply_adds(black_box(20_000_000), black_box(0.5)));
    json!({ "mixing": (rounds * frames * sources * channels) as f64 / mixing_s, "peak": 192.0 * 2e7 / peak_s, "isa": Isa::in_use().name() })
}

fn main() {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["emd", path] => println!("{}", emd(path)),
        ["online"] => println!("{}", online()),
        _ => println!("{}", mixing()),
    }
}
