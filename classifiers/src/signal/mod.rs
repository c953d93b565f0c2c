//! Steps from a signal to a signal.

mod emd_clean;
mod eog;
mod fast_ica;
mod filters;
mod linkage;

pub use emd_clean::EmdClean;
pub use eog::{EogRegression, Ica};
pub use filters::{Bandpass, Notch, Resample};
pub(crate) use filters::{ChannelFilter, check_order};
