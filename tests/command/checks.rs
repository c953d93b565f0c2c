//! The check of an experiment: what it repairs, refuses and warns of, on recordings of noise.

use super::*;

const RATE_HZ: usize = 100;
const ERP: &str = "--pipeline erp-lda --event 1=standard --event 2=target --force --out out";

/// White noise of ±10 µV on Fz, Cz and Pz, with a table of events beside it.
struct Session {
    samples_uv: Vec<[f64; 3]>,
    events: Vec<Marker>,
    random_state: u64,
}

#[derive(Clone)]
struct Marker {
    onset_s: f64,
    duration_s: f64,
    label: String,
}

impl Session {
    fn of_noise(seconds: usize, seed: u64) -> Self {
        let mut session = Self {
            samples_uv: Vec::new(),
            events: Vec::new(),
            random_state: seed,
        };
        for _ in 0..seconds * RATE_HZ {
            let frame = [(); 3].map(|()| 20.0 * session.uniform() - 10.0);
            session.samples_uv.push(frame);
        }
        session
    }

    /// One trial a second, of the classes `1` and `2` at random.
    fn of_trials(trials: usize, seed: u64) -> Self {
        let mut session = Self::of_noise(trials + 2, seed);
        for trial in 1..=trials {
            let label = if session.uniform() < 0.5 { "1" } else { "2" };
            session.mark(trial as f64, 0.0, label);
        }
        session
    }

    /// Knuth's linear congruential generator.
    fn uniform(&mut self) -> f64 {
        self.random_state = self
            .random_state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.random_state >> 11) as f64 / (1u64 << 53) as f64
    }

    fn mark(&mut self, onset_s: f64, duration_s: f64, label: &str) {
        self.events.push(Marker {
            onset_s,
            duration_s,
            label: label.into(),
        });
    }

    fn add_p300(&mut self, onset_s: f64) {
        let start = ((onset_s + 0.3) * RATE_HZ as f64).round() as usize;
        for value in self.samples_uv[start..start + 10].iter_mut().flatten() {
            *value += 15.0;
        }
    }

    fn write(&self, folder: &Folder, name: &str) {
        let rows = self
            .samples_uv
            .iter()
            .map(|[fz, cz, pz]| format!("{fz:.3},{cz:.3},{pz:.3}\n"));
        let head = format!("# Sample rate = {RATE_HZ}\nFz (uV),Cz (uV),Pz (uV)\n");
        folder.write(&format!("{name}.csv"), head + &rows.collect::<String>());
        let events = self.events.iter().map(
            |Marker {
                 onset_s,
                 duration_s,
                 label,
             }| format!("{onset_s}\t{duration_s}\t{label}\n"),
        );
        folder.write(
            &format!("{name}_events.tsv"),
            "onset\tduration\ttrial_type\n".to_string() + &events.collect::<String>(),
        );
    }
}

/// The number in a column of `out/results.csv`, for the last protocol.
fn score(folder: &Folder, column: &str) -> f64 {
    folder
        .column("out/results.csv", column)
        .pop()
        .unwrap()
        .parse()
        .unwrap()
}

/// The checks that warned, but for the reader's note on the table of events.
fn warned(folder: &Folder) -> Vec<String> {
    folder
        .column("out/warnings.csv", "check")
        .into_iter()
        .filter(|check| check != "file")
        .collect()
}

fn decoded(session: &Session, flags: &str) -> Folder {
    let folder = Folder::new();
    session.write(&folder, "a");
    folder.succeed(&format!("decode a.csv {flags}"));
    folder
}

#[test]
fn a_sound_experiment_has_no_warning() {
    let folder = decoded(&Session::of_trials(100, 1), ERP);
    assert!(warned(&folder).is_empty());
    assert_eq!(score(&folder, "training_trials"), 90.0);
}

#[test]
fn doubled_markers_count_once_and_the_warning_stays_with_the_results() {
    let single = Session::of_trials(60, 2);
    let expected = decoded(&single, ERP).read("out/predictions.csv");
    for lags_s in [&[0.0][..], &[0.02], &[0.01, 0.03]] {
        let mut session = Session::of_trials(60, 2);
        for Marker { onset_s, label, .. } in &single.events {
            for lag_s in lags_s.iter() {
                session.mark(onset_s + lag_s, 0.0, label);
            }
        }
        let folder = decoded(&session, ERP);
        assert_eq!(folder.read("out/predictions.csv"), expected, "{lags_s:?}");
        assert_eq!(warned(&folder), ["doubled-markers"]);
        folder.succeed("report out --out again");
        let page = folder.read("again/report.html");
        assert!(page.find("markers are doubled").unwrap() < page.find("class=\"answer\"").unwrap());
    }
}

#[test]
fn a_trial_of_two_classes_is_left_out_and_many_are_refused() {
    let mut session = Session::of_trials(60, 3);
    let other_class = |label: &str| if label == "1" { "2" } else { "1" };
    let rivals: Vec<_> = session
        .events
        .iter()
        .map(|Marker { onset_s, label, .. }| (*onset_s, other_class(label)))
        .collect();
    session.mark(rivals[5].0, 0.0, rivals[5].1);
    let folder = decoded(&session, ERP);
    assert_eq!(score(&folder, "n_trials"), 59.0);
    for &(onset_s, label) in &rivals[6..20] {
        session.mark(onset_s, 0.0, label);
    }
    session.write(&folder, "a");
    folder.refuse(
        &format!("decode a.csv {ERP}"),
        "start together with one of another class",
    );
}

#[test]
fn a_class_that_only_one_file_holds_is_refused_where_the_pipeline_learns() {
    let folder = Folder::new();
    for (seed, label) in [(4, "1"), (5, "2")] {
        let mut session = Session::of_trials(20, seed);
        for event in &mut session.events {
            event.label = label.into();
        }
        session.write(&folder, label);
    }
    folder.refuse(
        &format!("decode 1.csv 2.csv {ERP}"),
        "lacks the class `standard`: only 1.csv holds it",
    );
    folder.succeed(
        "decode 1.csv 2.csv --pipeline assr-power --rate 1=20 --rate 2=30 --window 0:1 --out out",
    );
    assert_eq!(score(&folder, "training_trials"), 0.0);
}

#[test]
fn classes_in_blocks_are_warned_of_by_decode_fit_run_and_sweep() {
    let mut session = Session::of_trials(60, 6);
    for event in &mut session.events {
        event.label = if event.onset_s < 30.0 { "1" } else { "2" }.into();
    }
    let folder = decoded(&session, ERP);
    assert_eq!(warned(&folder), ["class-order"]);
    folder.succeed("fit a.csv --event 1=a --event 2=b --out twin.toml");
    assert!(
        folder
            .read("twin.toml")
            .contains("# Warning: class and time are confounded")
    );
    let blocked = "shamsi --subjects 2 --condition simple --set paradigm.phases.listen.duration_s=6 --force --out out";
    folder.succeed(&format!("run {blocked}"));
    assert_eq!(warned(&folder), ["class-order"; 2]);
    assert!(
        folder
            .read("out/report.html")
            .contains("shamsi, simple, listener 1 and 1 more: class and time")
    );
    folder.succeed(&format!("run {blocked} --protocol fresh --precision 40"));
    assert!(warned(&folder).is_empty());
    folder.succeed(&format!("sweep {blocked} --vary seed=1,2"));
    let seeds: String = folder
        .read("out/warnings.csv")
        .lines()
        .filter_map(|line| line.rsplit(',').next())
        .collect();
    assert_eq!(seeds, "seed1122");
    assert!(
        folder
            .read("out/report.html")
            .contains("(in the cell shamsi seed=1, and 1 more)")
    );
}

#[test]
fn trials_that_touch_a_bad_span_are_left_out() {
    let mut session = Session::of_trials(100, 7);
    // Inside a window; an instant; from a pause into the next window; and wholly in a pause.
    for (onset_s, duration_s, label) in [
        (3.2, 0.4, "BAD_blink"),
        (10.5, 0.0, "bad"),
        (20.9, 2.2, "Bad muscle"),
        (40.85, 0.1, "BAD_swallow"),
    ] {
        session.mark(onset_s, duration_s, label);
    }
    let folder = decoded(&session, ERP);
    assert_eq!(
        (score(&folder, "n_trials"), warned(&folder)),
        (95.0, vec!["bad-spans".into()])
    );
    folder.succeed(&format!("decode a.csv {ERP} --keep-bad-spans"));
    assert_eq!(score(&folder, "n_trials"), 100.0);
}

#[test]
fn a_twin_is_not_fitted_to_bad_spans() {
    let folder = Folder::new();
    let mut session = Session::of_noise(60, 8);
    session.mark(20.0, 10.0, "BAD_movement");
    let mut fitted = |gain: f64, flags: &str| {
        for value in session.samples_uv[2000..3000].iter_mut().flatten() {
            *value *= gain;
        }
        session.write(&folder, "a");
        folder.succeed(&format!("fit a.csv --out twin.toml {flags}"));
        folder.read("twin.toml").parse::<toml::Table>().unwrap()["twin"].clone()
    };
    let calm = fitted(1.0, "");
    assert_eq!(fitted(3.0, ""), calm);
    assert_ne!(fitted(1.0, "--keep-bad-spans"), calm);
}

#[test]
fn flat_and_loose_channels_are_named_and_rejected_epochs_do_not_count_as_training() {
    let mut session = Session::of_trials(100, 9);
    // Pz is loose from the 41st trial on.
    for frame in &mut session.samples_uv[4085..] {
        frame[2] *= 100.0;
    }
    for frame in &mut session.samples_uv {
        frame[0] = 187_500.0;
    }
    let folder = decoded(&session, ERP);
    assert_eq!(
        warned(&folder),
        ["flat-channels", "loose-channels", "rejection"]
    );
    let warnings = folder.read("out/warnings.csv");
    assert!(
        ["time: `Fz`", "electrode is: `Pz`", "on `Pz`"]
            .iter()
            .all(|words| warnings.contains(words)),
        "{warnings}"
    );
    assert!((34.0..=36.5).contains(&score(&folder, "training_trials")));

    session.samples_uv.fill([0.0; 3]);
    session.write(&folder, "a");
    folder.refuse(
        &format!("decode a.csv {ERP}"),
        "every EEG channel is flat are left out: 100",
    );
}

#[test]
fn each_file_is_judged_alone() {
    let folder = Folder::new();
    for seed in 20..23 {
        Session::of_trials(30, seed).write(&folder, &format!("good{seed}"));
    }
    for (gains, check, trials) in [
        ([0.0; 3], "flat-channels", 90.0),
        ([5.0, 1.0, 1.0], "loose-channels", 120.0),
        ([0.001; 3], "file", 120.0),
    ] {
        let mut session = Session::of_trials(30, 23);
        for frame in &mut session.samples_uv {
            *frame = [0, 1, 2].map(|channel| frame[channel] * gains[channel]);
        }
        session.write(&folder, "odd");
        folder.succeed(&format!(
            "decode good20.csv good21.csv odd.csv good22.csv {ERP}"
        ));
        let is_about_it = |line: &&str| {
            line.contains(check) && line.contains("odd.csv") && !line.contains("events")
        };
        assert_eq!(
            folder
                .read("out/warnings.csv")
                .lines()
                .filter(is_about_it)
                .count(),
            1,
            "{check}"
        );
        assert_eq!(score(&folder, "n_trials"), trials);
    }
}

#[test]
fn the_same_eeg_twice_is_refused_however_it_was_changed() {
    let folder = Folder::new();
    let original = Session::of_trials(60, 24);
    original.write(&folder, "raw");
    let mut smoothed = Session::of_trials(60, 24);
    for (frame, near) in smoothed.samples_uv[1..]
        .iter_mut()
        .zip(original.samples_uv.windows(3))
    {
        *frame = [0, 1, 2]
            .map(|channel| 7.0 + near[0][channel] + 2.0 * near[1][channel] + near[2][channel]);
    }
    smoothed.write(&folder, "smoothed");
    let mut cropped = Session::of_trials(60, 24);
    cropped.samples_uv.drain(..40 * RATE_HZ);
    cropped.events.drain(..40);
    for event in &mut cropped.events {
        event.onset_s -= 40.0;
    }
    cropped.write(&folder, "cropped");
    for copy in ["smoothed", "cropped"] {
        folder.refuse(
            &format!("decode raw.csv {copy}.csv {ERP}"),
            "hold the same EEG",
        );
    }
    let mut joined = Session::of_trials(60, 24);
    joined.samples_uv.extend(&original.samples_uv);
    for Marker { onset_s, label, .. } in &original.events {
        joined.mark(onset_s + 62.0, 0.0, label);
    }
    joined.write(&folder, "joined");
    folder.refuse(
        &format!("decode joined.csv {ERP}"),
        "the same EEG twice, as in trials 1 and 61",
    );
    // Runs may well share their order of trials.
    Session {
        events: original.events,
        ..Session::of_noise(62, 25)
    }
    .write(&folder, "again");
    folder.succeed(&format!("decode raw.csv again.csv {ERP}"));
}

#[test]
fn markers_that_come_again_at_the_sounds_end_are_warned_of() {
    let mut session = Session::of_trials(60, 26);
    for Marker { onset_s, label, .. } in session.events.clone() {
        session.mark(onset_s + 0.1, 0.0, &label);
    }
    assert!(
        decoded(&session, ERP)
            .read("out/warnings.csv")
            .contains("come again 0.1 s later")
    );
}

#[test]
fn a_channel_that_one_file_marks_as_bad_is_left_out_of_all() {
    let folder = Folder::new();
    for (seed, name) in [(10, "run-1"), (11, "run-2")] {
        let mut session = Session::of_trials(60, seed);
        for Marker { onset_s, .. } in session.events.iter().filter(|event| event.label == "2") {
            let start = *onset_s as usize * RATE_HZ + 30;
            for frame in &mut session.samples_uv[start..start + 20] {
                frame[0] += 30.0;
            }
        }
        session.write(&folder, name);
    }
    folder.write(
        "run-2_channels.tsv",
        "name\ttype\tstatus\nFz\tEEG\tbad\nCz\tEEG\tgood\nPz\tEEG\tgood\n",
    );
    folder.succeed(&format!("decode run-1.csv run-2.csv {ERP}"));
    assert!(score(&folder, "accuracy") < 0.65 && warned(&folder) == ["bad-channels"]);
    folder.succeed(&format!("decode run-1.csv run-2.csv {ERP} --channels Fz"));
    assert!(score(&folder, "accuracy") > 0.95 && warned(&folder) == ["bad-channels"]);
}

#[test]
fn where_epochs_overlap_the_folds_are_contiguous_and_nearly_all_else_trains() {
    let mut session = Session::of_noise(80, 12);
    for sound in 0..600 {
        let onset_s = 1.0 + 0.125 * f64::from(sound);
        let is_target = session.uniform() < 0.2;
        session.mark(onset_s, 0.0, if is_target { "2" } else { "1" });
        if is_target {
            session.add_p300(onset_s);
        }
    }
    let folder = decoded(&session, ERP);
    let folds: Vec<usize> = folder
        .column("out/predictions.csv", "fold")
        .iter()
        .map(|fold| fold.parse().unwrap())
        .collect();
    assert!(folds.chunks(600).all(|of_protocol| of_protocol.is_sorted()));
    // Six epochs on either side of a fold share samples with it; the first and the last fold have
    // one side.
    assert_eq!(score(&folder, "training_trials"), 540.0 - 10.8);
    assert!(score(&folder, "auc") > 0.95);
    folder.succeed(&format!(
        "decode a.csv {}",
        ERP.replace("erp-lda", "erp-stopping")
    ));
    assert!(warned(&folder) == ["stopping"] && (score(&folder, "window_s") - 0.45).abs() < 1e-9);
    folder.refuse(
        &format!("decode a.csv {ERP} --window 0:60"),
        "shares samples",
    );
}

/// Trials of 5 s: a marker, perhaps a cue, and then four rounds of three sounds.
fn speller(has_cue: bool) -> Session {
    let mut session = Session::of_noise(125, 13);
    for trial in 0..24u32 {
        let start_s = 1.0 + 5.0 * f64::from(trial);
        let target = (3.0 * session.uniform()) as u32;
        session.mark(start_s, 0.0, &format!("1{target}"));
        if has_cue {
            session.mark(start_s, 0.0, &target.to_string());
        }
        for place in 0..12 {
            let sound = (place + place / 3 + trial) % 3;
            let onset_s = start_s + 0.5 + 0.25 * f64::from(place);
            session.mark(onset_s, 0.0, &sound.to_string());
            if sound == target {
                session.add_p300(onset_s);
            }
        }
    }
    session
}

#[test]
fn a_spellers_window_holds_its_sounds_or_the_user_is_told() {
    let flags = "--pipeline erp-lda --event 10=a --event 11=b --event 12=c --event 0=stim/a --event 1=stim/b \
        --event 2=stim/c --force --out out";
    let folder = decoded(&speller(false), flags);
    assert_eq!(
        [score(&folder, "accuracy"), score(&folder, "window_s")],
        [1.0, 3.5]
    );
    for (window, words) in [
        ("0:2", "holds 144 of the trials' 288 sounds"),
        ("0:6", "not the trial's own"),
    ] {
        folder.succeed(&format!("decode a.csv {flags} --window {window}"));
        assert!(folder.read("out/warnings.csv").contains(words), "{window}");
    }
    folder.succeed(&format!("decode a.csv {flags} --window 0:4"));
    assert!(warned(&folder).is_empty());
    folder.refuse(
        &format!("decode a.csv {flags} --window 0:0.8"),
        "--window 0:3.5",
    );
    assert!(
        decoded(&speller(true), flags)
            .read("out/warnings.csv")
            .contains("the number of its sounds alone")
    );
    folder.refuse(
        &format!("decode a.csv {}", flags.replace("stim/b", "stim/B")),
        "no sound is named after `b`",
    );

    // A marker's own length may be a pulse's, a cue's or the whole trial's.
    for length_s in [0.1, 1.5, 3.5] {
        let mut session = speller(false);
        for event in session
            .events
            .iter_mut()
            .filter(|event| event.label.len() == 2)
        {
            event.duration_s = length_s;
        }
        assert_eq!(
            score(&decoded(&session, flags), "window_s"),
            3.5,
            "{length_s}"
        );
    }
    let mut broken_off = speller(false);
    broken_off.events.truncate(broken_off.events.len() - 10);
    let folder = decoded(&broken_off, flags);
    assert_eq!(
        [score(&folder, "accuracy"), score(&folder, "n_trials")],
        [1.0, 23.0]
    );
}

#[test]
fn a_simulated_window_with_no_sound_and_lost_packets_are_warned_of() {
    let folder = Folder::new();
    let run = format!("{SMALL} --subjects 1 --condition headphones --force --out out")
        .replace("--subjects 2 ", "");
    folder.succeed(&format!(
        "{run} --set paradigm.phases.listen.decode=false --set paradigm.phases.rest.decode=true"
    ));
    assert_eq!(warned(&folder), ["window"]);
    folder.succeed(&format!("{run} --set hardware.link.loss_share=0.05"));
    assert_eq!(
        (warned(&folder), score(&folder, "n_trials")),
        (vec!["bad-spans".into()], 8.0)
    );
}

#[test]
fn a_code_means_a_label_before_a_value() {
    let folder = Folder::new();
    Session::of_noise(41, 14).write(&folder, "a");
    let row = |trial: usize| {
        format!(
            "{trial}\t0\t{}\n",
            ["1\t1", "2\t3", "Left\t2", "left\t4"][trial % 4]
        )
    };
    folder.write(
        "a_events.tsv",
        "onset\tduration\ttrial_type\tvalue\n".to_string() + &(0..40).map(row).collect::<String>(),
    );
    for (events, warnings) in [
        ("1=a --event 2=b", 1),
        ("value/2=a --event 3=b", 0),
        ("Left=a --event left=b", 0),
    ] {
        folder.succeed(&format!(
            "decode a.csv --pipeline erp-lda --force --out out --event {events}"
        ));
        assert_eq!(
            (score(&folder, "n_trials"), warned(&folder).len()),
            (20.0, warnings),
            "{events}"
        );
    }
    folder.refuse(
        "decode a.csv --pipeline erp-lda --event 2=a --event 3=b",
        "more than one meaning",
    );
}
