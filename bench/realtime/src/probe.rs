//! A sine generator at the input of a simulated device, and an analyser at its output.

use std::f64::consts::TAU;

use aurabench_results::statistics::sd;
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Component, Hardware, Options, Setup, Simulation, Streams, Tap};
use aurabench_support::Result;
use nalgebra::{Complex, Matrix4, Vector4};

/// One channel of a device on the bench, without its electrodes and faults.
#[derive(Clone)]
pub struct Probe(Setup);

impl Probe {
    /// The length of a test. The filters settle in its first half, and the second is measured.
    pub const TEST_S: f64 = 8.0;

    /// The device of a `preset`, which is a built-in name or a TOML file, changed by `sets` of
    /// `KEY=VALUE`.
    pub fn load(preset: &str, sets: &[String]) -> Result<Self> {
        let naming = format!("hardware.preset={}", serde_json::Value::from(preset));
        let wiring = ["montage.channels=Cz", "montage.reference=infinity"].map(String::from);
        let sets = [
            &[naming],
            sets,
            &wiring,
            &["hardware.faults.dead_channels=[]".into()],
        ]
        .concat();
        let setup = Scenario::load(&Request::default().with_sets(sets))?
            .conditions
            .remove(0)
            .setup;
        Ok(Self(setup).on_the_bench())
    }

    /// The device's settings, as it is measured.
    pub fn hardware(&self) -> &Hardware {
        &self.0.hardware
    }

    /// The device that `hardware` describes.
    pub fn of(hardware: &Hardware) -> Result<Self> {
        Ok(Self::load("ideal", &[])?
            .with(|ideal| *ideal = hardware.clone())
            .on_the_bench())
    }

    /// Without all that would disturb a measurement.
    fn on_the_bench(self) -> Self {
        self.with(|hardware| {
            hardware.electrodes.impedance_kohm = 0.0;
            hardware.link.loss_share = 0.0;
            hardware.timing.clock_ppm = 0.0;
            hardware.mains.harmonics.clear();
            hardware.mains.wander_hz = 0.0;
            hardware.faults.dead_channels.clear();
        })
    }

    /// A copy whose settings `change` has altered.
    pub fn with(&self, change: impl FnOnce(&mut Hardware)) -> Self {
        let mut changed = self.clone();
        change(&mut changed.0.hardware);
        changed
    }

    /// A copy without noise, rounding and non-linearity: what an analyser sees by averaging for
    /// long at a low level.
    pub fn averaged(&self) -> Self {
        self.with(|hardware| {
            hardware.amplifier.noise_nv_per_root_hz = 0.0;
            hardware.adc.bits = 0;
            hardware.adc.nonlinearity_ppm = 0.0;
        })
    }

    /// A copy with a sine at its input. The mains serves as the generator: with no rejection, all
    /// of it reaches the input.
    pub fn driven(&self, frequency_hz: f64, peak_uv: f64) -> Self {
        self.with(|hardware| {
            hardware.mains.frequency_hz = frequency_hz;
            hardware.mains.common_mode_mv = peak_uv / 1000.0;
            hardware.amplifier.cmrr_db = 0.0;
        })
    }

    /// The largest input that neither the amplifier nor the converter clips, up to 100 V.
    pub fn full_scale_uv(&self) -> f64 {
        let Hardware { adc, amplifier, .. } = &self.0.hardware;
        (1e6 * adc.range_v.min(amplifier.saturation_v) / amplifier.gain).min(1e8)
    }

    /// The second half of a recording of `seconds` at `tap`, by which the filters have settled.
    pub fn settled_uv(&self, tap: Tap, seconds: f64) -> Result<Vec<f64>> {
        let options = Options {
            seconds: Some(seconds),
            ..Options::default()
        };
        let (recording, _) =
            Simulation::new(&self.0, Streams::new(1, 1, "bench"), options)?.record(tap)?;
        Ok(recording.read_uv(0, recording.sample_count() / 2..recording.sample_count()))
    }

    /// Fits a·cos ωt − b·sin ωt + c + d·t to the signal at `tap`, where ω is the generator's. Gives
    /// a + ib and the rms of the residual, both in µV.
    pub fn sine(&self, tap: Tap) -> Result<(Complex<f64>, f64)> {
        let values_uv = self.settled_uv(tap, Self::TEST_S)?;
        let hardware = self.hardware();
        let basis = |sample: usize| {
            let (sin, cos) = (TAU * hardware.mains.frequency_hz * sample as f64
                / hardware.adc.rate_hz)
                .sin_cos();
            Vector4::new(cos, -sin, 1.0, sample as f64 / values_uv.len() as f64)
        };
        let samples = || {
            values_uv
                .iter()
                .enumerate()
                .map(|(sample, &value)| (basis(sample), value))
        };
        let gram: Matrix4<f64> = samples().map(|(row, _)| row * row.transpose()).sum();
        let weights = (gram + Matrix4::identity() * 1e-9)
            .try_inverse()
            .unwrap_or_default()
            * samples()
                .map(|(row, value)| row * value)
                .sum::<Vector4<f64>>();
        let residuals_uv: Vec<f64> = samples()
            .map(|(row, value)| value - row.dot(&weights))
            .collect();
        Ok((Complex::new(weights[0], weights[1]), sd(&residuals_uv)))
    }

    /// The complex gain from input to output at a frequency. Above half the rate, it is the gain of
    /// the alias.
    pub fn gain(&self, frequency_hz: f64) -> Result<Complex<f64>> {
        // Sampled at a multiple of half the rate, a sine has no phase to measure.
        let half_hz = self.0.hardware.adc.rate_hz / 2.0;
        let blind_hz = (frequency_hz / half_hz).round() * half_hz;
        let frequency_hz = if (frequency_hz - blind_hz).abs() < 0.2 {
            blind_hz + 0.2
        } else {
            frequency_hz
        };
        let driven = self
            .averaged()
            .driven(frequency_hz.max(1.0), 0.1 * self.full_scale_uv());
        Ok(driven.sine(Tap::Bench)?.0 / driven.sine(Tap::Truth(Component::Mains))?.0)
    }

    /// The group delay at a frequency: −Δφ / (2π Δf), from the gain's phase φ at Δf = 0.2 Hz apart.
    pub fn delay_ms(&self, frequency_hz: f64) -> Result<f64> {
        const SPAN_HZ: f64 = 0.2;
        let turn = self.gain(frequency_hz - SPAN_HZ / 2.0)?
            * self.gain(frequency_hz + SPAN_HZ / 2.0)?.conj();
        Ok(1000.0 * turn.arg() / (TAU * SPAN_HZ))
    }
}
