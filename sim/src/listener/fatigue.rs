//! How a listener tires over the hours of a recording.

use crate::varied::parameters;

parameters! {
    /// Factors that each hour of a recording brings, for its first four hours.
    Fatigue {
        /// The factor on the strength of attention, and so on all its effects.
        attention_per_hour: Gain(0.01..=1.0),
        /// The factor on the amplitude of alpha.
        alpha_per_hour: Gain(0.1..=10.0),
    }
}

/// `per_hour^hours`, for up to four hours: 0.9 an hour gives 0.81 after two.
pub(super) fn fatigue_factor(per_hour: f64, time_s: f64) -> f64 {
    if per_hour == 1.0 {
        1.0
    } else {
        per_hour.powf((time_s / 3600.0).clamp(0.0, 4.0))
    }
}
