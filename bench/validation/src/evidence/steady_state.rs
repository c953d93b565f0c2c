//! The steady-state response that the ear makes of waveforms, beside published curves.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use aurabench_dsp::{Demodulator, mean};
use aurabench_results::sheet::Sheet;
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Component, Options, Tap};
use aurabench_support::Result;

use super::rules::{SEED, verdict};

const LISTENERS: u32 = 12;
/// Every sound goes through the ear, from 2 s on.
const SETS: [&str; 6] = [
    "listener.hearing.closed_form_from_hz=10000",
    "listener.assr.phase_drift_rad=0",
    "paradigm.phases.rest.play=['sound']",
    "paradigm.phases.rest.duration_s=3",
    "montage.channels=Cz",
    "hardware.adc.rate_hz=1000",
];
const MEASURED_SAMPLES: std::ops::Range<usize> = 3000..5000;
/// The amplitude at each rate over that at 40 Hz (recalled: Picton et al. 2003).
const BY_RATE: [(f64, f64); 6] = [
    (20.0, 0.5),
    (30.0, 0.6),
    (50.0, 0.7),
    (60.0, 0.35),
    (70.0, 0.15),
    (90.0, 0.2),
];

/// The listeners' mean amplitude at Cz, and the phase of their mean.
struct Response {
    amplitude_uv: f64,
    phase_rad: f64,
}

fn respond(kind: &str, level_db_spl: f64, rate_hz: f64) -> Result<Response> {
    let sound = format!("sounds.sound={{ from = 'left', level_db_spl = {level_db_spl}, {kind} }}");
    let scenario = Scenario::load(&Request::named("rest").with_sets([sound]).with_sets(SETS))?;
    let demodulator = Demodulator::new(MEASURED_SAMPLES.len(), rate_hz, 1000.0);
    let mut coefficients = Vec::new();
    for subject in 1..=LISTENERS {
        let simulation = scenario.conditions[0].simulation(SEED, subject, Options::default())?;
        let (recording, _) = simulation.record(Tap::Truth(Component::Assr))?;
        coefficients.push(demodulator.coefficient(&recording.read_uv(0, MEASURED_SAMPLES)));
    }
    Ok(Response {
        amplitude_uv: mean(
            &coefficients
                .iter()
                .map(|value| 2.0 * value.norm() / MEASURED_SAMPLES.len() as f64)
                .collect::<Vec<_>>(),
        ),
        phase_rad: coefficients
            .into_iter()
            .reduce(|sum, value| sum + value)
            .unwrap_or_default()
            .arg(),
    })
}

fn tone(carrier_hz: f64, rate_hz: f64, depth: f64, level_db_spl: f64) -> Result<Response> {
    let kind = format!(
        "tone = {{ carrier_hz = {carrier_hz}, modulation_hz = {rate_hz}, depth = {depth} }}"
    );
    respond(&kind, level_db_spl, rate_hz)
}

/// How far the first response's phase is ahead of the second's, in cycles.
fn lead_cycles(first: &Response, second: &Response) -> f64 {
    ((first.phase_rad - second.phase_rad) / TAU + 0.5).rem_euclid(1.0) - 0.5
}

/// Adds the section on the steady-state response.
pub(super) fn add(sheet: &mut Sheet) -> Result<()> {
    let mut rows = Vec::new();
    let mut row = |measure: &str, published: &str, bounds: RangeInclusive<f64>, value: f64| {
        rows.push(vec![
            measure.into(),
            published.into(),
            format!("{value:.2}"),
            verdict(bounds.contains(&value)),
        ]);
    };
    let usual_uv = tone(1000.0, 40.0, 1.0, 65.0)?.amplitude_uv;
    row("Amplitude at 40 Hz, µV", "0.2 to 0.8", 0.2..=0.8, usual_uv);
    for (rate_hz, share) in BY_RATE {
        let measured = tone(1000.0, rate_hz, 1.0, 65.0)?.amplitude_uv / usual_uv;
        row(
            &format!("At {rate_hz} Hz, over that"),
            &share.to_string(),
            0.85 * share..=1.15 * share,
            measured,
        );
    }
    let latency_ms = 250.0
        * lead_cycles(
            &tone(1000.0, 38.0, 1.0, 65.0)?,
            &tone(1000.0, 42.0, 1.0, 65.0)?,
        );
    row(
        "Apparent latency at 40 Hz, ms",
        "30 to 40",
        30.0..=40.0,
        latency_ms,
    );
    let by_level =
        tone(1000.0, 40.0, 1.0, 70.0)?.amplitude_uv / tone(1000.0, 40.0, 1.0, 30.0)?.amplitude_uv;
    row(
        "Growth from 30 to 70 dB SPL, dB/dB",
        "0.25",
        0.85 * 0.25..=1.15 * 0.25,
        20.0 * by_level.log10() / 40.0,
    );
    let [half_uv, quarter_uv] = [
        tone(1000.0, 40.0, 0.5, 65.0)?,
        tone(1000.0, 40.0, 0.25, 65.0)?,
    ]
    .map(|it| it.amplitude_uv);
    row(
        "Loss by the second halving of depth, over the first",
        "1",
        0.85..=1.15,
        (half_uv - quarter_uv) / (usual_uv - half_uv),
    );
    let by_carrier =
        tone(250.0, 40.0, 1.0, 65.0)?.amplitude_uv / tone(4000.0, 40.0, 1.0, 65.0)?.amplitude_uv;
    row(
        "A carrier of 250 Hz over one of 4 kHz",
        "3",
        0.85 * 3.0..=1.15 * 3.0,
        by_carrier,
    );
    let clicks = respond("clicks = { rate_hz = 40 }", 65.0, 40.0)?;
    let chirps = respond("chirps = { rate_hz = 40 }", 65.0, 40.0)?;
    row(
        "Clicks over the tone",
        "1.5 to 3",
        1.5..=3.0,
        clicks.amplitude_uv / usual_uv,
    );
    row(
        "Chirps over clicks",
        "above 1",
        1.0..=f64::MAX,
        chirps.amplitude_uv / clicks.amplitude_uv,
    );
    row(
        "Chirps ahead of clicks, ms",
        "above 0",
        0.0..=f64::MAX,
        25.0 * lead_cycles(&chirps, &clicks),
    );
    sheet.heading("The steady-state response to waveforms");
    sheet.text(&format!(
        "The true response at Cz of {LISTENERS} listeners to a sound in the left ear, which goes through \
         the model of the ear. Unless a row says otherwise, it is 1 kHz, fully modulated at 40 Hz, at \
         65 dB SPL. The model was built from these figures (Picton et al. 2003, recalled; Ross et al. \
         2000), so they check it, and are no prediction. Single figures should agree within 15 %."
    ));
    sheet.table(
        "Rate, level, depth and carrier",
        &["measure", "published", "simulated", "verdict"],
        1,
        rows,
    );
    Ok(())
}
