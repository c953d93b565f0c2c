//! A binary file whose reads are checked against its length before any memory is set aside.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use aurabench_support::{Error, Result, unreadable};

pub(crate) struct ByteFile {
    path: PathBuf,
    reader: BufReader<File>,
    position: u64,
    buffer: Vec<u8>,
    pub length: u64,
}

impl ByteFile {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(unreadable(path))?;
        let length = file.metadata().map_err(unreadable(path))?.len();
        Ok(Self {
            path: path.into(),
            reader: BufReader::new(file),
            position: 0,
            buffer: Vec::new(),
            length,
        })
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::in_file(&self.path, message)
    }

    pub fn read_at(&mut self, offset: u64, count: usize) -> Result<&[u8]> {
        if offset
            .checked_add(count as u64)
            .is_none_or(|end| end > self.length)
        {
            return Err(self.error(format!(
                "it ends after {} bytes, before what its header describes; copy it again",
                self.length
            )));
        }
        self.buffer.resize(count, 0);
        let read = self
            .reader
            .seek_relative(offset as i64 - self.position as i64)
            .and_then(|()| self.reader.read_exact(&mut self.buffer));
        read.map_err(unreadable(&self.path))?;
        self.position = offset + count as u64;
        Ok(&self.buffer)
    }
}

/// How one value is stored.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Number {
    I8,
    I16,
    U16,
    I24,
    I32,
    I64,
    F32,
    F64,
}

impl Number {
    pub fn bytes(self) -> usize {
        match self {
            Self::I8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I24 => 3,
            Self::I32 | Self::F32 => 4,
            Self::I64 | Self::F64 => 8,
        }
    }

    /// The lowest and highest whole number, for the types whose codes are worth keeping.
    pub fn range(self) -> Option<[i64; 2]> {
        match self {
            Self::U16 => Some([0, 0xffff]),
            Self::I8 | Self::I16 | Self::I24 | Self::I32 => Some([
                -(1 << (8 * self.bytes() - 1)),
                (1 << (8 * self.bytes() - 1)) - 1,
            ]),
            Self::I64 | Self::F32 | Self::F64 => None,
        }
    }

    /// Appends `zero + step × code` for each stored value.
    pub fn append_scaled(self, bytes: &[u8], [zero, step]: [f64; 2], values: &mut Vec<f64>) {
        let first = values.len();
        values.resize(first + bytes.len() / self.bytes(), 0.0);
        decode_scaled(self, bytes, zero, step, &mut values[first..]);
    }

    /// The little-endian value at the start of `bytes`.
    #[inline(always)]
    pub fn decode(self, bytes: &[u8]) -> f64 {
        fn array<const N: usize>(bytes: &[u8]) -> [u8; N] {
            *bytes.first_chunk().expect("one whole value")
        }
        match self {
            Self::I8 => i8::from_le_bytes(array(bytes)).into(),
            Self::I16 => i16::from_le_bytes(array(bytes)).into(),
            Self::U16 => u16::from_le_bytes(array(bytes)).into(),
            Self::I24 => (i32::from_le_bytes([0, bytes[0], bytes[1], bytes[2]]) >> 8).into(),
            Self::I32 => i32::from_le_bytes(array(bytes)).into(),
            Self::I64 => i64::from_le_bytes(array(bytes)) as f64,
            Self::F32 => f32::from_le_bytes(array(bytes)).into(),
            Self::F64 => f64::from_le_bytes(array(bytes)),
        }
    }
}

aurabench_dsp::kernel! {
    fn decode_scaled(number: Number, bytes: &[u8], zero: f64, step: f64, values: &mut [f64]) {
        // With the type fixed, a loop takes many values at a time.
        #[inline(always)]
        fn decode(number: Number, bytes: &[u8], (zero, step): (f64, f64), values: &mut [f64]) {
            for (value, bytes) in values.iter_mut().zip(bytes.chunks_exact(number.bytes())) {
                *value = zero + step * number.decode(bytes);
            }
        }
        match number {
            Number::I16 => decode(Number::I16, bytes, (zero, step), values),
            Number::I24 => {
                // Three words of 32 bits hold four values. Each value is moved to the top of a
                // word, so that the shift back down extends its sign.
                let (words, _) = bytes.as_chunks::<4>();
                let (word_triples, _) = words.as_chunks::<3>();
                let (fours, rest) = values.as_chunks_mut::<4>();
                for (four, triple) in fours.iter_mut().zip(word_triples) {
                    let a = u32::from_le_bytes(triple[0]);
                    let b = u32::from_le_bytes(triple[1]);
                    let c = u32::from_le_bytes(triple[2]);
                    for (value, top) in four.iter_mut().zip([a << 8, a >> 16 | b << 16, b >> 8 | c << 24, c]) {
                        *value = zero + step * f64::from(top as i32 >> 8);
                    }
                }
                decode(Number::I24, &bytes[12 * fours.len()..], (zero, step), rest);
            }
            other => decode(other, bytes, (zero, step), values),
        }
    }
}

/// A header's text: UTF-8 if it can be, and Latin-1 otherwise.
pub(crate) fn text_of(bytes: &[u8]) -> String {
    let text = std::str::from_utf8(bytes).map_or_else(
        |_| bytes.iter().copied().map(char::from).collect(),
        String::from,
    );
    text.trim_matches(|c: char| c.is_whitespace() || c == '\0')
        .into()
}
