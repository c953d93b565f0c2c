//! `list`, `show` and `completions`

use aurabench_scenarios::{Scenario, catalogue};
use aurabench_support::Result;
use clap::Args;

use super::OneScenario;
use crate::terminal;

pub fn list() -> Result<()> {
    let catalogue = catalogue()?;
    let scenario = |scenario: &Scenario| {
        let conditions: Vec<&str> = scenario
            .conditions
            .iter()
            .map(|condition| condition.name.as_str())
            .collect();
        let recommended = scenario
            .recommended
            .as_ref()
            .map(|name| format!("; recommended: {name}"));
        (
            scenario.name.clone(),
            format!(
                "{} (conditions: {}{})",
                scenario.title,
                conditions.join(", "),
                recommended.unwrap_or_default()
            ),
        )
    };
    let protocols = aurabench_results::Protocol::ALL
        .map(|protocol| (protocol.name().into(), protocol.description().into()))
        .to_vec();
    let special = [
        ("recommended", "The one that each scenario recommends"),
        ("ideal", "The ceiling: an observer who knows the truth"),
        (
            "all",
            "The scenario's own, the two above, and every general one that can work on it",
        ),
    ];
    let special = special
        .map(|(name, description)| (name.into(), description.into()))
        .to_vec();
    let sections = [
        (
            "Scenarios",
            catalogue.scenarios.iter().map(scenario).collect(),
        ),
        ("Pipelines", [catalogue.pipelines, special].concat()),
        ("Protocols", protocols),
        ("Hardware presets", catalogue.presets),
    ];
    let text = sections.map(|(heading, entries)| {
        entries
            .iter()
            .fold(format!("{heading}\n"), |text, (name, description)| {
                format!("{text}  {name:22} {description}\n")
            })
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
        let scenario = self.scenario.load()?;
        terminal::warn(scenario.notices());
        terminal::print(
            &scenario
                .resolved(self.scenario.condition.as_deref())?
                .to_string(),
        )
    }
}

pub fn completions(shell: clap_complete::Shell, mut command: clap::Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "aurabench", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))
}
