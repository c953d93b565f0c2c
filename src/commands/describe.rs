//! `list` and `show`

use aurabench_scenarios::{Scenario, catalogue};
use aurabench_support::Result;
use clap::Args;

use super::OneScenario;
use crate::terminal;

pub fn list() -> Result<()> {
    let catalogue = catalogue()?;
    let scenario = |scenario: &Scenario| {
        let conditions: Vec<&str> = scenario.conditions.iter().map(|condition| condition.name.as_str()).collect();
        (scenario.name.clone(), format!("{} (conditions: {})", scenario.title, conditions.join(", ")))
    };
    let protocols = aurabench_bench::PROTOCOLS.map(|(name, description)| (name.into(), description.into())).to_vec();
    let sections = [
        ("Scenarios", catalogue.scenarios.iter().map(scenario).collect()),
        ("Pipelines", catalogue.pipelines),
        ("Protocols", protocols),
        ("Hardware presets", catalogue.presets),
    ];
    let text = sections.map(|(heading, entries)| {
        entries
            .iter()
            .fold(format!("{heading}\n"), |text, (name, description)| format!("{text}  {name:22} {description}\n"))
    });
    terminal::print(&text.join("\n"))
}

#[derive(Args)]
pub struct Show {
    #[command(flatten)]
    scenario: OneScenario,
}

impl Show {
    pub fn execute(self) -> Result<()> {
        terminal::print(&self.scenario.load()?.resolved(self.scenario.condition.as_deref())?.to_string())
    }
}
