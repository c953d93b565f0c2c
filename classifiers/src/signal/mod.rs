//! Steps from a signal to a signal.

mod emd_clean;
mod emd_modes;
mod emd_stream;
mod eog;
mod fast_ica;
mod filters;
mod linkage;

pub use emd_clean::EmdClean;
pub use emd_modes::Sifted;
pub(crate) use emd_stream::EmdStream;
pub use eog::{EogRegression, Ica};
pub use filters::{Bandpass, Notch, Resample};
pub(crate) use filters::{ChannelFilter, check_order, plan_filters};
