//! The same response, decoded on simulated backgrounds and on real ones.

use std::path::{Path, PathBuf};

use aurabench_dsp::mean;
use aurabench_evaluation::{Quiet, Study, cohort};
use aurabench_results::sheet::Sheet;
use aurabench_results::statistics::mean_interval;
use aurabench_results::{Manifest, Protocol, Results};
use aurabench_scenarios::{Request, Scenario};
use aurabench_support::Result;

use super::rules::{SEED, verdict};
use super::simulated::resting_listeners;
use crate::rest_traits::{ClinicalEeg, WindowSpectra, clinical_montage, cohort_files};

const SIMULATED_LISTENERS: u32 = 60;
/// Each real file carries the responses of so many listeners, with other orders of trials.
const RUNS_ON_A_FILE: u32 = 12;
const BOUND_POINTS: f64 = 5.0;

/// A decoder's condition in `same_response.toml`, with the key and size of its response.
struct Decoder {
    name: &'static str,
    condition: &'static str,
    key: &'static str,
    size_uv: f64,
    /// The folder of Muse recordings whose own sounds evoke nothing that this decoder reads.
    muse_folder: &'static str,
    /// A headband sees little of the response, so it is this much larger there.
    muse_gain: f64,
}

const ERP: Decoder = Decoder {
    name: "ERP",
    condition: "erp",
    key: "listener.erp.p300.amplitude_uv",
    size_uv: 9.0,
    muse_folder: "assr-muse",
    muse_gain: 15.0,
};
const ASSR: Decoder = Decoder {
    name: "ASSR",
    condition: "assr",
    key: "listener.assr.amplitude_uv",
    size_uv: 0.4,
    muse_folder: "oddball-muse",
    muse_gain: 2.0,
};

/// A real file, and the factor by which its level lies above the one that it is compared at.
type Background = (PathBuf, f64);

impl Decoder {
    /// Each listener's accuracy in per cent, with the response `gain` times as large.
    fn accuracies(
        &self,
        sets: &[String],
        gain: f64,
        listeners: u32,
        threads: usize,
    ) -> Result<Vec<f64>> {
        let content = include_str!("same_response.toml").parse();
        let request = Request {
            content: Some(content.expect("a built-in file")),
            ..Request::named("same-response")
        };
        let size = format!("{}={:?}", self.key, gain * self.size_uv);
        let mut scenario = Scenario::load(&request.with_sets(sets).with_sets([size]))?;
        scenario
            .conditions
            .retain(|condition| condition.name == self.condition);
        scenario.subjects = listeners;
        let study = Study {
            seed: SEED,
            protocols: vec![Protocol::Nested],
            ..Study::default()
        };
        let mut results = Results::new(Manifest::new(String::new(), None));
        cohort::run(
            &scenario,
            &scenario.name,
            &study,
            threads,
            &Quiet,
            &mut results,
        )?;
        Ok(results
            .tables
            .scores
            .iter()
            .map(|row| 100.0 * row.accuracy)
            .collect())
    }

    /// The mean accuracy on each real file.
    fn on_files(
        &self,
        sets: &[String],
        files: &[Background],
        runs: u32,
        threads: usize,
    ) -> Result<Vec<f64>> {
        let on_file = |(path, gain): &Background| {
            let path = toml::Value::from(path.display().to_string());
            let sets = [sets, &[format!("listener.background.recording={path}")]].concat();
            Ok(mean(&self.accuracies(&sets, *gain, runs, threads)?))
        };
        files.iter().map(on_file).collect()
    }

    /// The row of a Muse headband, beside listeners who wear its model.
    fn on_muse(&self, data: &Path, threads: usize) -> Result<Vec<String>> {
        let sets = ["montage.channels=TP9,AF7,AF8,TP10", "montage.reference=Fpz"].map(String::from);
        let with_device = [&sets[..], &["hardware.preset=muse".into()]].concat();
        let simulated =
            self.accuracies(&with_device, self.muse_gain, SIMULATED_LISTENERS, threads)?;
        let run = |number| data.join(self.muse_folder).join(format!("run{number}.csv"));
        let files: Vec<Background> = (1..=4)
            .map(|number| (run(number), self.muse_gain))
            .collect();
        let real = self.on_files(&sets, &files, RUNS_ON_A_FILE / 2, threads)?;
        Ok(self.row("Muse, eyes open, as recorded", &real, &simulated))
    }

    fn row(&self, backgrounds: &str, real: &[f64], simulated: &[f64]) -> Vec<String> {
        let difference = mean(simulated) - mean(real);
        let [low, high] = mean_interval(simulated).expect("many listeners");
        let least = real.iter().copied().fold(f64::MAX, f64::min);
        let most = real.iter().copied().fold(f64::MIN, f64::max);
        vec![
            self.name.into(),
            backgrounds.into(),
            format!("{:.1} ({least:.0} to {most:.0})", mean(real)),
            format!("{:.1} ({low:.0} to {high:.0})", mean(simulated)),
            format!(
                "{difference:+.1} {}",
                verdict(difference.abs() <= BOUND_POINTS)
            ),
        ]
    }
}

/// The mean in dB over channels and over 2–25 Hz, against the average reference.
fn level_db(eeg: ClinicalEeg) -> f64 {
    mean(&WindowSpectra::new(&eeg.against_average()).mean_spectrum_db())
}

/// Adds the section. `data` holds the real recordings under `rest/` and `rest-cohort/`.
pub(super) fn add(sheet: &mut Sheet, data: &Path, threads: usize) -> Result<()> {
    let file = |person: &str, run: u32| data.join("rest").join(format!("{person}R0{run}.edf"));
    let typical_db = mean(&resting_listeners(
        "eyes-closed",
        SIMULATED_LISTENERS,
        59.0,
        level_db,
    )?);
    let excess_db = |person: &str| Ok(level_db(ClinicalEeg::read(&file(person, 2))?) - typical_db);
    let people = ["S001", "S002"];
    let excesses_db = people
        .into_iter()
        .map(excess_db)
        .collect::<Result<Vec<f64>>>()?;
    let cohort = data.join("rest-cohort");
    let cleaned = if cohort.exists() {
        cohort_files(&cohort)?
    } else {
        Vec::new()
    };
    let cleaned: Vec<Background> = cleaned.into_iter().map(|path| (path, 1.0)).collect();
    let mut rows = Vec::new();
    for decoder in [ERP, ASSR] {
        for (run, eyes) in [(1, "open"), (2, "closed")] {
            let mut sets = clinical_montage("average").to_vec();
            sets.push(format!("paradigm.eyes={eyes}"));
            let simulated = decoder.accuracies(&sets, 1.0, SIMULATED_LISTENERS, threads)?;
            for (share, level) in [(1.0, "at our level"), (0.0, "as recorded")] {
                let background = |(person, excess_db): (&&str, &f64)| {
                    (file(person, run), 10f64.powf(share * excess_db / 20.0))
                };
                let files: Vec<Background> =
                    people.iter().zip(&excesses_db).map(background).collect();
                let real = decoder.on_files(&sets, &files, RUNS_ON_A_FILE, threads)?;
                rows.push(decoder.row(
                    &format!("Uncleaned, eyes {eyes}, {level}"),
                    &real,
                    &simulated,
                ));
            }
            if decoder.name == ERP.name && eyes == "closed" && !cleaned.is_empty() {
                let real = decoder.on_files(&sets, &cleaned, 2, threads)?;
                rows.push(decoder.row("The cleaned cohort, as recorded", &real, &simulated));
            }
        }
        if data.join(decoder.muse_folder).exists() {
            rows.push(decoder.on_muse(data, threads)?);
        }
    }
    sheet.heading("The same response on real backgrounds");
    sheet.text(&format!(
        "A P300 of {} µV or an ASSR of {} µV is laid on {SIMULATED_LISTENERS} simulated backgrounds \
         and on real ones, on the 19 clinical channels against their average. Each run has 54 trials \
         of 1 s and two classes, and is scored under nested: the P300 by shrinkage LDA, the ASSR by \
         assr-coherent. Means should agree within {BOUND_POINTS} points. The uncleaned files are \
         those of S001 and S002, which with closed eyes lie {:.1} and {:.1} dB above our listeners \
         from 2 to 25 Hz; \"at our level\" takes that one factor out for each person. Two people \
         are few. The cleaned cohort is low-passed, so it carries no ASSR. The Muse rows are four runs of muse-lsl's one listener (Hubert \
         Banville) on four channels, with responses {} and {} times as large, which \
         keeps them from chance.",
        ERP.size_uv, ASSR.size_uv, excesses_db[0], excesses_db[1], ERP.muse_gain, ASSR.muse_gain
    ));
    let headings = [
        "decoder",
        "real backgrounds",
        "real: mean\n(range of files)",
        "simulated: mean\n(95 % interval)",
        "difference",
    ];
    sheet.table("Accuracy, %", &headings, 2, rows);
    Ok(())
}
