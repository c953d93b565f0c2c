//! Simulated listeners with closed eyes beside the resting cohort that they were fitted to.

use std::ops::Range;
use std::path::Path;

use aurabench_dsp::mean;
use aurabench_results::sheet::{Sheet, Trace};
use aurabench_support::Result;

use super::rules::verdict;
use super::simulated::resting_listeners;
use crate::rest_traits::{
    BANDS_HZ, ClinicalEeg, RestTraits, TraitsOf, WindowSpectra, means_and_sds, place_of,
};

const LISTENERS: u32 = 100;
const DURATION_S: f64 = 180.0;
const SITES: [&str; 4] = ["Fz", "Cz", "T7", "O1"];
const PAIRS: [[&str; 2]; 8] = [
    ["F3", "F4"],
    ["C3", "C4"],
    ["T7", "T8"],
    ["O1", "O2"],
    ["Fz", "Cz"],
    ["Cz", "Pz"],
    ["C3", "T7"],
    ["Fz", "O1"],
];
const SPREAD_FACTOR: f64 = 1.5;
const WANTED_SHARE: f64 = 0.9;
/// The stretch that is filtered for the traces, and the part of it that is shown.
const EXCERPT_S: Range<f64> = 25.0..40.0;
const SHOWN_S: Range<f64> = 5.0..10.0;
const TRACES_APART_UV: f64 = 100.0;

/// One person's traits.
struct Person {
    /// The names and values of those that are shown one by one.
    named: (Vec<String>, Vec<f64>),
    all: RestTraits,
    /// At each of [`SITES`], from 2 to 25 Hz.
    spectra_db: [Vec<(f64, f64)>; 4],
}

impl Person {
    fn new(eeg: &ClinicalEeg) -> Self {
        let spectra = WindowSpectra::new(eeg);
        let all_hz = BANDS_HZ[0].1.start..BANDS_HZ[3].1.end;
        let mut named = Vec::new();
        for (band, band_hz) in &BANDS_HZ {
            for site in SITES {
                let level_db = spectra.level_db(place_of(site), band_hz);
                named.push((format!("{band} at {site}, dB"), level_db));
            }
        }
        let covariance = spectra.covariance(&all_hz);
        for [a, b] in PAIRS {
            let correlation = covariance.correlation(place_of(a), place_of(b));
            named.push((format!("r of {a} and {b}"), correlation));
        }
        for (band, band_hz) in &BANDS_HZ {
            for site in ["Fz", "O1"] {
                let variation_db = spectra.variation_db(place_of(site), band_hz);
                named.push((format!("variation of {band} at {site}, dB"), variation_db));
            }
        }
        Self {
            named: named.into_iter().unzip(),
            all: RestTraits::new(&spectra),
            spectra_db: SITES.map(|site| spectra.spectrum_db(place_of(site), &all_hz)),
        }
    }
}

/// One trait's mean and SD in both cohorts.
struct Comparison {
    real: [f64; 2],
    simulated: [f64; 2],
}

impl Comparison {
    fn of([real, simulated]: &[Vec<Person>; 2], traits: TraitsOf<Person>) -> Vec<Self> {
        let pairs = means_and_sds(real.iter().map(traits))
            .into_iter()
            .zip(means_and_sds(simulated.iter().map(traits)));
        pairs
            .map(|(real, simulated)| Self { real, simulated })
            .collect()
    }

    fn difference_sds(&self) -> f64 {
        (self.simulated[0] - self.real[0]) / self.real[1]
    }

    fn spread_ratio(&self) -> f64 {
        self.simulated[1] / self.real[1]
    }

    fn is_near(&self) -> bool {
        self.difference_sds().abs() <= 1.0
    }

    fn has_spread(&self) -> bool {
        (SPREAD_FACTOR.recip()..=SPREAD_FACTOR).contains(&self.spread_ratio())
    }

    fn row(&self, name: &str) -> Vec<String> {
        let [real, simulated] =
            [self.real, self.simulated].map(|[mean, sd]| format!("{mean:.2} ± {sd:.2}"));
        vec![
            name.into(),
            real,
            simulated,
            format!("{:+.2} {}", self.difference_sds(), verdict(self.is_near())),
            format!("{:.2} {}", self.spread_ratio(), verdict(self.has_spread())),
        ]
    }
}

/// Adds the section on the cohort, whose files are in `folder`.
pub(super) fn add(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    let recordings = ClinicalEeg::read_cohort(folder)?;
    let simulated = resting_listeners("eyes-closed", LISTENERS, DURATION_S, |eeg| {
        (Person::new(&eeg), eeg.excerpt(EXCERPT_S))
    })?;
    let (simulated, excerpts): (Vec<Person>, Vec<ClinicalEeg>) = simulated.into_iter().unzip();
    let cohorts = [recordings.iter().map(Person::new).collect(), simulated];

    sheet.heading("Rest with closed eyes");
    sheet.text(&format!(
        "{LISTENERS} simulated listeners beside {} people (Zyma et al. 2019, on PhysioNet), for \
         three minutes on the 19 clinical channels against linked ears. The population was fitted \
         to these people, so this shows how far the model can follow them, and is no prediction. \
         Their files were cleaned by ICA and low-passed, so the bands are 2–4, 4–8, 8–13 and 13–25 \
         Hz. A level is in dB re 1 µV², and a variation is the SD of the level between windows of \
         2 s. Nine means in ten should lie within one real SD, and nine SDs in ten within a factor \
         of {SPREAD_FACTOR}.",
        recordings.len()
    ));
    let groups: [(&str, TraitsOf<Person>); 4] = [
        ("Those of the next table", |person| &person.named.1),
        ("Levels: every band and channel", |person| {
            &person.all.levels_db
        }),
        ("Correlations: every band and pair", |person| {
            &person.all.correlations
        }),
        ("Variations: every band and channel", |person| {
            &person.all.variations_db
        }),
    ];
    let summary = |(name, traits): (&str, _)| {
        let comparisons = Comparison::of(&cohorts, traits);
        let share = |is_met: fn(&Comparison) -> bool| {
            let count = comparisons.iter().filter(|one| is_met(one)).count();
            let share = count as f64 / comparisons.len() as f64;
            format!("{:.0} % {}", 100.0 * share, verdict(share >= WANTED_SHARE))
        };
        let count = comparisons.len().to_string();
        vec![
            name.into(),
            count,
            share(Comparison::is_near),
            share(Comparison::has_spread),
        ]
    };
    let headings = [
        "traits",
        "number",
        "means within\none SD",
        "SDs within\nthe factor",
    ];
    sheet.table(
        "Traits that are met",
        &headings,
        1,
        groups.map(summary).into(),
    );
    let named = Comparison::of(&cohorts, groups[0].1);
    let rows = cohorts[0][0].named.0.iter().zip(&named);
    sheet.table(
        "Mean ± SD between people; correlations are from 2 to 25 Hz",
        &[
            "trait",
            "real",
            "simulated",
            "difference,\nreal SDs",
            "ratio\nof SDs",
        ],
        1,
        rows.map(|(name, comparison)| comparison.row(name))
            .collect(),
    );
    add_spectra(sheet, &cohorts);
    let real = recordings[middle_one(&cohorts[0])].excerpt(EXCERPT_S);
    add_traces(sheet, [&real, &excerpts[middle_one(&cohorts[1])]]);
    Ok(())
}

/// The person with the median level of alpha at O1.
fn middle_one(people: &[Person]) -> usize {
    let alpha_db = |&index: &usize| {
        let (names, values) = &people[index].named;
        let place = names
            .iter()
            .position(|name| name.starts_with("alpha at O1"));
        values[place.expect("a named trait")]
    };
    let mut order: Vec<usize> = (0..people.len()).collect();
    order.sort_by(|a, b| alpha_db(a).total_cmp(&alpha_db(b)));
    order[order.len() / 2]
}

fn add_spectra(sheet: &mut Sheet, cohorts: &[Vec<Person>; 2]) {
    let mut traces = Vec::new();
    for (site, label) in SITES.into_iter().enumerate() {
        for (people, name) in cohorts.iter().zip(["real", "simulated"]) {
            let point = |(bin, &(hz, _)): (usize, &(f64, f64))| {
                let levels_db = people.iter().map(|person| person.spectra_db[site][bin].1);
                (hz, mean(&levels_db.collect::<Vec<_>>()))
            };
            let points = people[0].spectra_db[site].iter().enumerate().map(point);
            traces.push(Trace::new(
                &format!("{label}, {name}"),
                site,
                name != "real",
                points,
            ));
        }
    }
    sheet.plot(
        "cohort-spectra",
        "Mean spectra with closed eyes.",
        ["Frequency (Hz)", "Power (dB re 1 µV²/Hz)"],
        traces,
    );
}

fn add_traces(sheet: &mut Sheet, real_and_simulated: [&ClinicalEeg; 2]) {
    let plots = [
        ("traces-real", "A real person"),
        ("traces-simulated", "A simulated listener"),
    ];
    for (eeg, (name, whose)) in real_and_simulated.into_iter().zip(plots) {
        let trace = |(row, label): (usize, &str)| {
            // The real files hold nothing above 45 Hz.
            let band = aurabench_dsp::Band::Between(0.5, 45.0);
            let mut signal_uv = eeg.channels_uv[place_of(label)].clone();
            aurabench_dsp::butterworth(4, band, eeg.rate_hz).filter_zero_phase(&mut signal_uv);
            let offset_uv = TRACES_APART_UV * (SITES.len() - 1 - row) as f64;
            let [start, end] = [SHOWN_S.start, SHOWN_S.end].map(|s| (s * eeg.rate_hz) as usize);
            let points = signal_uv[start..end].iter().enumerate().step_by(2);
            let points = points.map(|(n, uv)| (n as f64 / eeg.rate_hz, uv + offset_uv));
            Trace::new(label, row, false, points)
        };
        sheet.plot(
            name,
            &format!("{whose} with their cohort's median alpha, from 0.5 to 45 Hz."),
            [
                "Time (s)",
                &format!("Voltage (µV), channels {TRACES_APART_UV} µV apart"),
            ],
            SITES.into_iter().enumerate().map(trace).collect(),
        );
    }
}
