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

/// What the listening thread shares with its [`Inlet`].
#[derive(Default)]
struct Inbox {
    is_connected: AtomicBool,
    /// The time at which each text arrived, and the text.
    texts: Mutex<Vec<(f64, String)>>,
}

/// A listener to one marker stream. It stops listening when it is dropped.
pub struct Inlet(Arc<Inbox>);

impl Inlet {
    /// Starts a thread that looks for the stream with this name, and collects its texts.
    pub fn listen(name: &str) -> Result<Self> {
        if name.is_empty() || name.contains('\'') || name.contains(char::is_control) {
            return Err(Error::Input(
                "--decisions: use a stream's name with no apostrophe or line break".into(),
            ));
        }
        let query = labstream_net::build_property_query(
            &labstream_net::config::get().session_id,
            "name",
            name,
        );
        let inbox = Arc::new(Inbox::default());
        let thread_inbox = inbox.clone();
        std::thread::spawn(move || {
            while Arc::strong_count(&thread_inbox) > 1 {
                // The other program may come late, go, and come again.
                if collect(&query, &thread_inbox).is_err() {
                    std::thread::sleep(POLL);
                }
                thread_inbox.is_connected.store(false, Ordering::Relaxed);
            }
        });
        Ok(Self(inbox))
    }

    /// Whether the stream has been found, and is still there.
    pub fn is_connected(&self) -> bool {
        self.0.is_connected.load(Ordering::Relaxed)
    }

    /// Each text so far, with the time at which it arrived.
    pub fn received(&self) -> Vec<(f64, String)> {
        self.0.texts.lock().expect("no holder panics").clone()
    }
}

/// Looks for the stream once, and collects from it until it ends or the [`Inlet`] is dropped.
fn collect(query: &str, inbox: &Arc<Inbox>) -> std::io::Result<()> {
    let Some(info) = labstream_net::resolve(query, 1, POLL)?.pop() else {
        return Ok(());
    };
    let mut inlet = labstream_net::Inlet::open(&info, 10 * POLL)?;
    inbox.is_connected.store(true, Ordering::Relaxed);
    while Arc::strong_count(inbox) > 1 {
        let Some(sample) = inlet.pull(POLL)? else {
            if inlet.is_finished() {
                break;
            }
            continue;
        };
        let time_s = now_s();
        let mut texts = inbox.texts.lock().expect("no holder panics");
        let text = match sample.values.first() {
            Some(Value::Str(bytes)) => {
                String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_TEXT_BYTES)]).into()
            }
            _ => "a number, where the stream's format should be string".into(),
        };
        if texts.len() < MAX_TEXTS {
            texts.push((time_s, text));
        }
    }
    Ok(())
}
