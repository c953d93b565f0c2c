//! Text files that may be too large for memory, line by line.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use crate::text::{Encoding, unreadable};
use crate::{Error, Result};

const MAX_LINE_BYTES: usize = 1 << 20;

/// Reads UTF-8 or UTF-16 with any line ends. A line that is not UTF-8 is taken as Latin-1.
pub struct Lines {
    path: PathBuf,
    reader: BufReader<File>,
    encoding: Encoding,
    after_return: bool,
    /// The number of the line last read, counted from 1.
    pub number: usize,
    /// The number of the first line that was taken as Latin-1.
    pub first_latin1: Option<usize>,
}

impl Lines {
    /// Opens a file, and tells its encoding from its first bytes.
    pub fn open(path: &Path) -> Result<Self> {
        let mut reader = BufReader::new(File::open(path).map_err(unreadable(path))?);
        let encoding = Encoding::of(reader.fill_buf().map_err(unreadable(path))?);
        Ok(Self {
            path: path.into(),
            reader,
            encoding,
            after_return: false,
            number: 0,
            first_latin1: None,
        })
    }

    /// A fault in the line last read.
    pub fn error(&self, message: impl Display) -> Error {
        Error::in_file(&self.path, format!("line {}: {message}", self.number))
    }

    /// The next line without its end, or `None` after the last.
    pub fn next_line(&mut self) -> Result<Option<String>> {
        let mut bytes = Vec::new();
        self.number += 1;
        loop {
            let end = self.read_to_line_end(&mut bytes)?;
            let completes_pair = self.after_return && end == Some(b'\n') && bytes.is_empty();
            self.after_return = end == Some(b'\r');
            match end {
                None if bytes.is_empty() => return Ok(None),
                _ if completes_pair => {}
                _ => break,
            }
        }
        let line = match self.encoding.decode(&bytes) {
            Ok(line) => line,
            Err(_) if self.encoding == Encoding::Utf8 => {
                self.first_latin1.get_or_insert(self.number);
                bytes.iter().copied().map(char::from).collect()
            }
            Err(fault) => return Err(self.error(format!("{fault}; save the file as UTF-8"))),
        };
        Ok(Some(
            line.strip_prefix('\u{feff}')
                .map(String::from)
                .unwrap_or(line),
        ))
    }

    /// Gives the character that ended the line; `None` at the end of the file.
    fn read_to_line_end(&mut self, line: &mut Vec<u8>) -> Result<Option<u8>> {
        while line.len() <= MAX_LINE_BYTES {
            let buffer = self.reader.fill_buf().map_err(unreadable(&self.path))?;
            if buffer.is_empty() {
                return Ok(None);
            }
            // In UTF-16 the bytes of a line end also occur inside other characters.
            let reach = if self.encoding == Encoding::Utf8 {
                buffer.iter().position(|byte| b"\r\n".contains(byte))
            } else {
                Some(0)
            };
            let taken = reach.map_or(buffer.len(), |index| index + 1);
            line.extend_from_slice(&buffer[..taken]);
            self.reader.consume(taken);
            let (end, width) = match (self.encoding, &line[..]) {
                (Encoding::Utf8, &[.., end @ (b'\r' | b'\n')]) => (end, 1),
                (Encoding::Utf16Little, &[.., end @ (b'\r' | b'\n'), 0])
                | (Encoding::Utf16Big, &[.., 0, end @ (b'\r' | b'\n')])
                    if line.len().is_multiple_of(2) =>
                {
                    (end, 2)
                }
                _ => continue,
            };
            line.truncate(line.len() - width);
            return Ok(Some(end));
        }
        Err(self.error("it is longer than the limit of 1 MB; check that this is a text file with one sample a line"))
    }
}
