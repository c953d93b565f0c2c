//! The presets against their datasheets, and what a notch does to a response at its frequency.

use aurabench_scenarios::{Request, Scenario, catalogue};
use aurabench_sim::{Component, Options, Tap};
use aurabench_support::Result;

use super::rules::{SEED, verdict};
use crate::device::{Device, shown};
use aurabench_results::sheet::{Sheet, Trace};

/// How far the noise may lie from the datasheet's, as a share of that.
const NOISE_TOLERANCE: f64 = 0.1;
/// How far any other quantity may lie from the datasheet's, as a share of that.
const OTHER_TOLERANCE: f64 = 0.025;

/// Adds the section on devices.
pub(super) fn add(sheet: &mut Sheet) -> Result<()> {
    let mut rows = Vec::new();
    for (preset, _) in catalogue()?.presets {
        for reading in Device::load(&preset, &[])?.readings()? {
            let Some(stated) = reading.stated else {
                continue;
            };
            let tolerance = if reading.key == "noise_uv_rms" {
                NOISE_TOLERANCE
            } else {
                OTHER_TOLERANCE
            };
            let is_met = reading
                .measured
                .is_some_and(|measured| (measured / stated - 1.0).abs() <= tolerance);
            rows.push(vec![
                preset.clone(),
                reading.wording.into(),
                shown(reading.measured),
                shown(Some(stated)),
                verdict(is_met),
            ]);
        }
    }
    sheet.heading("Devices");
    sheet.text(
        "Each preset is measured from outside with a sine generator. Steps, noise and CMRR are \
         set from these same figures, so they check the signal path and are no prediction; \
         cut-off, gain and delay follow from the filter's order. Some of the makers' figures are \
         recalled or derived, as each preset's file says. Noise should be within 10 %, and the \
         rest within 2.5 %.",
    );
    sheet.table(
        "Presets",
        &["preset", "quantity", "simulated", "datasheet", "verdict"],
        2,
        rows,
    );
    let alias = Device::load("cyton-daisy", &[])?.0.gain(80.0)?.norm();
    sheet.text(&format!(
        "The Cyton with Daisy delivers 125 Hz, so 80 Hz comes out at 45 Hz, with a gain of {alias:.2}."
    ));

    add_notch(sheet)
}

/// Adds the spectrum of Higashi's responses through a notch at 50 Hz, and one at 60 Hz.
fn add_notch(sheet: &mut Sheet) -> Result<()> {
    let mut traces = Vec::new();
    for (colour, notch_hz) in [50, 60].into_iter().enumerate() {
        let scenario = Scenario::load(
            &Request::named("higashi")
                .with_sets(vec![format!("hardware.notch.frequency_hz={notch_hz}")]),
        )?;
        let simulation = scenario.conditions[0].simulation(
            SEED,
            1,
            Options {
                seconds: Some(60.0),
                ..Options::default()
            },
        )?;
        let (recording, _) = simulation.record(Tap::Filtered(Component::Assr))?;
        let periodogram = aurabench_dsp::Periodogram::hann(
            recording.header.samples_in(4.0),
            recording.header.rate_hz,
        );
        let density = periodogram.welch(&recording.read_uv(0, 0..recording.sample_count()));
        let points = periodogram.bins(30.0, 70.0).map(|bin| {
            (
                bin as f64 * periodogram.resolution_hz(),
                10.0 * density[bin].max(1e-6).log10(),
            )
        });
        traces.push(Trace::new(
            &format!("{notch_hz} Hz notch"),
            colour,
            colour == 1,
            points,
        ));
    }
    sheet.plot(
        "notch",
        "Higashi's responses, without noise, through the paper's 50 Hz notch and through one at 60 Hz.",
        ["Frequency (Hz)", "Power (dB re 1 µV²/Hz)"],
        traces,
    );
    Ok(())
}
