//! The kernels that a default run spends most of its time in: `cargo bench -p aurabench-bench`.

use std::hint::black_box;

use aurabench_dsp::{Emd, Resampler, Sifting};
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Tap};
use criterion::{Criterion, criterion_group, criterion_main};

fn kernels(criterion: &mut Criterion) {
    let scenario = Scenario::load(&Request::named("rutkowski")).unwrap();
    let simulation =
        scenario.conditions[0].simulation(1, 1, Options { seconds: Some(10.0), ..Options::default() }).unwrap();
    let (recording, _) = simulation.record(Tap::Recorded).unwrap();
    let signal = recording.read_uv(0, 0..recording.sample_count());

    let mut group = criterion.benchmark_group("10 s at 2048 Hz");
    group.sample_size(10);
    group.bench_function("simulate 130 channels", |bencher| bencher.iter(|| simulation.record(Tap::Recorded)));
    let resampler = Resampler::new(2048.0, 128.0).unwrap();
    group.bench_function("resample one channel", |bencher| bencher.iter(|| resampler.resample(black_box(&signal))));
    let mut emd = Emd::new(Sifting { threshold: 0.01, max_sifts: 10, max_modes: 10 });
    group.bench_function("EMD of one channel", |bencher| bencher.iter(|| emd.decompose(black_box(&signal))));
}

criterion_group!(benches, kernels);
criterion_main!(benches);
