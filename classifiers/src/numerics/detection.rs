//! Tests for a response at each class's rate. A feature is −ln p of the best channel, with p
//! multiplied by the number of channels (Bonferroni).

use aurabench_dsp::Demodulator;

use crate::data::Features;
use crate::numerics::windows::detrended_channels;
use crate::streams::feature::{FeatureStream, WindowLayout};

/// Keeps F finite where there is no noise.
const LARGEST_F: f64 = 1e24;

/// −ln of the upper tail of F(2, `freedom`); 0 for the 0/0 of a flat channel.
pub(crate) fn surprise(f: f64, freedom: f64) -> f64 {
    if f.is_nan() {
        0.0
    } else {
        freedom / 2.0 * (2.0 * f.clamp(0.0, LARGEST_F) / freedom).ln_1p()
    }
}

/// Tests every channel of a window at each class's rate. `test` gives −ln p from a demodulator at a
/// rate, that rate, and one channel less its straight line.
pub(crate) fn test_each_rate(
    layout: &WindowLayout,
    test: impl Fn(&Demodulator, f64, &[f64]) -> f64 + Send + 'static,
) -> FeatureStream {
    let WindowLayout {
        rate_hz, length, ..
    } = *layout;
    let plans: Vec<_> = layout
        .class_rates_hz()
        .into_iter()
        .map(|hz| (Demodulator::new(length, hz, rate_hz), hz))
        .collect();
    FeatureStream::buffered(layout, move |window, features| {
        let signals = detrended_channels(window.recording(), 0..length);
        for (demodulator, hz) in &plans {
            let best = signals
                .iter()
                .map(|signal| test(demodulator, *hz, signal))
                .fold(0.0, f64::max);
            features.push(best - (signals.len() as f64).ln());
        }
    })
}

/// The p-value that a trial's feature for a class stands for.
pub(crate) fn p_value_of(features: &Features, trial: usize, class: usize) -> f64 {
    (-features.vectors()[(class, trial)]).exp().min(1.0)
}
