//! One source of settings, which remembers where each key was written.

use std::ops::Range;
use std::sync::Arc;

use aurabench_support::arguments::SET_ARG;
use aurabench_support::{Error, Invalid, Result};
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use crate::Assignment;

/// The keys by which a table in a list can be addressed, besides its position.
pub(crate) const NAMING_KEYS: [&str; 2] = ["name", "step"];

/// The settings of one file or assignment, with the text that they were read from.
#[derive(Debug, Clone)]
pub(crate) struct Layer {
    /// A path, the name of a built-in file, or a flag.
    pub origin: String,
    /// Whether it is one of the program's own files.
    pub is_built_in: bool,
    text: Arc<str>,
    /// Whether a user wrote the text, so that its line numbers mean something.
    has_lines: bool,
    /// Where in the text the table stands.
    prefix: Vec<String>,
    /// The one condition that it applies to.
    pub condition: Option<String>,
    /// The settings.
    pub table: Table,
}

/// One step along a key. A list's item may have been written by its position or by its name.
pub(crate) struct KeyPart {
    /// A table's key, or an item's position counted from 1.
    pub key: String,
    /// The item's name, if it has one.
    pub name: Option<String>,
}

impl Layer {
    /// The layer of a TOML text. `origin` is what errors call it.
    pub fn parse(origin: String, text: &str) -> Result<Self> {
        let mut layer = Self {
            origin,
            is_built_in: false,
            text: text.into(),
            has_lines: true,
            prefix: Vec::new(),
            condition: None,
            table: Table::new(),
        };
        match text.parse() {
            Ok(table) => layer.table = table,
            Err::<_, toml::de::Error>(fault) => {
                let hint = "correct the TOML; text goes in straight quotes, a path with \\ in single ones, and decimals take a point";
                return Err(layer.error_at(
                    fault.span(),
                    "",
                    &format!("{}; {hint}", fault.message()),
                ));
            }
        }
        Ok(layer)
    }

    /// Settings that no file holds. Their text serves only to find which layer a faulty key is in.
    pub fn of_table(origin: String, table: Table) -> Self {
        Self {
            origin,
            is_built_in: false,
            text: table.to_string().into(),
            has_lines: false,
            prefix: Vec::new(),
            condition: None,
            table,
        }
    }

    /// The layer of one `KEY=VALUE`. A value that is not TOML is a number if it reads as one, and
    /// text otherwise.
    pub fn of_assignment(
        Assignment {
            text: assignment,
            file,
        }: &Assignment,
    ) -> Result<Self> {
        let origin = match file {
            Some(path) => format!("{}: {assignment}", path.display()),
            None => format!("{SET_ARG} {assignment}"),
        };
        let malformed = || {
            Error::Input(format!(
                "{origin}: write it as KEY=VALUE, such as paradigm.trials=40"
            ))
        };
        let (key, value) = assignment.split_once('=').ok_or_else(malformed)?;
        let value = value.trim();
        let number = || {
            value
                .parse::<f64>()
                .ok()
                .filter(|number| number.is_finite())
                .map(Value::Float)
        };
        let typed = value.parse::<Value>().ok().or_else(number);
        let text = format!("{key} = {}", typed.unwrap_or_else(|| value.into()));
        Ok(Self {
            has_lines: false,
            ..Self::parse(origin.clone(), &text).map_err(|_| malformed())?
        })
    }

    /// The part of this layer that holds for one condition.
    pub fn for_condition(&self, name: &str, table: Table) -> Self {
        Self {
            prefix: vec!["conditions".into(), name.into()],
            condition: Some(name.into()),
            table,
            ..self.clone()
        }
    }

    /// The value at a key, given part by part.
    pub fn get(&self, key: &[&str]) -> Option<&Value> {
        key[1..]
            .iter()
            .try_fold(self.table.get(key[0])?, |value, part| value.get(part))
    }

    /// How many parts of the key this layer spells out, and where the last of them stands.
    pub fn find(&self, key: &[KeyPart]) -> (usize, Option<Range<usize>>) {
        let Ok(document) = DeTable::parse(&self.text) else {
            return (0, None);
        };
        let root = DeValue::Table(document.into_inner());
        let prefix: Vec<KeyPart> = self
            .prefix
            .iter()
            .map(|key| KeyPart {
                key: key.clone(),
                name: None,
            })
            .collect();
        let mut value = &root;
        let mut depth = 0usize;
        let mut span = None;
        for part in prefix.iter().chain(key) {
            let next = match value {
                DeValue::Table(table) => {
                    let matches = |written: &str| {
                        written == part.key || Some(written) == part.name.as_deref()
                    };
                    table
                        .iter()
                        .find(|(written, _)| matches(written.get_ref()))
                        .map(|(written, value)| (written.span(), value))
                }
                DeValue::Array(items) => part
                    .key
                    .parse::<usize>()
                    .ok()
                    .and_then(|number| items.get(number.checked_sub(1)?))
                    .map(|item| (item.span(), item)),
                // A plain value stands for the whole of a table or a list.
                _ => return (key.len(), span),
            };
            let Some((place, inner)) = next else { break };
            value = inner.get_ref();
            depth += 1;
            span = Some(place);
        }
        (depth.saturating_sub(prefix.len()), span)
    }

    /// A fault in a key of this very layer.
    pub fn error(&self, fault: &Invalid) -> Error {
        let key: Vec<KeyPart> = fault
            .key
            .iter()
            .map(|key| KeyPart {
                key: key.clone(),
                name: None,
            })
            .collect();
        self.error_at(self.find(&key).1, &fault.key.join("."), &fault.message)
    }

    /// `origin:line:column: key: message`, and the line itself. `key` is empty for a fault of the
    /// whole.
    pub fn error_at(&self, span: Option<Range<usize>>, key: &str, message: &str) -> Error {
        let error = |text| Error::Setting {
            key: key.into(),
            text,
        };
        let message = if key.is_empty() {
            message.into()
        } else {
            format!("{key}: {message}")
        };
        let Some(before) = span
            .filter(|_| self.has_lines)
            .and_then(|span| self.text.get(..span.start))
        else {
            return error(format!("{}: {message}", self.origin));
        };
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let line = 1 + before.matches('\n').count();
        let column = 1 + before[line_start..].chars().count();
        let shown: String = self.text[line_start..]
            .chars()
            .take_while(|&c| c != '\n')
            .take(160)
            .collect();
        error(format!(
            "{}:{line}:{column}: {message}\n  {line} | {shown}",
            self.origin
        ))
    }
}
