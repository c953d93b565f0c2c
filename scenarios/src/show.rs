//! A scenario as one TOML document that needs no other file and loads to the same scenario.

use aurabench_support::{Error, Result};
use toml::{Table, Value};

use crate::Scenario;
use crate::document::Document;
use crate::merge::with_every_spread;

impl Scenario {
    /// The scenario as one table: every setting, then what each condition changes. If `only` names
    /// a condition, the others are left out.
    pub fn resolved(&self, only: Option<&str>) -> Result<Table> {
        self.condition(only)?;
        let base = self.stack.merged(only)?;
        let mut conditions = Table::new();
        for name in self
            .stack
            .conditions
            .iter()
            .filter(|&name| only.is_none_or(|only| only == name))
        {
            let of_condition = self.stack.merged(Some(name))?;
            let mut changes = difference(&base, &of_condition);
            // Naming a preset resets all of the hardware.
            if changes
                .get("hardware")
                .is_some_and(|hardware| hardware.get("preset").is_some())
            {
                changes["hardware"] = of_condition["hardware"].clone();
            }
            conditions.insert(name.clone(), changes.into());
        }
        // The typed form fills in what was left out, unless only the conditions make it whole.
        let mut resolved = match Document::read(&base) {
            Ok(mut document) => {
                document
                    .published
                    .retain(|row| conditions.contains_key(&row.condition));
                document
                    .calibration
                    .retain(|group| conditions.contains_key(&group.condition));
                Table::try_from(document).map_err(|cause| Error::Failure(cause.to_string()))?
            }
            Err(_) => base,
        };
        resolved.insert("conditions".into(), conditions.into());
        Ok(resolved)
    }
}

/// What, merged over `base`, gives `changed`.
fn difference(base: &Table, changed: &Table) -> Table {
    let entry = |(key, value): (&String, &Value)| {
        let change = match (base.get(key), value) {
            (Some(earlier), _) if earlier == value => return None,
            (_, Value::Table(table)) if let Some(whole) = with_every_spread(table) => whole.into(),
            (Some(Value::Table(earlier)), Value::Table(later)) => difference(earlier, later).into(),
            _ => value.clone(),
        };
        Some((key.clone(), change))
    };
    changed.iter().filter_map(entry).collect()
}
