//! The settings of a latency test, and their limits.

use std::path::PathBuf;

use aurabench_dsp::Isa;
use aurabench_scenarios::Scenario;
use aurabench_support::arguments::{
    BLOCK_MS_ARG, BUDGET_ARG, ISA_ARG, LABEL_ARG, LOAD_THREADS_ARG, PIN_ARG, SECONDS_ARG,
    SUBJECT_ARG, TEST_RECORDINGS_ARG, THROTTLE_ARG,
};
use aurabench_support::{Error, Invalid, Result, unknown_name};

use super::budget::Budget;
use super::machine::Load;

const MAX_BLOCKS: f64 = 2e6;

/// What a latency test runs, and under which conditions.
#[derive(Debug, Clone, Default)]
pub struct Latency {
    /// A built-in scenario's name, or a TOML file.
    pub scenario: String,
    /// The scenario's condition; `None` for its first.
    pub condition: Option<String>,
    /// The pipelines to train and time. Empty for the scenario's own, unless there are `models`.
    pub pipelines: Vec<String>,
    /// Model files from an earlier test, to be timed without training.
    pub models: Vec<PathBuf>,
    /// Changes to the scenario, each as `KEY=VALUE`.
    pub sets: Vec<String>,
    /// Chooses the listeners, the order of trials and all noise.
    pub seed: u64,
    /// The listener, counted from 1.
    pub subject: u32,
    /// How long each pipeline is timed.
    pub seconds: f64,
    /// The length of a block, which is also its deadline.
    pub block_ms: f64,
    /// The time from one sliding decision to the next.
    pub hop_s: f64,
    /// How many new recordings the accuracy is measured on.
    pub test_recordings: u32,
    /// What other threads do during the timing.
    pub load: Load,
    /// How many threads make that load.
    pub load_threads: usize,
    /// The core that the timed thread is bound to, if any.
    pub pin: Option<usize>,
    /// The name of the highest SIMD level to use; `None` for the best that the CPU has.
    pub isa: Option<String>,
    /// The factor by which compute is stretched, to estimate a slower CPU; 1 for none.
    pub throttle: f64,
    /// Whether to search for the most channels and the highest rate that meet the deadline.
    pub capacity: bool,
    /// Limits that the results should keep.
    pub budgets: Vec<Budget>,
    /// The machine's name in tables and figures.
    pub label: Option<String>,
}

impl Latency {
    /// How many blocks are timed.
    pub(super) fn blocks(&self) -> usize {
        (1000.0 * self.seconds / self.block_ms + 1e-6) as usize
    }

    /// Refuses settings that are out of range for a device of `rate_hz`.
    pub(super) fn check(&self, rate_hz: f64) -> Result<()> {
        Invalid::unless_within(
            BLOCK_MS_ARG.name(),
            self.block_ms,
            (1000.0 / rate_hz).max(0.1)..=10_000.0,
        )?;
        let block_s = self.block_ms / 1000.0;
        Invalid::unless_within(
            SECONDS_ARG.name(),
            self.seconds,
            block_s..=MAX_BLOCKS * block_s,
        )?;
        Invalid::unless_within(SUBJECT_ARG.name(), self.subject, 1..=Scenario::MAX_SUBJECTS)?;
        Invalid::unless_within(TEST_RECORDINGS_ARG.name(), self.test_recordings, 0..=1000)?;
        Invalid::unless_within(LOAD_THREADS_ARG.name(), self.load_threads, 1..=256)?;
        Invalid::unless_within(PIN_ARG.name(), self.pin.unwrap_or(0), 0..=1023)?;
        Invalid::unless_within(THROTTLE_ARG.name(), self.throttle, 1.0..=100_000.0)?;
        self.label
            .iter()
            .try_for_each(|label| Invalid::unless_printable(LABEL_ARG.name(), label))?;
        match self
            .budgets
            .iter()
            .map(Budget::blocks_needed)
            .max()
            .filter(|&needed| needed > self.blocks() as u64)
        {
            Some(needed) => Err(Error::Input(format!(
                "{BUDGET_ARG}: that percentile needs {needed} blocks; use {SECONDS_ARG} {} or more",
                (needed as f64 * block_s).ceil()
            ))),
            None => Ok(()),
        }
    }

    /// The settings that decide a test's results, as the manifest keeps them.
    pub(super) fn as_recorded(&self, cpu: &str) -> serde_json::Value {
        serde_json::json!({
            "subject": self.subject,
            "seconds": self.seconds,
            "block_ms": self.block_ms,
            "hop_s": self.hop_s,
            "test_recordings": self.test_recordings,
            "load": self.load.name(),
            "load_threads": self.load_threads,
            "pin": self.pin,
            "isa": self.isa,
            "throttle": self.throttle,
            "capacity": self.capacity,
            "label": self.label,
            "cpu": cpu,
        })
    }

    /// The threads that compete with the timed one.
    pub(super) fn competing_threads(&self) -> usize {
        if self.load == Load::None {
            0
        } else {
            self.load_threads
        }
    }

    /// The highest SIMD level that may be used.
    pub(super) fn isa(&self) -> Result<Isa> {
        let Some(name) = self.isa.as_deref().map(str::to_lowercase) else {
            return Ok(Isa::Avx512);
        };
        let names = Isa::ALL.map(Isa::name);
        match (name.as_str(), names.iter().position(|known| *known == name)) {
            (_, Some(place)) => Ok(Isa::ALL[place]),
            ("baseline" | "scalar", _) => Ok(Isa::Baseline),
            _ => Err(Error::Input(format!(
                "{ISA_ARG}: {}",
                unknown_name("level", &name, ["baseline"].into_iter().chain(names))
            ))),
        }
    }
}
