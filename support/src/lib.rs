//! What every aurabench crate needs at its border with users: errors, text and files.
//!
//! Internal to aurabench; its interface may change in any release.

mod atomic;
mod error;
mod setting;
mod text;

pub use atomic::{AtomicFile, create_folder, file_name_for, write_atomically};
pub use error::{Error, Result};
pub use setting::{Checked, Invalid, nearest, unknown_name};
pub use text::read_text;
