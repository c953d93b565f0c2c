//! What every aurabench crate needs at its border with users: errors, text and files.
//!
//! Internal to aurabench; its interface may change in any release.

#![warn(missing_docs)]

pub mod arguments;
mod atomic;
mod cells;
mod error;
mod interrupt;
mod lines;
mod rows;
mod setting;
mod text;
mod unfinished;

pub use atomic::{AtomicFile, create_folder, file_name_for, same_file, write_atomically};
pub use cells::{guard_cell, parse_number, quote_cell, split_cells, unguard_cell};
pub use error::{Error, Result};
pub use interrupt::Interrupt;
pub use lines::Lines;
pub use rows::{MISSING, Row, for_each_row};
pub use setting::{Checked, Invalid, nearest, unknown_name};
pub use text::{read_text, unreadable};
pub use unfinished::Unfinished;
