//! Autoregressive models.

use std::ops::Range;

use crate::Lanes;

/// Each lane's sums of `x(t) x(t + lag)` over `samples`, for the lags 0 to `order`: its biased
/// autocorrelation, up to a factor. The mean of those samples is first taken off them, in place.
pub fn autocorrelation(
    lanes: &mut Lanes,
    samples: Range<usize>,
    order: usize,
) -> Vec<[f64; Lanes::WIDTH]> {
    lanes.centre(samples.clone());
    (0..=order)
        .map(|lag| lanes.products(samples.clone(), lag))
        .collect()
}

/// The `a[k]` of `x(t) = −Σ a[k] x(t − 1 − k) + noise`, by the Yule-Walker equations and Levinson's
/// recursion. `coefficients` start as zeros.
///
/// Those past the order that predicts the signal exactly stay 0; so do a flat signal's.
pub fn levinson(correlation: &[f64], coefficients: &mut [f64]) {
    let mut error = correlation[0];
    for lag in 1..=coefficients.len() {
        if error <= correlation[0] * f64::EPSILON {
            break;
        }
        let known = &mut coefficients[..lag - 1];
        let predicted: f64 = known
            .iter()
            .zip(correlation[..lag].iter().rev())
            .map(|(a, r)| a * r)
            .sum();
        let reflection = -(correlation[lag] + predicted) / error;
        for (low, high) in (0..lag / 2).map(|low| (low, lag - 2 - low)) {
            let old_low = known[low];
            let old_high = known[high];
            known[low] = old_low + reflection * old_high;
            known[high] = old_high + reflection * old_low;
        }
        coefficients[lag - 1] = reflection;
        error *= 1.0 - reflection * reflection;
    }
}
