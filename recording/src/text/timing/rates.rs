//! The rates that EEG devices run at.

const USUAL_RATES_HZ: [f64; 31] = [
    50.0, 64.0, 100.0, 125.0, 128.0, 160.0, 200.0, 220.0, 240.0, 250.0, 256.0, 300.0, 400.0, 500.0,
    512.0, 600.0, 800.0, 1000.0, 1024.0, 1200.0, 1600.0, 2000.0, 2048.0, 2400.0, 4000.0, 4096.0,
    4800.0, 5000.0, 8000.0, 8192.0, 16_000.0,
];

/// Rows that follow each other faster than this are more likely a burst than a recording.
pub(super) const FASTEST_EEG_HZ: f64 = 17_000.0;

/// The nearest usual rate, if it is within this share of `rate_hz`.
pub(super) fn usual_within(rate_hz: f64, share: f64) -> Option<f64> {
    let distance = |usual_hz: &f64| (usual_hz / rate_hz - 1.0).abs();
    USUAL_RATES_HZ
        .into_iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .filter(|hz| distance(hz) <= share)
}

/// Whether a device with a poor clock may mean a usual rate by it.
pub(super) fn is_usual(rate_hz: f64) -> bool {
    usual_within(rate_hz, 0.005).is_some()
}

/// A usual rate within this share of `rate_hz`, or else the number with the fewest decimals there.
pub(super) fn roundest(rate_hz: f64, share: f64) -> f64 {
    let rounded =
        (0..7).map(|decimals| (rate_hz * 10f64.powi(decimals)).round() / 10f64.powi(decimals));
    let mut candidates = usual_within(rate_hz, share).into_iter().chain(rounded);
    candidates
        .find(|&round_hz| round_hz > 0.0 && (round_hz / rate_hz - 1.0).abs() <= share)
        .unwrap_or(rate_hz)
}
