//! Ties the simulator to the world: fits it to papers and recordings, and measures it against them.
//!
//! Internal to aurabench; its interface may change in any release.

#![warn(missing_docs)]

mod calibration;
mod device;
mod evidence;
mod fit;
mod population;
mod rest_traits;

pub use calibration::calibrate;
pub use device::Device;
pub use evidence::Validation;
pub use fit::fit;
pub use population::fit_population;
