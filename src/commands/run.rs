//! `run`

use aurabench_scenarios::Assignment;
use aurabench_support::Result;
use clap::Args;

use super::{Controls, Destination, Seed, Settings, command_line, report};
use crate::terminal::ScenarioBars;

#[derive(Args)]
pub struct Run {
    /// Built-in names or TOML files [default: the five papers]
    #[arg(value_name = "SCENARIO")]
    scenarios: Vec<String>,

    /// Listeners in each scenario [default: the scenario's own number]
    #[arg(long, value_name = "N")]
    subjects: Option<u32>,

    /// Run this condition only. May be repeated
    #[arg(long = "condition", value_name = "NAME")]
    conditions: Vec<String>,

    /// A pipeline, `recommended`, `ideal` or `all` [default: the scenario's own]. May be repeated
    #[arg(long = "pipeline", value_name = "NAME")]
    pipelines: Vec<String>,

    /// `published`, `nested`, `fresh`, `cross-subject`, `all` of these, or `cross-session` [default: the first two]. May be
    /// repeated
    #[arg(long = "protocol", value_name = "NAME")]
    protocols: Vec<String>,

    /// `fresh` goes on until each listener's 95 % interval is this narrow on either side [default:
    /// 2]
    #[arg(long, value_name = "POINTS")]
    precision: Option<f64>,

    /// Repeat each protocol with shuffled labels this many times, for each listener's p-value
    #[arg(long, default_value_t = 0, value_name = "N")]
    permutations: u32,

    /// Also run with other lengths of `window`, or other amounts of `training`. May be repeated
    #[arg(long = "curve", value_name = "NAME")]
    curves: Vec<String>,

    #[command(flatten)]
    controls: Controls,

    #[command(flatten)]
    seed: Seed,

    #[command(flatten)]
    settings: Settings,

    #[command(flatten)]
    destination: Destination,
}

impl Run {
    pub(super) fn into_parts(self) -> (crate::Run, Destination) {
        let mut run = crate::Run::of(self.scenarios)
            .seed(self.seed.seed)
            .permutations(self.permutations);
        let selection = &mut run.selection;
        selection.conditions = self.conditions;
        selection.pipelines = self.pipelines;
        selection.protocols = self.protocols;
        selection.curves = self.curves;
        selection.sets = Assignment::all(self.settings.sets());
        selection.subjects = self.subjects;
        selection.precision_points = self.precision;
        selection.null = self.controls.null;
        selection.no_attention = self.controls.no_attention;
        (run, self.destination)
    }

    pub fn execute(self, threads: usize) -> Result<()> {
        let (run, destination) = self.into_parts();
        let plan = run.plan(command_line())?;
        let folder = destination.claim(plan.manifest())?;
        report::save_and_present(
            &plan.run(threads, &ScenarioBars::new())?,
            &folder,
            &destination.style(),
        )
    }
}
