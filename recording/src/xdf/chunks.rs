//! The chunks of an XDF file, and the samples inside one.

use aurabench_support::Result;

use crate::byte_file::{ByteFile, Number, text_of};

pub(super) const MAGIC: &[u8] = b"XDF:";
pub(super) const STREAM_HEADER: u16 = 2;
pub(super) const SAMPLES: u16 = 3;
pub(super) const CLOCK_OFFSET: u16 = 4;
/// Of a header's XML, or of one marker's text.
const MAX_TEXT_BYTES: u64 = 4 << 20;

/// What is still to be read of one chunk. `None` from a method means that the chunk is damaged.
pub(super) struct Chunk {
    pub tag: u16,
    position: u64,
    pub end: u64,
}

impl Chunk {
    /// The chunk that starts at `offset`, if the file holds all of it.
    pub fn at(file: &mut ByteFile, offset: u64) -> Result<Option<Self>> {
        let mut chunk = Self { tag: 0, position: offset, end: file.length };
        let Some(length) = chunk.count(file)?.filter(|&length| length <= file.length - chunk.position) else {
            return Ok(None);
        };
        chunk.end = chunk.position + length;
        Ok(chunk.whole(file, 2)?.map(|tag| Self { tag: tag as u16, ..chunk }))
    }

    pub fn bytes<'a>(&mut self, file: &'a mut ByteFile, count: u64) -> Result<Option<&'a [u8]>> {
        if count > self.end - self.position {
            return Ok(None);
        }
        self.position += count;
        file.read_at(self.position - count, count as usize).map(Some)
    }

    /// Little-endian, of `width` bytes.
    pub fn whole(&mut self, file: &mut ByteFile, width: u64) -> Result<Option<u64>> {
        Ok(self.bytes(file, width)?.map(|bytes| bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))))
    }

    /// A count, whose first byte gives its width.
    pub fn count(&mut self, file: &mut ByteFile) -> Result<Option<u64>> {
        match self.whole(file, 1)? {
            Some(width @ (1 | 4 | 8)) => self.whole(file, width),
            _ => Ok(None),
        }
    }

    pub fn seconds(&mut self, file: &mut ByteFile) -> Result<Option<f64>> {
        Ok(self.bytes(file, 8)?.map(|bytes| Number::F64.decode(bytes)).filter(|seconds| seconds.abs() < 1e15))
    }

    /// A sample's time, which is `deduced_s` where it has no stamp of its own.
    pub fn stamp(&mut self, file: &mut ByteFile, deduced_s: f64) -> Result<Option<f64>> {
        match self.whole(file, 1)? {
            Some(0) => Ok(Some(deduced_s)),
            Some(8) => self.seconds(file),
            _ => Ok(None),
        }
    }

    pub fn text(&mut self, file: &mut ByteFile, length: u64) -> Result<Option<String>> {
        if length > MAX_TEXT_BYTES { Ok(None) } else { Ok(self.bytes(file, length)?.map(text_of)) }
    }

    pub fn rest_as_text(&mut self, file: &mut ByteFile) -> Result<Option<String>> {
        self.text(file, self.end - self.position)
    }
}
