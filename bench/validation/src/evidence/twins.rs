//! Twins against the parts of their recordings that they were not fitted to.

use std::path::Path;

use aurabench_dsp::{mean, place_of_largest};
use aurabench_recording::{ReadOptions, Recording};
use aurabench_sim::{Options, Tap};
use aurabench_support::{Error, Result};

use super::features::{Envelope, Features, channels_uv, read, rms_difference};
use super::rules::{SEED, verdict};
use crate::fit::{RecordedExperiment, fit_checked, load_twin};
use aurabench_evaluation::signals::average;
use aurabench_evaluation::{Decode, DecodePlan, Epoching, Plan, Recordings, Selection};
use aurabench_results::sheet::{Sheet, Trace};

const REST_FILES: [&str; 5] = ["S001R01", "S001R02", "S002R01", "S002R02", "Subject00_1"];
/// How many recordings are simulated of each twin.
const DRAWS: u32 = 10;
/// A twin may be this many times as far from the second half as the first half is.
const CLOSENESS: f64 = 1.25;
/// How many percentage points a twin's accuracy may lie from that of the held-out runs.
const ACCURACY_POINTS: f64 = 7.0;

/// Adds the section on twins. `data` holds the real recordings under `rest/` and `assr-muse/`.
pub(super) fn add(sheet: &mut Sheet, data: &Path, threads: usize) -> Result<()> {
    sheet.heading("Twins of real recordings");
    at_rest(sheet, data)?;
    steady_state(sheet, data, threads)
}

/// Fits a twin to the first half of each resting recording, and compares it with the second.
fn at_rest(sheet: &mut Sheet, data: &Path) -> Result<()> {
    let mut distances = Vec::new();
    let mut dynamics = Vec::new();
    let mut spectra = Vec::new();
    let mut envelopes = Vec::new();
    for (colour, name) in REST_FILES.into_iter().enumerate() {
        let whole = read(&data.join("rest").join(format!("{name}.edf")))?;
        let rate_hz = whole.header.rate_hz;
        let half_s = (whole.sample_count() / 2) as f64 / rate_hz;
        // The first half, the second half, and then each simulation of the first half's twin.
        let mut recordings = vec![
            whole.excerpt(0.0, half_s),
            whole.excerpt(half_s, 2.0 * half_s),
        ];
        let twin = load_twin(&RecordedExperiment::default().fit(&recordings[..1])?.0)?;
        for draw in 1..=DRAWS {
            recordings.push(
                twin.conditions[0]
                    .simulation(SEED, draw, Options::default())?
                    .record(Tap::Recorded)?
                    .0,
            );
        }
        let features: Vec<Features> = recordings
            .iter()
            .map(|recording| Features::new(&channels_uv(recording), rate_hz))
            .collect();
        let mut row = vec![name.to_string()];
        let measures: [fn(&Features) -> Vec<f64>; 2] = [
            |features| features.spectra_db.concat(),
            |features| features.correlations.clone(),
        ];
        for (measure, decimals) in measures.into_iter().zip([2, 3]) {
            let from_second: Vec<f64> = features
                .iter()
                .map(|other| rms_difference(&measure(other), &measure(&features[1])))
                .collect();
            let first = from_second[0];
            let twin = mean(&from_second[2..]);
            row.extend([
                format!("{first:.decimals$}"),
                format!("{twin:.decimals$}"),
                format!("{:.2} {}", twin / first, verdict(twin <= CLOSENESS * first)),
            ]);
        }
        distances.push(row);

        let alpha_db = features[0].alpha_db();
        let channel = place_of_largest(alpha_db.iter().copied());
        let alphas: Vec<Envelope> = recordings
            .iter()
            .map(|recording: &Recording| Envelope::new(recording, channel))
            .collect();
        let halves_and_twin = |values: Vec<f64>| {
            format!(
                "{:.2} / {:.2} / {:.2}",
                values[0],
                values[1],
                mean(&values[2..])
            )
        };
        let columns = [
            alphas.iter().map(|envelope| envelope.cv).collect(),
            alphas.iter().map(|envelope| envelope.time_s).collect(),
            features.iter().map(|features| features.kurtosis).collect(),
        ];
        dynamics.push(
            [name.to_string()]
                .into_iter()
                .chain(columns.map(halves_and_twin))
                .collect(),
        );
        for (label, places) in [
            (name.to_string(), 1..2),
            ("its twin".into(), 2..recordings.len()),
        ] {
            let is_twin = places.start == 2;
            let spectrum_db = average(
                features[places.clone()]
                    .iter()
                    .flat_map(|features| features.spectra_db.clone())
                    .collect(),
            );
            spectra.push(Trace::new(
                &label,
                colour,
                is_twin,
                Features::frequencies_hz().zip(spectrum_db),
            ));
            let percentiles_uv = average(
                alphas[places]
                    .iter()
                    .map(|envelope| envelope.percentiles_uv.clone())
                    .collect(),
            );
            envelopes.push(Trace::new(
                &label,
                colour,
                is_twin,
                percentiles_uv.into_iter().zip((1..).map(f64::from)),
            ));
        }
    }
    sheet.text(&format!(
        "Each twin is fitted to the first half of a resting recording and compared with the \
         second, over 1–45 Hz (Welch, 2 s). Its figures are means of {DRAWS} simulations of the \
         same length. It should be at most {CLOSENESS} times as far from the second half as the \
         first half is. A twin that kept all of the first half's chance detail would be at 1.22. \
         The twin's form was chosen on these files, so others may fare worse. They are from \
         PhysioNet: Schalk et al. 2004 and Zyma et al. 2019."
    ));
    let headings = [
        "file",
        "spectrum, dB:\nfirst half",
        "twin",
        "ratio",
        "correlation:\nfirst half",
        "twin",
        "ratio",
    ];
    sheet.table(
        "Root mean square distance from the second half",
        &headings,
        1,
        distances,
    );
    sheet.plot(
        "twin-spectra",
        "Second halves and their twins, as the mean over channels.",
        ["Frequency (Hz)", "Power (dB re 1 µV²/Hz)"],
        spectra,
    );
    let headings = [
        "file",
        "alpha envelope's CV",
        "its time scale, s",
        "excess kurtosis",
    ];
    sheet.table(
        "Dynamics: first half / second half / twin",
        &headings,
        1,
        dynamics,
    );
    let caption = "Distribution of the 8–13 Hz envelope in the channel with most alpha. The time scale is \
         where its autocorrelation falls to 1/e; kurtosis is the median over channels.";
    sheet.plot(
        "twin-envelopes",
        caption,
        ["Envelope (µV)", "Share of the time below it (%)"],
        envelopes,
    );
    Ok(())
}

/// Fits a twin to two of four ASSR runs, and compares its accuracy with that of the other two.
fn steady_state(sheet: &mut Sheet, data: &Path, threads: usize) -> Result<()> {
    let pipelines = vec!["assr-power".to_string()];
    let request = |runs: [u32; 2], window_s: f64| Decode {
        recordings: Recordings {
            files: runs
                .map(|run| data.join("assr-muse").join(format!("run{run}.csv")))
                .into(),
            reading: ReadOptions {
                channels: vec!["TP9".into(), "TP10".into()],
                ..ReadOptions::default()
            },
            epoching: Epoching {
                window_s: Some([0.5, 0.5 + window_s]),
                ..Epoching::default()
            },
            rates_hz: vec![("1".into(), 45.0), ("2".into(), 40.018)],
        },
        pipelines: pipelines.clone(),
        ..Decode::default()
    };
    let real = |runs, window_s| {
        Ok::<_, Error>(
            100.0
                * DecodePlan::new(&request(runs, window_s), String::new())?
                    .run()?
                    .groups()[0]
                    .summary
                    .accuracy,
        )
    };
    let mut rows = Vec::new();
    for (fitted, held_out) in [([1, 2], [3, 4]), ([1, 3], [2, 4]), ([1, 4], [2, 3])]
        .into_iter()
        .flat_map(|(a, b)| [(a, b), (b, a)])
    {
        let (scenario, _) = fit_checked(&request(fitted, 2.0).recordings, &mut Default::default())?;
        for window_s in [0.5, 1.0, 2.0] {
            let sets = aurabench_scenarios::Assignment::all([format!(
                "paradigm.phases.window.duration_s={window_s:.1}"
            )]);
            let selection = Selection {
                scenarios: vec!["twin".into()],
                content: Some(scenario.clone()),
                sets,
                subjects: Some(DRAWS),
                seed: SEED,
                protocols: vec![aurabench_results::WITHIN.into()],
                ..Selection::default()
            };
            let plan = Plan::new(&selection, String::new())?;
            let twin = 100.0
                * plan.run(threads, &aurabench_evaluation::Quiet)?.groups()[0]
                    .summary
                    .accuracy;
            let on_fitted = real(fitted, window_s)?;
            let on_held_out = real(held_out, window_s)?;
            let figures =
                [window_s, on_fitted, twin, on_held_out].map(|value| format!("{value:.1}"));
            rows.push(
                [
                    &[format!("{} and {}", fitted[0], fitted[1])],
                    &figures[..],
                    &[verdict((twin - on_held_out).abs() <= ACCURACY_POINTS)],
                ]
                .concat(),
            );
        }
    }
    sheet.text(&format!(
        "A twin of two runs of muse-lsl's ASSR recording (Hubert Banville; TP9 and TP10, fitted \
         on 0.5–2.5 s) should predict assr-power on the other two within {ACCURACY_POINTS} \
         points. Two runs hold about 64 trials, so a real accuracy near 80 % has an SE of 5 \
         points. All six pairs are shown: a twin cannot foresee how far the other runs differ \
         from its own."
    ));
    sheet.table(
        "Accuracy of assr-power, %",
        &[
            "fitted on runs",
            "window, s",
            "those runs",
            "twin",
            "the other runs",
            "verdict",
        ],
        1,
        rows,
    );
    Ok(())
}
