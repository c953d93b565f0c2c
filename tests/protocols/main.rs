//! The protocols, the ideal observer and users' algorithms, through the library.

mod chance;
mod pinned;
mod stopping;

use std::collections::BTreeMap;

use aurabench::{Algorithm, Failure, Model, Results, Run, Trial};
use statrs::distribution::{ContinuousCDF, Normal};

fn with(run: Run, sets: &str) -> Run {
    sets.split_whitespace()
        .filter_map(|set| set.split_once('='))
        .fold(run, |run, (key, value)| run.set(key, value))
}

/// A paper's experiment, made quick.
fn small(scenario: &str) -> Run {
    let (condition, sets) = match scenario {
        "higashi" => (
            "plain",
            "paradigm.trials=20 paradigm.phases.left-ear.duration_s=0.5 paradigm.phases.right-ear.duration_s=0.5 montage.channels=T7,Cz,T8",
        ),
        "namba" => (
            "headphones",
            "paradigm.trials=30 paradigm.phases.listen.duration_s=2.5 paradigm.phases.rest.duration_s=0 paradigm.phases.cue.duration_s=0.5",
        ),
        "shamsi" => (
            "simple",
            "paradigm.phases.listen.duration_s=6 paradigm.phases.pause.duration_s=0",
        ),
        "yoshimoto" => (
            "speech",
            "paradigm.trials=16 paradigm.phases.listen.sequence.repeats=1 paradigm.phases.pause.duration_s=0.5 montage.channels=Cz,Pz",
        ),
        "cocktail" => (
            "two-talkers",
            "paradigm.trials=30 paradigm.phases.listen.duration_s=2.5 paradigm.phases.rest.duration_s=0 montage.channels=Fz,Cz,P3,P4,T7,T8",
        ),
        _ => (
            "tonal",
            "paradigm.trials=14 paradigm.phases.listen.sequence.repeats=1 paradigm.phases.cue.duration_s=1 montage.channels=A1,A19,C17",
        ),
    };
    with(
        with(
            Run::new(scenario).condition(condition),
            "hardware.preset=ideal hardware.adc.rate_hz=256 head.background_sources=20",
        ),
        sets,
    )
}

/// Each listener's accuracy less chance, by pipeline and protocol.
fn above_chance(results: &Results) -> BTreeMap<(&str, &str), Vec<f64>> {
    let mut groups: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for score in results.scores() {
        groups
            .entry((score.pipeline, score.protocol))
            .or_default()
            .push(score.accuracy - 1.0 / score.n_classes as f64);
    }
    groups
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// A steady sine of 0.4 µV at Cz for 2 s, or silence, in white noise of 0.08 µV²/Hz.
fn known_sine() -> Run {
    let sound = |level: u32| {
        format!(
            "{{from='left',level_db_spl={level},tone={{carrier_hz=1000,modulation_hz={}}}}}",
            105 - level
        )
    };
    let fixed = |value: f64| format!("{{value={value},listener_cv=0,trial_cv=0}}");
    let run = Run::new("rest")
        .condition("eyes-open")
        .set("sounds.on", sound(65))
        .set("sounds.off", sound(5));
    let values = [
        ("assr.amplitude_uv", 0.4),
        ("assr.onset_ms", 0.0),
        ("assr.build_up_ms", 0.001),
        ("assr.decay_ms", 0.001),
        ("assr.second_harmonic", 0.0),
        ("assr.phase_drift_rad", 0.0),
        ("assr.right_hemisphere_ratio", 1.0),
        ("background.density_uv2_per_hz", 0.08),
        ("background.exponent", 0.0),
        ("background.extra_exponent", 0.0),
        ("background.waxing_depth", 0.0),
        ("background.local_waxing_depth", 0.0),
        ("cortex.wander_depth", 0.0),
        ("theta.amplitude_uv", 0.0),
        ("alpha.amplitude_uv", 0.0),
        ("mu.amplitude_uv", 0.0),
        ("beta.amplitude_uv", 0.0),
        ("muscle.tone_uv", 0.0),
        ("heart.amplitude_uv", 0.0),
        ("eyes.uv_per_deg", 0.0),
        ("erp.p1.amplitude_uv", 0.0),
        ("erp.n1.amplitude_uv", 0.0),
        ("erp.p2.amplitude_uv", 0.0),
    ];
    let run = values.into_iter().fold(run, |run, (key, value)| {
        run.set(&format!("listener.{key}"), fixed(value))
    });
    let paradigm = "paradigm.classes=['on','off'] paradigm.trials=400 paradigm.phases.rest={duration_s=2,play=['{class}'],decode=true}";
    with(
        with(run, paradigm),
        "montage.channels=Cz montage.reference=M1,M2 head.background_sources=10 hardware.preset=ideal hardware.adc.rate_hz=256",
    )
    .subjects(1)
}

fn accuracy_of(results: &Results, pipeline: &str) -> f64 {
    mean(
        &results
            .scores()
            .filter(|score| score.pipeline == pipeline)
            .map(|score| score.accuracy)
            .collect::<Vec<_>>(),
    )
}

#[test]
fn the_ideal_observer_matches_the_closed_form_for_a_known_sine() {
    let results = known_sine()
        .pipeline("ideal")
        .protocol("fresh")
        .precision(1.0)
        .run()
        .unwrap();
    // d′ = A √(T / N) = 2, and the accuracy is Φ(d′ / 2); the tolerance is three standard errors.
    assert!((accuracy_of(&results, "ideal") - Normal::standard().cdf(1.0)).abs() < 0.015);
    let folder = tempfile::tempdir().unwrap();
    results.save(&folder).unwrap();
    let measures = std::fs::read_to_string(folder.path().join("measures.csv")).unwrap();
    let d_prime: f64 = measures
        .split(",d_prime,")
        .nth(1)
        .unwrap()
        .split(',')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!((d_prime - 2.0).abs() < 0.01, "{d_prime}");
}

#[test]
fn where_its_assumptions_hold_a_decoder_of_the_samples_comes_close_to_the_ideal_observer() {
    let coloured = "listener.background.exponent=1.3 listener.background.density_uv2_per_hz=0.9 montage.channels=Fz,Cz,T7 head.background_sources=30 hardware.preset=ads1299";
    let run = with(known_sine(), coloured)
        .pipeline("ideal")
        .pipeline("assr-coherent");
    let results = run.protocol("fresh").precision(1.5).run().unwrap();
    let [ideal, coherent] =
        ["ideal", "assr-coherent"].map(|pipeline| accuracy_of(&results, pipeline));
    assert!(
        ideal < 0.95 && (-0.03..0.04).contains(&(ideal - coherent)),
        "{ideal} {coherent}"
    );
}

#[test]
fn no_decoder_beats_the_ideal_observer() {
    let p300_alone = "listener.erp.p300.amplitude_uv=15 listener.erp.n2.amplitude_uv=0 listener.erp.nd.amplitude_uv=0 listener.alpha.amplitude_uv=0";
    for (scenario, sets) in [
        (
            "namba",
            "listener.attention_gain=1.6 listener.attention.alpha_lateralisation=0",
        ),
        (
            "namba",
            "listener.attention_gain=1 listener.attention.alpha_lateralisation=0.15",
        ),
        ("yoshimoto", p300_alone),
    ] {
        // With no cue, whose response reaches into the window.
        let run = with(small(scenario), sets)
            .set("paradigm.trials", 120)
            .subjects(2);
        let run = if scenario == "namba" {
            run.set("paradigm.phases.cue.play", "[]")
        } else {
            run
        };
        let results = run
            .pipeline("all")
            .protocol("fresh")
            .precision(5.0)
            .run()
            .unwrap();
        let ideal = accuracy_of(&results, "ideal");
        let best = results
            .scores()
            .filter(|score| score.pipeline != "ideal")
            .map(|score| accuracy_of(&results, score.pipeline))
            .fold(0.0, f64::max);
        // Neither at chance nor at the top; 0.06 is about 2.5 standard errors of the difference.
        assert!(
            ideal < 0.97 && best > 0.06 + 1.0 / results.scores().next().unwrap().n_classes as f64,
            "{sets}: {best} {ideal}"
        );
        assert!(best < ideal + 0.06, "{sets}: {best} {ideal}");
    }
}

#[test]
fn fresh_goes_on_until_its_interval_is_narrow_and_does_not_depend_on_the_other_pipelines() {
    let run = small("namba")
        .subjects(1)
        .null()
        .protocol("fresh")
        .pipeline("assr-power");
    let alone = run.run().unwrap();
    let beside = run.pipeline("ideal").run().unwrap();
    let score = alone.scores().next().unwrap();
    assert!(beside.scores().any(|other| other == score));
    // 1.96² × ¼ / 0.02², and the exact interval needs a little more.
    assert!((2400..2500).contains(&score.n_trials), "{}", score.n_trials);
}

/// Scores every trial by a rule, untrained.
#[derive(Clone)]
struct Rule(fn(&Trial) -> Result<Vec<f64>, Failure>);

impl Algorithm for Rule {
    type Model = Self;

    fn train(&self, _: &[Trial], _: &[usize]) -> Result<Self, Failure> {
        Ok(self.clone())
    }
}

impl Model for Rule {
    fn scores(&self, trial: &Trial) -> Result<Vec<f64>, Failure> {
        self.0(trial)
    }
}

#[test]
fn an_algorithm_gets_every_protocol_but_never_the_name_of_the_classs_sound() {
    let blind = Rule(|trial| {
        if trial.sounds().len() == 0 {
            Ok(vec![0.0, 1.0, 0.0])
        } else {
            Err("told".into())
        }
    });
    let run = small("shamsi")
        .subjects(2)
        .protocol("all")
        .precision(25.0)
        .curve("window");
    let results = run.algorithm("mine", blind).run().unwrap();
    let of_mine: Vec<_> = above_chance(&results)
        .into_iter()
        .filter(|(key, _)| key.0 == "mine")
        .map(|(key, excesses)| (key.1, mean(&excesses)))
        .collect();
    assert_eq!(
        of_mine,
        ["cross-subject", "fresh", "nested", "published"].map(|protocol| (protocol, 0.0))
    );
    let folder = tempfile::tempdir().unwrap();
    results.save(&folder).unwrap();
    assert!(
        std::fs::read_to_string(
            folder
                .path()
                .join("figures/shamsi-simple-itr-by-window.csv")
        )
        .unwrap()
        .contains("mine")
    );

    let quick = || {
        small("yoshimoto")
            .subjects(1)
            .protocol("nested")
            .pipeline("erp-lda")
    };
    let with_sounds = |trial: &Trial| {
        let (_, last_s) = trial.sounds().nth(3).ok_or("a sound is missing")?;
        Ok(vec![
            0.0;
            if trial
                .eeg_uv()
                .all(|(_, samples_uv)| samples_uv.len() as f64 == (last_s + 1.0) * trial.rate_hz())
            {
                4
            } else {
                0
            }
        ])
    };
    let first = quick().algorithm("mine", Rule(with_sounds)).run().unwrap();
    first.replace(&folder).unwrap();
    first.save(&folder).unwrap();
    let changed = quick()
        .algorithm("mine", Rule(|_| Ok(vec![0.0, 1.0, 0.0, 0.0])))
        .run()
        .unwrap();
    assert!(
        changed
            .save(&folder)
            .unwrap_err()
            .to_string()
            .contains("another run")
    );
    for (name, rule, reason) in [
        (
            "mine",
            Rule(|_| Ok(vec![f64::NAN; 4])),
            "pipeline `mine`: it gave the scores",
        ),
        ("mine", Rule(|_| Ok(vec![0.0])), "give 4"),
        ("mine", Rule(|_| Err("no luck".into())), "no luck"),
        ("ideal", Rule(with_sounds), "taken"),
    ] {
        assert!(
            quick()
                .algorithm(name, rule)
                .run()
                .unwrap_err()
                .to_string()
                .contains(reason),
            "{reason}"
        );
    }
}
