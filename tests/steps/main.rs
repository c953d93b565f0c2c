//! Steps of all four kinds, defined outside the workspace's crates with the public interface alone.

mod contract;
mod faulty;
mod sound;

use aurabench::{Latency, Run};

/// A listener whose attention is plain to see, on few channels.
const EASY: [(&str, &str); 5] = [
    ("paradigm.trials", "20"),
    ("listener.attention_gain", "4"),
    ("listener.assr.amplitude_uv", "2"),
    ("montage.channels", "Fz,Cz"),
    ("head.background_sources", "20"),
];

fn register() {
    sound::register();
    faulty::register();
}

fn run(steps: &str) -> Run {
    run_by("nested", steps)
}

fn run_by(protocol: &str, steps: &str) -> Run {
    register();
    let run = Run::new("namba")
        .condition("headphones")
        .subjects(1)
        .protocol(protocol);
    EASY.iter()
        .fold(run, |run, (key, value)| run.set(key, value))
        .set("pipelines.mine.steps", steps)
        .pipeline("mine")
}

fn latency() -> Latency {
    register();
    let latency = Latency::new("namba").condition("headphones").seconds(1.0);
    EASY.iter()
        .fold(latency, |latency, (key, value)| latency.set(key, value))
}

fn accuracy(run: Run) -> f64 {
    run.run().unwrap().scores().next().unwrap().accuracy
}
