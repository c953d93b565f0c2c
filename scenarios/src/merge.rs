//! How a later layer changes what the earlier ones set.

use aurabench_support::{Checked, Invalid, unknown_name};
use toml::{Table, Value};

use crate::layer::NAMING_KEYS;

/// The keys of a parameter that varies.
pub(crate) const VARIED_KEYS: [&str; 5] = [
    "value",
    "listener_cv",
    "trial_cv",
    "session_cv",
    "failing_share",
];

/// A parameter's table with 0 for each spread that it leaves out; `None` for any other table.
pub(crate) fn with_every_spread(table: &Table) -> Option<Table> {
    table
        .get(VARIED_KEYS[0])
        .filter(|value| !value.is_table())?;
    let mut whole = Table::from_iter(VARIED_KEYS.map(|key| (key.to_string(), Value::Float(0.0))));
    whole.extend(table.clone());
    Some(whole)
}

/// Sets of keys of which a table holds one, so that setting one drops the others.
fn alternatives(path: &[&str]) -> &'static [&'static [&'static str]] {
    match path {
        ["sounds", _] => &[
            &aurabench_sim::Sound::KINDS,
            &["level_db_spl", "level_phon"],
        ],
        ["paradigm"] => &[&["phases", "events"]],
        ["paradigm", "phases", _] => &[&["duration_s", "sequence"]],
        _ => &[],
    }
}

/// Lays `later` over `base`, both found at `path`. Tables merge key by key; anything else is
/// replaced.
pub(crate) fn merge<'a>(base: &mut Table, later: &'a Table, path: &[&'a str]) -> Checked {
    for group in alternatives(path)
        .iter()
        .filter(|group| group.iter().any(|&key| later.contains_key(key)))
    {
        base.retain(|key, _| !group.contains(&key) || later.contains_key(key));
    }
    // A new table of events brings its own number of trials.
    let names_table = |events: &Value| events.get("file").is_some();
    if path == ["paradigm"] && later.get("events").is_some_and(names_table) {
        base.remove("trials");
    }
    for (key, value) in later {
        match base.get_mut(key) {
            Some(earlier) => merge_value(earlier, value, &[path, &[key]].concat())
                .map_err(|fault| fault.under(key))?,
            None => {
                base.insert(key.clone(), value.clone());
            }
        }
    }
    Ok(())
}

fn merge_value<'a>(base: &mut Value, later: &'a Value, path: &[&'a str]) -> Checked {
    match (&mut *base, later) {
        (Value::Table(base), Value::Table(later)) => return merge(base, later, path),
        // A table over a list of tables changes its items, each by name or by position.
        (Value::Array(items), Value::Table(later))
            if items.first().is_some_and(Value::is_table) =>
        {
            for (key, value) in later {
                let index = find_item(items, key)
                    .map_err(|message| Invalid::new("", message).under(key))?;
                merge_value(&mut items[index], value, &[path, &[key]].concat())
                    .map_err(|fault| fault.under(key))?;
            }
        }
        // A spread over a plain number keeps the number.
        (Value::Float(_) | Value::Integer(_), Value::Table(later)) if path[0] == "listener" => {
            let mut table = Table::from_iter([(VARIED_KEYS[0].to_string(), base.clone())]);
            table.extend(later.clone());
            *base = table.into();
        }
        _ => *base = later.clone(),
    }
    Ok(())
}

/// The name by which an item of a list of tables can be addressed.
pub(crate) fn item_name(item: &Value) -> Option<&str> {
    NAMING_KEYS.iter().find_map(|&key| item.get(key)?.as_str())
}

/// The index of the item that `key` names, or whose position from 1 it is.
fn find_item(items: &[Value], key: &str) -> Result<usize, String> {
    let named: Vec<usize> = (0..items.len())
        .filter(|&index| item_name(&items[index]) == Some(key))
        .collect();
    match (&named[..], key.parse::<usize>()) {
        (&[index], _) => Ok(index),
        ([], Ok(number)) if (1..=items.len()).contains(&number) => Ok(number - 1),
        ([], _) => Err(unknown_name(
            "item",
            key,
            items.iter().filter_map(item_name),
        )),
        _ => Err(format!(
            "several items are called `{key}`; use the position, counted from 1"
        )),
    }
}
