//! The rate and the gaps, from time stamps and packet counters.

use std::ops::Range;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn stamped(kept: &[usize], stamp: impl Fn(usize) -> String) -> String {
    let rows: String = kept
        .iter()
        .map(|&sample| format!("{},{}\n", stamp(sample), sample % 7))
        .collect();
    format!("time,Cz_uV\n{rows}")
}

fn all_but(samples: usize, lost: &[Range<usize>]) -> Vec<usize> {
    (0..samples)
        .filter(|sample| !lost.iter().any(|range| range.contains(sample)))
        .collect()
}

/// The first and last few are kept.
fn thinned(samples: usize, lost_share: f64, seed: u64) -> Vec<usize> {
    (0..samples)
        .filter(|&sample| sample < 5 || sample + 5 > samples || noise(seed, sample) >= lost_share)
        .collect()
}

/// At 250 Hz, the time at which a sample arrives with the rest of its burst.
fn arrival_s(sample: usize, burst: usize) -> f64 {
    100.0 + ((sample / burst + 1) * burst) as f64 / 250.0 + (sample % burst) as f64 * 2e-5
}

#[track_caller]
fn assert_finds(read: &Contents, rate_hz: f64, kept: &[usize]) {
    assert_eq!(
        (read.input.header.rate_hz, losses(read)),
        (rate_hz, losses_among(kept))
    );
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn stamps_in_milliseconds_show_every_loss_whatever_its_share(
        rate_hz in prop::sample::select(vec![125.0, 128.0, 200.0, 250.0, 256.0, 500.0]),
        lost_share in 0.0..0.7,
        seed: u64,
    ) {
        let kept = thinned(3000, lost_share, seed);
        assert_finds(&read_text(&stamped(&kept, |sample| format!("{:.3}", sample as f64 / rate_hz))), rate_hz, &kept);
    }

    #[test]
    fn jitter_within_a_period_hides_no_loss(jitter in 0.0..0.6, lost_share in 0.0..0.2, seed: u64) {
        let kept = thinned(3000, lost_share, seed);
        let stamp = |sample| format!("{:.6}", 1.7e9 + (sample as f64 + jitter * noise(!seed, sample)) / 250.0);
        assert_finds(&read_text(&stamped(&kept, stamp)), 250.0, &kept);
    }

    #[test]
    fn no_jitter_or_rounding_feigns_a_loss(
        rate_hz in prop::sample::select(vec![250.0, 256.0, 500.0, 512.0, 1000.0, 2048.0]),
        jitter in 0.0..3.0,
        seed: u64,
    ) {
        let kept = all_but(4000, &[]);
        let stamp = |sample| format!("{:.3}", (sample as f64 + jitter * noise(seed, sample)) / rate_hz);
        assert_finds(&read_text(&stamped(&kept, stamp)), rate_hz, &kept);
    }
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_stamps_and_counts_are_read_or_refused(
        steps in prop::collection::vec(prop::sample::select(vec![0.0, 1e-300, 1e-6, 0.004, 0.005, -0.004, 1.0, -9.0, 1e18]), 1..4),
        rows in 1..150usize,
        rate_hz in prop::option::of(prop::sample::select(vec![0.001, 200.0, 1e7])),
        seed: u64,
    ) {
        let mut content = String::from("counter,time,Cz_uV\n");
        let mut time = 0.0;
        for row in 0..rows {
            time += steps[(noise(seed, row) * steps.len() as f64) as usize % steps.len()];
            content += &format!("{},{time:e},1\n", row as u64 * (seed % 3) + u64::from(row > 20) * (seed >> 20));
        }
        if let Ok(read) = Folder::with(&[("a.csv", content)]).try_read("a.csv", &ReadOptions { rate_hz, ..bridging(0.0) }) {
            let is_length = |seconds: f64| seconds.is_finite() && seconds > 0.0;
            prop_assert_eq!(read.input.samples, rows);
            prop_assert!(read.input.header.gaps.iter().all(|gap| gap.duration_s.is_none_or(is_length)));
        }
    }
}

#[test]
fn bursts_are_no_gaps_but_lost_bursts_are() {
    for burst in [2, 12, 120, 250] {
        for kept in [
            all_but(8000, &[]),
            all_but(8000, &[5 * burst..6 * burst, 20 * burst..23 * burst]),
        ] {
            let content = stamped(&kept, |sample| format!("{:.6}", arrival_s(sample, burst)));
            let read = read_text(&content);
            assert_finds(&read, 250.0, &kept);
            assert!(read.warns("250 Hz is their average"));
            assert_finds(
                &read_with(
                    &content,
                    ReadOptions {
                        rate_hz: Some(250.0),
                        ..bridging(0.0)
                    },
                ),
                250.0,
                &kept,
            );
        }
    }
}

#[test]
fn a_delay_that_is_made_up_for_is_no_gap() {
    let kept = all_but(6000, &[]);
    let stamp = |sample| {
        format!(
            "{:.3}",
            if (3000..3200).contains(&sample) {
                3200
            } else {
                sample
            } as f64
                / 250.0
        )
    };
    assert_finds(&read_text(&stamped(&kept, stamp)), 250.0, &kept);
}

#[test]
fn a_long_file_is_judged_in_stretches_that_miss_nothing() {
    let kept = all_but(
        120_000,
        &[
            10..12,
            57_344..57_345,
            57_346..57_350,
            106_490..106_500,
            119_990..119_991,
        ],
    );
    assert_finds(
        &read_text(&stamped(&kept, |sample| {
            format!("{:.3}", sample as f64 / 256.0)
        })),
        256.0,
        &kept,
    );
}

#[test]
fn stamps_may_be_unix_times_or_times_of_day_and_may_drift() {
    let kept = all_but(2000, &[700..703, 1500..1900]);
    let of_day = |sample: usize| {
        let ms = (86_398_000 + 4 * sample) % 86_400_000;
        format!(
            "{:02}:{:02}:{:02}.{:03}",
            ms / 3_600_000,
            ms / 60_000 % 60,
            ms / 1000 % 60,
            ms % 1000
        )
    };
    let forms: [&dyn Fn(usize) -> String; 5] = [
        &|sample| (1_700_000_000_000 + 4 * sample).to_string(),
        &|sample| (1_700_000_000_000_000 + 4000 * sample).to_string(),
        &|sample| format!("{:.4}", 1.7e9 + sample as f64 * 0.004 * 1.0001),
        &of_day,
        &|sample| {
            format!(
                "2024-05-{}T{}+02:00",
                if sample < 500 { 12 } else { 13 },
                of_day(sample)
            )
        },
    ];
    for form in forms {
        assert_finds(&read_text(&stamped(&kept, form)), 250.0, &kept);
    }
}

#[test]
fn a_clock_that_restarts_leaves_a_gap_of_unknown_length() {
    let read = read_text(&stamped(&all_but(600, &[]), |sample| {
        format!("{:.3}", (sample % 300) as f64 / 250.0)
    }));
    assert_eq!(
        (read.input.header.rate_hz, losses(&read)),
        (250.0, vec![(300, None)])
    );
}

#[test]
fn a_rate_in_doubt_is_never_silent() {
    let halves: Vec<usize> = (0..4000).filter(|sample| sample % 50 < 25).collect();
    assert!(
        read_text(&stamped(&halves, |sample| format!(
            "{:.3}",
            sample as f64 / 500.0
        )))
        .warns("also fit 250 Hz")
    );

    let blurred = stamped(&thinned(4000, 0.08, 1), |sample| {
        format!("{:.4}", (sample as f64 + 3.0 * noise(2, sample)) / 250.0)
    });
    assert!(read_text(&blurred).warns("too low if rows are lost"));
    assert!(
        read_with(
            &blurred,
            ReadOptions {
                rate_hz: Some(250.0),
                ..bridging(0.0)
            }
        )
        .warns("rows may be lost")
    );
}

fn openbci(rate_hz: f64, has_header: bool, rows: impl Iterator<Item = (usize, f64)>) -> String {
    let title =
        format!("%OpenBCI Raw EEG Data\n%Number of channels = 1\n%Sample Rate = {rate_hz} Hz\n");
    let header = if has_header {
        "Sample Index, EXG Channel 0, Accel Channel 0, Timestamp, Marker Channel\n"
    } else {
        ""
    };
    let row = |(count, time_s): (usize, f64)| match has_header {
        true => format!("{count}, 1.5, 0.0, {:.4}, 0\n", 1.7e9 + time_s),
        false => format!(
            "{count}, 1.5, 0.0, 0.0, 0.0, {:.0}\n",
            1.7e12 + 1e3 * time_s
        ),
    };
    title + header + &rows.map(row).collect::<String>()
}

#[test]
fn each_openbci_board_counts_in_its_own_way_and_stamps_show_whole_turns() {
    type Count = fn(usize) -> usize;
    let boards: [(f64, usize, Count); 8] = [
        (250.0, 256, |sample| sample % 256),
        (125.0, 128, |sample| 2 * sample % 256),
        (125.0, 128, |sample| 2 * sample % 256 + 1),
        (200.0, 201, |sample| sample % 201),
        (200.0, 201, |sample| (sample % 201).div_ceil(2)),
        (200.0, 201, |sample| {
            if sample % 201 == 0 {
                0
            } else {
                100 + (sample % 201).div_ceil(2)
            }
        }),
        (200.0, 200, |sample| sample % 200 / 2),
        (200.0, 200, |sample| 100 + sample % 200 / 2),
    ];
    for (rate_hz, cycle, count) in boards {
        // A Ganglion loses whole packets, which start on odd samples if its cycle is odd.
        let start = |turns: usize| turns * cycle + 20 + cycle % 2;
        let lost = [
            start(1)..start(1) + 4,
            start(3)..start(4),
            start(7)..start(9) + 10,
        ];
        for kept in [all_but(3000, &[]), all_but(3000, &lost)] {
            for has_header in [true, false] {
                let rows = kept.iter().map(|&sample| {
                    (
                        count(sample),
                        (sample as f64 + 2.0 * noise(1, sample)) / rate_hz,
                    )
                });
                let read = read_text(&openbci(rate_hz, has_header, rows));
                assert_finds(&read, rate_hz, &kept);
                assert_eq!(read.input.warnings, [""; 0]);
            }
        }
    }
}

#[test]
fn a_stream_that_is_stopped_and_started_pauses_by_its_stamps() {
    let rows = (0..600).map(|row| {
        (
            row % 300 % 256,
            row as f64 / 250.0 + if row < 300 { 0.0 } else { 3.4 },
        )
    });
    assert_eq!(
        losses(&read_text(&openbci(250.0, true, rows))),
        [(300, Some(850))]
    );
}

#[test]
fn a_counter_shows_the_losses_that_bursts_hide_and_so_the_rate() {
    let kept = thinned(8000, 0.08, 3);
    let rows: String = kept
        .iter()
        .map(|&sample| format!("{sample},{:.6},1\n", arrival_s(sample, 120)))
        .collect();
    assert_finds(
        &read_text(&format!("sample,timestamp,Cz_uV\n{rows}")),
        250.0,
        &kept,
    );
}

#[test]
fn gaps_of_any_length_survive_our_own_csv() {
    let kept = thinned(3000, 0.3, 4);
    let stamp = |sample: usize| {
        format!(
            "{:.9}",
            sample as f64 / 300.0 + if sample < 1000 { 0.0 } else { 1.2345 }
        )
    };
    let content = stamped(&kept, stamp) + "0,1\n0.003333333,2\n";
    let folder = Folder::with(&[("a.csv", content)]);
    let original = folder.read("a.csv");
    assert!(
        original.input.header.gaps.len() > 500
            && original.gaps().last() == Some(&(kept.len(), None))
    );
    for name in ["b.csv", "b.tsv"] {
        let (copy, _) = folder.convert("a.csv", name);
        assert_eq!(
            (copy.input.header.rate_hz, copy.gaps(), &copy.values),
            (300.0, original.gaps(), &original.values)
        );
    }
}

#[test]
fn a_loss_that_cuts_a_burst_short_has_its_whole_length() {
    for lost in [2000..2300, 1930..2186, 2030..2700] {
        let kept = all_but(7500, &[lost]);
        let rows = kept
            .iter()
            .map(|&sample| (sample % 256, ((sample / 120 + 1) * 120) as f64 / 250.0));
        assert_finds(&read_text(&openbci(250.0, true, rows)), 250.0, &kept);
    }
}
