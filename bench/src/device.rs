//! Measures a simulated device from outside, with a sine generator at its input.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Component, Hardware, Options, Setup, Simulation, Streams, Tap};
use aurabench_support::{Error, Result, unknown_name};
use nalgebra::{Complex, Matrix4, Vector4};

use crate::sheet::{Sheet, Trace};
use crate::statistics::sd;

/// The filters settle in the first half of a test, and the second is measured.
const TEST_S: f64 = 8.0;
const NOISE_TEST_S: f64 = 60.0;
const SWEEP_POINTS: usize = 96;
const MAX_GENERATOR_HZ: f64 = 19_000.0;
/// The key in `hardware.datasheet`, and its wording.
const QUANTITIES: [(&str, &str); 8] = [
    ("step_uv", "Step, µV"),
    ("noise_uv_rms", "Noise with shorted input, µV rms"),
    ("cutoff_hz", "Upper −3 dB point, Hz"),
    ("gain_at_40_hz", "Gain at 40 Hz"),
    ("delay_ms", "Group delay at 10 Hz, ms"),
    ("enob", "Effective bits at 90 % of full scale"),
    ("cmrr_db", "CMRR at the mains frequency, dB"),
    ("notch_depth_db", "Notch depth, dB"),
];

/// One channel of a device, without its electrodes and faults.
#[derive(Clone)]
pub struct Device(Setup);

/// A quantity as measured and as the maker states it. A device may lack it.
pub struct Reading {
    pub key: &'static str,
    pub wording: &'static str,
    pub measured: Option<f64>,
    pub stated: Option<f64>,
}

impl Device {
    /// `preset` is a built-in name or a TOML file.
    pub fn load(preset: &str, sets: &[String]) -> Result<Self> {
        let naming = format!("hardware.preset={}", serde_json::Value::from(preset));
        let wiring = ["montage.channels=Cz", "montage.reference=infinity"].map(String::from);
        let sets = [&[naming], sets, &wiring, &["hardware.faults.dead_channels=[]".into()]].concat();
        let setup = Scenario::load(&Request { sets, ..Request::default() })?.conditions.remove(0).setup;
        let keys = QUANTITIES.map(|(key, _)| key);
        let hardware = &setup.hardware;
        if let Some(stated) = hardware.datasheet.iter().find(|stated| !keys.contains(&&*stated.quantity)) {
            return Err(Error::Input(format!(
                "{preset}: hardware.datasheet: {}",
                unknown_name("quantity", &stated.quantity, keys)
            )));
        }
        Ok(Self(setup).on_the_bench())
    }

    pub(crate) fn of(hardware: &Hardware) -> Result<Self> {
        Ok(Self::load("ideal", &[])?.with(|own| *own = hardware.clone()).on_the_bench())
    }

    /// Without all that would disturb a measurement.
    fn on_the_bench(self) -> Self {
        self.with(|it| {
            (it.electrodes.impedance_kohm, it.link.loss_share, it.timing.clock_ppm) = (0.0, 0.0, 0.0);
            (it.mains.harmonics, it.mains.wander_hz, it.faults.dead_channels) = (Vec::new(), 0.0, Vec::new());
        })
    }

    fn with(&self, change: impl FnOnce(&mut Hardware)) -> Self {
        let mut changed = self.clone();
        change(&mut changed.0.hardware);
        changed
    }

    /// What an analyser gets by averaging for long, at a level that bends nothing.
    fn averaged(&self) -> Self {
        self.with(|it| (it.amplifier.noise_nv_per_root_hz, it.adc.bits, it.adc.nonlinearity_ppm) = (0.0, 0, 0.0))
    }

    /// The mains is the generator: with no rejection, all of it reaches the input.
    fn driven(&self, frequency_hz: f64, peak_uv: f64) -> Self {
        self.with(|it| {
            (it.mains.frequency_hz, it.mains.common_mode_mv, it.amplifier.cmrr_db) =
                (frequency_hz, peak_uv / 1000.0, 0.0)
        })
    }

    fn full_scale_uv(&self) -> f64 {
        let Hardware { adc, amplifier, .. } = &self.0.hardware;
        (1e6 * adc.range_v.min(amplifier.saturation_v) / amplifier.gain).min(1e8)
    }

    fn settled_uv(&self, tap: Tap, seconds: f64) -> Result<Vec<f64>> {
        let options = Options { seconds: Some(seconds), ..Options::default() };
        let (recording, _) = Simulation::new(&self.0, Streams::new(1, 1, "bench"), options)?.record(tap)?;
        Ok(recording.read_uv(0, recording.sample_count() / 2..recording.sample_count()))
    }

    /// The generator's sine at a tap by least squares, beside a slope, and the rms of what is left.
    fn sine(&self, tap: Tap) -> Result<(Complex<f64>, f64)> {
        let (values_uv, hardware) = (self.settled_uv(tap, TEST_S)?, &self.0.hardware);
        let basis = |sample: usize| {
            let (sin, cos) = (TAU * hardware.mains.frequency_hz * sample as f64 / hardware.adc.rate_hz).sin_cos();
            Vector4::new(cos, -sin, 1.0, sample as f64 / values_uv.len() as f64)
        };
        let samples = || values_uv.iter().enumerate().map(|(sample, &value)| (basis(sample), value));
        let gram: Matrix4<f64> = samples().map(|(row, _)| row * row.transpose()).sum();
        let weights = (gram + Matrix4::identity() * 1e-9).try_inverse().unwrap_or_default()
            * samples().map(|(row, value)| row * value).sum::<Vector4<f64>>();
        let left: Vec<f64> = samples().map(|(row, value)| value - row.dot(&weights)).collect();
        Ok((Complex::new(weights[0], weights[1]), sd(&left)))
    }

    /// Above half the rate, it is the gain of the alias.
    pub fn gain(&self, frequency_hz: f64) -> Result<Complex<f64>> {
        // Sampled at a multiple of half the rate, a sine has no phase to measure.
        let half_hz = self.0.hardware.adc.rate_hz / 2.0;
        let blind_hz = (frequency_hz / half_hz).round() * half_hz;
        let frequency_hz = if (frequency_hz - blind_hz).abs() < 0.2 { blind_hz + 0.2 } else { frequency_hz };
        let driven = self.averaged().driven(frequency_hz.max(1.0), 0.1 * self.full_scale_uv());
        Ok(driven.sine(Tap::Bench)?.0 / driven.sine(Tap::Truth(Component::Mains))?.0)
    }

    pub(crate) fn delay_ms(&self, frequency_hz: f64) -> Result<f64> {
        const SPAN_HZ: f64 = 0.2;
        let turn = self.gain(frequency_hz - SPAN_HZ / 2.0)? * self.gain(frequency_hz + SPAN_HZ / 2.0)?.conj();
        Ok(1000.0 * turn.arg() / (TAU * SPAN_HZ))
    }

    /// Up to the rate, and closer together around a notch.
    fn sweep(&self) -> Result<Vec<(f64, f64)>> {
        let Hardware { adc, notch, .. } = &self.0.hardware;
        let top_hz = adc.rate_hz.min(MAX_GENERATOR_HZ);
        let even =
            (0..SWEEP_POINTS).map(|point| 1.5 + (top_hz - 3.0) * (point as f64 / (SWEEP_POINTS - 1) as f64).powf(1.5));
        let close = (-8..=8).map(|point| notch.frequency_hz + f64::from(point) * notch.width_hz / 4.0);
        let mut frequencies_hz: Vec<f64> =
            even.chain(close.filter(|hz| notch.frequency_hz > 0.0 && (1.5..top_hz).contains(hz))).collect();
        frequencies_hz.sort_by(f64::total_cmp);
        frequencies_hz.into_iter().map(|hz| Ok((hz, self.gain(hz)?.norm()))).collect()
    }

    fn cutoff_hz(&self, sweep: &[(f64, f64)]) -> Result<Option<f64>> {
        let last_passed = sweep.iter().rposition(|point| point.1 >= FRAC_1_SQRT_2);
        let Some(&[(mut low_hz, _), (mut high_hz, _)]) = last_passed.and_then(|at| sweep.get(at..at + 2)) else {
            return Ok(None);
        };
        for _ in 0..10 {
            let middle_hz = (low_hz + high_hz) / 2.0;
            *if self.gain(middle_hz)?.norm() >= FRAC_1_SQRT_2 { &mut low_hz } else { &mut high_hz } = middle_hz;
        }
        Ok(Some(low_hz))
    }

    /// The least difference between two of the values that a small sine gives.
    fn step_uv(&self, frequency_hz: f64) -> Result<Option<f64>> {
        let Some(codes) = Some(self.0.hardware.adc.bits).filter(|&bits| bits > 0).map(|bits| 2f64.powi(bits as i32))
        else {
            return Ok(None);
        };
        let mut values_uv =
            self.driven(frequency_hz, self.full_scale_uv() * (40.0 / codes).min(0.9)).settled_uv(Tap::Bench, TEST_S)?;
        values_uv.sort_by(f64::total_cmp);
        Ok(values_uv.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0).reduce(f64::min))
    }

    pub fn readings(&self) -> Result<Vec<Reading>> {
        self.readings_with(&self.sweep()?)
    }

    fn readings_with(&self, sweep: &[(f64, f64)]) -> Result<Vec<Reading>> {
        let hardware = &self.0.hardware;
        // Far from any filter's corner, and no simple fraction of the rate.
        let test_hz = f64::min(10.0, hardware.adc.rate_hz / 8.0) * 1.0137;
        let level_db = |ratio: f64| Some(20.0 * ratio.log10()).filter(|level| level.is_finite());
        // Their transients would count as distortion, and the notch as rejection.
        let plain = self.with(|it| (it.amplifier.highpass_hz, it.notch.frequency_hz) = (0.0, 0.0));
        let distortion_uv = plain.driven(test_hz, 0.9 * self.full_scale_uv()).sine(Tap::Bench)?.1;
        let common_uv = 0.1 * self.full_scale_uv();
        let common =
            plain.averaged().with(|it| it.mains.common_mode_mv = common_uv / 1000.0).sine(Tap::Bench)?.0.norm()
                / common_uv;
        let notch_hz = Some(hardware.notch.frequency_hz).filter(|&hz| hz > 0.0);
        let measured = [
            self.step_uv(test_hz)?,
            Some(sd(&self.driven(test_hz, 0.0).settled_uv(Tap::Bench, NOISE_TEST_S)?)),
            self.cutoff_hz(sweep)?,
            Some(self.gain(40.0)?.norm()),
            Some(self.delay_ms(10.0)?),
            Some((2.0 * self.full_scale_uv() / (distortion_uv * 12f64.sqrt())).log2())
                .filter(|bits| bits.is_finite() && hardware.adc.bits > 0),
            level_db(plain.gain(hardware.mains.frequency_hz)?.norm() / common),
            notch_hz
                .map(|hz| Ok::<_, Error>(plain.gain(hz)?.norm() / self.gain(hz)?.norm()))
                .transpose()?
                .and_then(level_db),
        ];
        let stated = |key: &str| hardware.datasheet.iter().find(|it| it.quantity == key).map(|it| it.value);
        Ok(QUANTITIES
            .into_iter()
            .zip(measured)
            .map(|((key, wording), measured)| Reading { key, wording, measured, stated: stated(key) })
            .collect())
    }

    pub fn sheet(&self) -> Result<Sheet> {
        let hardware = &self.0.hardware;
        let mut sheet = Sheet { title: hardware.description.clone(), ..Sheet::default() };
        let sweep = self.sweep()?;
        let readings = self.readings_with(&sweep)?;
        let row = |it: &Reading| vec![it.wording.into(), shown(it.measured), shown(it.stated)];
        sheet.table(
            &format!("Measured at {} Hz", hardware.adc.rate_hz),
            &["quantity", "simulated", "datasheet"],
            1,
            readings.iter().map(row).collect(),
        );
        sheet.text("The datasheet's values are for the preset as it stands, before any --set.");
        if !hardware.assumed.is_empty() {
            sheet.text(&format!("Assumed, for want of a source: {}.", hardware.assumed.join(", ")));
        }
        let mut gains = vec![Trace::new(
            "simulated",
            0,
            false,
            sweep.iter().map(|&(hz, gain)| (hz, (20.0 * gain.log10()).clamp(-60.0, 60.0))),
        )];
        let stated = |key: &str| readings.iter().find(|it| it.key == key)?.stated;
        let corner = |name: &str, colour, hz: f64, gain: f64| {
            Trace::new(name, colour, true, [(0.0, 20.0 * gain.log10()), (hz, 20.0 * gain.log10()), (hz, -60.0)])
        };
        gains.extend(stated("cutoff_hz").map(|hz| corner("datasheet, −3 dB", 1, hz, FRAC_1_SQRT_2)));
        gains.extend(
            stated("gain_at_40_hz").filter(|&gain| gain > 0.0).map(|gain| corner("datasheet, 40 Hz", 2, 40.0, gain)),
        );
        sheet.plot(
            "gain",
            "Gain, down to −60 dB. Above half the rate it is that of the alias.",
            ["Frequency (Hz)", "Gain (dB)"],
            gains,
        );
        let passed = sweep.iter().filter(|&&(hz, gain)| gain > 0.1 && hz < 0.49 * hardware.adc.rate_hz);
        // Rounded, so that a constant delay is drawn as one.
        let delays = passed
            .map(|&(hz, _)| Ok((hz, (100.0 * self.delay_ms(hz)?).round() / 100.0)))
            .collect::<Result<Vec<_>>>()?;
        let mut delays = vec![Trace::new("simulated", 0, false, delays)];
        delays.extend(
            stated("delay_ms")
                .map(|ms| Trace::new("datasheet", 1, true, [(0.0, ms), (hardware.adc.rate_hz / 2.0, ms)])),
        );
        sheet.plot(
            "delay",
            "Group delay, where the gain is above 0.1.",
            ["Frequency (Hz)", "Group delay (ms)"],
            delays,
        );
        Ok(sheet)
    }
}

/// Four significant digits, or a dash.
pub(crate) fn shown(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| {
        let scale = 10f64.powf((3.0 - value.abs().log10().floor()).clamp(0.0, 5.0));
        ((value * scale).round() / scale + 0.0).to_string()
    })
}
