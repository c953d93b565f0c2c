//! A WAV file's `fmt ` chunk, and the values of its samples.

use super::adpcm;
use super::byte_order::ByteOrder;

/// The remedy for a file that is sound but is not read.
pub(super) const CONVERT: &str = "convert it, as `ffmpeg -i FILE sound.wav` does";
const EXTENSIBLE: u64 = 0xfffe;

/// How a file stores its samples.
#[derive(PartialEq)]
pub(super) enum Coding {
    /// The valid bits are the high ones, so the whole container can be read.
    Integer,
    /// 24 bits in the low end of 32, against the specification, as ALSA and hound write them.
    Low24Bits,
    Float,
    ALaw,
    MuLaw,
    ImaAdpcm,
    /// With the coefficients of each predictor.
    MicrosoftAdpcm(Vec<[i32; 2]>),
}

/// What a `fmt ` chunk says.
pub(super) struct Format {
    /// How the samples are stored.
    pub coding: Coding,
    /// The number of channels.
    pub channels: usize,
    /// The sampling rate.
    pub rate_hz: u32,
    /// The size of one frame or, in ADPCM, of one block of frames.
    pub block_bytes: usize,
    /// Whether 24 valid bits stand in four bytes.
    pub is_padded: bool,
    /// Whether the chunk has the form `WAVE_FORMAT_EXTENSIBLE`.
    pub is_extensible: bool,
    order: ByteOrder,
}

impl Format {
    /// Reads a `fmt ` chunk. An error is worded to follow the file's name.
    pub fn parse(chunk: &[u8], order: ByteOrder) -> Result<Self, String> {
        let malformed =
            || "has a format chunk that contradicts itself; export it again".to_string();
        let field = |start: usize, width: usize| {
            chunk
                .get(start..start + width)
                .map(|bytes| order.unsigned(bytes))
                .ok_or_else(malformed)
        };
        let is_extensible = field(0, 2)? == EXTENSIBLE;
        // The first field of an extensible file's GUID is the plain format's tag.
        let tag = if is_extensible {
            field(24, 4)?
        } else {
            field(0, 2)?
        };
        let channels = field(2, 2)? as usize;
        let mut block_bytes = field(12, 2)? as usize;
        let bits = field(14, 2)? as usize;
        let valid_bits = if is_extensible {
            field(18, 2)? as usize
        } else {
            bits
        };
        let coding = match (tag, bits) {
            (1, _) => Coding::Integer,
            (3, _) => Coding::Float,
            (6, _) => Coding::ALaw,
            (7, _) => Coding::MuLaw,
            (0x11, 4) => Coding::ImaAdpcm,
            (2, 4) if !is_extensible => {
                let coefficient =
                    |index: usize| field(22 + 2 * index, 2).map(|bits| i32::from(bits as i16));
                let pair =
                    |index: usize| Ok([coefficient(2 * index)?, coefficient(2 * index + 1)?]);
                Coding::MicrosoftAdpcm(
                    (0..field(20, 2)? as usize)
                        .map(pair)
                        .collect::<Result<_, String>>()?,
                )
            }
            _ => {
                return Err(format!(
                    "is a WAV file compressed as {}, which is not read; {CONVERT}",
                    codec_name(tag)
                ));
            }
        };
        if channels == 0 {
            return Err(malformed());
        }
        let is_adpcm = matches!(coding, Coding::ImaAdpcm | Coding::MicrosoftAdpcm(_));
        if !is_adpcm {
            // Some writers leave the channels out of the size of a frame.
            block_bytes = block_bytes.max(channels * bits.div_ceil(8));
        }
        let width = block_bytes / channels;
        let fits = match coding {
            Coding::Integer | Coding::Low24Bits => (1..=8).contains(&width),
            Coding::Float => width == 4 || width == 8,
            Coding::ALaw | Coding::MuLaw => width == 1,
            Coding::ImaAdpcm => width >= adpcm::IMA_HEADER_BYTES,
            Coding::MicrosoftAdpcm(_) => width >= adpcm::MICROSOFT_HEADER_BYTES,
        };
        if !fits || !(is_adpcm || block_bytes.is_multiple_of(channels)) {
            return Err(malformed());
        }
        let is_padded = coding == Coding::Integer && width == 4 && valid_bits == 24;
        Ok(Self {
            coding,
            channels,
            rate_hz: field(4, 4)? as u32,
            block_bytes,
            is_padded,
            is_extensible,
            order,
        })
    }

    /// The stored bits of each value in some frames.
    pub fn codes(&self, frame: &[u8]) -> impl Iterator<Item = u64> {
        frame
            .chunks_exact(self.block_bytes / self.channels)
            .map(|bytes| self.order.unsigned(bytes))
    }

    /// The largest value that [`Self::decode`] can give; `None` for floats.
    pub fn full_scale(&self) -> Option<f64> {
        let bits = match self.coding {
            Coding::Float => return None,
            Coding::Integer => 8 * (self.block_bytes / self.channels) as i32,
            Coding::Low24Bits => 24,
            _ => 16,
        };
        Some(2f64.powi(bits - 1))
    }

    /// Appends the frames of some blocks, of which the last may be cut short.
    pub fn decode(&self, blocks: &[u8], values: &mut Vec<f64>) -> Result<(), String> {
        let bits = 8 * (self.block_bytes / self.channels);
        let signed = |code: u64, bits: usize| ((code << (64 - bits)) as i64 >> (64 - bits)) as f64;
        let codes = self.codes(blocks);
        match &self.coding {
            Coding::Integer if bits == 8 => values.extend(codes.map(|code| code as f64 - 128.0)),
            // The commonest coding, in a loop that is vectorised.
            Coding::Integer if bits == 16 && matches!(self.order, ByteOrder::Little) => values
                .extend(
                    blocks
                        .as_chunks()
                        .0
                        .iter()
                        .map(|&pair| f64::from(i16::from_le_bytes(pair))),
                ),
            Coding::Integer => values.extend(codes.map(|code| signed(code, bits))),
            Coding::Low24Bits => values.extend(codes.map(|code| signed(code, 24))),
            Coding::Float if bits == 32 => {
                values.extend(codes.map(|code| f64::from(f32::from_bits(code as u32))))
            }
            Coding::Float => values.extend(codes.map(f64::from_bits)),
            Coding::ALaw => values.extend(blocks.iter().map(|&code| a_law(code))),
            Coding::MuLaw => values.extend(blocks.iter().map(|&code| mu_law(code))),
            Coding::ImaAdpcm => {
                for block in blocks.chunks(self.block_bytes) {
                    adpcm::decode_ima(block, self.channels, self.order, values);
                }
            }
            Coding::MicrosoftAdpcm(predictors) => {
                for block in blocks.chunks(self.block_bytes) {
                    adpcm::decode_microsoft(block, self.channels, self.order, predictors, values)?;
                }
            }
        }
        Ok(())
    }
}

fn codec_name(tag: u64) -> String {
    match tag {
        0x02 | 0x11 => "ADPCM of other than 4 bits".into(),
        0x31 => "GSM 6.10".into(),
        0x40 | 0x45 | 0x64 => "G.721 or G.726".into(),
        0x50 | 0x55 => "MPEG audio".into(),
        _ => format!("format {tag:#06x}"),
    }
}

/// ITU-T G.711: a sign, three bits of exponent and four of mantissa, with every other bit inverted.
fn a_law(code: u8) -> f64 {
    let code = i32::from(code ^ 0x55);
    let exponent = code >> 4 & 7;
    let mantissa = 16 * (code & 15) + 8;
    let size = if exponent == 0 {
        mantissa
    } else {
        (mantissa + 256) << (exponent - 1)
    };
    f64::from(if code & 0x80 == 0 { -size } else { size })
}

/// ITU-T G.711: the same fields, all inverted, on a scale that is shifted by a bias.
fn mu_law(code: u8) -> f64 {
    const BIAS: i32 = 132;
    let code = i32::from(!code);
    let size = ((8 * (code & 15) + BIAS) << (code >> 4 & 7)) - BIAS;
    f64::from(if code & 0x80 == 0 { size } else { -size })
}
