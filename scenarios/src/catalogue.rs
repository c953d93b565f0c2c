//! The list of what is built in, as users are shown it.

use aurabench_support::Result;

use crate::builtin::{BuiltinFiles, PIPELINES, PRESETS, SCENARIOS};
use crate::{Request, Scenario};

/// The built-in scenarios, pipelines and hardware presets.
pub struct Catalogue {
    /// Each scenario, loaded.
    pub scenarios: Vec<Scenario>,
    /// Each pipeline's name and one-line description.
    pub pipelines: Vec<(String, String)>,
    /// Each hardware preset's name and one-line description.
    pub presets: Vec<(String, String)>,
}

/// Lists what is built in.
pub fn catalogue() -> Result<Catalogue> {
    let describe = |files: BuiltinFiles, key: fn(&str) -> Vec<&str>| {
        let line = |name: &str| {
            let (_, layer) = files.find(name).ok()?;
            Some((
                name.to_string(),
                layer.get(&key(name))?.as_str()?.to_string(),
            ))
        };
        files.names().filter_map(line).collect()
    };
    Ok(Catalogue {
        scenarios: SCENARIOS
            .names()
            .map(|name| Scenario::load(&Request::named(name)))
            .collect::<Result<_>>()?,
        pipelines: describe(PIPELINES, |name| vec!["pipelines", name, "description"]),
        presets: describe(PRESETS, |_| vec!["hardware", "description"]),
    })
}
