//! The minimal expected switch duration (MESD; Geirnaert, Francart and Bertrand 2020).
//!
//! A hearing aid's gain control has N steps between two talkers, and moves one step with each
//! decision. Short windows decide often but need many steps to stay steady. The MESD is the time
//! that the control takes to reach a comfortable gain after attention has switched, at the window
//! for which that time is least.

/// The control stays at or above its lower bound with this probability.
const CONFIDENCE: f64 = 0.8;
/// The share of the steps from which on the gain is comfortable.
const COMFORT: f64 = 0.65;
const LEAST_STEPS: u32 = 5;
const CURVE_POINTS: u32 = 1000;
/// Nearer to chance than this, a switch takes over ten thousand decisions.
const LEAST_ACCURACY: f64 = 0.501;
/// Keeps the odds finite, and changes the result by less than a millionth.
const MOST_ACCURACY: f64 = 1.0 - 1e-9;

/// The expected switch duration for decisions that each take `window_s` and are right with the
/// probability `accuracy`; `None` at or below chance. It is 4.081 s at 1 s and 0.8.
pub fn expected_s(window_s: f64, accuracy: f64) -> Option<f64> {
    if !(LEAST_ACCURACY..=1.0).contains(&accuracy) {
        return None;
    }
    let accuracy = accuracy.min(MOST_ACCURACY);
    let odds = accuracy / (1.0 - accuracy);
    let is_steady = |steps: &f64| {
        let lower_bound =
            ((odds.powf(*steps) * (1.0 - CONFIDENCE) + CONFIDENCE).log(odds) + 1.0).floor();
        (lower_bound - 1.0) / (steps - 1.0) >= COMFORT
    };
    let steps = (LEAST_STEPS..).map(f64::from).find(is_steady)?;
    let target = (COMFORT * (steps - 1.0) + 1.0).ceil() as i32;
    let drift = 2.0 * accuracy - 1.0;
    let mut decisions = 0.0;
    let mut total_weight = 0.0;
    for start in 1..target {
        // How likely the control is at this step while the other talker is attended.
        let weight = odds.powi(-start);
        let to_target = f64::from(target - start) / drift
            + accuracy * (odds.powi(-target) - weight) / drift.powi(2);
        decisions += weight * to_target;
        total_weight += weight;
    }
    Some(window_s * decisions / total_weight)
}

/// The least expected switch duration along straight lines between points of (window in seconds,
/// accuracy), whose windows rise; `None` if none is above chance.
pub fn minimal_s(curve: &[(f64, f64)]) -> Option<f64> {
    let &(first_s, first_accuracy) = curve.first()?;
    let &(last_s, _) = curve.last()?;
    if curve.len() == 1 {
        return expected_s(first_s, first_accuracy);
    }
    let at_point = |index: u32| {
        let window_s =
            first_s + (last_s - first_s) * f64::from(index) / f64::from(CURVE_POINTS - 1);
        let next = curve
            .partition_point(|point| point.0 < window_s)
            .clamp(1, curve.len() - 1);
        let (from_s, from) = curve[next - 1];
        let (to_s, to) = curve[next];
        let accuracy = from + (to - from) * (window_s - from_s) / (to_s - from_s);
        expected_s(window_s, accuracy.min(1.0))
    };
    (0..CURVE_POINTS).filter_map(at_point).reduce(f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_values_come_out() {
        assert!((expected_s(1.0, 0.8).unwrap() - 4.081).abs() < 5e-4);
        assert!((expected_s(5.0, 0.7).unwrap() - 24.99).abs() < 5e-3);
        // From the first of five steps to the fourth.
        assert!((expected_s(2.0, 1.0).unwrap() - 6.0).abs() < 1e-6);
    }

    #[test]
    fn the_minimum_may_lie_between_the_points_and_needs_one_above_chance() {
        let curve = [(1.0, 0.5), (10.0, 0.9)];
        assert!(minimal_s(&curve).unwrap() < 0.9 * expected_s(10.0, 0.9).unwrap());
        assert_eq!(minimal_s(&[(1.0, 0.8), (60.0, 0.9)]), expected_s(1.0, 0.8));
        assert_eq!(minimal_s(&[(1.0, 0.5), (10.0, 0.4)]), None);
        assert_eq!(minimal_s(&[]), None);
    }
}
