//! With the effect switched off, every built-in pipeline is at chance, by a test that would find 5
//! points.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex};

use statrs::distribution::StudentsT;

use super::*;

/// Of all these tests together, shared among at most `MOST_TESTS` pipelines, protocols and
/// controls.
const FALSE_ALARM_RATE: f64 = 0.01;
const MOST_TESTS: f64 = 150.0;
/// An excess of this size is found with the probability `POWER`.
const FOUND_EXCESS: f64 = 0.05;
const POWER: f64 = 0.8;
const LISTENERS_IN_A_BATCH: u32 = 24;
const MOST_BATCHES: u64 = 20;

/// Student's test, two-sided, on the listeners' accuracies less chance.
struct ChanceTest {
    excess: f64,
    limit: f64,
    standard_error: f64,
}

impl ChanceTest {
    fn of(excesses: &[f64]) -> Self {
        let count = excesses.len() as f64;
        let excess = mean(excesses);
        let variance = excesses
            .iter()
            .map(|value| (value - excess).powi(2))
            .sum::<f64>()
            / (count - 1.0);
        let standard_error = (variance / count).sqrt();
        let quantile = StudentsT::new(0.0, 1.0, count - 1.0)
            .unwrap()
            .inverse_cdf(1.0 - FALSE_ALARM_RATE / MOST_TESTS / 2.0);
        Self {
            excess,
            limit: quantile * standard_error + 1e-12,
            standard_error,
        }
    }

    fn is_at_chance(&self) -> bool {
        self.excess.abs() <= self.limit
    }

    fn has_power(&self) -> bool {
        self.limit + Normal::standard().inverse_cdf(POWER) * self.standard_error <= FOUND_EXCESS
    }
}

/// Adds listeners to each pipeline until its tests have the power. That looks at the spread alone,
/// so it does not bias the mean. Gives "pipeline protocol" of each test that failed.
fn off_chance(run: Run, pipelines: &[&str]) -> Vec<String> {
    let mut excesses: BTreeMap<(String, String), Vec<f64>> = BTreeMap::new();
    let mut unsettled: BTreeSet<String> = pipelines.iter().map(|name| name.to_string()).collect();
    for seed in 1..=MOST_BATCHES {
        let batch = run
            .clone()
            .seed(seed)
            .subjects(LISTENERS_IN_A_BATCH)
            .precision(25.0);
        let results = unsettled
            .iter()
            .fold(batch, |batch, name| batch.pipeline(name))
            .run()
            .unwrap();
        for ((pipeline, protocol), more) in above_chance(&results) {
            excesses
                .entry((pipeline.into(), protocol.into()))
                .or_default()
                .extend(more);
        }
        let tests = || {
            excesses
                .iter()
                .map(|(key, excesses)| (key, ChanceTest::of(excesses)))
        };
        unsettled = tests()
            .filter(|(_, test)| !test.has_power())
            .map(|((pipeline, _), _)| pipeline.clone())
            .collect();
        if unsettled.is_empty() {
            tests().for_each(|(key, test)| {
                println!("{key:?}: {:+.3} within ±{:.3}", test.excess, test.limit)
            });
            let failed = tests().filter(|(_, test)| !test.is_at_chance());
            return failed
                .map(|((pipeline, protocol), _)| format!("{pipeline} {protocol}"))
                .collect();
        }
    }
    panic!("too little power for {unsettled:?}")
}

/// The built-in pipelines that are tested on each paper's experiment. Those of no paper meet
/// Namba's, whose cue comes just before the window.
fn pipelines_of(paper: &str) -> Vec<&'static str> {
    let needs_sequences = |name: &str| ["erp-ica", "erp-eog-regression"].contains(&name);
    let home = |name: &str| match name.split('-').next() {
        Some("higashi") => "higashi",
        Some("yoshimoto") => "yoshimoto",
        Some("rutkowski") => "rutkowski",
        Some("speech") => "cocktail",
        _ if needs_sequences(name) => "rutkowski",
        _ => "namba",
    };
    aurabench_scenarios::Scenario::builtin_pipelines()
        .filter(|name| home(name) == paper)
        .collect()
}

#[track_caller]
fn assert_at_chance(run: Run, pipelines: &[&str]) {
    let failed = off_chance(run.protocol("nested").protocol("fresh"), pipelines);
    assert!(failed.is_empty(), "{failed:?}");
}

/// Over loudspeakers each ear hears both sounds, so that a cue tells most.
fn cued() -> Run {
    with(small("namba"), "playback.device=stereo paradigm.trials=60")
}

#[test]
fn the_tests_are_no_more_than_the_false_alarm_rate_is_shared_among() {
    let pipelines = aurabench_scenarios::Scenario::builtin_pipelines().count();
    let repeated = pipelines_of("namba").len() + ON_SEQUENCES.len() + ON_BLOCKS.len();
    assert!((2 * (pipelines + repeated)) as f64 <= MOST_TESTS);
}

#[test]
fn cued_trials_are_at_chance_under_null() {
    assert_at_chance(cued().null(), &pipelines_of("namba"));
}

#[test]
fn cued_trials_are_at_chance_with_no_attention() {
    // The paper's own cue. Its response dies away 90 ms into the window, which is worth up to a
    // point.
    let run = cued().set("paradigm.phases.cue.duration_s", 2);
    assert_at_chance(run.no_attention(), &pipelines_of("namba"));
}

#[test]
fn higashis_grids_are_at_chance() {
    assert_at_chance(
        small("higashi").set("paradigm.trials", 40).no_attention(),
        &pipelines_of("higashi"),
    );
}

const ON_SEQUENCES: [&str; 5] = [
    "erp-lda",
    "erp-xdawn-lda",
    "erp-mdm",
    "erp-tangent",
    "erp-stopping",
];

#[test]
fn sequences_of_sounds_are_at_chance() {
    assert_at_chance(
        small("yoshimoto").no_attention(),
        &pipelines_of("yoshimoto"),
    );
    assert_at_chance(
        small("rutkowski").no_attention(),
        &[&pipelines_of("rutkowski")[..], &ON_SEQUENCES].concat(),
    );
}

#[test]
fn talkers_are_at_chance_with_no_attention() {
    assert_at_chance(small("cocktail").no_attention(), &pipelines_of("cocktail"));
}

const ON_BLOCKS: [&str; 2] = ["shamsi-psd-bayes", "assr-stopping"];

#[test]
fn blocks_of_a_passive_listener_are_at_chance_under_null() {
    assert_at_chance(small("shamsi").null(), &ON_BLOCKS);
}

#[test]
fn where_no_sound_depends_on_the_class_the_two_controls_are_one() {
    for paper in ["higashi", "yoshimoto", "rutkowski"] {
        let run = small(paper)
            .subjects(2)
            .protocol("nested")
            .pipeline("erp-lda");
        let predictions = |run: Run| {
            let folder = tempfile::tempdir().unwrap();
            run.run().unwrap().save(&folder).unwrap();
            std::fs::read(folder.path().join("predictions.csv")).unwrap()
        };
        assert_eq!(
            predictions(run.clone().null()),
            predictions(run.no_attention()),
            "{paper}"
        );
    }
}

#[test]
fn a_filter_that_carries_the_cue_into_the_window_fails_with_no_attention_alone() {
    let continuous = "pipelines.namba-csp-lda.steps.band-covariance.filter_each_trial=false paradigm.phases.cue.duration_s=2";
    let run = with(cued(), continuous).protocol("nested");
    assert_eq!(
        off_chance(run.clone().no_attention(), &["namba-csp-lda"]),
        ["namba-csp-lda nested"]
    );
    assert!(off_chance(run.null(), &["namba-csp-lda"]).is_empty());
}

#[test]
fn on_noise_the_best_of_higashis_grid_is_in_the_sixties() {
    let run = with(
        small("higashi"),
        "paradigm.trials=100 montage.channels=T7,C5,C3,C1,Cz,C2,C4,C6,T8,TP7,CPz,TP8",
    );
    let results = run
        .null()
        .subjects(8)
        .pipeline("higashi-bandpass-lda")
        .run()
        .unwrap();
    let groups = above_chance(&results);
    let [published, nested] = ["published", "nested"]
        .map(|protocol| 0.5 + mean(&groups[&("higashi-bandpass-lda", protocol)]));
    assert!(
        (0.58..0.7).contains(&published) && (0.43..0.57).contains(&nested),
        "{published} {nested}"
    );
}

/// Keeps one in nine of the training trials that it has ever seen, in any fold, and looks test
/// trials up. From the second of ten folds on, that is worth 5 points in all.
#[derive(Clone, Default)]
struct Hoarder(Arc<Mutex<HashMap<Vec<u32>, usize>>>);

fn fingerprint(trial: &Trial) -> Vec<u32> {
    trial.eeg_uv().next().unwrap().1[..8]
        .iter()
        .map(|value| value.to_bits())
        .collect()
}

impl Algorithm for Hoarder {
    type Model = Self;

    fn train(&self, trials: &[Trial], labels: &[usize]) -> Result<Self, Failure> {
        let is_kept = |(bits, _): &(Vec<u32>, usize)| {
            bits.iter().map(|&value| u64::from(value)).sum::<u64>() % 101 < 11
        };
        self.0.lock().unwrap().extend(
            trials
                .iter()
                .map(fingerprint)
                .zip(labels.iter().copied())
                .filter(is_kept),
        );
        Ok(self.clone())
    }
}

impl Model for Hoarder {
    fn scores(&self, trial: &Trial) -> Result<Vec<f64>, Failure> {
        let known = self.0.lock().unwrap().get(&fingerprint(trial)).copied();
        Ok((0..trial.classes().len())
            .map(|class| f64::from(known == Some(class)))
            .collect())
    }
}

#[test]
fn a_leak_of_five_points_fails_and_so_does_csp_fitted_outside_the_folds() {
    let hoarding = cued()
        .null()
        .protocol("nested")
        .algorithm("hoarder", Hoarder::default());
    let results = hoarding
        .subjects(LISTENERS_IN_A_BATCH)
        .pipeline("assr-power")
        .run()
        .unwrap();
    let test = ChanceTest::of(&above_chance(&results)[&("hoarder", "nested")]);
    assert!(
        !test.is_at_chance() && (0.035..0.065).contains(&test.excess),
        "{}",
        test.excess
    );

    let leaky_csp = cued()
        .null()
        .set("pipelines.namba-csp-lda.steps.csp.fit_on_all_trials", true);
    assert_eq!(
        off_chance(leaky_csp, &["namba-csp-lda"]),
        ["namba-csp-lda published"]
    );
}
