//! XDF 1.0, as LabRecorder writes it: one stream is the recording, and marker streams are its
//! events.

mod channels;
mod chunks;
mod clock;
mod info;
mod markers;
mod outline;
mod read;
mod samples;
mod segments;
mod stream;
mod survey;
mod timeline;

pub(crate) use read::open;
