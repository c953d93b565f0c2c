//! Finds a port within the range that `lsl_api.cfg` sets.

use std::net::{Ipv4Addr, SocketAddr};

use aurabench_support::{Error, Result};

/// The error that a user sees when a socket cannot be opened.
pub(crate) fn network_fault(cause: std::io::Error) -> Error {
    Error::Failure(format!(
        "cannot open a port for Lab Streaming Layer: {cause}; check the network and lsl_api.cfg"
    ))
}

/// Binds to the first configured port that is free, or else to any. Consumers that are told a
/// host's address look on the configured ones.
pub(crate) fn on_free_port<T>(bind: impl Fn(SocketAddr) -> std::io::Result<T>) -> Result<T> {
    let config = labstream_net::config::get();
    let bind_to = |port: u16| bind((Ipv4Addr::UNSPECIFIED, port).into());
    for port in config.base_port..config.base_port.saturating_add(config.port_range) {
        if let Ok(socket) = bind_to(port) {
            return Ok(socket);
        }
    }
    bind_to(0).map_err(network_fault)
}
