//! Scores a decoder of your own beside the paper's, the recommended one and the ceiling.
//!
//! `cargo run --release --example own_algorithm [FOLDER]`

use std::f64::consts::TAU;

use aurabench::{Algorithm, Error, Failure, Model, Run, Trial};

/// Every channel's sine and cosine at each class's rate.
fn coefficients(trial: &Trial) -> Result<Vec<f64>, Failure> {
    let mut values = Vec::new();
    for class in 0..trial.classes().len() {
        let step = TAU * trial.class_rate_hz(class).ok_or("every class needs a modulated tone")? / trial.rate_hz();
        for (_, samples_uv) in trial.eeg_uv() {
            // Differences take out the electrode's offset.
            let changes = || samples_uv.windows(2).map(|pair| f64::from(pair[1] - pair[0])).enumerate();
            values.extend(
                [f64::sin, f64::cos].map(|wave| changes().map(|(n, it)| it * wave(step * n as f64)).sum::<f64>()),
            );
        }
    }
    Ok(values)
}

struct Templates;

/// The mean coefficients of each class.
struct Means(Vec<Vec<f64>>);

impl Algorithm for Templates {
    type Model = Means;

    fn train(&self, trials: &[Trial], labels: &[usize]) -> Result<Means, Failure> {
        let mut means = vec![Vec::new(); trials[0].classes().len()];
        for (trial, &label) in trials.iter().zip(labels) {
            let (values, count) = (coefficients(trial)?, labels.iter().filter(|&&other| other == label).count());
            means[label].resize(values.len(), 0.0);
            means[label].iter_mut().zip(values).for_each(|(mean, value)| *mean += value / count as f64);
        }
        Ok(Means(means))
    }

    fn description(&self) -> String {
        "The class whose mean Fourier coefficients are nearest".into()
    }
}

impl Model for Means {
    fn scores(&self, trial: &Trial) -> Result<Vec<f64>, Failure> {
        let values = coefficients(trial)?;
        Ok(self.0.iter().map(|mean| -mean.iter().zip(&values).map(|(a, b)| (a - b).powi(2)).sum::<f64>()).collect())
    }
}

fn main() -> Result<(), Error> {
    let results = Run::new("namba")
        .condition("headphones")
        .subjects(6)
        .pipeline("namba-csp-lda")
        .pipeline("recommended")
        .pipeline("ideal")
        .algorithm("templates", Templates)
        .run()?;
    let page = results.replace(std::env::args_os().nth(1).unwrap_or("results-own-algorithm".into()))?;
    println!("{results}\nReport: {}", page.display());
    Ok(())
}
