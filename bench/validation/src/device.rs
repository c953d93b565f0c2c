//! Measures a simulated device from outside, with a sine generator at its input.

use std::f64::consts::FRAC_1_SQRT_2;

use aurabench_realtime::Probe;
use aurabench_sim::{Hardware, Tap};
use aurabench_support::{Error, Result, unknown_name};

use aurabench_results::sheet::{Sheet, Trace};
use aurabench_results::statistics::sd;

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
pub struct Device(pub(crate) Probe);

/// One quantity of a device, as measured and as its maker states it.
pub struct Reading {
    /// The quantity's name in `hardware.datasheet`.
    pub key: &'static str,
    /// The quantity in words, with its unit.
    pub wording: &'static str,
    /// The simulated device's value; `None` if it has none, as with a notch that it lacks.
    pub measured: Option<f64>,
    /// The datasheet's value, if the preset gives one.
    pub stated: Option<f64>,
}

impl Device {
    /// The device of a `preset`, which is a built-in name or a TOML file, changed by `sets` of
    /// `KEY=VALUE`.
    pub fn load(preset: &str, sets: &[String]) -> Result<Self> {
        let probe = Probe::load(preset, sets)?;
        let keys = QUANTITIES.map(|(key, _)| key);
        let hardware = probe.hardware();
        if let Some(stated) = hardware
            .datasheet
            .iter()
            .find(|stated| !keys.contains(&&*stated.quantity))
        {
            return Err(Error::Input(format!(
                "{preset}: hardware.datasheet: {}",
                unknown_name("quantity", &stated.quantity, keys)
            )));
        }
        Ok(Self(probe))
    }

    /// Frequencies up to the sample rate with the gain at each, closer together around a notch.
    fn sweep(&self) -> Result<Vec<(f64, f64)>> {
        let Hardware { adc, notch, .. } = self.0.hardware();
        let top_hz = adc.rate_hz.min(MAX_GENERATOR_HZ);
        let even = (0..SWEEP_POINTS).map(|point| {
            1.5 + (top_hz - 3.0) * (point as f64 / (SWEEP_POINTS - 1) as f64).powf(1.5)
        });
        let close =
            (-8..=8).map(|point| notch.frequency_hz + f64::from(point) * notch.width_hz / 4.0);
        let mut frequencies_hz: Vec<f64> = even
            .chain(close.filter(|hz| notch.frequency_hz > 0.0 && (1.5..top_hz).contains(hz)))
            .collect();
        frequencies_hz.sort_by(f64::total_cmp);
        frequencies_hz
            .into_iter()
            .map(|hz| Ok((hz, self.0.gain(hz)?.norm())))
            .collect()
    }

    /// The highest frequency at which the gain falls through −3 dB, by bisection between two points
    /// of the sweep.
    fn cutoff_hz(&self, sweep: &[(f64, f64)]) -> Result<Option<f64>> {
        let last_passed = sweep.iter().rposition(|point| point.1 >= FRAC_1_SQRT_2);
        let Some(&[(mut low_hz, _), (mut high_hz, _)]) =
            last_passed.and_then(|at| sweep.get(at..at + 2))
        else {
            return Ok(None);
        };
        for _ in 0..10 {
            let middle_hz = (low_hz + high_hz) / 2.0;
            if self.0.gain(middle_hz)?.norm() >= FRAC_1_SQRT_2 {
                low_hz = middle_hz;
            } else {
                high_hz = middle_hz;
            }
        }
        Ok(Some(low_hz))
    }

    /// The least difference between two of the values that a small sine gives.
    fn step_uv(&self, frequency_hz: f64) -> Result<Option<f64>> {
        let bits = self.0.hardware().adc.bits;
        if bits == 0 {
            return Ok(None);
        }
        let codes = 2f64.powi(bits as i32);
        let mut values_uv = self
            .0
            .driven(
                frequency_hz,
                self.0.full_scale_uv() * (40.0 / codes).min(0.9),
            )
            .settled_uv(Tap::Bench, Probe::TEST_S)?;
        values_uv.sort_by(f64::total_cmp);
        Ok(values_uv
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|&step| step > 0.0)
            .reduce(f64::min))
    }

    /// Measures every quantity that a datasheet may state.
    pub fn readings(&self) -> Result<Vec<Reading>> {
        self.readings_with(&self.sweep()?)
    }

    /// The device without its high-pass and notch, whose transients would count as distortion, and
    /// the notch as rejection.
    fn unfiltered(&self) -> Probe {
        self.0.with(|hardware| {
            hardware.amplifier.highpass_hz = 0.0;
            hardware.notch.frequency_hz = 0.0;
        })
    }

    /// log₂(range / (√12 × residual)), where the residual is the rms of noise and distortion under
    /// a sine at 90 % of full scale. An ideal converter's residual is its step over √12.
    fn effective_bits(&self, frequency_hz: f64) -> Result<Option<f64>> {
        let full_scale_uv = self.0.full_scale_uv();
        let (_, residual_uv) = self
            .unfiltered()
            .driven(frequency_hz, 0.9 * full_scale_uv)
            .sine(Tap::Bench)?;
        let bits = (2.0 * full_scale_uv / (residual_uv * 12f64.sqrt())).log2();
        Ok((bits.is_finite() && self.0.hardware().adc.bits > 0).then_some(bits))
    }

    /// The differential gain over the common-mode gain, at the mains frequency.
    fn cmrr_db(&self) -> Result<Option<f64>> {
        let probe = self.unfiltered();
        let common_uv = 0.1 * self.0.full_scale_uv();
        let (output_uv, _) = probe
            .averaged()
            .with(|hardware| hardware.mains.common_mode_mv = common_uv / 1000.0)
            .sine(Tap::Bench)?;
        let common_gain = output_uv.norm() / common_uv;
        Ok(level_db(
            probe.gain(self.0.hardware().mains.frequency_hz)?.norm() / common_gain,
        ))
    }

    fn notch_depth_db(&self) -> Result<Option<f64>> {
        let notch_hz = self.0.hardware().notch.frequency_hz;
        if notch_hz <= 0.0 {
            return Ok(None);
        }
        Ok(level_db(
            self.unfiltered().gain(notch_hz)?.norm() / self.0.gain(notch_hz)?.norm(),
        ))
    }

    fn readings_with(&self, sweep: &[(f64, f64)]) -> Result<Vec<Reading>> {
        let hardware = self.0.hardware();
        // Far from any filter's corner, and no simple fraction of the rate.
        let test_hz = f64::min(10.0, hardware.adc.rate_hz / 8.0) * 1.0137;
        // In the order of `QUANTITIES`.
        let measured = [
            self.step_uv(test_hz)?,
            Some(sd(&self
                .0
                .driven(test_hz, 0.0)
                .settled_uv(Tap::Bench, NOISE_TEST_S)?)),
            self.cutoff_hz(sweep)?,
            Some(self.0.gain(40.0)?.norm()),
            Some(self.0.delay_ms(10.0)?),
            self.effective_bits(test_hz)?,
            self.cmrr_db()?,
            self.notch_depth_db()?,
        ];
        let stated = |key: &str| {
            hardware
                .datasheet
                .iter()
                .find(|entry| entry.quantity == key)
                .map(|entry| entry.value)
        };
        let reading = |((key, wording), measured)| Reading {
            key,
            wording,
            measured,
            stated: stated(key),
        };
        Ok(QUANTITIES.into_iter().zip(measured).map(reading).collect())
    }

    /// The readings as a table, with plots of gain and group delay against frequency.
    pub fn sheet(&self) -> Result<Sheet> {
        let hardware = self.0.hardware();
        let mut sheet = Sheet {
            title: hardware.description.clone(),
            ..Sheet::default()
        };
        let sweep = self.sweep()?;
        let readings = self.readings_with(&sweep)?;
        let row = |reading: &Reading| {
            vec![
                reading.wording.into(),
                shown(reading.measured),
                shown(reading.stated),
            ]
        };
        sheet.table(
            &format!("Measured at {} Hz", hardware.adc.rate_hz),
            &["quantity", "simulated", "datasheet"],
            1,
            readings.iter().map(row).collect(),
        );
        sheet.text("The datasheet's values are for the preset as it stands, before any --set.");
        if !hardware.assumed.is_empty() {
            sheet.text(&format!(
                "Assumed, for want of a source: {}.",
                hardware.assumed.join(", ")
            ));
        }
        let mut gains = vec![Trace::new(
            "simulated",
            0,
            false,
            sweep
                .iter()
                .map(|&(hz, gain)| (hz, (20.0 * gain.log10()).clamp(-60.0, 60.0))),
        )];
        let stated = |key: &str| readings.iter().find(|reading| reading.key == key)?.stated;
        let corner = |name: &str, colour, hz: f64, gain: f64| {
            Trace::new(
                name,
                colour,
                true,
                [
                    (0.0, 20.0 * gain.log10()),
                    (hz, 20.0 * gain.log10()),
                    (hz, -60.0),
                ],
            )
        };
        if let Some(hz) = stated("cutoff_hz") {
            gains.push(corner("datasheet, −3 dB", 1, hz, FRAC_1_SQRT_2));
        }
        if let Some(gain) = stated("gain_at_40_hz")
            && gain > 0.0
        {
            gains.push(corner("datasheet, 40 Hz", 2, 40.0, gain));
        }
        sheet.plot(
            "gain",
            "Gain, down to −60 dB. Above half the rate it is that of the alias.",
            ["Frequency (Hz)", "Gain (dB)"],
            gains,
        );
        let passed = sweep
            .iter()
            .filter(|&&(hz, gain)| gain > 0.1 && hz < 0.49 * hardware.adc.rate_hz);
        // Rounded, so that a constant delay is drawn as one.
        let delays = passed
            .map(|&(hz, _)| Ok((hz, (100.0 * self.0.delay_ms(hz)?).round() / 100.0)))
            .collect::<Result<Vec<_>>>()?;
        let mut delays = vec![Trace::new("simulated", 0, false, delays)];
        if let Some(ms) = stated("delay_ms") {
            delays.push(Trace::new(
                "datasheet",
                1,
                true,
                [(0.0, ms), (hardware.adc.rate_hz / 2.0, ms)],
            ));
        }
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

/// A ratio of amplitudes in dB, if that is finite.
fn level_db(ratio: f64) -> Option<f64> {
    Some(20.0 * ratio.log10()).filter(|level| level.is_finite())
}
