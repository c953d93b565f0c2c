//! Channels, events and samples, and their file formats. Simulated and real EEG share these types.
//!
//! Files stream through an [`Input`], so their size does not matter until one is loaded.
//!
//! Internal to aurabench; its interface may change in any release.

mod boundaries;
mod brainvision;
mod byte_file;
mod channel;
mod description;
mod edf;
pub mod electrodes;
mod event;
mod foreign;
mod header;
mod input;
mod kind;
mod labels;
mod memory;
mod missing;
mod not_eeg;
mod open;
mod output;
mod recording;
mod rescale;
mod role;
mod sidecar;
mod text;
mod triggers;
mod uniform;
mod xdf;

pub use channel::{Channel, Codes, MICROVOLTS};
pub use description::Description;
pub use event::{Event, EventMatch, Trial};
pub use header::{Gap, Header};
pub use input::{Input, Source};
pub use kind::ChannelKind;
pub use open::{ReadOptions, open};
pub use output::{Output, Written};
pub use recording::Recording;
