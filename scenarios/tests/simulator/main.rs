//! The simulator's behaviour, measured on its output. The tests live here because scenario files
//! are how a setup is made.

mod assr;
mod confounds;
mod ear;
mod electrodes;
mod erp;
mod event_tables;
mod faults;
mod hardware;
mod ongoing;
mod order;
mod people;
mod rare_sounds;
mod real_background;
mod rhythms;
mod streams;
mod talkers;

use std::f64::consts::TAU;
use std::ops::Range;

use aurabench_dsp::{Periodogram, mean};
use aurabench_recording::Recording;
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Component, Options, Simulation, Tap};
use toml::Value;

/// A scenario's first condition with its own spreads.
fn plan(scenario: &str, sets: &[&str], options: Options) -> Simulation {
    let request = Request::named(scenario).with_sets(sets);
    Scenario::load(&request).unwrap().conditions[0]
        .simulation(1, 1, options)
        .unwrap()
}

/// The message with which a scenario is refused, at the latest when a listener is planned.
#[track_caller]
fn refusal(scenario: &str, sets: &[&str]) -> String {
    let outcome = Scenario::load(&Request::named(scenario).with_sets(sets))
        .and_then(|scenario| scenario.conditions[0].simulation(1, 1, Options::default()));
    match outcome {
        Err(error) if error.is_input() => error.to_string(),
        _ => panic!("not refused as bad input: {sets:?}"),
    }
}

/// The population's typical listener, who never varies or lapses, with Cz, C3, C4, Pz and Oz
/// against linked mastoids on ideal hardware.
fn typical(scenario: &str, sets: &[&str], seconds: f64) -> Simulation {
    fn fix(key: String, value: &Value, sets: &mut Vec<String>) {
        match (value.get("value"), value.as_table()) {
            (Some(number), _) => sets.push(format!("{key}={number}")),
            (_, Some(table)) => table
                .iter()
                .for_each(|(name, inner)| fix(format!("{key}.{name}"), inner, sets)),
            _ => {}
        }
    }
    let mut fixed = Vec::new();
    fix(
        "listener".into(),
        &Scenario::load(&Request::named("rest"))
            .unwrap()
            .resolved(None)
            .unwrap()["listener"],
        &mut fixed,
    );
    let plain = [
        "hardware.preset=ideal",
        "montage.channels=Cz,C3,C4,Pz,Oz",
        "montage.reference=M1,M2",
        "head.source_shift=0",
        "head.source_tilt_deg=0",
    ];
    let steady = [
        "listener.attention.lapses_per_min=0",
        "listener.assr.phase_drift_rad=0",
    ];
    let all: Vec<&str> = fixed
        .iter()
        .map(String::as_str)
        .chain(plain)
        .chain(steady)
        .chain(sets.iter().copied())
        .collect();
    plan(
        scenario,
        &all,
        Options {
            seconds: Some(seconds),
            ..Options::default()
        },
    )
}

/// A simulated signal in memory, with the measurements that the tests take of it.
struct Signal(Recording);

impl Signal {
    fn of(simulation: &Simulation, tap: Tap) -> Self {
        Self(simulation.record(tap).unwrap().0)
    }

    fn truth(simulation: &Simulation, component: Component) -> Self {
        Self::of(simulation, Tap::Truth(component))
    }

    fn read(&self, label: &str, span_s: Range<f64>) -> Vec<f64> {
        let header = &self.0.header;
        self.0.read_uv(
            header.channel_named(label).unwrap(),
            header.samples_in(span_s.start)..header.samples_in(span_s.end),
        )
    }

    /// Amplitude, and lag in cycles behind a sine that starts with the span.
    fn tone(&self, label: &str, span_s: Range<f64>, frequency_hz: f64) -> (f64, f64) {
        let values = self.read(label, span_s);
        let level = mean(&values);
        let [sin, cos] = [f64::sin, f64::cos].map(|wave| {
            let weight = |n: usize| 2.0 - 2.0 * (TAU * n as f64 / values.len() as f64).cos();
            let products = values.iter().enumerate().map(|(n, value)| {
                (value - level)
                    * weight(n)
                    * wave(TAU * frequency_hz * n as f64 / self.0.header.rate_hz)
            });
            products.sum::<f64>() / values.len() as f64
        });
        (sin.hypot(cos), (-cos.atan2(sin) / TAU).rem_euclid(1.0))
    }

    /// The mean density in a band.
    fn density(&self, label: &str, span_s: Range<f64>, band_hz: Range<f64>) -> f64 {
        let periodogram = Periodogram::hann(self.0.header.samples_in(2.0), self.0.header.rate_hz);
        mean(
            &periodogram.welch(&self.read(label, span_s))
                [periodogram.bins(band_hz.start, band_hz.end)],
        )
    }

    fn rms(&self, label: &str, span_s: Range<f64>) -> f64 {
        mean(
            &self
                .read(label, span_s)
                .iter()
                .map(|value| value * value)
                .collect::<Vec<_>>(),
        )
        .sqrt()
    }
}

#[track_caller]
fn assert_near(measured: f64, expected: f64, share: f64) {
    assert!(
        (measured / expected - 1.0).abs() <= share,
        "{measured} is not within {share} of {expected}"
    );
}

/// Writes a 16-bit WAV file of a function of time, and gives its path as a TOML string.
fn write_wav(
    path: &std::path::Path,
    rate_hz: u32,
    duration_s: f64,
    sample: impl Fn(f64) -> f64,
) -> String {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: rate_hz,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    for index in 0..(duration_s * f64::from(rate_hz)) as u32 {
        let value = sample(f64::from(index) / f64::from(rate_hz));
        writer
            .write_sample((value * 32_767.0).round() as i16)
            .unwrap();
    }
    writer.finalize().unwrap();
    format!("'{}'", path.display())
}
