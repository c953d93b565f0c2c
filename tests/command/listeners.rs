//! Sessions, real backgrounds, confounds and format versions, through whole runs.

use super::*;

fn mean_accuracy(folder: &Folder, out: &str, protocol: &str) -> f64 {
    let file = format!("{out}/results.csv");
    let rows = folder
        .column(&file, "protocol")
        .into_iter()
        .zip(folder.column(&file, "accuracy"));
    let of_protocol = rows.filter(|(name, _)| name == protocol);
    let accuracies: Vec<f64> = of_protocol.map(|(_, text)| text.parse().unwrap()).collect();
    assert!(!accuracies.is_empty(), "no rows of {protocol}");
    accuracies.iter().sum::<f64>() / accuracies.len() as f64
}

const NAMBA: &str = "run namba --condition headphones";

#[test]
fn another_day_costs_accuracy_only_as_far_as_days_differ() {
    let folder = Folder::new();
    let run = "run shamsi --condition simple --subjects 4 --pipeline assr-coherent --precision 6 \
               --protocol fresh --protocol cross-session --set paradigm.trials_per_block=1 \
               --set paradigm.trials=60 --set paradigm.phases.listen.duration_s=2 \
               --set paradigm.phases.pause.duration_s=0.5 --set listener.assr.amplitude_uv=1";
    let loss = |out: &str, set: &str| {
        folder.succeed(&format!("{run} --set {set} --out {out}"));
        mean_accuracy(&folder, out, "fresh") - mean_accuracy(&folder, out, "cross-session")
    };
    assert!(loss("alike", "head.cap_shift_deg=0").abs() < 0.06);
    assert!(loss("unlike", "listener.assr.latency_ms.session_cv=0.5") > 0.15);
    let days = folder.column("alike/predictions.csv", "fold");
    assert!(days.iter().any(|fold| fold == "5"));
    folder.refuse("simulate namba --session 0 --out day.edf", "--session");
}

#[test]
fn a_muscle_gives_the_side_away_where_the_brain_does_not() {
    let folder = Folder::new();
    folder.write(
        "blind.toml",
        r#"format_version = 2
        extends = "namba"
        subjects = 2
        montage.channels = ["F7", "F8", "T7", "T8"]
        listener = { attention_gain = 1, attention.alpha_lateralisation = 0 }
        [pipelines.fast]
        description = "The pattern of fast power"
        steps = [
          { step = "band-covariance", bands_hz = [[55, 90]], order = 2, zero_phase = false, filter_each_trial = true },
          { step = "csp", pairs = 1, fit_on_all_trials = false },
          { step = "lda" },
        ]
        "#,
    );
    let accuracy = |out: &str, set: &str| {
        folder.succeed(&format!(
            "run blind.toml --condition headphones --pipeline fast --protocol nested {set} --out {out}"
        ));
        mean_accuracy(&folder, out, "nested")
    };
    assert!(accuracy("off", "") < 0.65);
    let temple = "--set listener.confounds.temple_muscle_uv=10";
    assert!(accuracy("on", temple) > 0.9);
    assert!(accuracy("control", &format!("{temple} --no-attention")) < 0.65);
}

#[test]
fn a_list_of_real_backgrounds_is_a_cohort_whose_training_and_test_share_nothing() {
    let folder = Folder::new();
    fs::create_dir(folder.path("study")).unwrap();
    for subject in 1..=2 {
        folder.succeed(&format!(
            "simulate rest --subject {subject} --seconds 240 --set montage.channels=Fz,Cz,C3,C4,Pz,A1,A2 \
             --out study/{subject}.edf"
        ));
    }
    folder.write(
        "study/real.toml",
        "format_version = 2\nextends = 'namba'\nparadigm.trials = 10\n\
         listener.background.recording = ['1.edf', '2.edf']",
    );
    let run = "run study/real.toml --condition headphones";
    folder.succeed(&format!(
        "{run} --protocol fresh --protocol cross-subject --out two"
    ));
    assert_eq!(
        folder.column("two/results.csv", "subject"),
        ["1", "1", "2", "2"]
    );
    assert_eq!(folder.column("two/results.csv", "n_trials"), ["10"; 4]);
    assert!(
        folder
            .read("two/warnings.csv")
            .contains("room for 1 test recordings")
    );
    // Each file's warning is shown, and hides no other.
    let unknown = "--set montage.reference=M1";
    let said = folder
        .call(&format!("{run} --subjects 3 {unknown} --out three"))
        .stderr;
    for part in [
        "1.edf: its reference",
        "2.edf: its reference",
        "more listeners than",
    ] {
        assert!(String::from_utf8_lossy(&said).contains(part), "{part}");
    }
    assert!(
        folder
            .read("three/warnings.csv")
            .contains("more listeners than real backgrounds")
    );
    for (flags, reason) in [
        (
            "--subjects 3 --protocol cross-subject",
            "background of their own",
        ),
        (
            "--set paradigm.trials=20 --protocol fresh",
            "share no samples",
        ),
        ("--set paradigm.trials=60", "surrogates = true"),
        ("--pipeline ideal", "real background"),
    ] {
        folder.refuse(&format!("{run} {flags} --out no"), reason);
    }
    let endless = "--set paradigm.trials=60 --set listener.background.surrogates=true";
    folder.succeed(&format!("{run} {endless} --out long"));

    // A sweep's cell is made anew when its background has changed.
    let sweep =
        "sweep study/real.toml --condition headphones --vary subjects=1 --out swept --force";
    let hashes = || {
        folder.succeed(sweep);
        folder
            .read("swept/manifest.json")
            .lines()
            .find(|line| line.contains("\"hash\""))
            .unwrap()
            .to_string()
    };
    let before = hashes();
    fs::copy(folder.path("study/2.edf"), folder.path("study/1.edf")).unwrap();
    assert_ne!(before, hashes());
}

#[test]
fn a_file_or_study_without_a_version_gets_the_new_listener_and_a_notice() {
    let folder = Folder::new();
    folder.write("mine.toml", "extends = 'namba'\nparadigm.trials = 8");
    let notice = "states no format_version";
    for command in [
        "show mine.toml",
        "simulate mine.toml --out a.edf",
        "run mine.toml --subjects 1 --out run",
    ] {
        let said = String::from_utf8(folder.call(command).stderr).unwrap();
        assert!(said.contains(notice), "{command}: {said}");
    }
    assert!(folder.read("run/warnings.csv").contains(notice));
    let version_in = |file: &str| {
        let manifest: serde_json::Value = serde_json::from_str(&folder.read(file)).unwrap();
        manifest["scenarios"][0]["resolved"]["format_version"].as_i64()
    };
    assert_eq!(version_in("run/manifest.json"), Some(2));

    let study = "scenarios = ['namba']\nconditions = ['headphones']\nsubjects = 1\nvary.paradigm.trials = [8]";
    let predictions = |out: &str, line: &str| {
        folder.write("study.toml", format!("{line}\n{study}"));
        folder.succeed(&format!("sweep --study study.toml --out {out}"));
        folder.column(&format!("{out}/predictions.csv"), "score")
    };
    let old =
        format!("{NAMBA} --subjects 1 --set paradigm.trials=8 --set format_version=1 --out old");
    folder.succeed(&old);
    assert_eq!(version_in("old/manifest.json"), Some(1));
    assert_eq!(
        predictions("one", "format_version = 1"),
        folder.column("old/predictions.csv", "score")
    );
    assert_eq!(
        predictions("none", ""),
        predictions("two", "format_version = 2")
    );
    assert!(folder.read("none/warnings.csv").contains(notice));
}
