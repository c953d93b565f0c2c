//! Which sounds of a stream are its standards, its deviants and its novel sounds.

use aurabench_support::{Checked, Invalid, unknown_name};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const MAX_STREAMS: usize = 10;
const MAX_SOUNDS_IN_ROLE: usize = 100;

/// The part that a sound plays in its stream.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// A frequent sound.
    Standard,
    /// A rare sound, which is a target when its stream is attended.
    Deviant,
    /// A rare sound that surprises the listener, who is not listening for it.
    Novel,
}

/// The sounds that a listener hears as one stream.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StreamRoles {
    /// The name by which the stream is attended.
    pub name: String,
    /// The frequent sounds.
    pub standards: Vec<String>,
    /// The rare sounds, which are targets when the stream is attended.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub deviants: Vec<String>,
    /// Rare sounds that surprise the listener, who is not listening for them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub novels: Vec<String>,
}

impl StreamRoles {
    fn lists(&self) -> [(&'static str, Role, &[String]); 3] {
        [
            ("standards", Role::Standard, &self.standards),
            ("deviants", Role::Deviant, &self.deviants),
            ("novels", Role::Novel, &self.novels),
        ]
    }

    /// Each of the stream's sounds with its role, the standards first.
    pub(crate) fn sounds(&self) -> impl Iterator<Item = (&String, Role)> {
        self.lists()
            .into_iter()
            .flat_map(|(_, role, names)| names.iter().map(move |name| (name, role)))
    }

    /// Checks streams that play at once, while the sounds of `beside` play too.
    pub(super) fn check_all(streams: &[Self], beside: &[String], sounds: &[&str]) -> Checked {
        if streams.len() > MAX_STREAMS {
            let message = format!("use at most {MAX_STREAMS} streams at once");
            return Err(Invalid::new("streams", message));
        }
        let names: Vec<String> = streams.iter().map(|stream| stream.name.clone()).collect();
        Invalid::unless_distinct("streams", &names)?;
        let mut taken: Vec<&String> = beside.iter().collect();
        for (number, stream) in (1..).zip(streams) {
            stream
                .check(&mut taken, sounds)
                .map_err(|fault| fault.in_item("streams", number))?;
        }
        Ok(())
    }

    /// Adds its sounds to those that are `taken`.
    fn check<'a>(&'a self, taken: &mut Vec<&'a String>, sounds: &[&str]) -> Checked {
        Invalid::unless_printable("name", &self.name)?;
        if self.standards.is_empty() {
            return Err(Invalid::new("standards", "list one sound or more"));
        }
        for (key, _, names) in self.lists() {
            if names.len() > MAX_SOUNDS_IN_ROLE {
                let message = format!("list at most {MAX_SOUNDS_IN_ROLE} sounds");
                return Err(Invalid::new(key, message));
            }
            for name in names {
                if !sounds.contains(&name.as_str()) {
                    return Err(Invalid::new(key, unknown_name("sound", name, sounds)));
                }
                if taken.contains(&name) {
                    let message = format!(
                        "`{name}` already has a part beside this one; add a copy of the sound under another name"
                    );
                    return Err(Invalid::new(key, message));
                }
            }
            taken.extend(names);
        }
        Ok(())
    }
}
