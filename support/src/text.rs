//! The encodings of users' text files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{Error, Result};

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. Every line end becomes `\n`.
pub fn read_text(path: &Path, limit_mb: u64) -> Result<String> {
    let limit_bytes = limit_mb << 20;
    let too_large = || {
        Error::in_file(
            path,
            format!("larger than the limit of {limit_mb} MB for this kind of file"),
        )
    };
    let unreadable = unreadable(path);
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > limit_bytes {
        return Err(too_large());
    }
    // Pipes and devices report no length.
    let mut bytes = Vec::new();
    file.take(limit_bytes + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > limit_bytes {
        return Err(too_large());
    }
    let text = Encoding::of(&bytes)
        .decode(&bytes)
        .map_err(|fault| Error::in_file(path, format!("{fault}; save the file as UTF-8")))?;
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// The error for a user's file that the system will not give us.
pub fn unreadable(path: &Path) -> impl Fn(std::io::Error) -> Error + Copy {
    move |cause| Error::in_file(path, format!("cannot be read ({cause}); check the path"))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Encoding {
    Utf8,
    Utf16Little,
    Utf16Big,
}

impl Encoding {
    /// By the byte-order mark, or by the zero half of a first character.
    pub fn of(start: &[u8]) -> Self {
        match start {
            [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => Self::Utf16Little,
            [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => Self::Utf16Big,
            _ => Self::Utf8,
        }
    }

    pub fn decode(self, bytes: &[u8]) -> std::result::Result<String, String> {
        match self {
            Self::Utf16Little => decode_utf16(bytes, u16::from_le_bytes),
            Self::Utf16Big => decode_utf16(bytes, u16::from_be_bytes),
            Self::Utf8 => std::str::from_utf8(bytes)
                .map(String::from)
                .map_err(|fault| {
                    let line = 1 + bytes[..fault.valid_up_to()]
                        .iter()
                        .filter(|&&byte| byte == b'\n')
                        .count();
                    format!("line {line} is neither UTF-8 nor UTF-16")
                }),
        }
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> std::result::Result<String, String> {
    let (pairs, rest) = bytes.as_chunks::<2>();
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    let text = String::from_utf16(&units)
        .ok()
        .filter(|text| rest.is_empty() && !text.contains('\0'));
    text.ok_or_else(|| "starts like UTF-16 but is not valid UTF-16".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Result<String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        read_text(file.path(), 1)
    }

    #[test]
    fn encodings_and_line_ends_read_like_the_clean_file() {
        let clean = "a = 1 # µV\nb = 2\n";
        for text in [
            clean.to_string(),
            clean.replace('\n', "\r\n"),
            clean.replace('\n', "\r"),
        ] {
            for text in [format!("\u{feff}{text}"), text] {
                let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [text.as_bytes(), &little, &big] {
                    assert_eq!(read(bytes).unwrap(), clean);
                }
            }
        }
    }

    #[test]
    fn a_code_page_is_refused_with_its_line() {
        let message = read(b"a = 1\n# \xb5V\n").unwrap_err().to_string();
        assert!(
            message.contains("line 2") && message.contains("UTF-8"),
            "{message}"
        );
    }

    #[test]
    fn a_file_past_the_limit_is_refused() {
        assert!(
            read(&vec![b' '; (1 << 20) + 1])
                .unwrap_err()
                .to_string()
                .contains("1 MB")
        );
    }
}
