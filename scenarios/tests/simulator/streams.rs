//! What holds for the simulator as a whole.

use aurabench_scenarios::PAPERS;

use super::*;

fn seconds(seconds: f64) -> Options {
    Options {
        seconds: Some(seconds),
        ..Options::default()
    }
}

pub fn in_blocks(simulation: &Simulation, tap: Tap, frames: usize) -> Vec<f32> {
    let mut stream = simulation.stream(tap);
    let mut samples = Vec::new();
    let mut buffer = vec![0.0; frames * simulation.header().channels.len()];
    while let block @ [_, ..] = stream.next_block(&mut buffer) {
        samples.extend_from_slice(block);
    }
    samples
}

#[test]
fn samples_are_identical_for_any_block_size_and_any_length() {
    for paper in PAPERS {
        let simulation = plan(paper, &[], seconds(6.0));
        let whole = in_blocks(&simulation, Tap::Recorded, 100_000);
        assert_eq!(
            whole.len(),
            simulation.sample_count() * simulation.header().channels.len()
        );
        assert!(
            [1, 7, 333]
                .iter()
                .all(|&frames| in_blocks(&simulation, Tap::Recorded, frames) == whole),
            "{paper}"
        );
        assert!(
            in_blocks(
                &plan(paper, &["paradigm.trials=2"], seconds(50.0)),
                Tap::Truth(Component::Erp),
                64
            )
            .starts_with(&in_blocks(
                &plan(paper, &["paradigm.trials=2"], seconds(9.0)),
                Tap::Truth(Component::Erp),
                64
            ))
        );
    }
}

#[test]
fn streaming_allocates_nothing() {
    for paper in PAPERS {
        let mut stream = plan(paper, &[], seconds(8.0)).stream(Tap::Recorded);
        let mut buffer = vec![0.0; 1300];
        assert_eq!(
            allocation_counter::measure(|| while !stream.next_block(&mut buffer).is_empty() {})
                .count_total,
            0,
            "{paper}"
        );
    }
}

#[test]
fn the_components_sum_to_what_enters_the_amplifier() {
    for paper in PAPERS {
        // With no offset, single precision can show an error of a nanovolt.
        let simulation = plan(paper, &["hardware.electrodes.offset_mv=0"], seconds(8.0));
        let mut rest_uv = in_blocks(&simulation, Tap::AmplifierInput, 64);
        for component in Component::ALL {
            rest_uv
                .iter_mut()
                .zip(in_blocks(&simulation, Tap::Truth(component), 64))
                .for_each(|(rest, part)| *rest -= part);
        }
        assert!(rest_uv.iter().all(|rest| rest.abs() < 1e-3), "{paper}");
    }
    let ideal = plan("namba", &["hardware.preset=ideal"], seconds(8.0));
    assert!(in_blocks(&ideal, Tap::Recorded, 64) == in_blocks(&ideal, Tap::AmplifierInput, 64));
}

#[test]
fn changing_one_thing_leaves_the_rest_of_the_noise_as_it_was() {
    let background = |sets: &[&str]| {
        Signal::truth(&plan("rest", sets, seconds(3.0)), Component::Background).read("Cz", 0.0..3.0)
    };
    for set in [
        "listener.eyes.blinks_per_min=0",
        "listener.alpha.amplitude_uv=3",
        "hardware.preset=ideal",
    ] {
        assert!(background(&[set]) == background(&[]), "{set}");
    }
    assert!(
        background(&["montage.channels=Pz,Cz,Fz"]) == background(&["montage.channels=Fz,Pz,Cz"])
    );
    let faster = background(&["hardware.adc.rate_hz=2000"]);
    assert!(
        faster
            .iter()
            .step_by(4)
            .zip(background(&[]))
            .all(|(a, b)| (a - b).abs() < 1e-3)
    );
}

#[test]
fn a_listener_is_the_same_person_in_each_condition_but_the_noise_is_new() {
    let scenario = Scenario::load(&Request::named("namba")).unwrap();
    let [first, second, other] = [(0, 1), (1, 1), (0, 2)].map(|(condition, subject)| {
        scenario.conditions[condition]
            .simulation(1, subject, seconds(1.0))
            .unwrap()
    });
    assert!(first.listener() == second.listener() && first.listener() != other.listener());
    assert!(
        in_blocks(&first, Tap::Truth(Component::Alpha), 64)
            != in_blocks(&second, Tap::Truth(Component::Alpha), 64)
    );
}

#[test]
fn under_null_the_brain_does_the_same_in_trials_of_every_class() {
    let steady = [
        "listener.assr.amplitude_uv=1",
        "listener.assr.phase_drift_rad=0",
        "listener.attention_gain=3",
    ];
    for paper in ["higashi", "namba", "shamsi"] {
        // At one level, Namba's two responses are nearly of one size.
        let steady = [
            &steady[..],
            if paper == "namba" {
                &["sounds.left.level_db_spl=45"]
            } else {
                &[]
            },
        ]
        .concat();
        let spread = |null| {
            let signal = Signal::truth(
                &plan(
                    paper,
                    &steady,
                    Options {
                        null,
                        ..seconds(140.0)
                    },
                ),
                Component::Assr,
            );
            let sizes: Vec<f64> = signal
                .0
                .header
                .trials()
                .iter()
                .map(|(trial, _)| signal.rms("Cz", trial.onset_s + 1.0..trial.onset_s + 5.0))
                .collect();
            sizes
                .iter()
                .map(|size| (size / sizes[0] - 1.0).abs())
                .fold(0.0, f64::max)
        };
        assert!(spread(true) < 1e-5 && spread(false) > 0.1, "{paper}");
    }
    let p300 = [
        "listener.erp.p300.amplitude_uv=0",
        "listener.erp.p300.amplitude_uv=50",
    ];
    let [without, with] = p300.map(|set| {
        in_blocks(
            &plan(
                "yoshimoto",
                &[set],
                Options {
                    null: true,
                    ..seconds(30.0)
                },
            ),
            Tap::Recorded,
            64,
        )
    });
    assert!(without == with);
}

#[test]
fn any_reference_is_a_difference_of_the_same_electrodes() {
    let against = |reference: &str| {
        Signal::of(
            &plan(
                "namba",
                &[
                    "montage.channels=cz,T3,A2",
                    &format!("montage.reference={reference}"),
                    "hardware.preset=ideal",
                ],
                seconds(3.0),
            ),
            Tap::Recorded,
        )
    };
    let [cz, t7, a2] = ["Cz", "T7", "A2"].map(|label| against("infinity").read(label, 0.0..3.0));
    for (reference, weights) in [
        ("A2", [0.0, 0.0, 1.0]),
        ("T7,A2", [0.0, 0.5, 0.5]),
        ("average", [1.0 / 3.0; 3]),
    ] {
        let expected =
            (0..cz.len()).map(|n| cz[n] - aurabench_dsp::dot(&weights, &[cz[n], t7[n], a2[n]]));
        assert!(
            against(reference)
                .read("Cz", 0.0..3.0)
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 1e-3),
            "{reference}"
        );
    }
}

#[test]
fn each_paper_has_its_protocol() {
    for (paper, channels, rate_hz, trials, window_s, sounds) in [
        ("higashi", 12, 512.0, 100, 10.0, 2),
        ("namba", 5, 500.0, 60, 5.0, 2),
        ("shamsi", 4, 4800.0, 9, 20.0, 1),
        ("yoshimoto", 16, 512.0, 50, 20.0, 40),
        ("rutkowski", 130, 2048.0, 21, 14.0, 28),
    ] {
        let simulation = plan(paper, &[], Options::default());
        let header = simulation.header();
        let all = simulation.header().trials();
        assert_eq!(
            (
                header.channels.len(),
                header.rate_hz,
                all.len(),
                all[0].0.duration_s,
                all[0].0.stimuli.len()
            ),
            (channels, rate_hz, trials, window_s, sounds)
        );
        let counts: Vec<usize> = all
            .iter()
            .map(|(_, class)| all.iter().filter(|(_, other)| other == class).count())
            .collect();
        assert!(
            counts.iter().max().unwrap() - counts.iter().min().unwrap() <= 1,
            "{paper}"
        );
    }
}
