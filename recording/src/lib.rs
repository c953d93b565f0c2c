//! Channels, events and samples, and their file formats. Simulated and real EEG share these types.
//!
//! Files stream through an [`Input`], so their size does not matter until one is loaded.
//!
//! [`open()`] shows the whole way in: a format's reader (`edf`, `brainvision`, `xdf`, `text`) makes
//! the `Input`, and the same stages then serve every format: `labels`, `sidecar`, `triggers`,
//! `not_eeg` and `missing`. [`Output`] is the way out.
//!
//! Internal to aurabench; its interface may change in any release.

#![warn(missing_docs)]

mod boundaries;
mod brainvision;
mod byte_file;
mod channel;
mod description;
mod edf;
pub mod electrodes;
mod envelopes;
mod event;
mod extension;
mod foreign;
mod header;
mod input;
mod kind;
mod labels;
mod limits;
mod memory;
mod missing;
mod not_eeg;
mod open;
mod options;
mod output;
mod recording;
mod rescale;
mod role;
mod sidecar;
mod source;
mod text;
mod trial;
mod triggers;
mod uniform;
mod wording;
mod xdf;

pub use channel::{Channel, Codes, MICROVOLTS};
pub use description::Description;
pub use event::{Event, EventMatch};
pub use header::{Gap, Header};
pub use input::Input;
pub use kind::ChannelKind;
pub use open::open;
pub use options::ReadOptions;
pub use output::{Output, Written};
pub use recording::Recording;
pub use source::Source;
pub use trial::Trial;
