//! Lab Streaming Layer, on the protocol crates of labstream.
//!
//! The outlet is our own. labstream's, like liblsl's, keeps as many samples for a consumer as the
//! consumer asks for, six minutes by default, so one that stops reading could take gigabytes.
//!
//! Internal to aurabench; its interface may change in any release.

mod feed;
mod host;
mod inlet;
mod outlet;
mod query;

pub use host::Host;
pub use inlet::Inlet;
/// The clock of all time stamps, in seconds.
pub use labstream_net::clock as now_s;
pub use outlet::Outlet;

use aurabench_support::Error;

fn network_fault(cause: std::io::Error) -> Error {
    Error::Failure(format!("cannot open a port for Lab Streaming Layer: {cause}; check the network and lsl_api.cfg"))
}

/// Tries the configured ports in turn. Consumers that are told a host's address look on these.
fn on_free_port<T>(bind: impl Fn(std::net::SocketAddr) -> std::io::Result<T>) -> Result<T, Error> {
    let config = labstream_net::config::get();
    let ports = config.base_port..config.base_port.saturating_add(config.port_range);
    let at = |port: u16| bind((std::net::Ipv4Addr::UNSPECIFIED, port).into());
    ports.filter_map(|port| at(port).ok()).next().map_or_else(|| at(0), Ok).map_err(network_fault)
}
