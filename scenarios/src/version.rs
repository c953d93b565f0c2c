//! Which format's defaults a scenario gets, and the values that keep an earlier format's meaning.

use aurabench_support::{Error, Invalid, Result};
use toml::{Table, Value};

use crate::FORMAT_VERSION;
use crate::builtin::DEFAULTS;
use crate::layer::Layer;
use crate::merge::with_every_spread;

const KEY: &str = "format_version";

/// What the user's files and flags say of the format.
#[derive(Debug, Clone, Default)]
pub(crate) struct Versions {
    /// Each file's name, and the version that it states.
    of_files: Vec<(String, Option<i64>)>,
    /// The version that a flag sets, which goes before the files'.
    set: Option<i64>,
}

/// The version that a layer states, if any; an error for one that this release cannot read.
pub(crate) fn stated_by(layer: &Layer) -> Result<Option<i64>> {
    let Some(version) = layer.table.get(KEY) else {
        return Ok(None);
    };
    match version.as_integer() {
        Some(known @ 1..=FORMAT_VERSION) => Ok(Some(known)),
        _ => {
            let message = format!(
                "this release reads formats 1 to {FORMAT_VERSION}, not {version}; a newer aurabench may"
            );
            Err(layer.error(&Invalid::new(KEY, message)))
        }
    }
}

impl Versions {
    /// Notes a user's file.
    pub fn add_file(&mut self, name: &str, version: Option<i64>) {
        self.of_files.push((name.into(), version));
    }

    /// Notes a flag, or a scenario that is in no file.
    pub fn set_by(&mut self, layer: &Layer) -> Result<()> {
        self.set = stated_by(layer)?.or(self.set);
        Ok(())
    }

    /// The version whose defaults hold. Among files the oldest wins, since a file that is extended
    /// must mean what it did.
    pub fn chosen(&self) -> i64 {
        let stated = self.of_files.iter().filter_map(|(_, version)| *version);
        self.set.or(stated.min()).unwrap_or(FORMAT_VERSION)
    }

    /// One line for each file that may get another listener than its author expects.
    pub fn notices(&self) -> Vec<String> {
        let chosen = self.chosen();
        let notice = |(name, version): &(String, Option<i64>)| match version {
            None if chosen == FORMAT_VERSION && self.set.is_none() => Some(format!(
                "{name} states no {KEY}, so it gets the listener of format {chosen}; begin it with \
                 {KEY} = {chosen} to confirm that, or with {KEY} = 1 to keep the earlier listener"
            )),
            Some(version) if *version > chosen && self.set.is_none() => Some(format!(
                "{name} states {KEY} = {version}, but is used with a file of format {chosen}, whose \
                 listener it gets; raise the version there to get the newer one"
            )),
            _ => None,
        };
        self.of_files.iter().filter_map(notice).collect()
    }

    /// The layer that, just above the defaults, makes them the chosen format's.
    pub fn migration(&self) -> Result<Option<Layer>> {
        let chosen = self.chosen();
        if chosen == FORMAT_VERSION {
            return Ok(None);
        }
        let found = DEFAULTS.find(&format!("format-{chosen}"));
        let (_, mut layer) = found.map_err(Error::Failure)?;
        spell_out_spreads(&mut layer.table);
        Ok(Some(layer))
    }

    /// The last layer, which records the chosen version.
    pub fn record(&self) -> Layer {
        let table = Table::from_iter([(KEY.into(), self.chosen().into())]);
        Layer::of_table("the format's version".into(), table)
    }
}

/// Tables merge key by key, so a spread that a later format added would otherwise stay.
fn spell_out_spreads(table: &mut Table) {
    for inner in table
        .iter_mut()
        .filter_map(|(_, value)| Value::as_table_mut(value))
    {
        match with_every_spread(inner) {
            Some(whole) => *inner = whole,
            None => spell_out_spreads(inner),
        }
    }
}
