//! The fast kernels against plain versions, at every SIMD level, where all give the same bits.

#![allow(clippy::disallowed_methods, reason = "nalgebra is the oracle")]

use std::f64::consts::TAU;

use aurabench_dsp::*;
use nalgebra::{DMatrix, DVector};

fn values(count: usize, seed: f64) -> Vec<f64> {
    (0..count).map(|n| f64::from((seed * (n * n + 1) as f64).sin() as f32)).collect()
}

fn singles(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}

/// What the kernel gives, what the plain version gives, and how near they must be.
type Case = (Vec<f64>, Vec<f64>, f64);

/// xoshiro128++ and Box and Muller's transform as they are written in the books.
fn plain_noise(mut state: [u32; 4], count: usize) -> Vec<f64> {
    let mut next = || {
        let [a, b, c, d] = state;
        state = [a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 9), (d ^ b).rotate_left(11)];
        a.wrapping_add(d).rotate_left(7).wrapping_add(a)
    };
    let pair = |_| {
        let (radius, bits) = ((-2.0 * ((f64::from(next() >> 1) + 0.5) / 2f64.powi(31)).ln()).sqrt(), next());
        let (y, x) = (f64::from((bits << 2) as i32) / 2f64.powi(34) * TAU).sin_cos();
        let x = if bits >> 31 == 1 { -x } else { x };
        if bits >> 30 & 1 == 1 { [y, x] } else { [x, y] }.map(|part| radius * part)
    };
    (0..count / 2).flat_map(pair).collect()
}

fn seed(lane: usize) -> [u32; 4] {
    [1, 2, 3, 4].map(|word| (4 * lane as u32 + word).wrapping_mul(0x9e37_79b9))
}

fn of_frames(channels: usize) -> Vec<Case> {
    const FRAMES: usize = 70;
    let column =
        |frames: &[f64], channel: usize| frames[channel..].iter().step_by(channels).copied().collect::<Vec<_>>();
    let by_channel = |frames: &[f64]| (0..channels).flat_map(|channel| column(frames, channel)).collect::<Vec<_>>();
    let (mut noise, mut noisy) =
        (Noise::new((0..channels).map(|lane| (seed(lane), 1.0))), vec![0.0; FRAMES * channels]);
    noisy.chunks_mut(9 * channels).for_each(|frames| noise.add_to(frames));

    let (maps, sources) = (values(7 * channels, 0.3), values(7 * FRAMES, 0.9));
    let (mut single, mut double) = (vec![1.0; FRAMES * channels], vec![0.0; FRAMES * channels]);
    Mixer::new(&maps, channels).mix(&singles(&sources), &mut single);
    mix_frames(&mut double, &sources, &maps, channels);
    let product = DMatrix::from_vec(channels, 7, maps) * DMatrix::from_vec(7, FRAMES, sources);

    let sine = |frame: f64, channel: usize| (0.3 * frame + channel as f64).sin();
    let (mut interpolator, mut raised, mut taken) =
        (Interpolator::new(channels, 1.0, 2.5), vec![9.0; 9 * FRAMES * channels], 0);
    for frames in raised.chunks_mut(41 * channels) {
        interpolator.fill(frames, |input| {
            for value in input {
                *value = sine((taken / channels) as f64 - Interpolator::LEAD_FRAMES as f64, taken % channels);
                taken += 1;
            }
        });
    }
    let exact = (0..raised.len()).map(|index| sine((index / channels) as f64 / 2.5, index % channels)).collect();
    let mut scattered = vec![0.0; FRAMES * channels];
    for (block, frames) in singles(&noisy).chunks(19 * channels).enumerate() {
        scatter(frames, channels, &mut scattered, 19 * block);
    }
    vec![
        (scattered.into_iter().map(f64::from).collect(), by_channel(&noisy), 0.0),
        (by_channel(&noisy), (0..channels).flat_map(|lane| plain_noise(seed(lane), FRAMES)).collect(), 1e-4),
        (single, product.as_slice().into(), 1e-5),
        (double, product.as_slice().into(), 1e-14),
        (raised, exact, 1e-3),
    ]
}

fn of_signals(length: usize) -> Vec<Case> {
    let signals = [0.2, 0.7, 1.1].map(|seed| values(length, seed));
    let case = |fast: &dyn Fn(&mut Lanes), plain: &dyn Fn(&mut Vec<f64>), tolerance: f64| {
        let (mut lanes, mut expected) = (Lanes::default(), signals.clone());
        lanes.load(&signals.each_ref().map(|signal| singles(signal)).each_ref().map(Vec::as_slice));
        fast(&mut lanes);
        expected.iter_mut().for_each(plain);
        ((0..3).flat_map(|lane| lanes.values(lane)).collect(), expected.concat(), tolerance)
    };
    let (sos, [down, odd]) =
        (butterworth(3, Band::Between(5.0, 20.0), 100.0), [25.0, 64.0].map(|to| Resampler::new(100.0, to).unwrap()));
    let (mut lanes, mut filtered, parts) = (Lanes::default(), signals[0].clone(), [0..length / 2, length / 2..length]);
    lanes.load(&[&singles(&signals[0])]);
    let band = butterworth(2, Band::Between(5.0, 20.0), 100.0);
    band.filter(&mut filtered);
    let energies = lanes.energies(&band, false, parts.clone().into_iter());
    let mut other = Lanes::default();
    other.load(&[&singles(&signals[1]), &singles(&signals[2])]);
    let modes = Emd::new(Sifting { threshold: 0.01, max_sifts: 10, max_modes: 10 }).decompose(&signals[0]);
    let rebuilt = (0..length).map(|n| modes.modes.iter().map(|mode| mode[n]).sum::<f64>() + modes.residue[n]).collect();
    vec![
        case(&|lanes| lanes.filter(&sos), &|signal| sos.filter(signal), 0.0),
        case(&|lanes| lanes.filter_zero_phase(&sos), &|signal| sos.filter_zero_phase(signal), 0.0),
        case(&|lanes| lanes.resample(&down, false), &|signal| *signal = down.resample(signal), 1e-13),
        case(&|lanes| lanes.resample(&odd, true), &|signal| *signal = odd.resample_around(signal, signal[0]), 1e-13),
        (
            energies.iter().map(|lanes| lanes[0]).collect(),
            parts.map(|part| dot(&filtered[part.clone()], &filtered[part])).into(),
            1e-10,
        ),
        (vec![lanes.cross_products(&other, 0..length)[7][1]], vec![dot(&signals[0], &signals[2])], 1e-10),
        (rebuilt, signals[0].clone(), 1e-12),
    ]
}

fn of_matrices(size: usize) -> Vec<Case> {
    // Diagonal loading and falling scales give a known factor and a wide spectrum.
    let factor =
        DMatrix::from_vec(size, size, values(size * size, 0.4)).lower_triangle() + DMatrix::identity(size, size) * 9.0;
    let mut ours = DMatrix::from_fn(size, size, |a, b| factor.row(a).dot(&factor.row(b)));
    assert!(cholesky(ours.as_mut_slice(), size) && !cholesky(&mut vec![-1.0; size * size], size));
    let diagonal = DVector::from_fn(size, |index, _| 0.7f64.powi(index as i32));
    let z = DVector::from_vec(values(size, 0.6)).normalize().component_mul(&diagonal.map(f64::sqrt)) * 0.95;
    let (roots, vectors) = downdated_eigen(diagonal.as_slice(), z.as_slice(), size).unwrap();
    let (vectors, changed) =
        (DMatrix::from_vec(size, size, vectors), DMatrix::from_diagonal(&diagonal) - &z * z.transpose());
    let mut theirs: Vec<f64> = changed.symmetric_eigenvalues().as_slice().into();
    theirs.sort_by(|a, b| b.total_cmp(a));
    let rebuilt = DMatrix::from_fn(size, size, |a, b| {
        (0..size).map(|k| roots[k] * vectors[(a, k)] * vectors[(b, k)]).sum::<f64>()
    });
    // Of low rank, as after an average reference, and with equal eigenvalues.
    let flat = DMatrix::from_fn(size, size, |a, b| f64::from(a == b && a % 2 == 0) + z[a] * z[b]);
    let decomposed = [&changed, &flat].map(|matrix| {
        let (values, axes) = symmetric_eigen(matrix.as_slice(), size);
        let sums = |weight: &dyn Fn(usize) -> f64| {
            (0..size * size)
                .map(|at| (0..size).map(|k| weight(k) * axes[k * size + at / size] * axes[k * size + at % size]).sum())
                .collect::<Vec<f64>>()
        };
        [sums(&|k| values[k]), sums(&|_| 1.0)].concat()
    });
    let whole = [&changed, &flat].map(|matrix| [matrix.as_slice(), DMatrix::identity(size, size).as_slice()].concat());
    vec![
        (decomposed.concat(), whole.concat(), 1e-13),
        (ours.as_slice().into(), factor.as_slice().into(), 1e-12),
        (roots, theirs, 1e-12),
        (rebuilt.as_slice().into(), changed.as_slice().into(), 1e-11),
    ]
}

#[test]
fn every_level_agrees_with_the_baseline_and_with_the_plain_versions() {
    for size in [1, 2, 5, 16, 17, 53] {
        let [baseline, others @ ..] = Isa::ALL.map(|isa| {
            isa.cap();
            [of_frames(size), of_signals(size * size), of_matrices(size)].concat()
        });
        for (case, (fast, plain, tolerance)) in baseline.iter().enumerate() {
            assert!(
                fast.len() == plain.len() && fast.iter().zip(plain).all(|(a, b)| (a - b).abs() <= *tolerance),
                "case {case} of size {size}"
            );
            assert!(others.iter().all(|other| other[case].0 == *fast), "case {case} of size {size}");
        }
    }
    assert!(
        downdated_eigen(&[2.0, 2.0], &[0.1, 0.2], 2).is_none()
            && downdated_eigen(&[2.0, 1.0], &[0.0, 0.2], 2).is_none()
    );
}

#[test]
fn noise_is_gaussian_white_and_independent() {
    let mut frames = vec![0.0; 4_000_000];
    Noise::new((0..2).map(|lane| (seed(lane), 1.0))).add_to(&mut frames);
    let count = frames.len() as f64;
    // Each within 4.5 standard errors. The tails are those of the normal distribution.
    for (limit, expected) in [(0.5, 0.617_075), (1.0, 0.317_311), (2.0, 0.045_500), (3.0, 0.002_700), (4.0, 6.334e-5)] {
        let share = frames.iter().filter(|value| value.abs() > limit).count() as f64 / count;
        assert!((share - expected).abs() < 4.5 * (expected * (1.0 - expected) / count).sqrt(), "{limit}: {share}");
    }
    let energies: Vec<f64> = frames.iter().map(|value| (value * value - 1.0) / 2f64.sqrt()).collect();
    for series in [&frames, &energies] {
        assert!(mean(series).abs() < 4.5 / count.sqrt());
        assert!((1..=8).all(|lag| dot(series, &series[lag..]).abs() < 4.5 * count.sqrt()));
    }
}

#[test]
fn turns_give_the_librarys_sine_and_cosine() {
    for turns in (-2000..2000).map(|step| f64::from(step) / 1024.0) {
        let (ours, theirs) = (sin_cos_of_turns(turns + 1e6), (TAU * turns).sin_cos());
        assert!((ours.0 - theirs.0).abs() < 1e-14 && (ours.1 - theirs.1).abs() < 1e-14, "{turns}");
    }
}
