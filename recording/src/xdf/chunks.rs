//! The chunks of an XDF file, and the samples inside one.

use aurabench_support::Result;

use crate::byte_file::{ByteFile, Number, text_of};

pub(super) const MAGIC: &[u8] = b"XDF:";
pub(super) const STREAM_HEADER: u16 = 2;
pub(super) const SAMPLES: u16 = 3;
pub(super) const CLOCK_OFFSET: u16 = 4;
/// The content of the chunks that a recorder writes every few seconds, for readers to find their
/// way back.
const BOUNDARY: [u8; 16] = 0x43a546dc_cbf5410f_b30ed546_7383cbe4_u128.to_be_bytes();
const SEARCH_BYTES: u64 = 4096;
/// Of a header's XML, or of one marker's text.
const MAX_TEXT_BYTES: u64 = 4 << 20;

/// A sample's time, by its stream's clock.
#[derive(Clone, Copy)]
pub(super) enum Stamp {
    Seconds(f64),
    /// One period of the nominal rate after the sample before.
    Deduced,
}

/// What is still to be read of one chunk. `None` from a method means that the chunk is damaged.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub tag: u16,
    position: u64,
    pub end: u64,
}

impl Chunk {
    /// The chunk that starts at `offset`, if the file holds all of it.
    pub fn at(file: &mut ByteFile, offset: u64) -> Result<Option<Self>> {
        let mut chunk = Self {
            tag: 0,
            position: offset,
            end: file.length,
        };
        let Some(length) = chunk
            .count(file)?
            .filter(|&length| length <= file.length - chunk.position)
        else {
            return Ok(None);
        };
        chunk.end = chunk.position + length;
        Ok(chunk.whole(file, 2)?.map(|tag| Self {
            tag: tag as u16,
            ..chunk
        }))
    }

    pub fn bytes<'a>(&mut self, file: &'a mut ByteFile, count: u64) -> Result<Option<&'a [u8]>> {
        if count > self.end - self.position {
            return Ok(None);
        }
        self.position += count;
        file.read_at(self.position - count, count as usize)
            .map(Some)
    }

    /// Passes over `count` bytes without reading them.
    pub fn skip(&mut self, count: u64) -> Option<()> {
        self.position = self
            .position
            .checked_add(count)
            .filter(|&position| position <= self.end)?;
        Some(())
    }

    pub fn is_finished(&self) -> bool {
        self.position == self.end
    }

    /// Little-endian, of `width` bytes.
    pub fn whole(&mut self, file: &mut ByteFile, width: u64) -> Result<Option<u64>> {
        Ok(self.bytes(file, width)?.map(|bytes| {
            bytes
                .iter()
                .rev()
                .fold(0, |sum, &byte| sum << 8 | u64::from(byte))
        }))
    }

    /// A count, whose first byte gives its width.
    pub fn count(&mut self, file: &mut ByteFile) -> Result<Option<u64>> {
        match self.whole(file, 1)? {
            Some(width @ (1 | 4 | 8)) => self.whole(file, width),
            _ => Ok(None),
        }
    }

    pub fn seconds(&mut self, file: &mut ByteFile) -> Result<Option<f64>> {
        Ok(self
            .bytes(file, 8)?
            .map(|bytes| Number::F64.decode(bytes))
            .filter(|seconds| seconds.abs() < 1e15))
    }

    /// What stands before a sample's values.
    pub fn stamp(&mut self, file: &mut ByteFile) -> Result<Option<Stamp>> {
        match self.whole(file, 1)? {
            Some(0) => Ok(Some(Stamp::Deduced)),
            Some(8) => Ok(self.seconds(file)?.map(Stamp::Seconds)),
            _ => Ok(None),
        }
    }

    pub fn text(&mut self, file: &mut ByteFile, length: u64) -> Result<Option<String>> {
        if length > MAX_TEXT_BYTES {
            Ok(None)
        } else {
            Ok(self.bytes(file, length)?.map(text_of))
        }
    }

    pub fn rest_as_text(&mut self, file: &mut ByteFile) -> Result<Option<String>> {
        self.text(file, self.end - self.position)
    }
}

/// The end of the first boundary chunk from `offset` on, or else the end of the file.
pub(super) fn after_next_boundary(file: &mut ByteFile, mut offset: u64) -> Result<u64> {
    let width = BOUNDARY.len() as u64;
    while file.length - offset >= width {
        let count = SEARCH_BYTES.min(file.length - offset);
        let bytes = file.read_at(offset, count as usize)?;
        if let Some(start) = bytes
            .windows(BOUNDARY.len())
            .position(|window| window == BOUNDARY)
        {
            return Ok(offset + start as u64 + width);
        }
        offset += count - (width - 1);
    }
    Ok(file.length)
}
