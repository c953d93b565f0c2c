//! Defines a feature step, and runs it in a pipeline: offline, and then block by block in real
//! time.
//!
//! `cargo run --release --example own_step`
//!
//! The step is a lock-in amplifier. It multiplies each channel by a sine and a cosine at each
//! class's modulation rate, and sums the products over the window.

use std::error::Error;
use std::f64::consts::TAU;

use aurabench::steps::{
    self, Accumulator, Feature, FeatureStream, Grid, Input, Refusal, Settings, Shape, WindowLayout,
};
use aurabench::{Latency, LatencyResults, Results, Run};
use serde::{Deserialize, Serialize};

/// The step's keys, as a scenario file gives them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LockIn {
    /// The start of each window is left out, while the response builds up. As a `Grid`, it can be
    /// given several values, of which the protocol picks one.
    skip_s: Grid,
}

impl Settings for LockIn {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("skip_s", &mut self.skip_s)]
    }
}

impl Feature for LockIn {
    /// Runs before anything is simulated. It refuses what cannot work, and counts the features.
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        self.skip_s.check("skip_s", 0.0..=input.window_s() / 2.0)?;
        let classes = input.need_rates(1)?;
        Ok(Shape::Vectors(classes * input.eeg_channels() * 2))
    }

    /// The one definition of the step, for offline and online use alike.
    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let rates_hz = layout.class_rates_hz();
        FeatureStream::running(layout, || Sums {
            radians_per_frame: rates_hz
                .iter()
                .map(|hz| TAU * hz / layout.rate_hz())
                .collect(),
            channels: layout.channels(),
            skipped_frames: (self.skip_s.value() * layout.rate_hz()) as usize,
            frames_seen: 0,
            sums_uv: vec![[0.0; 2]; rates_hz.len() * layout.channels()],
        })
    }
}

/// The work on one window. All its memory is taken above, so that no block waits for an allocation.
struct Sums {
    radians_per_frame: Vec<f64>,
    channels: usize,
    skipped_frames: usize,
    frames_seen: usize,
    /// For each rate and channel, the sums with the sine and with the cosine.
    sums_uv: Vec<[f64; 2]>,
}

impl Accumulator for Sums {
    fn reset(&mut self) {
        self.frames_seen = 0;
        self.sums_uv.fill([0.0; 2]);
    }

    fn push(&mut self, frames_uv: &[f64]) {
        for frame_uv in frames_uv.chunks(self.channels) {
            self.frames_seen += 1;
            if self.frames_seen <= self.skipped_frames {
                continue;
            }
            for (radians, of_rate) in self
                .radians_per_frame
                .iter()
                .zip(self.sums_uv.chunks_mut(self.channels))
            {
                let (sine, cosine) = (radians * self.frames_seen as f64).sin_cos();
                for (sums_uv, value_uv) in of_rate.iter_mut().zip(frame_uv) {
                    sums_uv[0] += sine * value_uv;
                    sums_uv[1] += cosine * value_uv;
                }
            }
        }
    }

    fn finish(&mut self, features: &mut Vec<f64>) {
        features.extend(self.sums_uv.as_flattened());
    }
}

/// The new step between two built-in ones, as a scenario file would list them.
const STEPS: &str = r#"[
    { step = "bandpass", low_hz = 30, high_hz = 50, order = 2 },
    { step = "lock-in", skip_s = [0, 0.25] },
    { step = "shrinkage-lda" },
]"#;

/// Scores the pipeline on three simulated listeners, and then times it on one.
pub fn score_and_time() -> Result<(Results, LatencyResults), Box<dyn Error>> {
    steps::register_feature::<LockIn>("lock-in")?;

    let scores = Run::new("namba")
        .condition("headphones")
        .subjects(3)
        .set("pipelines.mine.steps", STEPS)
        .pipeline("mine")
        .run()?;
    let latency = Latency::new("namba")
        .condition("headphones")
        .set("pipelines.mine.steps", STEPS)
        .pipeline("mine")
        .seconds(2.0)
        .run()?;
    Ok((scores, latency))
}

fn main() -> Result<(), Box<dyn Error>> {
    let (scores, latency) = score_and_time()?;
    println!("{scores}\n{latency}");
    Ok(())
}
