//! XDF 1.0, as LabRecorder writes it: one stream is the recording, and marker streams are its events.

mod chunks;
mod clock;
mod read;
mod stream;

pub(crate) use read::open;
