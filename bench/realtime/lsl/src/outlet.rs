//! One stream, sent to each consumer by a thread of its own, so that none can hold it up.

use std::net::TcpListener;
use std::sync::mpsc::{SyncSender, TrySendError, sync_channel};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use aurabench_support::Result;
use labstream_net::StreamInfo;

use crate::feed::{Chunk, Feed};
use crate::port::{network_fault, on_free_port};

const MAX_CONNECTIONS: usize = 64;

type Consumers = Mutex<Vec<SyncSender<Arc<Chunk>>>>;

/// The sending end of one stream. Sending never waits: a consumer that falls too far behind is cut
/// off.
pub struct Outlet {
    consumers: Arc<Consumers>,
    dropped: usize,
}

impl Outlet {
    /// Notes its port in `info`. `backlog` is the most chunks that a consumer may be behind.
    pub(crate) fn open(info: &mut StreamInfo, backlog: usize) -> Result<Self> {
        let listener = on_free_port(TcpListener::bind)?;
        info.v4data_port = listener.local_addr().map_err(network_fault)?.port();
        listener.set_nonblocking(true).map_err(network_fault)?;
        let outlet = Self {
            consumers: Arc::default(),
            dropped: 0,
        };
        let info = Arc::new(info.clone());
        let consumers = Arc::downgrade(&outlet.consumers);
        std::thread::spawn(move || accept(&listener, &info, &consumers, backlog));
        Ok(outlet)
    }

    /// Whether any consumer is connected.
    pub fn has_consumers(&self) -> bool {
        !self.consumers.lock().expect("no holder panics").is_empty()
    }

    /// The number of consumers that were cut off for falling behind.
    pub fn dropped_consumers(&self) -> usize {
        self.dropped
    }

    /// Sends whole frames to every consumer. `first_s` is the time stamp of the first frame.
    pub fn send_frames(&mut self, first_s: f64, values: Vec<f32>) {
        self.send(Chunk::Frames { first_s, values });
    }

    /// Sends one marker, with its time stamp, to every consumer.
    pub fn send_text(&mut self, time_s: f64, text: String) {
        self.send(Chunk::Text { time_s, text });
    }

    fn send(&mut self, chunk: Chunk) {
        let chunk = Arc::new(chunk);
        self.consumers
            .lock()
            .expect("no holder panics")
            .retain(|consumer| {
                let outcome = consumer.try_send(chunk.clone());
                if matches!(outcome, Err(TrySendError::Full(_))) {
                    self.dropped += 1;
                }
                outcome.is_ok()
            });
    }
}

fn accept(
    listener: &TcpListener,
    info: &Arc<StreamInfo>,
    consumers: &Weak<Consumers>,
    backlog: usize,
) {
    while consumers.strong_count() > 0 {
        let Ok((connection, _)) = listener.accept() else {
            std::thread::sleep(Duration::from_millis(10));
            continue;
        };
        // Each connection's thread holds the description.
        if Arc::strong_count(info) > MAX_CONNECTIONS {
            continue;
        }
        let info = info.clone();
        let consumers = consumers.clone();
        // A connection that fails is its consumer's affair.
        _ = std::thread::Builder::new().spawn(move || -> std::io::Result<()> {
            let Some(mut feed) = Feed::greet(connection, &info)? else {
                return Ok(());
            };
            let (sender, chunks) = sync_channel(backlog);
            let Some(consumers) = consumers.upgrade() else {
                return Ok(());
            };
            consumers.lock().expect("no holder panics").push(sender);
            // Holding on to the list would keep the sender, and so this thread, alive after the
            // outlet.
            drop(consumers);
            chunks.into_iter().try_for_each(|chunk| feed.write(&chunk))
        });
    }
}
