//! The kernels that a default run spends most of its time in: `cargo bench --bench kernels`.

use std::hint::black_box;

use aurabench_dsp::*;
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Tap};
use criterion::{Criterion, criterion_group, criterion_main};

fn signals(criterion: &mut Criterion) {
    let scenario = Scenario::load(&Request::named("rutkowski")).unwrap();
    let simulation = scenario.conditions[0]
        .simulation(
            1,
            1,
            Options {
                seconds: Some(10.0),
                ..Options::default()
            },
        )
        .unwrap();
    let (recording, _) = simulation.record(Tap::Recorded).unwrap();
    let signal = recording.read_uv(0, 0..recording.sample_count());
    let rows = Vec::from_iter((0..8).map(|channel| recording.channel_uv(channel)));
    let band = butterworth(2, Band::Between(1.0, 40.0), 2048.0);
    let resampler = Resampler::new(2048.0, 128.0).unwrap();

    let mut group = criterion.benchmark_group("10 s at 2048 Hz");
    group.sample_size(10);
    group.bench_function("simulate 130 channels", |bencher| {
        bencher.iter(|| simulation.record(Tap::Recorded))
    });
    let mut on_lanes = |name: &str, work: &dyn Fn(&mut Lanes)| {
        let mut lanes = Lanes::default();
        group.bench_function(format!("{name} 8 channels"), |bencher| {
            bencher.iter(|| {
                lanes.load(black_box(&rows));
                work(&mut lanes);
            })
        });
    };
    on_lanes("load", &|_| ());
    on_lanes("filter", &|lanes| lanes.filter_zero_phase(&band));
    on_lanes("resample", &|lanes| lanes.resample(&resampler, false));
    on_lanes("autocorrelate", &|lanes| {
        _ = black_box(autocorrelation(lanes, 0..signal.len(), 10))
    });
    let mut emd = Emd::new(Sifting {
        threshold: 0.01,
        max_sifts: 10,
        max_modes: 10,
    });
    group.bench_function("EMD of one channel", |bencher| {
        bencher.iter(|| emd.decompose(black_box(&signal)))
    });
}

fn blocks(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("32 frames of 128 channels");
    let mut frames = vec![0.0; 32 * 128];
    let mut noise = Noise::new((1..129).map(|lane| ([lane; 4], 1.0)));
    group.bench_function("noise", |bencher| {
        bencher.iter(|| noise.add_to(&mut frames))
    });
    let mixer = Mixer::new(&vec![0.5; 200 * 128], 128);
    let sources = vec![0.25; 32 * 200];
    group.bench_function("mix 200 sources", |bencher| {
        bencher.iter(|| mixer.mix(black_box(&sources), &mut frames))
    });
    let mut interpolator = Interpolator::new(128, 512.0, 2048.0);
    group.bench_function("interpolate", |bencher| {
        bencher.iter(|| interpolator.fill(&mut frames, |input| input.fill(1.0)))
    });
    let mut filter = StreamFilter::at_rest(&notch(50.0, 2.0, 0.0, 2048.0), 128);
    group.bench_function("one IIR section", |bencher| {
        bencher.iter(|| filter.process(&mut frames))
    });
}

fn folds(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("100 dimensions");
    let matrix: Vec<f64> = (0..10_000)
        .map(|index| if index % 101 == 0 { 2.0 } else { 1.0 })
        .collect();
    group.bench_function("Cholesky", |bencher| {
        bencher.iter(|| cholesky(black_box(&mut matrix.clone()), 100))
    });
    let values: Vec<f64> = (0..100).map(|index| 0.9f64.powi(index)).collect();
    let z: Vec<f64> = values.iter().map(|value| 0.09 * value.sqrt()).collect();
    group.bench_function("leave one out of a PCA", |bencher| {
        bencher.iter(|| downdated_eigen(black_box(&values), &z, 99))
    });
}

criterion_group!(benches, signals, blocks, folds);
criterion_main!(benches);
