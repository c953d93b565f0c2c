//! The chunks of a WAV file: RIFF, its big-endian form RIFX, and RF64.
//!
//! The libraries at hand each refuse or misread some valid files, so this reader is our own.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::byte_order::ByteOrder;
use super::mono::Mono;
use super::wav_format::{Coding, Format};

/// A writer that cannot go back, as in a pipe, gives its data a size of 0, or of this or more.
const UNKNOWN_SIZE: u64 = 0x7fff_0000;
const MAX_FORMAT_BYTES: u64 = 1 << 16;

struct Layout {
    format: Format,
    data: Range<u64>,
    /// From the `fact` chunk.
    stated_frames: Option<u64>,
}

fn unreadable(cause: std::io::Error) -> String {
    format!("cannot be read ({cause}); copy it again")
}

/// Reads from the file's present position.
pub(super) fn read(mut file: impl Read + Seek) -> Result<Mono, String> {
    let Layout {
        mut format,
        data,
        stated_frames,
    } = layout(&mut file)?;
    if format.is_padded {
        format.coding = padded_coding(&mut file, &format, &data)?;
    }
    let mut mono = Mono::new(format.rate_hz)?;
    let mut values = Vec::new();
    let mut last_block_start = 0;
    for_each_block(&mut file, &data, format.block_bytes, |block| {
        values.clear();
        format.decode(block, &mut values)?;
        last_block_start = mono.samples.len();
        mono.append(&values, format.channels)
    })?;
    // ADPCM fills up its last block.
    if let Some(frames) = stated_frames.filter(|&frames| frames > last_block_start as u64) {
        mono.samples.truncate(frames as usize);
    }
    Ok(mono)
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

/// The last block may be short.
fn for_each_block(
    file: &mut (impl Read + Seek),
    data: &Range<u64>,
    block_bytes: usize,
    mut visit: impl FnMut(&[u8]) -> Result<(), String>,
) -> Result<(), String> {
    file.seek(SeekFrom::Start(data.start)).map_err(unreadable)?;
    let mut block = vec![0; block_bytes];
    for offset in data.clone().step_by(block_bytes) {
        let block = &mut block[..(data.end - offset).min(block_bytes as u64) as usize];
        file.read_exact(block).map_err(unreadable)?;
        visit(block)?;
    }
    Ok(())
}

/// Finds the end of their four bytes at which 24 valid bits stand.
fn padded_coding(
    file: &mut (impl Read + Seek),
    format: &Format,
    data: &Range<u64>,
) -> Result<Coding, String> {
    let mut uses_low_byte = false;
    let mut uses_high_byte = false;
    for_each_block(file, data, format.block_bytes, |frame| {
        for code in format.codes(frame) {
            uses_low_byte |= code & 0xff != 0;
            let is_sign_alone = code >> 24 == 0 || code >> 23 == 0x1ff;
            uses_high_byte |= !is_sign_alone;
        }
        Ok(())
    })?;
    match (uses_low_byte, uses_high_byte) {
        (true, false) => Ok(Coding::Low24Bits),
        (true, true) if !format.is_extensible => Err(
            "states 24 bits a sample but uses 32, so its coding is unknown; export it again".into(),
        ),
        _ => Ok(Coding::Integer),
    }
}
