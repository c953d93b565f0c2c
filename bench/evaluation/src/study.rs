//! What the user asks of a run, and how that treats every scenario.

use aurabench_classifiers::Pipeline;
use aurabench_results::{Curve, Protocol};
use aurabench_scenarios::{ALL, Assignment, IDEAL, PAPERS, Request, Scenario};
use aurabench_support::arguments::{PERMUTATIONS_ARG, PRECISION_ARG};
use aurabench_support::{Invalid, Result};

const DEFAULT_PRECISION_POINTS: f64 = 2.0;

/// What the user asks of a run. An empty list selects what is usual.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// Built-in names or files; empty for the five papers.
    pub scenarios: Vec<String>,
    /// The conditions to run; empty for all.
    pub conditions: Vec<String>,
    /// The pipelines to run; empty for each scenario's own.
    pub pipelines: Vec<String>,
    /// The protocols' names; empty for `published` and `nested`.
    pub protocols: Vec<String>,
    /// Changes of settings, in order.
    pub sets: Vec<Assignment>,
    /// The content of the one scenario, where it is in memory and in no file.
    pub content: Option<toml::Table>,
    /// The study that this comes from, if its file states no format version.
    pub study_without_version: Option<std::path::PathBuf>,
    /// The number of listeners; `None` for each scenario's own.
    pub subjects: Option<u32>,
    /// Chooses the listeners and all noise.
    pub seed: u64,
    /// Whether every dependence of the EEG on the class is removed.
    pub null: bool,
    /// Whether the effects of attention are removed, with every sound kept.
    pub no_attention: bool,
    /// Pipelines from outside, by name; they run beside the others.
    pub custom: Vec<(String, Pipeline)>,
    /// The curves to add: `window` or `training`.
    pub curves: Vec<String>,
    /// `fresh` ends when its interval reaches this far to either side, in percentage points.
    pub precision_points: Option<f64>,
    /// How many times the labels are shuffled for a p-value; 0 for none.
    pub permutations: u32,
    /// Whether the figures that a scenario asks for are made.
    pub figures: bool,
}

/// How every scenario of a run is treated.
#[derive(Debug, Clone, Default)]
pub struct Study {
    /// Chooses the listeners and all noise.
    pub seed: u64,
    /// Whether every dependence of the EEG on the class is removed.
    pub null: bool,
    /// Whether the effects of attention are removed, with every sound kept.
    pub no_attention: bool,
    /// The protocols under which every pipeline is scored.
    pub protocols: Vec<Protocol>,
    /// Whether the ideal observer runs too.
    pub ideal: bool,
    /// The curves to add: `window` or `training`.
    pub curves: Vec<Curve>,
    /// `fresh` ends when its interval reaches this far to either side, in percentage points.
    pub precision_points: f64,
    /// How many times the labels are shuffled for a p-value; 0 for none.
    pub permutations: u32,
    /// Whether the figures that a scenario asks for are made.
    pub figures: bool,
}

impl Study {
    /// Checks a selection. `usual` are the protocols where it names none.
    pub fn new(selection: &Selection, usual: &[Protocol]) -> Result<Self> {
        let precision_points = selection
            .precision_points
            .unwrap_or(DEFAULT_PRECISION_POINTS);
        Invalid::unless_within(PRECISION_ARG.name(), precision_points, 0.2..=50.0)?;
        Invalid::unless_within(PERMUTATIONS_ARG.name(), selection.permutations, 0..=100_000)?;
        Ok(Self {
            seed: selection.seed,
            null: selection.null,
            no_attention: selection.no_attention,
            protocols: Protocol::named(&selection.protocols, usual)?,
            ideal: selection.asks_for(IDEAL) || selection.asks_for(ALL),
            curves: Curve::named(&selection.curves)?,
            precision_points,
            permutations: selection.permutations,
            figures: selection.figures,
        })
    }
}

impl Selection {
    /// For one scenario of several: drops the conditions and the papers' pipelines that are the
    /// others'.
    pub(crate) fn keep_own_names(&mut self) -> Result<()> {
        let scenario = Scenario::load(&Request::named(&self.scenarios[0]))?;
        let is_anothers = |name: &String| {
            !scenario.has_pipeline(name) && PAPERS.iter().any(|paper| name.starts_with(paper))
        };
        let pipelines = self
            .pipelines
            .iter()
            .filter(|name| !is_anothers(name))
            .cloned()
            .collect();
        let conditions = self
            .conditions
            .iter()
            .filter(|name| scenario.condition(Some(name)).is_ok())
            .cloned()
            .collect();
        for (names, kept) in [
            (&mut self.pipelines, pipelines),
            (&mut self.conditions, conditions),
        ] {
            // With none left, an empty list would select all.
            if !Vec::is_empty(&kept) {
                *names = kept;
            }
        }
        Ok(())
    }

    pub(crate) fn asks_for(&self, pipeline: &str) -> bool {
        self.pipelines.iter().any(|name| name == pipeline)
    }
}
