//! Attention to speech: what the fit to two correlations predicts of other published figures.

use aurabench_dsp::mean;
use aurabench_evaluation::{AttentionScores, score_attention};
use aurabench_recording::{ChannelKind, Header, Recording};
use aurabench_results::sheet::{Sheet, Trace};
use aurabench_results::statistics::{mean_interval, sd};
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Tap};
use aurabench_support::Result;
use rayon::prelude::*;

use super::rules::{SEED, verdict};

const LISTENERS: u32 = 32;
const PIPELINE: &str = "speech-backward";
/// The mean and the SD between the KUL listeners of the attended and of the ignored r.
const KUL_R: [[f64; 2]; 2] = [[0.116, 0.034], [0.035, 0.015]];
/// Their accuracy in per cent at each window in seconds, with its SD between them.
const KUL_CURVE: [(f64, f64, f64); 6] = [
    (1.0, 57.9, 2.2),
    (5.0, 66.6, 5.0),
    (10.0, 72.6, 6.4),
    (20.0, 78.8, 8.3),
    (30.0, 83.2, 8.5),
    (60.0, 89.5, 6.7),
];
const BOUND_POINTS: f64 = 4.0;
/// Accuracy in 60 s on the scalp, around the ears and in them (Geirnaert, Kappel and Kidmose 2025).
const BY_PLACE_PERCENT: [f64; 3] = [83.4, 67.2, 61.1];
const EIGHT: [&str; 8] = ["Fz", "Cz", "Pz", "C3", "C4", "T7", "T8", "Oz"];
/// The share of r that these eight, and FCz alone, keep in six listeners of the DTU data set.
const KEPT_SHARES: [f64; 2] = [0.084 / 0.124, 0.034 / 0.124];
const BOUND_SHARE: f64 = 0.15;

/// One listener's scores on each set of electrodes.
struct Scores {
    /// On the scalp, around the ears and in them.
    by_place: [AttentionScores; 3],
    /// On eight channels, and on FCz.
    on_few: [AttentionScores; 2],
}

/// Some channels against the average of others, with the talkers' envelopes.
fn against_average(recording: &Recording, labels: &[String], references: &[String]) -> Recording {
    let header = &recording.header;
    let index_of = |label: &String| header.channel_named(label).expect("it was simulated");
    let mut kept: Vec<usize> = labels.iter().map(index_of).collect();
    kept.extend(header.channels_of(ChannelKind::Other));
    let channels = kept
        .iter()
        .map(|&index| header.channels[index].clone())
        .collect();
    let mut picked = Recording::zeros(
        Header::new(header.rate_hz, channels, header.events.clone()),
        recording.sample_count(),
    );
    let mut average_uv = vec![0.0; recording.sample_count()];
    for reference in references {
        for (sum_uv, value_uv) in average_uv
            .iter_mut()
            .zip(recording.channel_uv(index_of(reference)))
        {
            *sum_uv += value_uv / references.len() as f32;
        }
    }
    for (place, index) in kept.into_iter().enumerate() {
        let values = picked.channel_uv_mut(place);
        values.copy_from_slice(recording.channel_uv(index));
        if place < labels.len() {
            values
                .iter_mut()
                .zip(&average_uv)
                .for_each(|(value_uv, average_uv)| *value_uv -= average_uv);
        }
    }
    picked
}

/// The labels of a whole layout.
fn labels_of(layout: &str) -> Result<Vec<String>> {
    let sets = [
        format!("montage.layout={layout}"),
        "montage.channels=all".into(),
        "montage.reference=Nose".into(),
    ];
    let scenario = Scenario::load(&Request::named("rest").with_sets(sets))?;
    let simulation = scenario.conditions[0].simulation(SEED, 1, Options::default())?;
    Ok(simulation
        .header()
        .channels
        .iter()
        .map(|channel| channel.label.clone())
        .collect())
}

/// Each listener wears all electrodes at once.
fn score_listeners() -> Result<Vec<Scores>> {
    let places = [
        labels_of("biosemi64")?,
        labels_of("ceegrid")?,
        labels_of("in-ear")?,
    ];
    let montage = format!("montage.channels={}", places.concat().join(","));
    let scenario = Scenario::load(&Request::named("cocktail").with_sets([montage]))?;
    let condition = scenario.condition(Some("two-talkers"))?;
    let of_listener = |subject: u32| {
        let (recording, _) = condition
            .simulation(SEED, subject, Options::default())?
            .record(Tap::Recorded)?;
        let score = |labels: &[String], references: &[String]| {
            let picked = against_average(&recording, labels, references);
            score_attention(
                picked,
                &condition.setup.paradigm.classes,
                &condition.pipelines[PIPELINE],
            )
        };
        let [scalp, around_ears, in_ears] = &places;
        Ok(Scores {
            by_place: [
                score(scalp, scalp)?,
                score(around_ears, around_ears)?,
                score(in_ears, in_ears)?,
            ],
            on_few: [
                score(&EIGHT.map(String::from), scalp)?,
                score(&["FCz".into()], scalp)?,
            ],
        })
    };
    (1..=LISTENERS).into_par_iter().map(of_listener).collect()
}

fn percent_at(scores: &AttentionScores, window_s: f64) -> f64 {
    let found = scores
        .windows
        .iter()
        .find(|window| window.window_s == window_s);
    100.0 * found.expect("the pipeline has KUL's windows").accuracy
}

fn correlations(scores: &AttentionScores) -> [f64; 2] {
    [scores.attended_r, scores.ignored_r].map(|r| r.expect("the pipeline reads envelopes"))
}

fn with_interval(values: &[f64], decimals: usize) -> String {
    let [low, high] = mean_interval(values).expect("many listeners");
    format!(
        "{:.decimals$} ({low:.decimals$} to {high:.decimals$})",
        mean(values)
    )
}

/// Adds the section on attention to speech.
pub(super) fn add(sheet: &mut Sheet) -> Result<()> {
    let listeners = score_listeners()?;
    let each =
        |measure: &dyn Fn(&Scores) -> f64| listeners.iter().map(measure).collect::<Vec<f64>>();
    sheet.heading("Attention to speech");
    sheet.text(&format!(
        "{LISTENERS} listeners of the scenario cocktail hear two talkers, and {PIPELINE} decodes them \
         against the average reference. Two values were fitted, on other listeners, to the two mean \
         correlations of the 16 KUL listeners (Das, Francart and Bertrand; as decoded by Geirnaert and \
         colleagues). All else here is predicted. Accuracies should lie within {BOUND_POINTS} points."
    ));
    let mut rows = Vec::new();
    for (index, (name, [real, real_sd])) in ["Attended r", "Ignored r"]
        .into_iter()
        .zip(KUL_R)
        .enumerate()
    {
        let values = each(&|scores| correlations(&scores.by_place[0])[index]);
        let spreads = format!("{real_sd:.3} and {:.3}", sd(&values));
        rows.push(vec![
            name.into(),
            format!("{real:.3}"),
            with_interval(&values, 3),
            spreads,
            "fitted".into(),
        ]);
    }
    let mut curve = Vec::new();
    for (window_s, real, real_sd) in KUL_CURVE {
        let values = each(&|scores| percent_at(&scores.by_place[0], window_s));
        curve.push((window_s, mean(&values)));
        rows.push(vec![
            format!("Accuracy in {window_s} s, %"),
            format!("{real:.1}"),
            with_interval(&values, 1),
            format!("{real_sd:.1} and {:.1}", sd(&values)),
            verdict((mean(&values) - real).abs() <= BOUND_POINTS),
        ]);
    }
    let headings = [
        "measure",
        "real",
        "simulated\n(95 % interval)",
        "SD between listeners:\nreal and simulated",
        "verdict",
    ];
    sheet.table("The KUL listeners", &headings, 1, rows);
    let real_curve = KUL_CURVE.map(|(window_s, percent, _)| (window_s, percent));
    sheet.plot(
        "speech-curve",
        "Accuracy against the decision window, which was not fitted.",
        ["Decision window (s)", "Accuracy (%)"],
        vec![
            Trace::new("KUL", 0, false, real_curve),
            Trace::new("Simulated", 1, true, curve),
        ],
    );

    sheet.text(&format!(
        "The scalp should decode better than electrodes around the ears, and those better than \
         electrodes in them, as in Geirnaert, Kappel and Kidmose 2025; each set has its own average as \
         its reference. The shares of r that fewer channels keep are those of six DTU listeners \
         (Fuglsang, Wong and Hjortkjær), who heard one talker. They should agree within {BOUND_SHARE}."
    ));
    let mut rows = Vec::new();
    let mut before = f64::INFINITY;
    for (place, name) in ["On the scalp", "Around the ears", "In the ears"]
        .into_iter()
        .enumerate()
    {
        let values = each(&|scores| percent_at(&scores.by_place[place], 60.0));
        let is_in_order = if place == 0 {
            "–".into()
        } else {
            verdict(mean(&values) < before)
        };
        before = mean(&values);
        let real = format!("{:.1}", BY_PLACE_PERCENT[place]);
        rows.push(vec![
            format!("{name}: accuracy in 60 s, %"),
            real,
            with_interval(&values, 1),
            is_in_order,
        ]);
    }
    let on_all = mean(&each(&|scores| correlations(&scores.by_place[0])[0]));
    for (set, name) in ["Eight channels", "FCz"].into_iter().enumerate() {
        let shares = each(&|scores| correlations(&scores.on_few[set])[0] / on_all);
        rows.push(vec![
            format!("{name}: share of the attended r"),
            format!("{:.2}", KEPT_SHARES[set]),
            with_interval(&shares, 2),
            verdict((mean(&shares) - KEPT_SHARES[set]).abs() <= BOUND_SHARE),
        ]);
    }
    sheet.table(
        "Fewer electrodes",
        &["measure", "real", "simulated\n(95 % interval)", "verdict"],
        1,
        rows,
    );
    Ok(())
}
