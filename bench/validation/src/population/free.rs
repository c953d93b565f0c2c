//! The listener's values that are fitted to a resting cohort.

/// A fitted value: its key under `listener`, the assumed value that the fit starts from and is drawn
/// towards, and the most that is plausible.
pub(super) struct Free {
    pub key: &'static str,
    pub start: f64,
    pub most: f64,
}

const fn free(key: &'static str, start: f64, most: f64) -> Free {
    Free { key, start, most }
}

/// A larger spread would give a few listeners sizes that nobody has.
const MOST_CV: f64 = 0.8;

pub(super) const FREE: [Free; 57] = [
    free("cortex.patch_radius", 0.9, 2.0),
    free("cortex.unevenness", 0.8, 1.5),
    free("background.density_uv2_per_hz.value", 1.1, 10.0),
    free("background.density_uv2_per_hz.listener_cv", 0.25, MOST_CV),
    free("background.exponent.value", 1.2, 2.0),
    free("background.exponent.listener_cv", 0.15, 0.25),
    free("background.pivot_hz", 2.5, 10.0),
    free("background.extra_exponent", 0.4, 0.6),
    free("background.rim_ratio.value", 2.0, 4.0),
    free("background.rim_ratio.listener_cv", 0.2, MOST_CV),
    free("background.mirror_gain.value", 0.3, 0.9),
    free("background.mirror_gain.listener_cv", 0.3, MOST_CV),
    free("background.waxing_depth.value", 0.12, 0.5),
    free("background.waxing_depth.listener_cv", 0.5, 0.6),
    free("background.widespread.gain.value", 1.1, 5.0),
    free("background.widespread.gain.listener_cv", 0.25, MOST_CV),
    free("background.widespread.frontal", 1.0, 5.0),
    free("background.widespread.posterior", 1.0, 5.0),
    free("background.widespread.temporal", 2.0, 5.0),
    free("theta.amplitude_uv.value", 3.0, 10.0),
    free("theta.amplitude_uv.listener_cv", 0.5, MOST_CV),
    free("theta.waxing_depth.value", 0.2, 0.8),
    free("theta.waxing_depth.listener_cv", 0.5, 0.6),
    free("theta.widespread.frontal", 0.5, 5.0),
    free("theta.widespread.posterior", 0.5, 5.0),
    free("theta.widespread.temporal", 0.8, 5.0),
    free("alpha.frequency_hz.value", 10.0, 13.0),
    free("alpha.frequency_hz.listener_cv", 0.08, 0.15),
    free("alpha.bandwidth_hz.value", 2.2, 4.0),
    free("alpha.bandwidth_hz.listener_cv", 0.2, 0.4),
    free("alpha.amplitude_uv.value", 9.0, 30.0),
    free("alpha.amplitude_uv.listener_cv", 0.45, 0.6),
    free("alpha.focal_gain.listener_cv", 0.45, 0.6),
    free("alpha.focal_bilateral.value", 0.35, 0.95),
    free("alpha.focal_bilateral.listener_cv", 0.5, MOST_CV),
    free("alpha.waxing_depth.value", 0.25, 0.8),
    free("alpha.waxing_depth.listener_cv", 0.5, 0.6),
    free("alpha.local_waxing_depth", 0.2, 0.8),
    free("alpha.widespread.gain.value", 0.4, 3.0),
    free("alpha.widespread.gain.listener_cv", 0.4, MOST_CV),
    free("alpha.widespread.frontal", 1.6, 5.0),
    free("alpha.widespread.posterior", 0.8, 5.0),
    free("alpha.widespread.temporal", 1.0, 5.0),
    free("alpha.widespread.bilateral", 0.5, 0.95),
    free("mu.amplitude_uv.value", 1.5, 10.0),
    free("beta.frequency_hz.value", 19.0, 24.0),
    free("beta.frequency_hz.listener_cv", 0.1, 0.15),
    free("beta.bandwidth_hz", 8.0, 12.0),
    free("beta.amplitude_uv.value", 1.5, 10.0),
    free("beta.amplitude_uv.listener_cv", 0.5, MOST_CV),
    free("beta.focal_gain.value", 1.0, 3.0),
    free("beta.waxing_depth.value", 0.15, 0.8),
    free("beta.waxing_depth.listener_cv", 0.5, 0.6),
    free("beta.widespread.frontal", 2.0, 5.0),
    free("beta.widespread.posterior", 1.5, 5.0),
    free("beta.widespread.temporal", 1.2, 5.0),
    free("beta.widespread.bilateral", 0.4, 0.95),
];
