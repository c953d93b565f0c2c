//! Describes this process's streams to whoever asks, and tells them its clock. IPv4 only.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use aurabench_recording::{ChannelKind, Header, MICROVOLTS};
use aurabench_support::Result;
use labstream_net::{StreamInfo, config};
use labstream_proto::{discovery, timesync};
use labstream_wire::Format;

use crate::port::{network_fault, on_free_port};
use crate::{Outlet, now_s, query};

/// A consumer that falls this far behind is cut off.
const BACKLOG_S: f64 = 5.0;
const BACKLOG_MARKERS: usize = 10_000;

/// The service by which consumers find this process's streams and read its clock. It stops
/// answering when it is dropped.
pub struct Host {
    streams: Arc<Mutex<Vec<StreamInfo>>>,
    service_port: u16,
}

impl Host {
    /// Opens the service's ports, and answers on them in threads of its own.
    pub fn start() -> Result<Self> {
        let service_socket = on_free_port(UdpSocket::bind)?;
        let host = Self {
            streams: Arc::default(),
            service_port: service_socket.local_addr().map_err(network_fault)?.port(),
        };
        // Without the shared port, consumers still find it by its own.
        for socket in [Some(service_socket), shared_socket().ok()]
            .into_iter()
            .flatten()
        {
            let streams = Arc::downgrade(&host.streams);
            std::thread::spawn(move || answer(&socket, &streams));
        }
        Ok(host)
    }

    /// Publishes an EEG stream, with the channel metadata that XDF prescribes. `block_ms` is the
    /// length of the blocks that will be sent.
    pub fn eeg(&self, name: &str, header: &Header, block_ms: f64) -> Result<Outlet> {
        let mut info = StreamInfo::new(
            name,
            "EEG",
            header.channels.len() as u32,
            Format::Float32,
            header.rate_hz,
        );
        let list = info.desc.append_child("channels");
        for channel in &header.channels {
            let kind = match channel.kind {
                ChannelKind::Eeg => "EEG",
                ChannelKind::Eog => "EOG",
                ChannelKind::Trigger => "Stim",
                _ => "Misc",
            };
            let unit = if channel.unit == MICROVOLTS {
                "microvolts"
            } else {
                &channel.unit
            };
            let node = list.append_child("channel");
            for (key, value) in [
                ("label", channel.label.as_str()),
                ("unit", unit),
                ("type", kind),
            ] {
                node.append_child_value(key, value);
            }
            if channel.is_bad {
                node.append_child_value("status", "bad");
            }
        }
        info.desc
            .append_child("acquisition")
            .append_child_value("manufacturer", "aurabench");
        self.publish(info, (1000.0 * BACKLOG_S / block_ms) as usize)
    }

    /// Publishes a stream of texts at irregular times.
    pub fn markers(&self, name: &str) -> Result<Outlet> {
        self.publish(
            StreamInfo::new(name, "Markers", 1, Format::String, 0.0),
            BACKLOG_MARKERS,
        )
    }

    fn publish(&self, mut info: StreamInfo, backlog: usize) -> Result<Outlet> {
        // The source's name lets a consumer that lost the stream find it again.
        info.source_id =
            format!("aurabench-{}-{}", info.hostname, info.name).replace(['\'', '"'], "");
        info.uid = labstream_net::make_uid();
        info.created_at = now_s();
        info.v4service_port = self.service_port;
        info.session_id.clone_from(&config::get().session_id);
        let outlet = Outlet::open(&mut info, backlog)?;
        self.streams.lock().expect("no holder panics").push(info);
        Ok(outlet)
    }
}

/// The port on which every host of the network hears queries.
fn shared_socket() -> std::io::Result<UdpSocket> {
    let socket = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    socket.bind(&SocketAddr::from((Ipv4Addr::UNSPECIFIED, config::get().multicast_port)).into())?;
    let groups = config::get()
        .multicast_addresses
        .iter()
        .filter_map(|group| group.parse::<Ipv4Addr>().ok());
    for group in groups.filter(Ipv4Addr::is_multicast) {
        for interface in labstream_net::local_ipv4_addresses()
            .into_iter()
            .chain([Ipv4Addr::UNSPECIFIED])
        {
            // Not every interface can join.
            _ = socket.join_multicast_v4(&group, &interface);
        }
    }
    Ok(socket.into())
}

/// Answers clock probes and queries until the host is dropped. A lost answer is asked for again, so
/// errors in sending are let go.
fn answer(socket: &UdpSocket, streams: &Weak<Mutex<Vec<StreamInfo>>>) {
    _ = socket.set_read_timeout(Some(Duration::from_millis(250)));
    let mut buffer = vec![0; 1 << 16];
    while streams.strong_count() > 0 {
        let Ok((length, sender)) = socket.recv_from(&mut buffer) else {
            continue;
        };
        let message = &buffer[..length];
        let received_s = now_s();
        if let Some(probe) = timesync::parse_probe(message) {
            _ = socket.send_to(
                &timesync::build_answer(probe.wave_id, probe.t0, received_s, now_s()),
                sender,
            );
        } else if let Some((request, streams)) =
            discovery::parse_query(message).zip(streams.upgrade())
        {
            let streams = streams.lock().expect("no holder panics");
            for info in streams
                .iter()
                .filter(|info| query::matches(&request.query, info))
            {
                let reply = discovery::build_answer(&request.query_id, &info.to_shortinfo_xml());
                _ = socket.send_to(&reply, (sender.ip(), request.return_port));
            }
        }
    }
}
