//! Attention to speech, in recordings whose EEG is made here from the envelopes.

use std::f64::consts::{PI, TAU};

use aurabench_dsp::{add_scaled, place_of_largest};
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::Streams;
use rand::RngExt;

use super::Folder;

const RATE_HZ: usize = 64;
const CHANNELS: usize = 12;
const TRIAL_S: usize = 20;
const TRIAL_FRAMES: usize = TRIAL_S * RATE_HZ;
const CLASSES: [&str; 2] = ["left", "right"];
/// The EEG follows the attended envelope by 125 ms.
const DELAY_FRAMES: usize = 8;
const BACKWARD: &str = "--pipeline speech-backward --protocol published --force --out out";

fn noise(name: &str, length: usize) -> Vec<f64> {
    let mut rng = Streams::new(1, 1, "").named(name);
    (0..length).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// One trial's syllables, of random length and level.
fn speech(name: &str) -> Vec<f64> {
    let mut envelope = Vec::new();
    for draws in noise(name, TRIAL_FRAMES).chunks(2) {
        let length = (16.0 + 9.0 * draws[0]) as usize;
        let phases = (0..length).map(|frame| PI * frame as f64 / length as f64);
        envelope.extend(phases.map(|phase| (1.1 + draws[1]) * phase.sin()));
    }
    envelope.truncate(TRIAL_FRAMES);
    envelope
}

/// Trials that lie back to back, and attend to each class in turn.
struct Session {
    /// Each class's envelope, and each channel's EEG.
    envelopes: [Vec<f64>; 2],
    eeg_uv: Vec<Vec<f64>>,
    events: String,
}

impl Session {
    /// `story` names the speech of a trial's attended (0) and ignored (1) talker.
    fn new(trials: usize, story: impl Fn(usize, usize) -> String) -> Self {
        let envelope = |class: usize| {
            (0..trials)
                .flat_map(|trial| speech(&story(trial, (trial + class) % 2)))
                .collect()
        };
        let mut events = String::from("onset\tduration\ttrial_type\n");
        for trial in 0..trials {
            events += &format!(
                "{}\t{TRIAL_S}\ttrial/{}\n",
                trial * TRIAL_S,
                CLASSES[trial % 2]
            );
        }
        Self {
            envelopes: [0, 1].map(envelope),
            eeg_uv: (0..CHANNELS)
                .map(|channel| noise(&format!("channel {channel}"), trials * TRIAL_FRAMES))
                .collect(),
            events,
        }
    }

    fn of_new_speech(trials: usize) -> Self {
        Self::new(trials, |trial, role| format!("{trial} {role}"))
    }

    /// Adds to the first channel the envelope of the class that is attended at each frame.
    fn following(mut self, class_at: impl Fn(usize) -> usize) -> Self {
        for (frame, value) in self.eeg_uv[0].iter_mut().skip(DELAY_FRAMES).enumerate() {
            *value += 0.5 * self.envelopes[class_at(frame)][frame];
        }
        self
    }

    fn attentive(trials: usize) -> Self {
        Self::of_new_speech(trials).following(|frame| frame / TRIAL_FRAMES % 2)
    }

    /// Writes `s_eeg.csv` and its events.
    fn write(&self) -> Folder {
        let labels: Vec<String> = (1..=CHANNELS)
            .map(|channel| format!("E{channel} (uV)"))
            .collect();
        let mut text = format!("time,env/right,env/left,{}\n", labels.join(","));
        for frame in 0..self.eeg_uv[0].len() {
            text += &(frame as f64 / RATE_HZ as f64).to_string();
            for signal in self.envelopes.iter().rev().chain(&self.eeg_uv) {
                text += &format!(",{:.4}", signal[frame]);
            }
            text.push('\n');
        }
        let folder = Folder::new();
        folder.write("s_eeg.csv", text);
        folder.write("s_events.tsv", &self.events);
        folder
    }
}

fn numbers(folder: &Folder, file: &str, column: &str) -> Vec<f64> {
    let cells = folder.column(&format!("out/{file}.csv"), column);
    cells.iter().map(|cell| cell.parse().unwrap()).collect()
}

/// One measure of each pipeline that has it.
fn measure(folder: &Folder, name: &str) -> Vec<f64> {
    let names = folder.column("out/measures.csv", "measure");
    let rows = names.iter().zip(numbers(folder, "measures", "value"));
    rows.filter(|(other, _)| *other == name)
        .map(|(_, value)| value)
        .collect()
}

#[test]
fn every_model_finds_the_attended_talker_and_the_report_shows_it() {
    let folder = Session::attentive(8).write();
    let text = folder.succeed("decode s_eeg.csv --pipeline speech-backward --pipeline speech-forward --pipeline speech-cca --out out");
    assert!(
        text.contains("Attention to speech") && text.contains("20 s"),
        "{text}"
    );
    assert_eq!(numbers(&folder, "results", "accuracy"), [1.0; 6]);
    assert!(
        measure(&folder, "attended_r")[0] > 0.5 && measure(&folder, "ignored_r")[0].abs() < 0.1
    );
    assert_eq!(measure(&folder, "switch_duration_s").len(), 3);
    assert_eq!(
        numbers(&folder, "curves", "size")[..5],
        [1.0, 2.0, 5.0, 10.0, 20.0]
    );
    assert_eq!(
        numbers(&folder, "curves", "n_trials")[..5],
        [160.0, 80.0, 32.0, 16.0, 8.0]
    );
    assert!(!folder.read("out/warnings.csv").contains("speech"));

    let signals: serde_json::Value =
        serde_json::from_str(&folder.read("out/signals.json")).unwrap();
    let first_channel = &signals[0]["views"][0]["panels"][0];
    let response: Vec<f64> =
        serde_json::from_value(first_channel["series"][0]["values"].clone()).unwrap();
    assert_eq!(first_channel["x"][place_of_largest(response)], 125.0);
    let page = folder.read("out/report.html");
    folder.succeed("report out");
    assert!(page.contains("Temporal response functions") && page == folder.read("out/report.html"));
}

#[test]
fn eeg_that_follows_no_talker_scores_chance_even_with_the_envelopes_among_its_channels() {
    const LISTENERS: usize = 8;
    let pipelines = "--pipeline speech-backward --pipeline speech-forward --pipeline speech-cca --pipeline speech-csp";
    let channels = "E1,env/left,E2,E3,E4,E5,E6,env/right";
    let mut correlations = [0.0; 3];
    let mut accuracies = [0.0; 4 * 5];
    let mut counts = [0.0; 4 * 5];
    for listener in 0..LISTENERS {
        let mut session = Session::new(16, |trial, role| format!("{listener} {trial} {role}"));
        for (channel, signal) in session.eeg_uv.iter_mut().enumerate() {
            *signal = noise(
                &format!("listener {listener}, channel {channel}"),
                signal.len(),
            );
        }
        let folder = session.write();
        folder.succeed(&format!(
            "decode s_eeg.csv {pipelines} --channels {channels} --protocol nested --out out"
        ));
        let share = 1.0 / LISTENERS as f64;
        add_scaled(&mut correlations, share, &measure(&folder, "attended_r"));
        add_scaled(
            &mut accuracies,
            share,
            &numbers(&folder, "curves", "accuracy"),
        );
        add_scaled(&mut counts, 1.0, &numbers(&folder, "curves", "n_trials"));
    }
    // Three standard errors. Cross-validation counts each pair of trials twice, as trained and
    // tested, which doubles the variance. From 1 to 8 Hz, a second holds 14 independent values.
    let bound = |values: f64| 3.0 * (2.0 / values).sqrt();
    let seconds = (LISTENERS * 16 * TRIAL_S) as f64;
    assert!(
        correlations.iter().all(|r| r.abs() < bound(14.0 * seconds)),
        "{correlations:?}"
    );
    for (accuracy, count) in accuracies.into_iter().zip(counts) {
        assert!(
            count > 0.0 && (accuracy - 0.5).abs() < 0.5 * bound(count),
            "{accuracy} of {count}"
        );
    }
}

/// The EEG holds a pattern that comes again with the story, but does not follow its envelope. A
/// model of the same story learns that pattern by heart.
#[test]
fn a_story_that_every_trial_repeats_cannot_be_learnt_by_heart() {
    let with_pattern = |mut session: Session| {
        for (channel, signal) in session.eeg_uv.iter_mut().enumerate() {
            let pattern = noise(&format!("pattern {channel}"), TRIAL_FRAMES);
            signal
                .iter_mut()
                .zip(pattern.iter().cycle())
                .for_each(|(value, more)| *value += 3.0 * more);
        }
        session.write()
    };
    let story = |trial: usize, role: usize| {
        if role == 0 {
            "story".into()
        } else {
            trial.to_string()
        }
    };
    let folder = with_pattern(Session::new(6, story));
    for more in [
        "",
        "--protocol nested --set pipelines.speech-backward.steps.backward-model.ridge=[0.01,1]",
    ] {
        folder.succeed(&format!("decode s_eeg.csv {BACKWARD} {more}"));
        // Folds by trial give about 0.5, and 20 s of noise have a standard error of 0.06.
        assert!(measure(&folder, "attended_r")[0] < 0.18);
        assert!(
            folder
                .read("out/warnings.csv")
                .contains("stretches of the speech")
        );
    }
    // A true response is still found.
    let folder = Session::new(6, story)
        .following(|frame| frame / TRIAL_FRAMES % 2)
        .write();
    folder.succeed(&format!("decode s_eeg.csv {BACKWARD}"));
    assert!(measure(&folder, "attended_r")[0] > 0.5);
    assert_eq!(numbers(&folder, "results", "accuracy"), [1.0]);
}

#[test]
fn a_trial_that_comes_again_with_attention_swapped_is_left_out_of_its_training() {
    let story = |trial: usize, role: usize| match trial {
        9 => format!("2 {}", 1 - role),
        _ => format!("{trial} {role}"),
    };
    let folder = Session::new(10, story).write();
    folder.succeed(&format!("decode s_eeg.csv {BACKWARD}"));
    // Two of ten folds train on eight trials in place of nine.
    assert!((numbers(&folder, "results", "training_trials")[0] - 8.8).abs() < 1e-6);
}

#[test]
fn after_a_switch_the_other_talker_is_attended() {
    let class_at = |frame: usize| {
        (frame / TRIAL_FRAMES + usize::from(frame % TRIAL_FRAMES >= 8 * RATE_HZ)) % 2
    };
    let mut session = Session::of_new_speech(8).following(class_at);
    for frame in 0..8 * TRIAL_FRAMES {
        session.eeg_uv[1 + class_at(frame)][frame] *= 3.0;
    }
    for trial in 0..8 {
        session.events += &format!(
            "{}\t0\tswitch/{}\n",
            trial * TRIAL_S + 8,
            CLASSES[1 - trial % 2]
        );
    }
    let folder = session.write();
    folder.succeed(&format!(
        "decode s_eeg.csv {BACKWARD} --pipeline speech-csp"
    ));
    assert_eq!(numbers(&folder, "results", "window_s"), [8.0; 2]);
    assert_eq!(numbers(&folder, "results", "accuracy"), [1.0; 2]);
    assert!(
        measure(&folder, "attended_r")[0] > 0.5 && measure(&folder, "ignored_r")[0].abs() < 0.1
    );
    // Spans of 8 and 12 s hold three windows of 5 s, and one of 10 s.
    assert_eq!(
        numbers(&folder, "curves", "n_trials"),
        [160.0, 80.0, 24.0, 8.0].repeat(2)
    );
    assert!(
        numbers(&folder, "curves", "accuracy")
            .iter()
            .all(|&accuracy| accuracy > 0.85)
    );

    // A window that starts after the switch has the new class.
    folder.succeed(&format!("decode s_eeg.csv {BACKWARD} --window 10:20"));
    assert_eq!(folder.column("out/predictions.csv", "truth")[0], "right");
    folder.refuse(
        &format!("decode s_eeg.csv {BACKWARD} --window 7.7:20"),
        "switches as early as 0.3 s",
    );
    folder.write(
        "s_events.tsv",
        session.events.replace("switch/left", "switch/lft"),
    );
    folder.refuse(&format!("decode s_eeg.csv {BACKWARD}"), "switch/lft");
}

#[test]
fn envelopes_that_are_no_speech_are_refused() {
    let refuses = |spoil: fn(&mut [Vec<f64>; 2]), reason: &str| {
        let mut session = Session::attentive(4);
        spoil(&mut session.envelopes);
        session
            .write()
            .refuse(&format!("decode s_eeg.csv {BACKWARD}"), reason);
    };
    refuses(
        |[left, _]| left.fill(2.0),
        "in trial 1, `env/left` is constant for 20.0 s",
    );
    refuses(
        |[_, right]| right[65 * RATE_HZ..].fill(0.0),
        "in trial 4, `env/right` is constant for 15.0 s",
    );
    refuses(
        |[left, _]| left[100..103].fill(f64::NAN),
        "`env/left` is NaN or empty in 3 samples",
    );
    refuses(|[left, _]| left.fill(f64::NAN), "no channel `env/left`");
    refuses(
        |[left, right]| right.clone_from(left),
        "`env/right` is the same as `env/left`",
    );
    let folder = Session::attentive(4).write();
    folder.refuse(
        &format!("decode s_eeg.csv {BACKWARD} --channel-names env/right=Audio"),
        "no channel `env/right`",
    );
    folder.refuse(
        &format!("decode s_eeg.csv {BACKWARD} --window 0:0.4"),
        "lags need a window of 0.5 s",
    );
    folder.refuse(
        "run namba --pipeline speech-backward",
        "no channel `env/left`",
    );
}

/// A tone whose amplitude is the envelope.
fn write_sound(folder: &Folder, name: &str, envelope: &[f64]) {
    const SOUND_RATE_HZ: usize = 8000;
    let format = hound::WavSpec {
        channels: 1,
        sample_rate: SOUND_RATE_HZ as u32,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(folder.path(name), format).unwrap();
    for sample in 0..envelope.len() * SOUND_RATE_HZ / RATE_HZ {
        let carrier = (TAU * 700.0 * sample as f64 / SOUND_RATE_HZ as f64).sin();
        let value = 8000.0 * envelope[sample * RATE_HZ / SOUND_RATE_HZ] * carrier;
        writer.write_sample(value as i16).unwrap();
    }
    writer.finalize().unwrap();
}

#[test]
fn sound_files_stand_in_for_the_envelopes() {
    let mut session = Session::attentive(4);
    let envelopes = session.envelopes.clone();
    // The channels would be refused, if they were read.
    session
        .envelopes
        .iter_mut()
        .for_each(|envelope| envelope.fill(0.0));
    let folder = session.write();
    write_sound(&folder, "left=all.wav", &envelopes[0]);
    let mut of_trials = String::new();
    for (trial, envelope) in envelopes[1].chunks(TRIAL_FRAMES).enumerate() {
        write_sound(&folder, &format!("{trial}.wav"), envelope);
        of_trials += &format!(" --talker right={trial}.wav");
    }
    let decode = format!("decode s_eeg.csv {BACKWARD} --talker left=left=all.wav");
    for window in ["", "--window 3:18"] {
        folder.succeed(&format!("{decode} {of_trials} {window}"));
        assert!(measure(&folder, "attended_r")[0] > 0.5);
        assert_eq!(numbers(&folder, "results", "accuracy"), [1.0]);
    }
    folder.refuse(
        &format!("{decode} --talker right=0.wav"),
        "lasts 20.00 s, and the last trial",
    );
    folder.refuse(
        &format!("{decode} --talker right=0.wav --talker right=1.wav"),
        "one for each trial (4)",
    );
    folder.refuse(&format!("{decode} --talker rihgt=0.wav"), "rihgt");
    folder.refuse(&format!("{decode} --talker right=none.wav"), "none.wav");
    write_sound(&folder, "3.wav", &envelopes[1][..10 * RATE_HZ]);
    folder.refuse(
        &format!("{decode} {of_trials}"),
        "lasts 10.00 s, and its trial 20.00 s",
    );
    folder.refuse(
        "decode s_eeg.csv --pipeline speech-csp --talker left=0.wav",
        "no pipeline reads",
    );
}

const SMALL_COCKTAIL: &str = "cocktail --condition two-talkers --set paradigm.trials=4 \
    --set paradigm.phases.listen.duration_s=10 --set montage.channels=[\"Fz\",\"Cz\",\"Pz\",\"T7\",\"T8\",\"Oz\"]";

#[test]
fn a_simulated_file_gives_the_scores_of_the_run_and_of_the_plain_function() {
    let folder = Folder::new();
    folder.succeed(&format!("run {SMALL_COCKTAIL} --subjects 1 {BACKWARD}"));
    let simulated = measure(&folder, "attended_r")[0];
    for file in ["s.edf", "s.bdf", "s.vhdr", "s.csv"] {
        folder.succeed(&format!("simulate {SMALL_COCKTAIL} --out {file}"));
        folder.succeed(&format!("decode {file} {BACKWARD}"));
        assert!(
            (measure(&folder, "attended_r")[0] - simulated).abs() < 2e-3,
            "{file}"
        );
    }
    let input = aurabench_recording::open(&folder.path("s.csv"), &Default::default()).unwrap();
    let scenario = Scenario::load(&Request::named("cocktail"));
    let pipeline = &scenario.unwrap().conditions[0].pipelines["speech-backward"];
    let scores = aurabench_evaluation::score_attention(
        input.load().unwrap().0,
        &CLASSES.map(String::from),
        pipeline,
    )
    .unwrap();
    assert!((scores.attended_r.unwrap() - measure(&folder, "attended_r")[0]).abs() < 1e-6);
    assert_eq!(
        scores.windows.len(),
        numbers(&folder, "curves", "size").len()
    );
}

#[test]
fn new_recordings_and_other_listeners_must_not_play_the_trained_speech() {
    let folder = Folder::new();
    let run = format!(
        "run {SMALL_COCKTAIL} --subjects 2 --pipeline speech-backward --precision 50 --force --out out"
    );
    folder.succeed(&format!("{run} --protocol fresh --protocol cross-subject"));
    let mut files = String::new();
    for class in CLASSES {
        let story = [speech(class), speech(&format!("{class} again"))].concat();
        write_sound(&folder, &format!("{class}.wav"), &story);
        files += &format!(" --set sounds.{class}.file={class}.wav");
    }
    folder.refuse(
        &format!("{run} {files} --protocol fresh"),
        "the new recordings play the speech",
    );
    folder.refuse(
        &format!("{run} {files} --protocol cross-subject"),
        "other listeners hear the speech",
    );
}

#[test]
fn the_speech_pipelines_run_online() {
    let folder = Folder::new();
    folder.succeed(&format!(
        "latency {SMALL_COCKTAIL} --seconds 1 --test-recordings 1 --out out"
    ));
    let pipelines = folder.column("out/latency.csv", "pipeline");
    assert_eq!(
        pipelines,
        [
            "speech-backward",
            "speech-forward",
            "speech-cca",
            "speech-csp"
        ]
    );
}
