//! How to score a decoder of your own: beside the paper's, the recommended one and the ceiling.
//!
//! `cargo run --release --example own_algorithm [FOLDER]`
//!
//! In Namba's experiment a listener hears two tones, modulated at 37 and 43 Hz, and attends to one.
//! The EEG follows each tone at its own rate, and a little more strongly for the attended one. This
//! decoder measures those two waves, and picks the class whose training trials looked most alike.
//!
//! A decoder has two parts. An [`Algorithm`] learns from labelled trials and gives a [`Model`],
//! which scores trials that it has not seen. aurabench makes the folds, so it cannot see a test
//! label.

use std::f64::consts::TAU;

use aurabench::{Algorithm, Error, Failure, Model, Run, Trial};

/// Step 1, the features: the size of the sine and of the cosine at each class's rate, on each
/// channel.
fn fourier_coefficients(trial: &Trial) -> Result<Vec<f64>, Failure> {
    let mut coefficients = Vec::new();
    for class in 0..trial.classes().len() {
        // An error of your own ends the run, and its text reaches the user.
        let modulation_hz = trial
            .class_rate_hz(class)
            .ok_or("every class needs a modulated tone")?;
        let radians_per_sample = TAU * modulation_hz / trial.rate_hz();
        for (_label, samples_uv) in trial.eeg_uv() {
            let mut sine_sum = 0.0;
            let mut cosine_sum = 0.0;
            for (sample, pair) in samples_uv.windows(2).enumerate() {
                // The samples are unfiltered. Their differences are free of the electrode's offset.
                let change_uv = f64::from(pair[1] - pair[0]);
                let phase = radians_per_sample * sample as f64;
                sine_sum += change_uv * phase.sin();
                cosine_sum += change_uv * phase.cos();
            }
            coefficients.extend([sine_sum, cosine_sum]);
        }
    }
    Ok(coefficients)
}

/// Step 2, the training. It has no settings, so it is an empty struct.
struct TemplateMatching;

/// What it learns: for each class, the mean of its trials' coefficients.
struct Templates(Vec<Vec<f64>>);

impl Algorithm for TemplateMatching {
    type Model = Templates;

    /// Called once for every fold of every listener.
    fn train(&self, trials: &[Trial], labels: &[usize]) -> Result<Templates, Failure> {
        let mut templates = vec![Vec::new(); trials[0].classes().len()];
        for (trial, &class) in trials.iter().zip(labels) {
            let coefficients = fourier_coefficients(trial)?;
            let class_size = labels.iter().filter(|&&label| label == class).count();
            let template = &mut templates[class];
            template.resize(coefficients.len(), 0.0);
            for (mean, coefficient) in template.iter_mut().zip(coefficients) {
                *mean += coefficient / class_size as f64;
            }
        }
        Ok(Templates(templates))
    }

    fn description(&self) -> String {
        "The class whose mean Fourier coefficients are nearest".into()
    }
}

/// Step 3, the decision. The highest score wins, so a class's score is minus its squared distance.
impl Model for Templates {
    fn scores(&self, trial: &Trial) -> Result<Vec<f64>, Failure> {
        let coefficients = fourier_coefficients(trial)?;
        let mut scores = Vec::new();
        for template in &self.0 {
            let squares = template
                .iter()
                .zip(&coefficients)
                .map(|(mean, coefficient)| (mean - coefficient).powi(2));
            scores.push(-squares.sum::<f64>());
        }
        Ok(scores)
    }
}

/// Step 4, the experiment. All four decoders meet the same six listeners, so their scores are
/// paired.
fn main() -> Result<(), Error> {
    let results = Run::new("namba")
        .condition("headphones")
        .subjects(6)
        .pipeline("namba-csp-lda")
        .pipeline("recommended")
        .pipeline("ideal")
        .algorithm("templates", TemplateMatching)
        .run()?;
    let folder = std::env::args_os()
        .nth(1)
        .unwrap_or("results-own-algorithm".into());
    let page = results.replace(folder)?;
    println!("{results}\nReport: {}", page.display());
    Ok(())
}
