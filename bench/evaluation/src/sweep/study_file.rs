//! A sweep written down as a TOML file.

use std::path::Path;

use aurabench_scenarios::{Assignment, FORMAT_VERSION};
use aurabench_support::{Error, Result, read_text};
use serde::Deserialize;
use toml::{Table, Value};

use super::Sweep;
use super::axis::{Axis, range};

const MAX_FILE_MB: u64 = 1;

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct StudyFile {
    format_version: Option<i64>,
    scenarios: Vec<String>,
    conditions: Vec<String>,
    pipelines: Vec<String>,
    protocols: Vec<String>,
    subjects: Option<u32>,
    set: Table,
    vary: Table,
}

/// Dotted keys and nested tables are the same thing.
fn leaves(table: &Table, prefix: &str) -> Vec<(String, Value)> {
    let of_entry = |(key, value): (&String, &Value)| match value {
        Value::Table(inner) => leaves(inner, &format!("{prefix}{key}.")),
        leaf => vec![(format!("{prefix}{key}"), leaf.clone())],
    };
    table.iter().flat_map(of_entry).collect()
}

/// A plain word needs no quotes, and reads better in a column without them.
fn text_of(value: &Value) -> String {
    value
        .as_str()
        .filter(|word| word.parse::<Value>().is_err() && word.parse::<f64>().is_err())
        .map_or(value.to_string(), String::from)
}

impl Sweep {
    /// Fills in what the flags leave open. A flag's key takes the place of the file's.
    pub fn with_study(mut self, path: &Path) -> Result<Self> {
        let file: StudyFile = toml::from_str(&read_text(path, MAX_FILE_MB)?)
            .map_err(|cause| Error::in_file(path, cause))?;
        if let Some(version) = file
            .format_version
            .filter(|version| !(1..=FORMAT_VERSION).contains(version))
        {
            return Err(Error::in_file(
                path,
                format!(
                    "this release reads formats 1 to {FORMAT_VERSION}, not {version}; a newer aurabench may"
                ),
            ));
        }
        let beside = |name: String| {
            if name.contains('.') {
                path.with_file_name("").join(name).display().to_string()
            } else {
                name
            }
        };
        let selection = &mut self.selection;
        for (given, written) in [
            (
                &mut selection.scenarios,
                file.scenarios.into_iter().map(beside).collect(),
            ),
            (&mut selection.conditions, file.conditions),
            (&mut selection.pipelines, file.pipelines),
            (&mut selection.protocols, file.protocols),
        ] {
            if given.is_empty() {
                *given = written;
            }
        }
        selection.subjects = selection.subjects.or(file.subjects);
        let assignment = |(key, value): (String, Value)| Assignment {
            text: format!("{key}={value}"),
            file: Some(path.into()),
        };
        selection
            .sets
            .splice(..0, leaves(&file.set, "").into_iter().map(assignment));
        // An older study means the listeners of its own time, under built-in names too.
        match file.format_version {
            None => selection.study_without_version = Some(path.into()),
            Some(FORMAT_VERSION) => {}
            Some(older) => selection
                .sets
                .insert(0, assignment(("format_version".into(), older.into()))),
        }
        let axis = |(key, value): (String, Value)| {
            let listed = value
                .as_array()
                .map(|items| Ok(items.iter().map(text_of).collect()));
            let values = listed
                .or_else(|| range(value.as_str()?))
                .unwrap_or(Err("use a list, or a range such as \"lin:1:2:5\"".into()));
            values
                .and_then(|values| Axis::new(&key, values))
                .map(|axis| Axis {
                    file: Some(path.into()),
                    ..axis
                })
                .map_err(|fault| Error::in_file(path, format!("vary.{key}: {fault}")))
        };
        let written = leaves(&file.vary, "")
            .into_iter()
            .filter(|(key, _)| self.axes.iter().all(|axis| axis.key != *key));
        let written = written.map(axis).collect::<Result<Vec<_>>>()?;
        self.axes.splice(..0, written);
        Ok(self)
    }
}
