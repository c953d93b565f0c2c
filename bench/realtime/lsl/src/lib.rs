//! Lab Streaming Layer, on the protocol crates of labstream.
//!
//! The outlet is our own. labstream's, like liblsl's, keeps as many samples for a consumer as the
//! consumer asks for, six minutes by default, so one that stops reading could take gigabytes.
//!
//! Internal to aurabench; its interface may change in any release.

#![warn(missing_docs)]

mod feed;
mod host;
mod inlet;
mod outlet;
mod port;
mod query;

pub use host::Host;
pub use inlet::Inlet;
/// The clock of all time stamps, in seconds.
pub use labstream_net::clock as now_s;
pub use outlet::Outlet;
