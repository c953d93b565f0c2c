//! Damaged files never cause a panic or a large allocation.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use super::exercise::{NEXT_FILE, exercise};
use super::*;

fn sound_cases() -> Vec<Vec<u8>> {
    let brainvision = |common: &str, data: &[u8]| {
        [
            brainvision::header(common, "").as_bytes(),
            brainvision::MARKERS.as_bytes(),
            data,
        ]
        .join(NEXT_FILE)
    };
    let contents = [
        (0, edf::discontinuous()),
        (
            1,
            brainvision(
                "DataFormat=BINARY\nDataOrientation=VECTORIZED\nDataPoints=3",
                &[7; 12],
            ),
        ),
        (1, brainvision("DataFormat=ASCII", b"1 2\n3 4\n5 6\n")),
        (2, xdf::two_clocks()),
        (3, text::MUSE.into()),
        (3, text::OPEN_BCI.into()),
        (
            4,
            [text::PLAIN, text::EVENTS]
                .map(str::as_bytes)
                .join(NEXT_FILE),
        ),
    ];
    contents
        .iter()
        .flat_map(|(reader, content)| {
            (0..4).map(move |writer| [&[*reader, writer], &content[..]].concat())
        })
        .collect()
}

#[test]
fn the_sound_cases_are_read() {
    for (number, case) in sound_cases().iter().enumerate() {
        assert!(exercise(case), "{number}");
        if let Some(corpus) = std::env::var_os("AURABENCH_FUZZ_CORPUS") {
            std::fs::write(PathBuf::from(corpus).join(number.to_string()), case).unwrap();
        }
    }
}

#[test]
fn what_the_fuzzer_found_stays_mended() {
    let findings: Vec<_> = std::fs::read_dir(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/formats/findings"
    ))
    .unwrap()
    .collect();
    assert!(!findings.is_empty());
    for finding in findings {
        exercise(&std::fs::read(finding.unwrap().path()).unwrap());
    }
}

proptest! {
    #![proptest_config(Config { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_case_with_a_few_bytes_changed_or_cut_is_read_or_refused(which: Index, changes: [(Index, Index); 3], kept in 0.9..1.5) {
        let mut case = which.get(&sound_cases()).clone();
        for (place, byte) in changes {
            *place.get_mut(&mut case) = *byte.get(b"\0\x01\x08\x7f\xff\n 019-.,e");
        }
        case.truncate((kept * case.len() as f64) as usize);
        let bytes_max = allocation_counter::measure(|| _ = exercise(&case)).bytes_max;
        prop_assert!(bytes_max < 20_000_000, "{}", bytes_max);
    }
}
