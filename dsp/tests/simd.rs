//! Every SIMD level gives the bits of the baseline, and those agree with plain loops.

use aurabench_dsp::*;

fn values(count: usize, seed: f64) -> Vec<f64> {
    (0..count).map(|n| (seed * (n * n) as f64).sin()).collect()
}

/// For each kernel, what it gives and what a plain loop gives.
fn outputs(channels: usize) -> Vec<(Vec<f64>, Vec<f64>)> {
    const FRAMES: usize = 50;
    let frames = values(FRAMES * channels, 0.7);
    let weights = values(2 * FRAMES, 1.3);
    let column = |channel: usize| {
        frames[channel..]
            .iter()
            .step_by(channels)
            .copied()
            .collect::<Vec<_>>()
    };
    let plain_dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let each = |of: &dyn Fn(usize) -> f64| (0..channels).map(of).collect::<Vec<_>>();
    let mut mixed = vec![0.0; channels];
    let mut products = vec![0.0; 2 * channels];
    let mut scaled = vec![0.0; frames.len()];
    mix(&mut mixed, &weights[..FRAMES], &frames);
    add_products(&mut products, &weights, &frames, channels);
    add_scaled(&mut scaled, 0.3, &frames);
    let of_row = |row: usize| {
        each(&|channel| {
            plain_dot(
                &weights[row..]
                    .iter()
                    .step_by(2)
                    .copied()
                    .collect::<Vec<_>>(),
                &column(channel),
            )
        })
    };
    let single = |values: &[f64]| values.iter().map(|&value| value as f32).collect::<Vec<_>>();
    let mut rows = vec![0.0; channels];
    dot_rows(&mut rows, &single(&frames), &single(&weights[..FRAMES]));
    let sos = butterworth(2, Band::Between(5.0, 20.0), 100.0);
    let mut filtered = frames.clone();
    StreamFilter::settled(&sos, channels).process(&mut filtered);
    let last_filtered = |channel| {
        let mut signal = column(channel);
        sos.filter(&mut signal);
        signal[FRAMES - 1]
    };
    let mut dft = RunningDft::new(3..14, 30, channels);
    dft.push(&frames[..20 * channels]);
    let earlier = dft.totals().to_vec();
    dft.push(&frames[20 * channels..]);
    // At this rate a density is a squared bin.
    let density = |channel| {
        Periodogram::rectangular(30, 2.0 / 30.0).density(&column(channel)[20..])[3..14]
            .iter()
            .sum()
    };
    vec![
        (
            vec![dot(&frames, &scaled)],
            vec![0.3 * plain_dot(&frames, &frames)],
        ),
        (
            mixed,
            each(&|channel| plain_dot(&weights, &column(channel))),
        ),
        (products, [of_row(0), of_row(1)].concat()),
        (
            rows.into_iter().map(f64::from).collect(),
            each(&|row| plain_dot(&frames[row * FRAMES..][..FRAMES], &weights)),
        ),
        (
            filtered[(FRAMES - 1) * channels..].to_vec(),
            each(&last_filtered),
        ),
        (
            each(&|channel| dft.power_since(&earlier, channel, 3..14)),
            each(&density),
        ),
    ]
}

#[test]
fn every_level_agrees_with_the_baseline_and_with_plain_loops() {
    for channels in [1, 5, 12, 35] {
        let [baseline, others @ ..] = Isa::ALL.map(|isa| {
            isa.cap();
            assert!(Isa::in_use() <= isa);
            outputs(channels)
        });
        for (kernel, (ours, plain)) in baseline.iter().enumerate() {
            assert!(
                ours.len() == plain.len()
                    && ours.iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-5),
                "kernel {kernel}"
            );
            assert!(
                others.iter().all(|other| other[kernel].0 == *ours),
                "kernel {kernel}"
            );
        }
    }
}
