//! Closed forms, and relations that hold for any input.

use std::f64::consts::TAU;

use aurabench_dsp::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const SIFTING: Sifting = Sifting {
    threshold: 0.01,
    max_sifts: 10,
    max_modes: 10,
};

fn tone(frequency_hz: f64, rate_hz: f64, samples: usize) -> Vec<f64> {
    (0..samples)
        .map(|n| (TAU * frequency_hz * n as f64 / rate_hz).sin())
        .collect()
}

#[test]
fn emd_separates_known_tones() {
    let [fast, slow] = [40.0, 5.0].map(|frequency_hz| tone(frequency_hz, 1000.0, 4000));
    let signal: Vec<f64> = fast
        .iter()
        .zip(&slow)
        .map(|(fast, slow)| fast + 2.0 * slow + 5000.0)
        .collect();
    let modes = Emd::new(SIFTING).decompose(&signal).modes;
    for (mode, tone, amplitude) in [(&modes[0], fast, 1.0), (&modes[1], slow, 2.0)] {
        let worst = (500..3500)
            .map(|n| (mode[n] / amplitude - tone[n]).abs())
            .fold(0.0, f64::max);
        assert!(worst < 0.02, "{worst}");
    }
}

#[test]
fn the_analogue_lowpass_has_the_circuits_gain_and_phase_in_the_stop_band_too() {
    for order in 1..=8 {
        for cutoff_share in [0.0005, 0.005, 0.05, 0.1, 0.2, 0.25] {
            let circuit = AnalogueLowpass {
                order,
                cutoff_hz: cutoff_share,
            };
            let sos = circuit.at_rate(1.0);
            for share in (0..=100).map(|point| f64::from(point) / 200.0) {
                let ratio = sos.response(share, 1.0) / circuit.response(share);
                let is_right = if share <= AnalogueLowpass::ACCURATE_SHARE {
                    (ratio - 1.0).norm() < 0.01
                } else {
                    ratio.norm() < 4.0
                };
                assert!(
                    is_right,
                    "order {order}, cutoff {cutoff_share}, at {share}: {ratio}"
                );
            }
        }
    }
}

#[test]
fn the_power_law_has_its_slope() {
    for exponent in [0.0, 0.5, 1.0, 1.35, 2.0, 3.0] {
        let sos = power_law(exponent, 0.5, 512.0).normalised_at(10.0, 512.0);
        for frequency_hz in [3.0, 5.0, 20.0, 40.0, 60.0f64] {
            let error_db = 10.0
                * (sos.response(frequency_hz, 512.0).norm_sqr()
                    * (frequency_hz / 10.0).powf(exponent))
                .log10();
            // Sampling itself lifts 60 Hz by 0.1 dB for each unit of the exponent.
            assert!(
                error_db.abs() < 0.1 + 0.1 * exponent,
                "exponent {exponent} at {frequency_hz} Hz: {error_db} dB"
            );
        }
    }
}

#[test]
fn a_notch_keeps_its_floor_and_its_width() {
    let gain = |frequency_hz| {
        notch(50.0, 4.0, 0.01, 2048.0)
            .response(frequency_hz, 2048.0)
            .norm()
    };
    assert!((gain(50.0) - 0.01).abs() < 1e-9);
    assert!(
        [48.04, 52.04]
            .iter()
            .all(|&edge_hz| (gain(edge_hz) - 0.5f64.sqrt()).abs() < 0.002)
    );
}

#[test]
fn interpolation_gives_the_same_sine_at_any_rate_with_no_delay() {
    for (frequency_hz, to_hz) in [(10.0, 1024.0), (200.0, 1500.0), (37.0, 9600.0)] {
        let mut input_index = -(Interpolator::LEAD_FRAMES as f64) - 1.0;
        let mut output = vec![0.0; 5000];
        Interpolator::new(1, 512.0, to_hz).fill(&mut output, |frames| {
            frames.fill_with(|| {
                input_index += 1.0;
                1e4 + (TAU * frequency_hz * input_index / 512.0).sin()
            })
        });
        assert!(
            output
                .iter()
                .zip(tone(frequency_hz, to_hz, 5000))
                .all(|(ours, exact)| (ours - 1e4 - exact).abs() < 2e-3)
        );
    }
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn emd_sums_back_to_its_input(codes in vec(-6i8..6, 1..400)) {
        let signal: Vec<f64> = codes.into_iter().map(f64::from).collect();
        let Decomposition { modes, mut residue } = Emd::new(SIFTING).decompose(&signal);
        modes.iter().for_each(|mode| add_scaled(&mut residue, 1.0, mode));
        prop_assert!(residue.iter().zip(signal).all(|(sum, value)| (sum - value).abs() < 1e-9));
    }

    #[test]
    fn streaming_in_any_blocks_equals_filtering_each_channel_whole(values in vec(-100.0..100.0, 800), channels in 1usize..20, block in 1usize..9) {
        let sos = butterworth(3, Band::Between(5.0, 20.0), 100.0);
        let mut frames = values[..40 * channels].to_vec();
        let mut filter = StreamFilter::settled(&sos, channels);
        frames.chunks_mut(block * channels).for_each(|block| filter.process(block));
        for channel in 0..channels {
            let mut whole: Vec<f64> = values[channel..].iter().copied().step_by(channels).take(40).collect();
            sos.filter(&mut whole);
            prop_assert!(frames[channel..].iter().step_by(channels).eq(&whole));
        }
    }

    #[test]
    fn the_kernels_equal_plain_sums(values in vec(-9i8..9, 2500), channels in 1usize..50, rows in 0usize..50) {
        let values: Vec<f64> = values.into_iter().map(f64::from).collect();
        let weights = &values[2450..][..rows];
        let matrix = &values[..rows * channels];
        let mut frame = vec![1.0; channels];
        mix(&mut frame, weights, matrix);
        for (channel, sum) in frame.into_iter().enumerate() {
            let column: Vec<f64> = (0..rows).map(|row| matrix[row * channels + channel]).collect();
            let plain: f64 = column.iter().zip(weights).map(|(a, b)| a * b).sum();
            prop_assert_eq!((sum, dot(&column, weights)), (1.0 + plain, plain));
        }
    }
}
