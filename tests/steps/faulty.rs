//! A step of each kind that does what its key `mode` says, which is mostly to break its contract.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};

use aurabench::Failure;
use aurabench::steps::{
    self, Cleaner, Feature, FeatureStream, Filter, Grid, Input, Refusal, Settings, Shape, Signal,
    SignalLayout, SignalStream, TrainedStep, Trainer, TrainingSet, WindowLayout,
};
use serde::{Deserialize, Serialize};

/// More windows than a recording has trials, so that only an online decoder gets so far.
const LATE_WINDOW: usize = 30;

/// Whether a feature in the mode `nan-after-training` has had its first recording.
static HAS_TRAINED: AtomicBool = AtomicBool::new(false);

pub fn register() {
    steps::register_filter::<Faulty>("my-filter").unwrap();
    steps::register_cleaner::<Faulty>("my-cleaner").unwrap();
    steps::register_feature::<Faulty>("my-feature").unwrap();
    steps::register_trainer::<Faulty>("my-trainer").unwrap();
}

/// No check of its own looks at the grid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Faulty {
    #[serde(default)]
    mode: String,
    #[serde(default = "one")]
    size: Grid,
    /// Makes the trainer hand its scores on as features.
    #[serde(default)]
    transforms: bool,
}

fn one() -> Grid {
    serde_json::from_str("1").unwrap()
}

impl Settings for Faulty {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("size", &mut self.size)]
    }
}

struct Stream {
    mode: String,
    size: f64,
    layout: SignalLayout,
    frames_seen: usize,
    held_uv: Vec<f64>,
}

impl SignalStream for Stream {
    fn process(&mut self, frames_uv: &[f64], output_uv: &mut Vec<f64>) {
        let channels = self.layout.channels();
        let block_frames = frames_uv.len() / channels;
        for frame_uv in frames_uv.chunks(channels) {
            match self.mode.as_str() {
                "never" => {}
                "twice" => output_uv.extend(frame_uv.iter().chain(frame_uv)),
                "decimate" | "drop" if !self.frames_seen.is_multiple_of(self.size as usize) => {}
                "nan" => output_uv.extend(frame_uv.iter().map(|_| f64::NAN)),
                // Offline blocks are long.
                "drop-online" if block_frames < 100 => {}
                "by-block" => {
                    output_uv.extend(frame_uv.iter().map(|value| value * block_frames as f64))
                }
                "wait" | "secret-wait" => self.held_uv.extend(frame_uv),
                _ => output_uv.extend(frame_uv.iter().map(|value| value * self.size)),
            }
            self.frames_seen += 1;
        }
        if !self.held_uv.is_empty() {
            let waiting = (self.size * self.layout.rate_hz()) as usize * channels;
            output_uv.extend(
                self.held_uv
                    .drain(..self.held_uv.len().saturating_sub(waiting)),
            );
        }
        if self.mode == "partial" {
            output_uv.pop();
        }
    }

    fn delay_s(&self, frequency_hz: f64) -> f64 {
        match self.mode.as_str() {
            "wait" => self.size,
            "nan-delay" => f64::NAN,
            "infinite-delay" => f64::INFINITY,
            "nan-delay-in-band" if frequency_hz > 1.0 => f64::NAN,
            _ => 0.0,
        }
    }
}

impl Filter for Faulty {
    fn check(&self, _: &Input) -> Result<(), Refusal> {
        Ok(())
    }

    fn stream(&self, layout: &SignalLayout) -> Box<dyn SignalStream> {
        Box::new(Stream {
            mode: self.mode.clone(),
            size: self.size.value(),
            layout: layout.clone(),
            frames_seen: 0,
            held_uv: Vec::new(),
        })
    }

    fn output_rate_hz(&self, input_rate_hz: f64) -> f64 {
        match self.mode.as_str() {
            "decimate" => input_rate_hz / self.size.value(),
            _ => input_rate_hz,
        }
    }
}

impl Cleaner for Faulty {
    fn check(&self, _: &Input) -> Result<(), Refusal> {
        Ok(())
    }

    fn clean(&self, signal: &mut Signal) {
        match self.mode.as_str() {
            "idle-offline" => {}
            "nan-offline" => signal.channel_uv_mut(0)[0] = f32::NAN,
            _ => signal.pass_through(&mut *Filter::stream(self, &signal.layout())),
        }
    }

    fn is_causal(&self) -> bool {
        true
    }

    fn stream(&self, layout: &SignalLayout) -> Option<Box<dyn SignalStream>> {
        Some(Filter::stream(self, layout))
    }
}

/// The first channel's amplitude at each class's rate.
impl Feature for Faulty {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        Ok(Shape::Vectors(input.need_rates(1)?))
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let mode = self.mode.clone();
        let gain = self.size.value();
        let rates_hz = layout.class_rates_hz();
        let is_spoilt = mode == "nan-after-training" && HAS_TRAINED.swap(true, Ordering::Relaxed);
        let mut windows = 0;
        FeatureStream::buffered(layout, move |window, features| {
            if mode == "clear" {
                features.clear();
            }
            for hz in &rates_hz {
                let amplitude = gain * crate::sound::amplitude(window, 0, *hz);
                features.push(match mode.as_str() {
                    "log" => amplitude.ln(),
                    "nan" => f64::NAN,
                    "late-nan" if windows > LATE_WINDOW => f64::NAN,
                    _ if is_spoilt => f64::NAN,
                    _ => amplitude,
                });
            }
            match mode.as_str() {
                "long" => features.push(0.0),
                "late-long" if windows > LATE_WINDOW => features.push(0.0),
                "short" => _ = features.pop(),
                "late-short" if windows > LATE_WINDOW => _ = features.pop(),
                _ => {}
            }
            windows += 1;
        })
    }
}

/// Scores each class by the distance to its mean.
#[derive(Serialize, Deserialize)]
struct Means {
    mode: String,
    by_class: BTreeMap<usize, Vec<f64>>,
    /// The first feature of each training trial.
    seen: Vec<f64>,
    limit: Option<f64>,
    #[serde(skip)]
    skipped_gain: f64,
}

impl Trainer for Faulty {
    type Trained = Means;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        Ok(if self.transforms {
            Shape::Vectors(input.class_count())
        } else {
            Shape::Decision
        })
    }

    fn train(&self, training: TrainingSet) -> Result<Means, Failure> {
        let mut by_class = BTreeMap::new();
        for (features, class) in training.trials() {
            let count = training
                .trials()
                .filter(|(_, other)| *other == class)
                .count();
            let mean = by_class.entry(class).or_insert(vec![0.0; features.len()]);
            for (sum, feature) in mean.iter_mut().zip(features) {
                *sum += feature / count as f64;
            }
        }
        Ok(Means {
            mode: self.mode.clone(),
            by_class,
            seen: training.trials().map(|(features, _)| features[0]).collect(),
            limit: (self.mode == "infinite-weight").then_some(f64::INFINITY),
            skipped_gain: 1.0,
        })
    }
}

impl TrainedStep for Means {
    fn output_count(&self) -> usize {
        self.by_class.len() + usize::from(self.mode == "long")
    }

    fn apply(&self, features: &[f64], scores: &mut [f64]) {
        for (&class, mean) in &self.by_class {
            let squares = mean.iter().zip(features).map(|(a, b)| (a - b).powi(2));
            scores[class] = match self.mode.as_str() {
                "nan-if-unseen" if !self.seen.contains(&features[0]) => f64::NAN,
                "nan-online" if self.skipped_gain == 0.0 => f64::NAN,
                "skip" => -squares.sum::<f64>() * self.skipped_gain,
                _ => -squares.sum::<f64>(),
            };
        }
    }
}
