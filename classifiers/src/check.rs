//! Follows a signal's shape through the steps, so that a pipeline is refused before any work is
//! done.

use aurabench_support::{Checked, Invalid};

use crate::contract::Breach;
use crate::input::{Input, Shape};
use crate::refusal::Refusal;
use crate::step::{Role, Step, grid_points};
use crate::traits::feature::Feature;
use crate::traits::trainer::{Takes, Trainer};

const MAX_STEPS: usize = 20;
const MAX_FEATURES: usize = 100_000;
/// A filter from outside may raise the rate by this factor, and a recording's memory with it.
const MAX_UPSAMPLING: f64 = 16.0;
const MAX_SETTINGS: f64 = 100_000.0;

/// Checks each step against what it would be given, and gives what the last one may leave.
///
/// A built-in step checks its whole grids at once. A step from outside is checked at each point of
/// its grids, and so are the steps after it, since its rate or its length may depend on the point.
pub(crate) fn check_steps<'a>(steps: &[Step], input: Input<'a>) -> Checked<Vec<Input<'a>>> {
    if steps.len() > MAX_STEPS {
        return Err(Invalid::new(
            "steps",
            format!("use at most {MAX_STEPS} steps"),
        ));
    }
    check_beside_envelopes(steps)?;
    let mut inputs = vec![input];
    for (number, step) in (1..).zip(steps) {
        let in_step = |refusal: Refusal| refusal.0.in_item("steps", number);
        let mut forms = vec![step.clone()];
        if step.is_outside() {
            for (key, grid) in forms[0].grids() {
                grid.check_finite(key).map_err(in_step)?;
            }
            check_grid_size(inputs.len() as f64 * step.grid_size())?;
            forms = grid_points(&forms)
                .into_iter()
                .flat_map(|point| point.steps)
                .collect();
        }
        let mut outputs = Vec::new();
        for input in &inputs {
            for form in &forms {
                let mut output = input.clone();
                check_step(form, &mut output).map_err(in_step)?;
                outputs.push(output);
            }
        }
        inputs = outputs;
    }
    Ok(inputs)
}

/// Refuses the steps that cannot stand in one pipeline with `envelopes`.
fn check_beside_envelopes(steps: &[Step]) -> Checked {
    let Some(place) = steps.iter().position(Step::takes_envelopes) else {
        return Ok(());
    };
    for (index, step) in steps.iter().enumerate() {
        let fault = if step.mistakes_envelopes() {
            "it would take the talkers' envelopes for EEG; remove it, or clean with eog-regression or ica"
        } else if step.feature().is_some() && index != place {
            "`envelopes` cannot be joined with other features; remove this step"
        } else {
            continue;
        };
        return Err(Invalid::new("step", fault).in_item("steps", index + 1));
    }
    Ok(())
}

/// Refuses grids that make too many settings.
pub(crate) fn check_grid_size(size: f64) -> Checked {
    if size > MAX_SETTINGS {
        return Err(Invalid::new(
            "steps",
            format!("the grids make {size} settings; narrow them to {MAX_SETTINGS} or fewer"),
        ));
    }
    Ok(())
}

/// The number of features that a feature step from outside declares for this input.
pub(crate) fn declared_length(feature: &dyn Feature, input: &Input) -> Result<usize, Breach> {
    match feature.check(input) {
        Ok(shape) => shape
            .length()
            .filter(|&length| length > 0)
            .ok_or(Breach::NoFeatures),
        Err(refusal) => Err(Breach::Refused(refusal.to_string())),
    }
}

fn check_step(step: &Step, input: &mut Input) -> Result<(), Refusal> {
    input.shape = match step.role() {
        Role::Filter(filter) => {
            input.need_signal()?;
            filter.check(input)?;
            let highest_hz = MAX_UPSAMPLING * input.rate_hz;
            input.rate_hz = filter.output_rate_hz(input.rate_hz);
            if step.is_outside() && !(1.0..=highest_hz).contains(&input.rate_hz) {
                let message = format!(
                    "it would give the rate {} Hz; let `output_rate_hz` give 1 to {highest_hz} Hz",
                    input.rate_hz
                );
                return Err(Refusal::new("step", message));
            }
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
    if step.is_outside() && step.feature().is_some() && input.window_s() * input.rate_hz < 1.0 {
        return Err(Refusal::new(
            "step",
            "its window would hold no frame; lengthen it, or raise the sampling rate",
        ));
    }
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
