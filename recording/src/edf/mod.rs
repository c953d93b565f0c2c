//! EDF and EDF+ (Kemp and Olivan 2003), and BioSemi's 24-bit forms, BDF and BDF+.

mod annotations;
mod format;
mod header;
mod read;
mod scale;
mod status;
mod timeline;
mod write;

pub(crate) use read::open;
pub(crate) use write::label_for;
pub(crate) use write::write;
