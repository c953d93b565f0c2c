//! Collects the texts of another program's marker stream, whenever it appears.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use aurabench_support::{Error, Result};
use labstream_wire::Value;

use crate::now_s;

const MAX_TEXTS: usize = 1_000_000;
const MAX_TEXT_BYTES: usize = 256;
const POLL: Duration = Duration::from_millis(500);

#[derive(Default)]
struct Shared {
    is_connected: AtomicBool,
    /// With the time at which each arrived.
    texts: Mutex<Vec<(f64, String)>>,
}

/// It stops listening when it is dropped.
pub struct Inlet(Arc<Shared>);

impl Inlet {
    pub fn listen(name: &str) -> Result<Self> {
        if name.is_empty() || name.contains('\'') || name.contains(char::is_control) {
            return Err(Error::Input("--decisions: use a stream's name with no apostrophe or line break".into()));
        }
        let query = labstream_net::build_property_query(&labstream_net::config::get().session_id, "name", name);
        let shared = Arc::new(Shared::default());
        let own = shared.clone();
        std::thread::spawn(move || {
            while Arc::strong_count(&own) > 1 {
                // The other program may come late, go, and come again.
                if collect(&query, &own).is_err() {
                    std::thread::sleep(POLL);
                }
                own.is_connected.store(false, Ordering::Relaxed);
            }
        });
        Ok(Self(shared))
    }

    pub fn is_connected(&self) -> bool {
        self.0.is_connected.load(Ordering::Relaxed)
    }

    /// Each text so far, with the time at which it arrived.
    pub fn received(&self) -> Vec<(f64, String)> {
        self.0.texts.lock().expect("no holder panics").clone()
    }
}

fn collect(query: &str, shared: &Arc<Shared>) -> std::io::Result<()> {
    let Some(info) = labstream_net::resolve(query, 1, POLL)?.pop() else { return Ok(()) };
    let mut inlet = labstream_net::Inlet::open(&info, 10 * POLL)?;
    shared.is_connected.store(true, Ordering::Relaxed);
    while Arc::strong_count(shared) > 1 {
        let Some(sample) = inlet.pull(POLL)? else { if inlet.is_finished() { break } else { continue } };
        let (time_s, mut texts) = (now_s(), shared.texts.lock().expect("no holder panics"));
        let text = match sample.values.first() {
            Some(Value::Str(bytes)) => String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_TEXT_BYTES)]).into(),
            _ => "a number, where the stream's format should be string".into(),
        };
        if texts.len() < MAX_TEXTS {
            texts.push((time_s, text));
        }
    }
    Ok(())
}
