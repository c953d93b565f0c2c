//! The chunks of a WAV file: RIFF, its big-endian form RIFX, and RF64.
//!
//! The libraries at hand each refuse or misread some valid files, so this reader is our own.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::byte_order::ByteOrder;
use super::wav_format::{Coding, Format};

/// A writer that cannot go back, as in a pipe, gives its data a size of 0, or of this or more.
const UNKNOWN_SIZE: u64 = 0x7fff_0000;
const MAX_FORMAT_BYTES: u64 = 1 << 16;
/// About so many bytes of sound are read at a time.
const READ_BYTES: usize = 1 << 14;

struct Layout {
    format: Format,
    data: Range<u64>,
    /// From the `fact` chunk.
    stated_frames: Option<u64>,
}

fn unreadable(cause: std::io::Error) -> String {
    format!("cannot be read ({cause}); copy it again")
}

/// An open WAV file.
pub(super) struct Wav {
    /// How its samples are stored.
    pub format: Format,
    data: Data,
    stated_frames: Option<u64>,
    frames_read: u64,
}

/// The part of the `data` chunk that is still to be read.
struct Data {
    file: File,
    left: Range<u64>,
    /// Room for a whole number of the format's blocks.
    bytes: Vec<u8>,
}

impl Wav {
    /// Reads from the file's present position.
    pub fn open(mut file: File) -> Result<Self, String> {
        let Layout {
            mut format,
            data: span,
            stated_frames,
        } = layout(&mut file)?;
        let mut data = Data {
            file,
            left: span.clone(),
            bytes: vec![0; READ_BYTES.next_multiple_of(format.block_bytes)],
        };
        if format.is_padded {
            format.coding = padded_coding(&mut data, &format)?;
            data.left = span;
        }
        Ok(Self {
            format,
            data,
            stated_frames,
            frames_read: 0,
        })
    }

    /// The number of frames that are left, or fewer if they are compressed.
    pub fn least_frames(&self) -> u64 {
        (self.data.left.end - self.data.left.start) / self.format.block_bytes as u64
    }

    /// Puts the next frames into the empty `values`, and returns their number of channels.
    pub fn read(&mut self, values: &mut Vec<f64>) -> Result<usize, String> {
        let channels = self.format.channels;
        let bytes = self.data.next()?;
        let last_block = bytes.len().saturating_sub(1) / self.format.block_bytes;
        let (earlier, last) = bytes.split_at(last_block * self.format.block_bytes);
        self.format.decode(earlier, values)?;
        let last_block_start = self.frames_read + (values.len() / channels) as u64;
        self.format.decode(last, values)?;
        // ADPCM fills up the file's last block.
        let stated_frames = self.stated_frames.filter(|_| self.data.left.is_empty());
        if let Some(frames) = stated_frames.filter(|&frames| frames > last_block_start) {
            values.truncate((frames - self.frames_read) as usize * channels);
        }
        self.frames_read += (values.len() / channels) as u64;
        Ok(channels)
    }
}

impl Data {
    /// The next blocks, of which the file's last may be short; none at the end.
    fn next(&mut self) -> Result<&[u8], String> {
        let count = (self.left.end - self.left.start).min(self.bytes.len() as u64);
        let bytes = &mut self.bytes[..count as usize];
        self.file
            .seek(SeekFrom::Start(self.left.start))
            .and_then(|_| self.file.read_exact(bytes))
            .map_err(unreadable)?;
        self.left.start += count;
        Ok(bytes)
    }
}

/// As many of `count` bytes as the file has.
fn bytes_at(file: &mut (impl Read + Seek), offset: u64, count: u64) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(offset))
        .and_then(|_| file.take(count).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    Ok(bytes)
}

fn layout(file: &mut (impl Read + Seek)) -> Result<Layout, String> {
    let start = file.stream_position().map_err(unreadable)?;
    let end = file.seek(SeekFrom::End(0)).map_err(unreadable)?;
    let riff = bytes_at(file, start, 12)?;
    if riff.get(8..) != Some(b"WAVE") {
        return Err("begins as a WAV file does, but is none; export it again".into());
    }
    let order = if riff.starts_with(b"RIFX") {
        ByteOrder::Big
    } else {
        ByteOrder::Little
    };
    let is_finished = start + 8 + order.unsigned(&riff[4..8]) == end;
    let mut format = None;
    let mut data = None;
    let mut stated_frames = None;
    let mut long_data_size = None;
    let mut offset = start + 12;
    while offset + 8 <= end && (format.is_none() || data.is_none()) {
        let header = bytes_at(file, offset, 8)?;
        let Some((name, size)) = header.split_at_checked(4) else {
            break;
        };
        let mut size = order.unsigned(size);
        offset += 8;
        match name {
            b"ds64" => long_data_size = Some(order.unsigned(&bytes_at(file, offset + 8, 8)?)),
            b"fmt " => {
                format = Some(Format::parse(
                    &bytes_at(file, offset, size.min(MAX_FORMAT_BYTES))?,
                    order,
                )?)
            }
            b"fact" => stated_frames = Some(order.unsigned(&bytes_at(file, offset, 4)?)),
            b"data" => {
                size = long_data_size
                    .filter(|_| size == u64::from(u32::MAX))
                    .unwrap_or(size);
                let left = end - offset;
                if (size == 0 && !is_finished) || (size >= UNKNOWN_SIZE && size > left) {
                    size = left;
                } else if size > left {
                    return Err(format!(
                        "is cut short: it holds {left} of its {size} bytes of sound; copy it again"
                    ));
                }
                data = Some(offset..offset + size);
            }
            _ => {}
        }
        offset += size;
        // A chunk of odd size is padded, though some writers forget to.
        if size % 2 == 1
            && !matches!(
                &bytes_at(file, offset, 4)?[..],
                b"fmt " | b"fact" | b"data" | b"LIST"
            )
        {
            offset += 1;
        }
    }
    match (format, data) {
        (Some(format), Some(data)) => Ok(Layout {
            format,
            data,
            stated_frames,
        }),
        (None, _) => Err("is a WAV file with no format chunk; export it again".into()),
        (_, None) => Err("is a WAV file with no data chunk; export it again".into()),
    }
}

/// Finds the end of their four bytes at which 24 valid bits stand.
fn padded_coding(data: &mut Data, format: &Format) -> Result<Coding, String> {
    let mut uses_low_byte = false;
    let mut uses_high_byte = false;
    while !data.left.is_empty() {
        for code in format.codes(data.next()?) {
            uses_low_byte |= code & 0xff != 0;
            let is_sign_alone = code >> 24 == 0 || code >> 23 == 0x1ff;
            uses_high_byte |= !is_sign_alone;
        }
    }
    match (uses_low_byte, uses_high_byte) {
        (true, false) => Ok(Coding::Low24Bits),
        (true, true) if !format.is_extensible => Err(
            "states 24 bits a sample but uses 32, so its coding is unknown; export it again".into(),
        ),
        _ => Ok(Coding::Integer),
    }
}
