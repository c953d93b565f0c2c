//! Feeds every reader of recordings, and every writer behind it. See docs/architecture.md.

#![no_main]

#[path = "../tests/formats/exercise.rs"]
mod exercise;

libfuzzer_sys::fuzz_target!(|case: &[u8]| {
    exercise::exercise(case);
});
