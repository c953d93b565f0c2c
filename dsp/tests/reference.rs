//! Agreement with SciPy, on values from `tests/python/reference/make.py`.

use aurabench_dsp::*;
use rustfft::num_complex::Complex64;
use serde_json::Value;

const RATE_HZ: f64 = 500.0;

fn reference() -> Value {
    serde_json::from_str(include_str!("reference.json")).unwrap()
}

fn numbers(key: &str) -> Vec<f64> {
    serde_json::from_value(reference()[key].take()).unwrap()
}

fn assert_matches(key: &str, ours: &[f64]) {
    let theirs = numbers(key);
    assert_eq!(ours.len(), theirs.len(), "{key}");
    for (a, b) in ours.iter().zip(theirs) {
        assert!(
            (a - b).abs() < 1e-9 * (1.0 + b.abs()),
            "{key}: {a} against {b}"
        );
    }
}

fn assert_response(theirs: &Value, ours: impl Fn(f64) -> Complex64) {
    let theirs: Vec<[f64; 2]> = serde_json::from_value(theirs.clone()).unwrap();
    for (frequency_hz, [re, im]) in numbers("frequencies_hz").into_iter().zip(theirs) {
        assert!(
            (ours(frequency_hz) / Complex64::new(re, im) - 1.0).norm() < 1e-7,
            "{frequency_hz} Hz"
        );
    }
}

#[test]
fn filter_designs_have_scipys_gain_and_phase() {
    for case in reference()["butterworth"].as_array().unwrap() {
        let band = match ["low_hz", "high_hz"].map(|key| case[key].as_f64().unwrap()) {
            [0.0, high_hz] => Band::Below(high_hz),
            [low_hz, 0.0] => Band::Above(low_hz),
            [low_hz, high_hz] => Band::Between(low_hz, high_hz),
        };
        let sos = butterworth(case["order"].as_u64().unwrap() as usize, band, RATE_HZ);
        assert_response(&case["response"], |frequency_hz| {
            sos.response(frequency_hz, RATE_HZ)
        });
    }
    assert_response(&reference()["notch"], |frequency_hz| {
        notch(50.0, 4.0, 0.0, RATE_HZ).response(frequency_hz, RATE_HZ)
    });
    assert_response(&reference()["analogue"], |frequency_hz| {
        AnalogueLowpass {
            order: 3,
            cutoff_hz: 100.0,
        }
        .response(frequency_hz)
    });
}

#[test]
fn filtering_matches_sosfilt_and_sosfiltfilt() {
    let sos = butterworth(3, Band::Between(8.0, 30.0), RATE_HZ);
    let mut causal = numbers("signal");
    let mut zero_phase = numbers("signal");
    sos.filter(&mut causal);
    sos.filter_zero_phase(&mut zero_phase);
    assert_matches("causal", &causal);
    assert_matches("zero_phase", &zero_phase);
}

#[test]
fn resampling_matches_resample_poly() {
    for (from_hz, to_hz) in [(500.0, 125.0), (250.0, 128.0)] {
        assert_matches(
            &format!("resampled_{from_hz}_to_{to_hz}"),
            &Resampler::new(from_hz, to_hz)
                .unwrap()
                .resample(&numbers("signal")),
        );
    }
}

#[test]
fn spectra_and_envelopes_match() {
    let signal = numbers("signal");
    assert_matches(
        "periodogram",
        &Periodogram::rectangular(signal.len(), RATE_HZ).density(&signal),
    );
    assert_matches("welch", &Periodogram::hann(40, RATE_HZ).welch(&signal));
    let centred: Vec<f64> = signal.iter().map(|value| value - mean(&signal)).collect();
    assert_matches("hilbert", &Hilbert::new(signal.len()).amplitude(&centred));
}

#[test]
fn yule_walker_matches_the_toeplitz_solution() {
    let fitted = |signal: &[f64], order: usize| {
        let mut lanes = Lanes::default();
        // Without its offset, the signal keeps its digits in single precision.
        lanes.load(&[&signal
            .iter()
            .map(|value| (value - mean(signal)) as f32)
            .collect::<Vec<_>>()]);
        let lags = autocorrelation(&mut lanes, 0..signal.len(), order);
        let mut coefficients = vec![0.0; order];
        levinson(
            &lags.iter().map(|lanes| lanes[0]).collect::<Vec<_>>(),
            &mut coefficients,
        );
        coefficients
    };
    assert!(
        fitted(&numbers("signal"), 6)
            .iter()
            .zip(numbers("yule_walker"))
            .filter(|(a, b)| (*a - b).abs() < 1e-6)
            .count()
            == 6
    );
    assert_eq!(fitted(&[3.0; 50], 2), [0.0, 0.0]);
}
