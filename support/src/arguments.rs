//! The arguments that messages name, in the words of whoever reads them.
//!
//! A remedy such as "name some with {CHANNELS_ARG}" reads `channels` to a program that calls the
//! library, and `--channels` once the command has said that it is the caller.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

/// Like a locale, it holds for the whole process.
static IS_COMMAND: AtomicBool = AtomicBool::new(false);

/// From now on, messages name the command's flags.
pub fn name_as_flags() {
    IS_COMMAND.store(true, Ordering::Relaxed);
}

/// Whether messages name the command's flags, for the few whose remedy differs as a whole.
pub fn are_named_as_flags() -> bool {
    IS_COMMAND.load(Ordering::Relaxed)
}

/// A flag of the command, and the method or keyword of the library that does the same.
#[derive(Debug, Clone, Copy)]
pub struct Argument {
    flag: &'static str,
    in_library: &'static str,
}

impl Argument {
    /// Its bare name, as the key of an [`Invalid`](crate::Invalid).
    pub fn name(self) -> &'static str {
        if are_named_as_flags() {
            self.flag
        } else {
            self.in_library
        }
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if are_named_as_flags() {
            f.write_str(self.flag)
        } else {
            write!(f, "`{}`", self.in_library)
        }
    }
}

macro_rules! arguments {
    ($($constant:ident = $flag:literal or $in_library:literal;)*) => {$(
        #[doc = concat!("The flag `--", $flag, "`, or `", $in_library, "` in the library.")]
        pub const $constant: Argument = Argument { flag: concat!("--", $flag), in_library: $in_library };
    )*};
}

arguments! {
    BLOCK_MS_ARG = "block-ms" or "block_ms";
    BOARD_ARG = "board" or "board";
    BRIDGE_GAPS_ARG = "bridge-gaps" or "bridge_gaps";
    BUDGET_ARG = "budget" or "budget";
    CHANNELS_ARG = "channels" or "channels";
    CHANNEL_KIND_ARG = "channel-kind" or "channel_kind";
    CHANNEL_NAMES_ARG = "channel-names" or "channel_names";
    CONDITION_ARG = "condition" or "condition";
    DPI_ARG = "dpi" or "dpi";
    EVENT_ARG = "event" or "event";
    HOP_S_ARG = "hop-s" or "hop_s";
    ISA_ARG = "isa" or "isa";
    JSON_ARG = "json" or "json";
    KEEP_BAD_SPANS_ARG = "keep-bad-spans" or "keep_bad_spans";
    LABEL_ARG = "label" or "label";
    LOAD_THREADS_ARG = "load-threads" or "load_threads";
    NAME_ARG = "name" or "name";
    OUT_ARG = "out" or "out";
    PERMUTATIONS_ARG = "permutations" or "permutations";
    PIN_ARG = "pin" or "pin";
    PIPELINE_ARG = "pipeline" or "pipeline";
    PRECISION_ARG = "precision" or "precision";
    RATE_ARG = "rate" or "rate";
    RENAME_ARG = "rename" or "rename";
    SAMPLE_RATE_ARG = "sample-rate" or "sample_rate";
    SECONDS_ARG = "seconds" or "seconds";
    SET_ARG = "set" or "set";
    STREAM_ARG = "stream" or "stream";
    STUDY_ARG = "study" or "study";
    SUBJECT_ARG = "subject" or "subject";
    SUBJECTS_ARG = "subjects" or "subjects";
    TEST_RECORDINGS_ARG = "test-recordings" or "test_recordings";
    THROTTLE_ARG = "throttle" or "throttle";
    TRIAL_ARG = "trial" or "trial";
    TRIGGER_CHANNEL_ARG = "trigger-channel" or "trigger_channel";
    TRIGGER_MASK_ARG = "trigger-mask" or "trigger_mask";
    UNIT_ARG = "unit" or "unit";
    VARY_ARG = "vary" or "vary";
    WAIT_ARG = "wait" or "wait";
    WINDOW_ARG = "window" or "window";
}
