//! The N1's scalp map and its spread between people, beside those of 32 adults.

use std::collections::BTreeMap;

use aurabench_dsp::{mean, place_of_largest};
use aurabench_evaluation::signals::average;
use aurabench_results::sheet::Sheet;
use aurabench_results::statistics::sd;
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Component, Options, Tap};
use aurabench_support::Result;

use super::features::correlation;
use super::rules::{SEED, verdict};

const LISTENERS: u32 = 200;
const LEAST_CORRELATION: f64 = 0.9;
const TONES: [&str; 3] = [
    "sounds.tone={ from = 'both', level_db_spl = 65, tone = { carrier_hz = 1000 } }",
    "paradigm.phases.rest.sequence={ sounds = ['tone'], repeats = 30, sound_s = 0.1, interval_s = 1, order = 'rounds' }",
    "hardware.adc.rate_hz=250",
];
const EPOCH_S: f64 = 0.3;

/// Adds the section on the N1. The real figures are in `reference.json`, which
/// `tests/python/reference/erp_averages.py` makes.
pub(super) fn add(sheet: &mut Sheet) -> Result<()> {
    let reference: BTreeMap<String, BTreeMap<String, f64>> =
        serde_json::from_str(include_str!("reference.json")).expect("a built-in table");
    let (labels, real_uv): (Vec<&str>, Vec<f64>) = reference["n1_map_uv"]
        .iter()
        .map(|(label, uv)| (label.as_str(), *uv))
        .unzip();
    let montage = format!("montage.channels={}", labels.join(","));
    let scenario = Scenario::load(&Request::named("rest").with_sets(TONES).with_sets([montage]))?;
    let cz = labels
        .iter()
        .position(|label| *label == "Cz")
        .expect("Cz is among them");
    let mut listeners = Vec::new();
    for subject in 1..=LISTENERS {
        let simulation = scenario.conditions[0].simulation(SEED, subject, Options::default())?;
        let (recording, _) = simulation.record(Tap::Truth(Component::Erp))?;
        let header = &recording.header;
        let of_channel = |channel: usize| {
            // The first tone follows a long silence.
            let starts = header.events[1..]
                .iter()
                .map(|event| header.samples_in(event.onset_s));
            let epoch = |start: usize| {
                recording.read_uv(channel, start..start + header.samples_in(EPOCH_S))
            };
            average(starts.map(epoch).collect())
        };
        listeners.push((0..labels.len()).map(of_channel).collect::<Vec<_>>());
    }
    let at = |channel: usize, sample: usize| -> Vec<f64> {
        listeners
            .iter()
            .map(|waves| waves[channel][sample])
            .collect()
    };
    let grand_uv = average(listeners.iter().map(|waves| waves[cz].clone()).collect());
    let [n1, p2] = [-1.0, 1.0].map(|sign| place_of_largest(grand_uv.iter().map(|uv| sign * uv)));
    let map_uv: Vec<f64> = (0..labels.len())
        .map(|channel| mean(&at(channel, n1)))
        .collect();
    let likeness = correlation(&map_uv, &real_uv);
    let mut rows = vec![vec![
        "N1 map: correlation with the real one".into(),
        "–".into(),
        format!("{likeness:.2}"),
        verdict(likeness > LEAST_CORRELATION),
    ]];
    for (wave, sample) in [("N1", n1), ("P2", p2)] {
        let sizes_uv = at(cz, sample);
        let cv = sd(&sizes_uv) / mean(&sizes_uv).abs();
        let real_cv = reference["cv_at_cz"][wave];
        rows.push(vec![
            format!("{wave} at Cz: SD between people over the mean"),
            format!("{real_cv:.2}"),
            format!("{cv:.2}"),
            verdict((cv / real_cv).max(real_cv / cv) <= 1.5),
        ]);
    }
    sheet.heading("The response to a tone");
    sheet.text(&format!(
        "The true response of {LISTENERS} listeners to a tone each second, beside the averages of 32 \
         adults (Bonmassar, Widmann and Wetzel), on {} electrodes. The map should correlate above \
         {LEAST_CORRELATION}; it is not fitted. The spreads were set from these people, and should lie \
         within a factor of 1.5.",
        labels.len()
    ));
    sheet.table(
        "N1 and P2",
        &["measure", "real", "simulated", "verdict"],
        1,
        rows,
    );
    Ok(())
}
