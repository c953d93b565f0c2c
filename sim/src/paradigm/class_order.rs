//! Which class each block has.

use aurabench_support::{Checked, Invalid, unknown_name};
use rand::RngExt;
use rand::seq::SliceRandom;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::random::Rng;

/// A decoder cannot be trained and tested on a class with fewer blocks.
const LEAST_FREE_CHOICES: usize = 2;

/// Which class each block has.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "use \"balanced\", \"free\" or a list of classes"
)]
pub enum ClassOrder {
    /// A random order.
    Drawn(ClassDraw),
    /// These classes in turn, and again from the first when they run out.
    Listed(Vec<String>),
}

/// How the classes are drawn.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ClassDraw {
    /// All classes equally often.
    Balanced,
    /// The listener chooses: each class twice, and any class in the other blocks.
    Free,
}

impl Default for ClassOrder {
    fn default() -> Self {
        Self::Drawn(ClassDraw::Balanced)
    }
}

impl ClassOrder {
    pub(super) fn check(&self, classes: &[String]) -> Checked {
        let Self::Listed(names) = self else {
            return Ok(());
        };
        if names.is_empty() {
            return Err(Invalid::new("", "list one class or more"));
        }
        match names.iter().position(|name| !classes.contains(name)) {
            Some(index) => {
                let message = unknown_name("class", &names[index], classes);
                Err(Invalid::new("", message).under(index + 1))
            }
            None => Ok(()),
        }
    }

    /// The class of each block, as an index into `classes`; 0 where there are none.
    pub(crate) fn draw(&self, classes: &[String], blocks: usize, rng: &mut Rng) -> Vec<usize> {
        let count = classes.len().max(1);
        let dealt = match self {
            Self::Listed(names) => {
                let index_of = |name| classes.iter().position(|class| class == name);
                return names
                    .iter()
                    .filter_map(index_of)
                    .cycle()
                    .take(blocks)
                    .collect();
            }
            Self::Drawn(ClassDraw::Balanced) => blocks,
            Self::Drawn(ClassDraw::Free) => blocks.min(LEAST_FREE_CHOICES * count),
        };
        let mut order: Vec<usize> = (0..dealt).map(|block| block % count).collect();
        order.resize_with(blocks, || rng.random_range(0..count));
        order.shuffle(rng);
        order
    }
}
