//! Schedules from users' tables of events.

use super::*;

/// A folder with `mine.toml`, which has the sounds `low` and `high` and these further settings.
struct Experiment {
    folder: tempfile::TempDir,
}

impl Experiment {
    fn new(table: impl AsRef<[u8]>, settings: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let scenario = format!(
            "format_version = 2\nparadigm.events.file = 'events.txt'\n{settings}\n[sounds]\n\
             low = {{ from = 'left', level_db_spl = 65, tone.carrier_hz = 500 }}\n\
             high = {{ from = 'right', level_db_spl = 65, tone.carrier_hz = 1000 }}"
        );
        std::fs::write(folder.path().join("mine.toml"), scenario).unwrap();
        std::fs::write(folder.path().join("events.txt"), table).unwrap();
        Self { folder }
    }

    fn path(&self) -> String {
        self.folder.path().join("mine.toml").display().to_string()
    }

    fn simulation(&self) -> Simulation {
        plan(&self.path(), &[], Options::default())
    }
}

fn listed(simulation: &Simulation) -> Vec<String> {
    let events = simulation.header().events.iter();
    events
        .map(|event| {
            format!(
                "{:.3} {:.3} {}",
                event.onset_s, event.duration_s, event.label
            )
        })
        .collect()
}

#[test]
fn a_table_means_the_same_however_it_was_saved() {
    let bids = "onset\tduration\ttrial_type\tvalue\n10.5\t0.1\tlow\t1\n11.25\t0.05\thigh\t2\n12\t0.1\tlow\t1\n";
    let utf16: Vec<u8> = "\u{feff}"
        .encode_utf16()
        .chain(bids.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let codes = "paradigm.events.names = { 1 = 'low', 2 = 'high' }";
    let tables: [(&[u8], &str); 9] = [
        (bids.as_bytes(), ""),
        (&utf16, ""),
        (b"Session 3\r\n\r\nOnset (s);Duration (s);Event;\r\n10,5;0,1;Low;\r\n11,25;0,05;HIGH;\r\n12;0,1;Low;\r\n;;;\r\n", ""),
        (b"\"\",\"sound\",\"time_ms\",\"duration\"\n3,\"low\",12000,100\n1,\"low\",10500,100\n2,\"high\",11250,50", ""),
        (b"onset duration label\n10500 100 stim/low\n11250  50 stim/high\n12000 100 stim/low", "paradigm.events.time_unit = 'ms'"),
        (b"onset,duration,description\n10.5,0.1,S  1\n11.25,0.05,S  2\n12,0.1,S  1", codes),
        (b"onset,duration,trial_type,value\n10.5,0.1,tone,1.0\n11.25,0.05,tone,2.0\n12,0.1,tone,1.0", codes),
        (b"onset,duration,trial_type,Tone Pitch\n10.5,0.1,a,low\n11.25,0.05,a,high\n12,0.1,a,low", "paradigm.events.column = 'Tone Pitch'"),
        (b"onset,duration,type\nn/a,n/a,press\n10.5,0.1,low\n11.25,0.05,high\n12,0.1,low", "paradigm.events.names.press = ''"),
    ];
    for (index, (table, settings)) in tables.into_iter().enumerate() {
        let simulation = Experiment::new(table, settings).simulation();
        let expected = [
            "2.000 0.100 stim/low",
            "2.750 0.050 stim/high",
            "3.500 0.100 stim/low",
        ];
        assert_eq!(listed(&simulation), expected, "table {index}");
        assert_eq!(simulation.warnings(), [""; 0], "table {index}");
    }
}

#[test]
fn rows_that_are_left_out_are_warned_of() {
    let table = "onset,sound\n1,low\n1,low\n2,hgih\n3,high";
    let simulation = Experiment::new(table, "paradigm.events.sound_s = 0.1").simulation();
    assert_eq!(listed(&simulation).len(), 2);
    let warnings = simulation.warnings();
    assert!(warnings[0].contains("`hgih`") && warnings[1].contains("repeat another"));
}

#[test]
fn a_table_that_could_be_misread_is_refused_with_its_line_or_remedy() {
    let classes = "paradigm.classes = ['low', 'high']";
    for (rows, settings, part) in [
        ("", "", "no row below the header"),
        (
            "1,0.1,low\n1:30,0.1,low",
            "",
            "events.txt: line 3: `1:30` is no onset",
        ),
        ("1,0.1,low\nn/a,0.1,low", "", "line 3: `low` has no onset"),
        ("1,0,low", "", "line 2: its duration"),
        ("1,5,0.1,low", "", "more cells than columns"),
        ("1000,100,low\n2000,100,low", "", "time_unit"),
        (
            "\"1,500\",100,low",
            "paradigm.events.time_unit = 'ms'",
            "thousands",
        ),
        (
            "0,0.1,low\n1,0.1,low\n2,0.1,low\n3,0.1,low\n1e300,0.1,low",
            "",
            "span more than",
        ),
        ("1,0.1,beep", "", "which of `beep` they are"),
        ("1,0.1,low\n2,0.1,stim/hihg", "", "did you mean `high`"),
        (
            "1,0.1,low",
            "paradigm.events.names.7 = 'high'",
            "names.7: no row has",
        ),
        (
            "1,0.1,low",
            "paradigm.events.column = 'pitch'",
            "trial_type",
        ),
        (
            "1,0.1,low",
            "paradigm.trials = 40",
            "paradigm.trials: the table",
        ),
        ("1,0.1,low", classes, "no row is a trial"),
        ("1,0.1,low\n1,2,trial/low", "", "paradigm.classes"),
        (
            "1,0.1,low\n1,2,trial/low\n2,2,trial/high",
            classes,
            "line 4: this trial starts before",
        ),
        (
            "1,0.1,low\n1,2,trial/low\n5,3,trial/high",
            classes,
            "line 4: this trial lasts",
        ),
        (
            "1,0.1,low\n1,2,trial/low\n5,0,switch/high",
            classes,
            "line 4: this switch",
        ),
    ] {
        let experiment = Experiment::new(format!("onset,duration,trial_type\n{rows}"), settings);
        let message = refusal(&experiment.path(), &[]);
        assert!(message.contains(part), "{rows}: {message}");
    }
}

#[test]
fn the_table_of_a_simulation_gives_its_events_and_responses_again() {
    let sets = [
        "paradigm.trials=4",
        "paradigm.phases.listen.switch_s=6",
        "paradigm.phases.cue.duration_s=0",
    ];
    let original = typical("streams", &sets, 64.0);
    let mut table = "onset,duration,trial_type\n".to_string();
    for event in &original.header().events {
        table += &format!("{},{},{}\n", event.onset_s, event.duration_s, event.label);
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("events.csv");
    std::fs::write(&path, table).unwrap();
    let stream = |side| {
        format!("{{ name = '{side}', standards = ['{side}-standard'], deviants = ['{side}'] }}")
    };
    let events = format!(
        "paradigm.events={{ file = '{}', streams = [{}, {}] }}",
        path.display(),
        stream("left"),
        stream("right")
    );
    let again = typical("streams", &[&events], 64.0);
    assert_eq!(listed(&again), listed(&original));
    let [before, after] =
        [original, again].map(|simulation| Signal::truth(&simulation, Component::Erp));
    assert!(before.rms("Pz", 0.0..64.0) > 0.5);
    let pairs = before
        .read("Pz", 0.0..64.0)
        .into_iter()
        .zip(after.read("Pz", 0.0..64.0));
    assert!(pairs.into_iter().all(|(a, b)| (a - b).abs() < 1e-4));
}

#[test]
fn a_clock_that_starts_again_is_warned_of() {
    let run = |start_s: f64| {
        (0..12)
            .map(|row| format!("{},0.05,low\n", start_s + f64::from(row)))
            .collect::<String>()
    };
    let warnings = |start_s| {
        Experiment::new(
            format!("onset,duration,trial_type\n{}{}", run(1.0), run(start_s)),
            "",
        )
        .simulation()
        .warnings()
    };
    assert!(
        warnings(1.5)
            .iter()
            .any(|warning| warning.contains("go back at line 14"))
    );
    assert!(
        !warnings(20.0)
            .iter()
            .any(|warning| warning.contains("go back"))
    );
}
