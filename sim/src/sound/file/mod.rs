//! Reads a sound file of either format as one channel.

mod adpcm;
mod byte_order;
mod flac;
mod mono;
mod wav;
mod wav_format;

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

pub(super) use mono::Mono;

/// The content tells the format, whatever the extension. An error is worded to follow the file's
/// name.
pub(super) fn read(path: &Path) -> Result<Mono, String> {
    let unreadable = |cause: std::io::Error| format!("cannot be read ({cause}); check the path");
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err("is not a plain file; name a WAV or FLAC file".into());
    }
    let mut file = File::open(path).map_err(unreadable)?;
    match &signature(&mut file).map_err(unreadable)?[..] {
        b"RIFF" | b"RIFX" | b"RF64" | b"BW64" => wav::read(BufReader::new(file)),
        b"fLaC" => flac::read(file),
        _ => Err(format!("is neither WAV nor FLAC; {}", mono::CONVERT)),
    }
}

/// The first four bytes after any ID3 tag, before which the file is left.
fn signature(file: &mut File) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(10).read_to_end(&mut bytes)?;
    let mut start = 0;
    if let [b'I', b'D', b'3', _, _, flags, size @ ..] = &bytes[..] {
        let footer = if flags & 0x10 == 0 { 0 } else { 10 };
        start = 10
            + footer
            + size
                .iter()
                .fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f));
    }
    bytes.clear();
    file.seek(SeekFrom::Start(start))?;
    file.take(4).read_to_end(&mut bytes)?;
    file.seek(SeekFrom::Start(start))?;
    Ok(bytes)
}
