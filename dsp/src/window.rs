//! The windowed sinc behind both resamplers.

use std::f64::consts::PI;

/// `sinc(lobes)` under a Kaiser window; `position` runs from −1 to 1 across the window.
pub(crate) fn kaiser_sinc(lobes: f64, position: f64, beta: f64) -> f64 {
    let sinc = if lobes == 0.0 {
        1.0
    } else {
        (PI * lobes).sin() / (PI * lobes)
    };
    sinc * bessel_i0(beta * (1.0 - position * position).max(0.0).sqrt()) / bessel_i0(beta)
}

/// The modified Bessel function I₀, by its power series.
fn bessel_i0(x: f64) -> f64 {
    let terms = (1..40).scan(1.0, |term, k| {
        *term *= (x / (2.0 * f64::from(k))).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}
