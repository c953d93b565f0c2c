//! Autoregressive models.

use std::ops::Range;

use crate::Lanes;

/// The `a[k]` of `x(t) = −Σ a[k] x(t − 1 − k) + noise`, by the Yule-Walker equations.
///
/// Uses the biased autocorrelation of the signal less its mean, and Levinson's recursion.
/// Coefficients past the order that predicts the signal exactly are 0; so are a flat signal's.
/// The samples are left less their mean.
pub fn yule_walker(lanes: &mut Lanes, samples: Range<usize>, order: usize) -> Vec<[f64; Lanes::WIDTH]> {
    lanes.centre(samples.clone());
    let correlations: Vec<_> = (0..=order).map(|lag| lanes.products(samples.clone(), lag)).collect();
    let of_lanes: [Vec<f64>; Lanes::WIDTH] = std::array::from_fn(|lane| {
        let mut coefficients = vec![0.0; order];
        levinson(&correlations.iter().map(|lanes| lanes[lane]).collect::<Vec<_>>(), &mut coefficients);
        coefficients
    });
    (0..order).map(|lag| of_lanes.each_ref().map(|own| own[lag])).collect()
}

/// The same from the autocorrelation at the lags 0 to the order. `coefficients` start as zeros.
pub fn levinson(correlation: &[f64], coefficients: &mut [f64]) {
    let mut error = correlation[0];
    for lag in 1..=coefficients.len() {
        if error <= correlation[0] * f64::EPSILON {
            break;
        }
        let known = &mut coefficients[..lag - 1];
        let predicted: f64 = known.iter().zip(correlation[..lag].iter().rev()).map(|(a, r)| a * r).sum();
        let reflection = -(correlation[lag] + predicted) / error;
        for (low, high) in (0..lag / 2).map(|low| (low, lag - 2 - low)) {
            (known[low], known[high]) = (known[low] + reflection * known[high], known[high] + reflection * known[low]);
        }
        coefficients[lag - 1] = reflection;
        error *= 1.0 - reflection * reflection;
    }
}
