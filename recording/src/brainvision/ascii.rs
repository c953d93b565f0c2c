//! A BrainVision data file in text. A vectorized one has a whole channel on each line, so it is
//! read word by word.

use aurabench_support::{Result, parse_number};

use super::data_file::DataFile;
use super::ini::Ini;
use crate::Source;
use crate::byte_file::{ByteFile, text_of};
use crate::source::BLOCK_VALUES;

const SECTION: &str = "ASCII Infos";
const MAX_WORD_BYTES: usize = 256;

/// A place in the file.
#[derive(Clone, Copy, Default)]
struct Cursor {
    offset: u64,
    /// Counted from 0.
    line: u64,
    column: u64,
}

pub(super) struct Ascii {
    data: DataFile,
    skip_lines: u64,
    skip_columns: u64,
    has_decimal_comma: bool,
    /// Where the values begin: one place, or one for each channel.
    starts: Vec<Cursor>,
    cursors: Vec<Cursor>,
    samples: usize,
    done: usize,
}

impl Ascii {
    /// Checks every line of the file. Gives the source, and the number of samples that every
    /// channel has.
    pub fn open(data: DataFile, ini: &Ini, warnings: &mut Vec<String>) -> Result<(Self, usize)> {
        let skip_lines = ini.count(SECTION, "SkipLines")?;
        let skip_columns = ini.count(SECTION, "SkipColumns")?;
        let has_decimal_comma = ini.get(SECTION, "DecimalSymbol") == Some(",");
        let mut ascii = Self {
            data,
            skip_lines,
            skip_columns,
            has_decimal_comma,
            starts: Vec::new(),
            cursors: Vec::new(),
            samples: 0,
            done: 0,
        };
        let channels = ascii.data.factors.len();
        let mut cursor = Cursor::default();
        let mut lines = 0;
        let mut fewest_values = usize::MAX;
        let mut last_line_values = channels;
        loop {
            let start = cursor;
            let mut count = 0;
            let is_more = ascii.read_line(&mut cursor, usize::MAX, |_| count += 1)?;
            if count > 0 {
                if !ascii.data.is_vectorized && (last_line_values != channels || count > channels) {
                    let line = if count > channels {
                        start.line + 1
                    } else {
                        start.line
                    };
                    let count = if count > channels {
                        count
                    } else {
                        last_line_values
                    };
                    let fault = format!(
                        "near line {line} there are {count} values for {channels} channels"
                    );
                    return Err(ascii
                        .data
                        .file
                        .error(format!("{fault}; check SkipColumns in the header")));
                }
                if lines < channels {
                    ascii.starts.push(start);
                }
                lines += 1;
                fewest_values = fewest_values.min(count);
                last_line_values = count;
            }
            if !is_more {
                break;
            }
        }
        if ascii.data.is_vectorized && lines != channels {
            return Err(ascii.data.file.error(format!(
                "there are {lines} lines for {channels} channels; check SkipLines in the header"
            )));
        }
        if !ascii.data.is_vectorized && last_line_values < channels {
            warnings.push("it is truncated: the last line is not whole, and is left out".into());
        }
        ascii.samples = if ascii.data.is_vectorized {
            fewest_values
        } else {
            lines - usize::from(last_line_values < channels)
        };
        let samples = ascii.samples;
        Ok((ascii, samples))
    }

    /// Reads up to `most` values, or to the end of the line. False at the end of the file.
    fn read_line(
        &mut self,
        cursor: &mut Cursor,
        mut most: usize,
        mut take: impl FnMut(f64),
    ) -> Result<bool> {
        while most > 0 {
            let (word, ending) = next_word(
                &mut self.data.file,
                &mut cursor.offset,
                self.has_decimal_comma,
            )?;
            if !word.is_empty()
                && cursor.line >= self.skip_lines
                && cursor.column >= self.skip_columns
            {
                let fault = || {
                    self.data.file.error(format!(
                        "line {}: `{word}` is no number; check SkipLines and SkipColumns in the header",
                        cursor.line + 1
                    ))
                };
                take(parse_number(&word).ok_or_else(fault)?);
                most -= 1;
            }
            cursor.column += u64::from(!word.is_empty());
            match ending {
                None => return Ok(false),
                Some(b'\n') => {
                    cursor.line += 1;
                    cursor.column = 0;
                    break;
                }
                Some(_) => {}
            }
        }
        Ok(true)
    }
}

/// The text up to the next separator, and that separator.
fn next_word(
    file: &mut ByteFile,
    offset: &mut u64,
    has_decimal_comma: bool,
) -> Result<(String, Option<u8>)> {
    let left = (file.length - *offset).min(MAX_WORD_BYTES as u64) as usize;
    let bytes = file.read_at(*offset, left)?;
    let end = bytes.iter().position(|&byte| {
        byte.is_ascii_whitespace() || byte == b';' || (byte == b',' && !has_decimal_comma)
    });
    let word = text_of(&bytes[..end.unwrap_or(left)]);
    let ending = end.map(|end| bytes[end]);
    *offset += end.map_or(left, |end| end + 1) as u64;
    if ending.is_none() && *offset < file.length {
        return Err(file.error("it is not text; check DataFormat in the header"));
    }
    Ok((word.trim_start_matches('\u{feff}').into(), ending))
}

impl Source for Ascii {
    fn rewind(&mut self) -> Result<()> {
        self.cursors = self.starts.clone();
        self.done = 0;
        Ok(())
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        let frames = BLOCK_VALUES
            .div_ceil(block.len())
            .min(self.samples - self.done);
        let mut cursors = std::mem::take(&mut self.cursors);
        let factors = self.data.factors.clone();
        if self.data.is_vectorized {
            for ((values, cursor), factor) in block.iter_mut().zip(&mut cursors).zip(factors) {
                self.read_line(cursor, frames, |value| values.push(factor * value))?;
            }
        } else {
            let mut taken = 0;
            let wanted = frames * block.len();
            let mut is_more = true;
            while is_more && taken < wanted {
                is_more = self.read_line(&mut cursors[0], wanted - taken, |value| {
                    block[taken % factors.len()].push(factors[taken % factors.len()] * value);
                    taken += 1;
                })?;
            }
        }
        self.cursors = cursors;
        self.done += frames;
        Ok(frames > 0)
    }
}
