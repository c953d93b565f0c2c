//! What the user asks of a run, and how that treats every scenario.

use aurabench_classifiers::Pipeline;
use aurabench_results::{Curve, Protocol};
use aurabench_scenarios::{ALL, Assignment, IDEAL, PAPERS, Request, Scenario};
use aurabench_support::arguments::{PERMUTATIONS_ARG, PRECISION_ARG};
use aurabench_support::{Invalid, Result};

const DEFAULT_PRECISION_POINTS: f64 = 2.0;

/// An empty list selects what is usual.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub scenarios: Vec<String>,
    pub conditions: Vec<String>,
    pub pipelines: Vec<String>,
    pub protocols: Vec<String>,
    pub sets: Vec<Assignment>,
    /// The content of the one scenario, where it is in memory and in no file.
    pub content: Option<toml::Table>,
    pub subjects: Option<u32>,
    pub seed: u64,
    pub null: bool,
    pub no_attention: bool,
    /// Pipelines from outside, by name; they run beside the others.
    pub custom: Vec<(String, Pipeline)>,
    pub curves: Vec<String>,
    /// How near to its accuracy the interval of `fresh` must end.
    pub precision_points: Option<f64>,
    pub permutations: u32,
    /// Whether the figures that a scenario asks for are made.
    pub figures: bool,
}

/// How every scenario of a run is treated.
#[derive(Debug, Clone, Default)]
pub struct Study {
    pub seed: u64,
    pub null: bool,
    pub no_attention: bool,
    pub protocols: Vec<Protocol>,
    /// Whether the ideal observer runs too.
    pub ideal: bool,
    pub curves: Vec<Curve>,
    pub precision_points: f64,
    pub permutations: u32,
    /// Whether the figures that a scenario asks for are made.
    pub figures: bool,
}

impl Study {
    pub fn new(selection: &Selection, usual: &[Protocol]) -> Result<Self> {
        let precision_points = selection.precision_points.unwrap_or(DEFAULT_PRECISION_POINTS);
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
    /// For one scenario of several: drops the conditions and the papers' pipelines that are the others'.
    pub(crate) fn keep_own_names(&mut self) -> Result<()> {
        let scenario = Scenario::load(&Request::named(&self.scenarios[0]))?;
        let is_anothers =
            |name: &String| !scenario.has_pipeline(name) && PAPERS.iter().any(|paper| name.starts_with(paper));
        let pipelines = self.pipelines.iter().filter(|name| !is_anothers(name)).cloned().collect();
        let conditions =
            self.conditions.iter().filter(|name| scenario.condition(Some(name)).is_ok()).cloned().collect();
        for (names, own) in [(&mut self.pipelines, pipelines), (&mut self.conditions, conditions)] {
            // With none left, an empty list would select all.
            if !Vec::is_empty(&own) {
                *names = own;
            }
        }
        Ok(())
    }

    pub(crate) fn asks_for(&self, pipeline: &str) -> bool {
        self.pipelines.iter().any(|name| name == pipeline)
    }
}
