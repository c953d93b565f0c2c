//! The names by which a paradigm refers to sounds.

use aurabench_support::{Checked, Invalid, unknown_name};

/// In a phase's lists, this stands for the sound or stream that is named after the trial's class.
pub(crate) const CLASS_SOUND: &str = "{class}";

/// Refuses a list with a name that is not among the `known` ones.
pub(super) fn check_sound_names(key: &str, names: &[String], known: &[&str]) -> Checked {
    for (number, name) in (1..).zip(names) {
        if !known.contains(&name.as_str()) {
            return Err(Invalid::new("", unknown_name("sound", name, known)).in_item(key, number));
        }
    }
    Ok(())
}
