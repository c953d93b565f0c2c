//! What steps of every kind have in common.

use std::any::Any;
use std::fmt;

use crate::grid::Grid;

/// The keys of a step, as a scenario file writes them beside `step = "its-name"`.
///
/// To be registered, the type must also derive `Clone`, `PartialEq`, and serde's `Serialize` and
/// `Deserialize`. Equal settings must give equal results, since those are cached by them.
pub trait Settings: Any + fmt::Debug + Send + Sync {
    /// Every field that is a [`Grid`], with its key. The step's check and all its other methods
    /// are called on a copy in which each has one value. Empty grids and values that are not finite
    /// are refused before that.
    // The check of a built-in step sees the whole grids.
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)>;

    /// Changes the settings so that the step needs no later sample, or only a fixed few. It is
    /// called before a pipeline runs online. A step whose settings are all causal leaves them.
    fn make_causal(&mut self) {}

    /// Settings for the conformance test, each as the inside of an inline table of TOML.
    #[doc(hidden)]
    fn examples() -> &'static [&'static str]
    where
        Self: Sized,
    {
        &[]
    }
}
