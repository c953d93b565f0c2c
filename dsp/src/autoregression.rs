//! Autoregressive models.

use crate::{dot, mean};

/// The `a[k]` of `x(t) = −Σ a[k] x(t − 1 − k) + noise`, by the Yule-Walker equations.
///
/// Uses the biased autocorrelation of the signal less its mean, and Levinson's recursion.
/// Coefficients past the order that predicts the signal exactly are 0; so are a flat signal's.
pub fn yule_walker(signal: &[f64], order: usize) -> Vec<f64> {
    let level = mean(signal);
    let centred: Vec<f64> = signal.iter().map(|value| value - level).collect();
    let lagged = |lag: usize| centred.get(lag..).map_or(0.0, |later| dot(&centred, later));
    let correlation: Vec<f64> = (0..=order).map(lagged).collect();
    let mut coefficients = Vec::with_capacity(order);
    let mut error = correlation[0];
    for lag in 1..=order {
        if error <= correlation[0] * f64::EPSILON {
            break;
        }
        let predicted: f64 = coefficients.iter().zip(correlation[..lag].iter().rev()).map(|(a, r)| a * r).sum();
        let reflection = -(correlation[lag] + predicted) / error;
        let mirrored: Vec<f64> = coefficients.iter().rev().copied().collect();
        crate::add_scaled(&mut coefficients, reflection, &mirrored);
        coefficients.push(reflection);
        error *= 1.0 - reflection * reflection;
    }
    coefficients.resize(order, 0.0);
    coefficients
}
