//! The head as a volume conductor, and the electrodes on it.

mod ear;
mod electrodes;
mod forward;
mod montage;
mod positions;
mod scalp;
mod sphere;

use std::path::PathBuf;

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use electrodes::{Electrode, electrode_key};
pub use montage::Montage;
pub(crate) use montage::{Labels, Wiring};
pub(crate) use scalp::{CorticalDipole, Field, Scalp};
pub use sphere::{Dipole, Sphere};

/// No brain source lies further out than this share of the head's radius.
pub(crate) const MAX_ECCENTRICITY: f64 = 0.78;

/// A head of four concentric shells or from a file, and how the sources in it differ between listeners.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Head {
    /// The outer radii of brain, cerebrospinal fluid, skull and scalp, over the scalp's.
    pub relative_radii: [f64; 4],
    /// The conductivities of brain, cerebrospinal fluid, skull and scalp.
    pub conductivities_s_per_m: [f64; 4],
    /// The number of dipoles that make the 1/f background.
    pub background_sources: usize,
    /// SD between listeners of a source's place along each axis, as a share of the radius.
    pub source_shift: f64,
    /// SD between listeners of a source's direction about each axis.
    pub source_tilt_deg: f64,
    /// SD about each axis of the angle by which the cap is turned in a later session.
    pub cap_shift_deg: f64,
    /// An MNE forward model (`-fwd.fif`), which takes the place of the shells.
    pub forward: Option<PathBuf>,
}

impl Head {
    pub(crate) fn check(&self) -> Checked {
        let radii = self.relative_radii;
        if !(radii[0] >= 0.8 && radii.is_sorted() && radii[3] == 1.0) {
            return Err(Invalid::new(
                "relative_radii",
                "use four rising radii, from 0.8 or more to 1",
            ));
        }
        for conductivity in self.conductivities_s_per_m {
            Invalid::unless_within("conductivities_s_per_m", conductivity, 0.0001..=10.0)?;
        }
        Invalid::unless_within("background_sources", self.background_sources, 10..=5000)?;
        Invalid::unless_within("source_shift", self.source_shift, 0.0..=0.06)?;
        Invalid::unless_within("cap_shift_deg", self.cap_shift_deg, 0.0..=20.0)?;
        Invalid::unless_within("source_tilt_deg", self.source_tilt_deg, 0.0..=12.0)
    }
}

/// Where a named source lies on average and where it points.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    /// The name of the random stream that moves it from listener to listener.
    pub name: &'static str,
    /// Its place in radii of the head. For a pair this is the right one, and the left is its mirror
    /// image.
    pub position: [f64; 3],
    /// Where its dipole points; of any length.
    pub direction: [f64; 3],
}

/// Left and right, as the sign of x.
pub(crate) const SIDES: [f64; 2] = [-1.0, 1.0];

impl Site {
    /// Heschl's gyrus, pointing at the fronto-central scalp.
    pub const AUDITORY_CORTEX: Self = Self {
        name: "auditory-cortex",
        position: [0.54, -0.06, 0.06],
        direction: [0.0, 0.42, 0.91],
    };
}
