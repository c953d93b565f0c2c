//! A step of each kind that keeps its contract, and runs wherever built-in ones do.

use aurabench::Failure;
use aurabench::steps::{
    self, Cleaner, Feature, FeatureStream, Filter, Grid, Input, Refusal, Settings, Shape, Signal,
    SignalLayout, SignalStream, TrainedStep, Trainer, TrainingSet, WindowLayout,
};
use serde::{Deserialize, Serialize};

use crate::{accuracy, latency, run};

#[path = "../../examples/own_step.rs"]
#[expect(dead_code, reason = "its main only prints")]
mod own_step;

/// Multiplies the difference between each frame and the one before by a gain.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Difference {
    gain: Grid,
}

impl Settings for Difference {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("gain", &mut self.gain)]
    }
}

impl Filter for Difference {
    fn check(&self, _: &Input) -> Result<(), Refusal> {
        self.gain.check("gain", 0.0..=10.0)
    }

    fn stream(&self, layout: &SignalLayout) -> Box<dyn SignalStream> {
        let gain = self.gain.value();
        let mut last_uv = vec![0.0; layout.channels()];
        Box::new(EachFrame(
            layout.channels(),
            move |frame_uv: &[f64], output_uv: &mut Vec<f64>| {
                output_uv.extend(
                    frame_uv
                        .iter()
                        .zip(&last_uv)
                        .map(|(now, last)| gain * (now - last)),
                );
                last_uv.copy_from_slice(frame_uv);
            },
        ))
    }
}

/// A stream of so many channels that answers each frame at once.
struct EachFrame<F>(usize, F);

impl<F: FnMut(&[f64], &mut Vec<f64>) + Send> SignalStream for EachFrame<F> {
    fn process(&mut self, frames_uv: &[f64], output_uv: &mut Vec<f64>) {
        frames_uv
            .chunks(self.0)
            .for_each(|frame_uv| self.1(frame_uv, output_uv));
    }

    fn delay_s(&self, _: f64) -> f64 {
        0.0
    }
}

/// Cuts off all beyond a limit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Clip {
    limit_uv: f64,
}

impl Settings for Clip {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }
}

impl Cleaner for Clip {
    fn check(&self, _: &Input) -> Result<(), Refusal> {
        Refusal::unless_within("limit_uv", self.limit_uv, 0.0..=1000.0)
    }

    fn clean(&self, signal: &mut Signal) {
        signal.pass_through(&mut *self.stream(&signal.layout()).unwrap());
    }

    fn is_causal(&self) -> bool {
        true
    }

    fn stream(&self, layout: &SignalLayout) -> Option<Box<dyn SignalStream>> {
        let limit_uv = self.limit_uv;
        Some(Box::new(EachFrame(
            layout.channels(),
            move |frame_uv: &[f64], output_uv: &mut Vec<f64>| {
                output_uv.extend(
                    frame_uv
                        .iter()
                        .map(|value| value.clamp(-limit_uv, limit_uv)),
                );
            },
        )))
    }
}

/// The size of one channel's Fourier coefficient at a frequency.
pub fn amplitude(window: &Signal, channel: usize, hz: f64) -> f64 {
    let radians = std::f64::consts::TAU * hz / window.layout().rate_hz();
    let sum_with = |wave: fn(f64) -> f64| -> f64 {
        let samples = (0..).zip(window.channel_uv(channel));
        samples
            .map(|(n, &value)| f64::from(value) * wave(radians * f64::from(n)))
            .sum()
    };
    sum_with(f64::sin).hypot(sum_with(f64::cos))
}

/// Each channel's amplitude at each class's rate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Amplitudes;

impl Settings for Amplitudes {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }
}

impl Feature for Amplitudes {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        Ok(Shape::Vectors(input.need_rates(1)? * input.eeg_channels()))
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let rates_hz = layout.class_rates_hz();
        FeatureStream::buffered(layout, move |window, features| {
            for hz in &rates_hz {
                for channel in 0..window.layout().channels() {
                    features.push(amplitude(window, channel, *hz));
                }
            }
        })
    }
}

/// Scores each class by the distance to its nearest training trial.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Neighbour {
    /// Hands the scores on as features.
    #[serde(default)]
    transforms: bool,
    /// Makes it give the wrong number of scores.
    spare_scores: Option<usize>,
}

#[derive(Serialize, Deserialize)]
struct Remembered {
    trials: Vec<(Vec<f64>, usize)>,
    scores: usize,
}

impl Settings for Neighbour {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }
}

impl Trainer for Neighbour {
    type Trained = Remembered;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        Ok(if self.transforms {
            Shape::Vectors(input.class_count())
        } else {
            Shape::Decision
        })
    }

    fn train(&self, training: TrainingSet) -> Result<Remembered, Failure> {
        let trials = training
            .trials()
            .map(|(features, class)| (features.to_vec(), class))
            .collect();
        Ok(Remembered {
            trials,
            scores: training.class_count() + self.spare_scores.unwrap_or(0),
        })
    }
}

impl TrainedStep for Remembered {
    fn output_count(&self) -> usize {
        self.scores
    }

    fn apply(&self, features: &[f64], scores: &mut [f64]) {
        scores.fill(-1e9);
        for (known, class) in &self.trials {
            let distance = known
                .iter()
                .zip(features)
                .map(|(a, b)| (a - b).powi(2))
                .sum::<f64>()
                .sqrt();
            scores[*class] = scores[*class].max(-distance);
        }
    }
}

const ALL_FOUR: &str = "[
    { step = 'notch', frequency_hz = 50, width_hz = 2 },
    { step = 'difference', gain = [0, 1] },
    { step = 'resample', rate_hz = 250 },
    { step = 'clip', limit_uv = 100 },
    { step = 'amplitudes' },
    { step = 'neighbour', transforms = true },
    { step = 'standardise' },
    { step = 'neighbour' },
]";

pub fn register() {
    steps::register_filter::<Difference>("difference").unwrap();
    steps::register_cleaner::<Clip>("clip").unwrap();
    steps::register_feature::<Amplitudes>("amplitudes").unwrap();
    steps::register_trainer::<Neighbour>("neighbour").unwrap();
}

#[test]
fn the_example_scores_above_chance_and_decides_online_as_it_does_offline() {
    let (scores, latency) = own_step::score_and_time().unwrap();
    let accuracies: Vec<f64> = scores.scores().map(|score| score.accuracy).collect();
    assert!(
        accuracies.iter().sum::<f64>() / accuracies.len() as f64 > 0.6,
        "{scores}"
    );
    let row = latency.rows().next().unwrap();
    assert!(
        row.blocks > 0
            && row.online_accuracy.is_some()
            && row.online_accuracy == row.offline_accuracy,
        "{latency}"
    );
}

#[test]
fn a_grid_over_an_outside_filter_finds_the_gain_that_passes_the_signal() {
    assert!(accuracy(run(ALL_FOUR)) >= 0.9);
    // Either step, set to pass nothing, leaves nothing to decode: so both are applied.
    assert!(accuracy(run(ALL_FOUR).set("pipelines.mine.steps.difference.gain", 0)) <= 0.5);
    assert!(accuracy(run(ALL_FOUR).set("pipelines.mine.steps.clip.limit_uv", 0)) <= 0.5);
}

#[test]
fn outside_steps_run_online_and_again_from_their_model_file() {
    let trained = latency()
        .set("pipelines.mine.steps", ALL_FOUR)
        .pipeline("mine")
        .run()
        .unwrap();
    let row = trained.rows().next().unwrap();
    assert!(
        row.online_accuracy >= Some(0.9) && row.online_accuracy == row.offline_accuracy,
        "{trained}"
    );

    let folder = tempfile::tempdir().unwrap();
    trained.save(folder.path().join("out")).unwrap();
    let file = folder.path().join("out/models/mine.json");
    let loaded = latency().model(&file).run().unwrap();
    assert_eq!(
        loaded.rows().next().unwrap().online_accuracy,
        row.online_accuracy
    );

    let text = std::fs::read_to_string(&file).unwrap();
    for name in ["clip", "neighbour"] {
        std::fs::write(&file, text.replace(&format!("\"{name}\""), "\"stranger\"")).unwrap();
        let message = latency().model(&file).run().unwrap_err().to_string();
        assert!(
            message.contains("`stranger`") && message.contains("registered"),
            "{message}"
        );
    }
}

#[test]
fn faults_of_outside_steps_are_told_like_any_other() {
    for (steps, expected) in [
        ("[{ step = 'diference' }]", "did you mean `difference`"),
        ("[{ step = 'difference', gian = 1 }]", "did you mean `gain`"),
        (
            "[{ step = 'difference', gain = nan }]",
            "steps.difference.gain: NaN is out of range",
        ),
        (
            "[{ step = 'amplitudes', size = 1 }]",
            "steps.amplitudes.size",
        ),
        ("[{ step = 'neighbour' }]", "needs feature vectors"),
        (
            "[{ step = 'amplitudes' }, { step = 'clip', limit_uv = 1 }]",
            "needs the signal",
        ),
        (
            "[{ step = 'amplitudes' }, { step = 'neighbour', spare_scores = 1 }]",
            "gives 3 scores; give 2",
        ),
    ] {
        let message = run(steps).run().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_name_that_is_taken_or_would_break_a_key_is_refused() {
    register();
    for name in ["lda", "clip", "my.step", "2", ""] {
        let refusal = steps::register_filter::<Difference>(name).unwrap_err();
        assert!(refusal.to_string().contains(name), "{refusal}");
    }
}
