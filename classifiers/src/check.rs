//! Follows a signal's shape through the steps, so that a pipeline is refused before any work is
//! done.

use aurabench_support::{Checked, Invalid};

use crate::input::{Input, Shape};
use crate::refusal::Refusal;
use crate::step::{Role, Step};
use crate::traits::feature::Feature;
use crate::traits::trainer::{Takes, Trainer};

const MAX_STEPS: usize = 20;
const MAX_FEATURES: usize = 100_000;

/// Checks each step against what it would be given, and leaves in `input` what the last one gives.
pub(crate) fn check_steps(steps: &[Step], input: &mut Input) -> Checked {
    if steps.len() > MAX_STEPS {
        return Err(Invalid::new(
            "steps",
            format!("use at most {MAX_STEPS} steps"),
        ));
    }
    for (number, step) in (1..).zip(steps) {
        check_step(step, input).map_err(|refusal| refusal.0.in_item("steps", number))?;
    }
    Ok(())
}

fn check_step(step: &Step, input: &mut Input) -> Result<(), Refusal> {
    input.shape = match step.role() {
        Role::Filter(filter) => {
            input.need_signal()?;
            filter.check(input)?;
            input.rate_hz = filter.output_rate_hz(input.rate_hz);
            Refusal::unless_within("step", input.rate_hz, f64::MIN_POSITIVE..=f64::MAX)?;
            Shape::Signal
        }
        Role::Cleaner(cleaner) => {
            input.need_signal()?;
            cleaner.check(input)?;
            Shape::Cleaned
        }
        Role::Feature(feature) => check_feature(feature, input)?,
        Role::Trainer(trainer) => check_trainer(trainer, input)?,
    };
    if input.has_responses && !input.beside.is_empty() {
        let message = "single responses cannot be joined with other features; use stimulus-average";
        return Err(Refusal::new("step", message));
    }
    input.join_vectors();
    match input.shape.length() {
        Some(0) => Err(Refusal::new(
            "step",
            "it would make no features; change its settings",
        )),
        Some(length) if length > MAX_FEATURES => Err(Refusal::new(
            "step",
            format!(
                "it would make {length} features; the limit is {MAX_FEATURES}, so use fewer channels or samples"
            ),
        )),
        _ => Ok(()),
    }
}

fn check_feature(feature: &dyn Feature, input: &mut Input) -> Result<Shape, Refusal> {
    if !matches!(input.shape, Shape::Signal | Shape::Cleaned) {
        if input.is_trained {
            return Err(input.misplaced("the signal"));
        }
        input.beside.push(input.shape);
    }
    let shape = feature.check(input)?;
    if shape == Shape::Decision {
        return Err(Refusal::new(
            "step",
            "a feature step cannot decide; let its check give vectors",
        ));
    }
    if feature
        .responses()
        .is_some_and(|responses| !responses.are_averaged)
        && input.has_sequences()
    {
        input.training_trials *= input.trials[0].stimuli.len();
        input.has_responses = true;
    }
    Ok(shape)
}

fn check_trainer(trainer: &dyn Trainer, input: &mut Input) -> Result<Shape, Refusal> {
    match trainer.takes() {
        Takes::Vectors => _ = input.need_vectors()?,
        Takes::Covariances => input.turn_to(|shape| matches!(shape, Shape::Covariances { .. })),
        Takes::Lines => input.turn_to(|shape| matches!(shape, Shape::Lines(_))),
        Takes::Other => {}
    }
    let shape = trainer.check(input)?;
    input.is_trained = true;
    Ok(shape)
}
