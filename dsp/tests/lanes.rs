//! The fast kernels against plain versions, at every SIMD level, where all give the same bits.

#![allow(clippy::disallowed_methods, reason = "nalgebra is the oracle")]

use std::f64::consts::TAU;

use aurabench_dsp::*;
use nalgebra::{DMatrix, DVector};

fn values(count: usize, seed: f64) -> Vec<f64> {
    (0..count)
        .map(|n| f64::from((seed * (n * n + 1) as f64).sin() as f32))
        .collect()
}

fn singles(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}

/// One kernel's output beside that of a plain version.
#[derive(Clone)]
struct Case {
    name: &'static str,
    fast: Vec<f64>,
    plain: Vec<f64>,
    tolerance: f64,
}

fn case(
    name: &'static str,
    fast: impl Into<Vec<f64>>,
    plain: impl Into<Vec<f64>>,
    tolerance: f64,
) -> Case {
    Case {
        name,
        fast: fast.into(),
        plain: plain.into(),
        tolerance,
    }
}

/// xoshiro128++ and Box and Muller's transform as they are written in the books.
fn plain_noise(mut state: [u32; 4], count: usize) -> Vec<f64> {
    let mut next = || {
        let [a, b, c, d] = state;
        state = [
            a ^ d ^ b,
            b ^ c ^ a,
            c ^ a ^ (b << 9),
            (d ^ b).rotate_left(11),
        ];
        a.wrapping_add(d).rotate_left(7).wrapping_add(a)
    };
    let pair = |_| {
        let radius = (-2.0 * ((f64::from(next() >> 1) + 0.5) / 2f64.powi(31)).ln()).sqrt();
        let bits = next();
        let (y, x) = (f64::from((bits << 2) as i32) / 2f64.powi(34) * TAU).sin_cos();
        let x = if bits >> 31 == 1 { -x } else { x };
        if bits >> 30 & 1 == 1 { [y, x] } else { [x, y] }.map(|part| radius * part)
    };
    (0..count / 2).flat_map(pair).collect()
}

fn seed(lane: usize) -> [u32; 4] {
    [1, 2, 3, 4].map(|word| (4 * lane as u32 + word).wrapping_mul(0x9e37_79b9))
}

const FRAMES: usize = 70;

fn noise_and_scatter_cases(channels: usize) -> Vec<Case> {
    let mut noise = Noise::new((0..channels).map(|lane| (seed(lane), 1.0)));
    let mut frames = vec![0.0; FRAMES * channels];
    frames
        .chunks_mut(9 * channels)
        .for_each(|block| noise.add_to(block));
    let by_channel: Vec<f64> = (0..channels)
        .flat_map(|channel| frames[channel..].iter().step_by(channels).copied())
        .collect();
    let plain: Vec<f64> = (0..channels)
        .flat_map(|lane| plain_noise(seed(lane), FRAMES))
        .collect();

    let mut scattered = vec![0.0; FRAMES * channels];
    for (index, block) in singles(&frames).chunks(19 * channels).enumerate() {
        scatter(block, channels, &mut scattered, 19 * index);
    }
    let scattered: Vec<f64> = scattered.into_iter().map(f64::from).collect();
    vec![
        case("scatter", scattered, by_channel.clone(), 0.0),
        case("noise", by_channel, plain, 1e-4),
    ]
}

fn mixing_cases(channels: usize) -> Vec<Case> {
    const SOURCES: usize = 7;
    let maps = values(SOURCES * channels, 0.3);
    let sources = values(SOURCES * FRAMES, 0.9);
    let mut single = vec![1.0; FRAMES * channels];
    Mixer::new(&maps, channels).mix(&singles(&sources), &mut single);
    let mut double = vec![0.0; FRAMES * channels];
    mix_frames(&mut double, &sources, &maps, channels);
    let product =
        DMatrix::from_vec(channels, SOURCES, maps) * DMatrix::from_vec(SOURCES, FRAMES, sources);
    vec![
        case("Mixer", single, product.as_slice(), 1e-5),
        case("mix_frames", double, product.as_slice(), 1e-14),
    ]
}

fn interpolation_case(channels: usize) -> Case {
    let sine = |frame: f64, channel: usize| (0.3 * frame + channel as f64).sin();
    let mut interpolator = Interpolator::new(channels, 1.0, 2.5);
    let mut raised = vec![9.0; 9 * FRAMES * channels];
    let mut taken = 0;
    for frames in raised.chunks_mut(41 * channels) {
        interpolator.fill(frames, |input| {
            for value in input {
                *value = sine(
                    (taken / channels) as f64 - Interpolator::LEAD_FRAMES as f64,
                    taken % channels,
                );
                taken += 1;
            }
        });
    }
    let exact: Vec<f64> = (0..raised.len())
        .map(|index| sine((index / channels) as f64 / 2.5, index % channels))
        .collect();
    case("interpolation", raised, exact, 1e-3)
}

fn three_signals(length: usize) -> [Vec<f64>; 3] {
    [0.2, 0.7, 1.1].map(|seed| values(length, seed))
}

fn lanes_of(signals: &[Vec<f64>]) -> Lanes {
    let narrowed: Vec<Vec<f32>> = signals.iter().map(|signal| singles(signal)).collect();
    let mut lanes = Lanes::default();
    lanes.load(&narrowed.iter().map(Vec::as_slice).collect::<Vec<_>>());
    lanes
}

fn filter_and_resample_cases(length: usize) -> Vec<Case> {
    let compare =
        |name, fast: &dyn Fn(&mut Lanes), plain: &dyn Fn(&mut Vec<f64>), tolerance: f64| {
            let mut signals = three_signals(length);
            let mut lanes = lanes_of(&signals);
            fast(&mut lanes);
            signals.iter_mut().for_each(plain);
            case(
                name,
                (0..3)
                    .flat_map(|lane| lanes.values(lane))
                    .collect::<Vec<_>>(),
                signals.concat(),
                tolerance,
            )
        };
    let sos = butterworth(3, Band::Between(5.0, 20.0), 100.0);
    let [down, odd] = [25.0, 64.0].map(|to_hz| Resampler::new(100.0, to_hz).unwrap());
    vec![
        compare(
            "filter",
            &|lanes| lanes.filter(&sos),
            &|signal| sos.filter(signal),
            0.0,
        ),
        compare(
            "zero phase",
            &|lanes| lanes.filter_zero_phase(&sos),
            &|signal| sos.filter_zero_phase(signal),
            0.0,
        ),
        compare(
            "decimation",
            &|lanes| lanes.resample(&down, false),
            &|signal| *signal = down.resample(signal),
            1e-13,
        ),
        compare(
            "odd ratio",
            &|lanes| lanes.resample(&odd, true),
            &|signal| *signal = odd.resample_around(signal, signal[0]),
            1e-13,
        ),
    ]
}

fn product_cases(length: usize) -> Vec<Case> {
    let signals = three_signals(length);
    let lanes = lanes_of(&signals[..1]);
    let band = butterworth(2, Band::Between(5.0, 20.0), 100.0);
    let halves = [0..length / 2, length / 2..length];
    let energies: Vec<f64> = lanes
        .energies(&band, false, halves.clone().into_iter())
        .iter()
        .map(|lanes| lanes[0])
        .collect();
    let mut filtered = signals[0].clone();
    band.filter(&mut filtered);
    let plain_energies = halves.map(|half| dot(&filtered[half.clone()], &filtered[half]));

    // Lane 7 repeats the one signal that was loaded.
    let product = lanes.cross_products(&lanes_of(&signals[1..]), 0..length)[7][1];
    vec![
        case("energies", energies, plain_energies, 1e-10),
        case(
            "cross products",
            [product],
            [dot(&signals[0], &signals[2])],
            1e-10,
        ),
    ]
}

fn emd_case(length: usize) -> Case {
    let signal = values(length, 0.2);
    let Decomposition { modes, residue } = Emd::new(Sifting {
        threshold: 0.01,
        max_sifts: 10,
        max_modes: 10,
    })
    .decompose(&signal);
    let rebuilt: Vec<f64> = (0..length)
        .map(|n| modes.iter().map(|mode| mode[n]).sum::<f64>() + residue[n])
        .collect();
    case("EMD", rebuilt, signal, 1e-12)
}

fn cholesky_case(size: usize) -> Case {
    let factor = DMatrix::from_vec(size, size, values(size * size, 0.4)).lower_triangle()
        + DMatrix::identity(size, size) * 9.0;
    let mut matrix = DMatrix::from_fn(size, size, |a, b| factor.row(a).dot(&factor.row(b)));
    assert!(cholesky(matrix.as_mut_slice(), size));
    assert!(!cholesky(&mut vec![-1.0; size * size], size));
    case("Cholesky", matrix.as_slice(), factor.as_slice(), 1e-12)
}

/// `Σ value × vector vectorᵀ`, by plain loops.
fn recomposed(values: &[f64], vectors: &[f64]) -> Vec<f64> {
    let size = values.len();
    let entry = |a: usize, b: usize| {
        (0..size)
            .map(|k| values[k] * vectors[k * size + a] * vectors[k * size + b])
            .sum()
    };
    (0..size * size)
        .map(|index| entry(index / size, index % size))
        .collect()
}

fn eigen_cases(size: usize) -> Vec<Case> {
    // Falling scales give a wide spectrum.
    let diagonal = DVector::from_fn(size, |index, _| 0.7f64.powi(index as i32));
    let z = DVector::from_vec(values(size, 0.6))
        .normalize()
        .component_mul(&diagonal.map(f64::sqrt))
        * 0.95;
    let downdated = DMatrix::from_diagonal(&diagonal) - &z * z.transpose();
    let (roots, vectors) = downdated_eigen(diagonal.as_slice(), z.as_slice(), size).unwrap();
    let mut expected: Vec<f64> = downdated.symmetric_eigenvalues().as_slice().into();
    expected.sort_by(|a, b| b.total_cmp(a));
    let mut cases = vec![
        case(
            "downdated vectors",
            recomposed(&roots, &vectors),
            downdated.as_slice(),
            1e-11,
        ),
        case("downdated values", roots, expected, 1e-12),
    ];

    // Of low rank, as after an average reference, and with equal eigenvalues.
    let degenerate = DMatrix::from_fn(size, size, |a, b| {
        f64::from(a == b && a % 2 == 0) + z[a] * z[b]
    });
    let identity = DMatrix::identity(size, size);
    for matrix in [downdated, degenerate] {
        let (values, vectors) = symmetric_eigen(matrix.as_slice(), size);
        cases.push(case(
            "eigenpairs",
            recomposed(&values, &vectors),
            matrix.as_slice(),
            1e-13,
        ));
        cases.push(case(
            "orthonormality",
            recomposed(&vec![1.0; size], &vectors),
            identity.as_slice(),
            1e-13,
        ));
    }
    cases
}

fn all_cases(size: usize) -> Vec<Case> {
    let length = size * size;
    [
        noise_and_scatter_cases(size),
        mixing_cases(size),
        filter_and_resample_cases(length),
        product_cases(length),
        eigen_cases(size),
        vec![
            interpolation_case(size),
            emd_case(length),
            cholesky_case(size),
        ],
    ]
    .concat()
}

#[test]
fn every_level_agrees_with_the_baseline_and_with_the_plain_versions() {
    for size in [1, 2, 5, 16, 17, 53] {
        let [baseline, others @ ..] = Isa::ALL.map(|isa| {
            isa.cap();
            all_cases(size)
        });
        for (
            index,
            Case {
                name,
                fast,
                plain,
                tolerance,
            },
        ) in baseline.iter().enumerate()
        {
            assert_eq!(fast.len(), plain.len(), "{name} at size {size}");
            assert!(
                fast.iter()
                    .zip(plain)
                    .all(|(a, b)| (a - b).abs() <= *tolerance),
                "{name} at size {size}"
            );
            assert!(
                others.iter().all(|other| other[index].fast == *fast),
                "{name} at size {size}"
            );
        }
    }
}

#[test]
fn the_downdate_declines_ties_and_vanishing_parts() {
    assert!(downdated_eigen(&[2.0, 2.0], &[0.1, 0.2], 2).is_none());
    assert!(downdated_eigen(&[2.0, 1.0], &[0.0, 0.2], 2).is_none());
}

#[test]
fn noise_is_gaussian_white_and_independent() {
    let mut frames = vec![0.0; 4_000_000];
    Noise::new((0..2).map(|lane| (seed(lane), 1.0))).add_to(&mut frames);
    let count = frames.len() as f64;
    // Each within 4.5 standard errors. The tails are those of the normal distribution.
    for (limit, expected) in [
        (0.5, 0.617_075),
        (1.0, 0.317_311),
        (2.0, 0.045_500),
        (3.0, 0.002_700),
        (4.0, 6.334e-5),
    ] {
        let share = frames.iter().filter(|value| value.abs() > limit).count() as f64 / count;
        assert!(
            (share - expected).abs() < 4.5 * (expected * (1.0 - expected) / count).sqrt(),
            "{limit}: {share}"
        );
    }
    let energies: Vec<f64> = frames
        .iter()
        .map(|value| (value * value - 1.0) / 2f64.sqrt())
        .collect();
    for series in [&frames, &energies] {
        assert!(mean(series).abs() < 4.5 / count.sqrt());
        assert!((1..=8).all(|lag| dot(series, &series[lag..]).abs() < 4.5 * count.sqrt()));
    }
}

#[test]
fn turns_give_the_librarys_sine_and_cosine() {
    for turns in (-2000..2000).map(|step| f64::from(step) / 1024.0) {
        let ours = sin_cos_of_turns(turns + 1e6);
        let theirs = (TAU * turns).sin_cos();
        assert!(
            (ours.0 - theirs.0).abs() < 1e-14 && (ours.1 - theirs.1).abs() < 1e-14,
            "{turns}"
        );
    }
}
