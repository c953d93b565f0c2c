//! `sweep`, its shards, and its studies.

use super::*;

const FLAGS: &str = "namba --condition headphones --subjects 2 --protocol nested --set paradigm.trials=8 --set head.background_sources=10";
const GRID: &str = "--vary listener.attention_gain=lin:1:3:3 --vary hardware.preset=ideal,cyton";

fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

fn cells(folder: &Folder, name: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder.path(name).join("cells"))
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    paths
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| extension == "json")
        })
        .collect()
}

#[test]
fn a_cell_is_a_plain_run_and_shards_join_to_the_whole() {
    let folder = Folder::new();
    folder.succeed(&format!("sweep {FLAGS} {GRID} --out whole"));
    folder.succeed(&format!(
        "run {FLAGS} --set listener.attention_gain=3 --set hardware.preset=cyton --out plain"
    ));
    let whole = folder.read("whole/results.csv");
    // The keys stay where release 0.1 had them, and newer columns follow.
    assert!(whole.contains(",p_permutation,listener.attention_gain,hardware.preset,early_share,"));
    assert_eq!(whole.lines().count(), 13);
    let without_keys: Vec<String> = whole
        .lines()
        .map(|line| line.replacen(",3,cyton,", ",", 1))
        .collect();
    assert!(
        folder
            .read("plain/results.csv")
            .lines()
            .skip(1)
            .all(|line| without_keys.iter().any(|swept| swept == line))
    );
    assert_eq!(
        folder.read("whole/report.html").matches("<svg").count(),
        1 + 2
    );
    for shard in 1..=4 {
        folder.succeed(&format!(
            "sweep {FLAGS} {GRID} --shard {shard}/4 --out s{shard}"
        ));
    }
    assert!(errors(&folder.call("report s1 s4 --out joined")).contains("shards: 2/4, 3/4"));
    folder.succeed("report s4 s3 s2 s1 --out joined");
    for file in ["results.csv", "predictions.csv"] {
        assert!(
            folder.read(&format!("joined/{file}")) == folder.read(&format!("whole/{file}")),
            "{file}"
        );
    }
    folder.succeed(&format!(
        "sweep {FLAGS} {GRID} --shard 2/4 --seed 2 --out other"
    ));
    folder.refuse("report s1 other --out mixed", "another sweep");
    folder.refuse("report s1 plain --out mixed", "cannot be mixed");
    folder.refuse(&format!("sweep {FLAGS} {GRID} --out plain"), "--force");
}

#[test]
fn a_killed_sweep_resumes_and_no_cell_goes_stale() {
    let folder = Folder::new();
    let sweep = format!("sweep {FLAGS} --vary listener.attention_gain=lin:1:3:12");
    folder.succeed(&format!("{sweep} --out whole"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_aurabench"));
    let mut child = command
        .args(format!("{sweep} --out a").split_whitespace())
        .current_dir(&folder.0)
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while cells(&folder, "a").len() < 3 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let kept = cells(&folder, "a");
    fs::write(&kept[0], "{").unwrap();
    assert!(
        errors(&folder.call("report a"))
            .contains(&format!("{} cells have not been run", 13 - kept.len()))
    );
    assert!(
        errors(&folder.call(&format!("{sweep} --out a")))
            .contains(&format!("of {} new cells", 13 - kept.len()))
    );
    assert_eq!(
        folder.read("a/results.csv"),
        folder.read("whole/results.csv")
    );

    assert!(
        errors(&folder.call(&format!("{sweep} --out a --threads 1"))).contains("of 0 new cells")
    );
    for change in [
        "--seed 2",
        "--null",
        "--set listener.alpha.amplitude_uv=3",
        "--pipeline assr-power",
    ] {
        assert!(
            errors(&folder.call(&format!("{sweep} {change} --shard 1/12 --out a")))
                .contains("of 1 new cells"),
            "{change}"
        );
    }
}

#[test]
fn a_sound_file_that_changes_makes_new_cells() {
    let folder = Folder::new();
    let sweep = "sweep yoshimoto --subjects 1 --pipeline erp-lda --protocol nested --set paradigm.trials=8 --set montage.channels=Pz \
        --set sounds.ge.file=ge.wav --vary paradigm.phases.listen.sequence.repeats=1 --out a";
    for step in [0.2, 0.4] {
        let format = hound::WavSpec {
            channels: 1,
            sample_rate: 44_100,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        };
        let mut writer = hound::WavWriter::create(folder.path("ge.wav"), format).unwrap();
        for n in 0..10_000 {
            writer
                .write_sample((9000.0 * (step * f64::from(n)).sin()) as i16)
                .unwrap();
        }
        writer.finalize().unwrap();
        folder.succeed(sweep);
    }
    assert_eq!(cells(&folder, "a").len(), 2);
}

#[test]
fn a_failing_cell_is_reported_and_the_rest_go_on() {
    let folder = Folder::new();
    let output = folder.call(&format!(
        "sweep {FLAGS} --vary hardware.adc.rate_hz=60,250 --out a"
    ));
    assert!(
        output.status.code() == Some(1) && errors(&output).contains("hardware.adc.rate_hz=60:"),
        "{}",
        errors(&output)
    );
    assert_eq!(
        folder.column("a/results.csv", "hardware.adc.rate_hz"),
        ["250", "250"]
    );
    assert!(folder.read("a/report.html").contains("Nyquist"));
    for (arguments, reason) in [
        ("sweep namba", "nothing is varied"),
        (
            "sweep namba --vary listener.attention_gian=1,2",
            "did you mean `attention_gain`",
        ),
        ("sweep namba --vary seed=1,2 --vary seed=3", "twice"),
        (
            "sweep namba --vary seed=lin:1:1000:1000 --vary subjects=lin:1:1000:1000",
            "limit",
        ),
        ("sweep namba --vary subjects=2,3 --subjects 2", "both"),
        ("sweep namba --vary seed=1 --shard 0/2", "I/N"),
    ] {
        folder.refuse(arguments, reason);
    }
}

#[test]
fn the_example_studies_can_run() {
    let folder = Folder::new();
    let studies = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/studies")).unwrap();
    let studies: Vec<String> = studies
        .map(|entry| fs::read_to_string(entry.unwrap().path()).unwrap())
        .collect();
    assert_eq!(studies.len(), 5);
    for study in studies {
        folder.write(
            "study.toml",
            format!("\u{feff}{}", study.replace('\n', "\r\n")),
        );
        // This shard is empty, but every cell is checked.
        folder.succeed("sweep --study study.toml --shard 1000/1000 --out a");
    }
    folder.write("study.toml", "scenarios = ['namba']\nsubjects = 2\n[vary]\nseed = [4]\nparadigm.trials = [6, 8]\nhardware.preset = ['ideal']\n");
    folder
        .succeed("sweep --study study.toml --condition headphones --protocol nested --vary paradigm.trials=4 --out b");
    assert_eq!(
        ["n_trials", "seed", "hardware.preset"]
            .map(|column| folder.column("b/results.csv", column).concat()),
        ["44", "44", "idealideal"]
    );
    folder.write("study.toml", "vary.seed = 4\n");
    folder.refuse("sweep --study study.toml", "vary.seed");
}

#[test]
fn a_fault_in_a_study_names_the_file_and_one_in_a_flag_the_flag() {
    let folder = Folder::new();
    folder.write(
        "study.toml",
        "[set]\nparadigm.trials = 'few'\n[vary]\nlistener.attention_gain = [1, 2]",
    );
    folder.refuse(
        "sweep namba --study study.toml",
        "study.toml: paradigm.trials=",
    );
    folder.write("study.toml", "[vary]\nlistener.attention_gian = [1, 2]");
    folder.refuse(
        "sweep namba --study study.toml",
        "study.toml: listener.attention_gian=1",
    );
    folder.write("study.toml", "[vary]\nlistener.attention_gain = [1, 2]");
    folder.refuse(
        "sweep namba --study study.toml --set paradigm.trials=few",
        "--set paradigm.trials=few",
    );
}
