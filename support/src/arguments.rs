//! The arguments that messages name, in the words of whoever reads them.
//!
//! A remedy such as "name some with {CHANNELS_ARG}" reads `channels` to a program that calls the
//! library, and `--channels` once the command has said that it is the caller.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

/// Like a locale, they hold for the whole process.
static IS_COMMAND: AtomicBool = AtomicBool::new(false);
static IS_PYTHON: AtomicBool = AtomicBool::new(false);

/// From now on, messages name the command's flags.
pub fn name_as_flags() {
    IS_COMMAND.store(true, Ordering::Relaxed);
}

/// From now on, messages name the Python package's keywords, unless the command is the caller.
pub fn name_as_python_keywords() {
    IS_PYTHON.store(true, Ordering::Relaxed);
}

/// Whether messages name the command's flags, for the few whose remedy differs as a whole.
pub fn are_named_as_flags() -> bool {
    IS_COMMAND.load(Ordering::Relaxed)
}

/// A flag of the command, and the method of the library and the keyword of Python that do the same.
#[derive(Debug, Clone, Copy)]
pub struct Argument {
    flag: &'static str,
    in_library: &'static str,
    in_python: Option<&'static str>,
}

impl Argument {
    /// Its bare name, as the key of an [`Invalid`](crate::Invalid).
    pub fn name(self) -> &'static str {
        match self.in_python {
            _ if are_named_as_flags() => self.flag,
            Some(keyword) if IS_PYTHON.load(Ordering::Relaxed) => keyword,
            _ => self.in_library,
        }
    }

    /// The argument with a value: as it is typed after the flag, or for a program in words, which
    /// may be none. `with("0:1", "from 0 to 1 s")` reads "--window 0:1" to the command's user, and
    /// "`window` from 0 to 1 s" to a program.
    pub fn with(self, as_typed: &str, in_words: &str) -> String {
        let value = if are_named_as_flags() {
            as_typed
        } else {
            in_words
        };
        if value.is_empty() {
            self.to_string()
        } else {
            format!("{self} {value}")
        }
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if are_named_as_flags() {
            f.write_str(self.flag)
        } else {
            write!(f, "`{}`", self.name())
        }
    }
}

macro_rules! arguments {
    (@python) => { None };
    (@python $keyword:literal) => { Some($keyword) };
    ($($constant:ident = $flag:literal or $in_library:literal $(or $in_python:literal)?;)*) => {$(
        #[doc = concat!("The flag `--", $flag, "`, or `", $in_library, "` in the library.")]
        pub const $constant: Argument = Argument {
            flag: concat!("--", $flag),
            in_library: $in_library,
            in_python: arguments!(@python $($in_python)?),
        };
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
    CONDITION_ARG = "condition" or "condition" or "conditions";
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
    PIPELINE_ARG = "pipeline" or "pipeline" or "pipelines";
    PRECISION_ARG = "precision" or "precision";
    RATE_ARG = "rate" or "rate";
    RENAME_ARG = "rename" or "rename";
    SAMPLE_RATE_ARG = "sample-rate" or "sample_rate";
    SECONDS_ARG = "seconds" or "seconds";
    SESSION_ARG = "session" or "session";
    SET_ARG = "set" or "set" or "settings";
    STREAM_ARG = "stream" or "stream";
    STUDY_ARG = "study" or "study";
    SUBJECT_ARG = "subject" or "subject";
    SUBJECTS_ARG = "subjects" or "subjects";
    TALKER_ARG = "talker" or "talker";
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
