//! A binary BrainVision data file.

use aurabench_support::Result;

use super::data_file::DataFile;
use super::ini::Ini;
use crate::Source;
use crate::byte_file::Number;
use crate::source::BLOCK_VALUES;

const SECTION: &str = "Binary Infos";

pub(super) struct Binary {
    data: DataFile,
    pub number: Number,
    is_big_endian: bool,
    offset: u64,
    /// Samples from one channel's start to the next's, in a vectorized file.
    stride: u64,
    samples: u64,
    done: u64,
}

impl Binary {
    /// Gives the source, and the number of samples that every channel has.
    pub fn open(data: DataFile, ini: &Ini, warnings: &mut Vec<String>) -> Result<(Self, usize)> {
        let types = [
            ("INT_16", Number::I16),
            ("UINT_16", Number::U16),
            ("INT_32", Number::I32),
            ("IEEE_FLOAT_32", Number::F32),
            ("IEEE_FLOAT_64", Number::F64),
        ];
        let wanted = types.map(|named| named.0).join(", ");
        let number = ini
            .optional(SECTION, "BinaryFormat", &wanted, |value| {
                Some(types.iter().find(|named| named.0 == value)?.1)
            })?
            .unwrap_or(Number::I16);
        // The format applies this to whole numbers alone.
        let is_big_endian =
            ini.is_second_of(SECTION, "UseBigEndianOrder", "YES or NO", ["NO", "YES"])?
                == Some(true)
                && number.range().is_some();
        for key in ["ChannelOffset", "SegmentHeaderSize"] {
            ini.optional(SECTION, key, "0, as other layouts are not read", |value| {
                (value == "0").then_some(())
            })?;
        }
        let offset = ini.count(SECTION, "DataOffset")?;
        let bytes = data
            .file
            .length
            .saturating_sub(offset)
            .saturating_sub(ini.count(SECTION, "TrailerSize")?);
        let channels = data.factors.len() as u64;
        let frame_bytes = (data.factors.len() * number.bytes()) as u64;
        let mut stride = bytes / frame_bytes;
        let mut samples = bytes / frame_bytes;
        match data.stated_samples {
            // Cutting such a file short takes from the last channel alone.
            Some(stated) if data.is_vectorized => {
                let values = bytes / number.bytes() as u64;
                let before_last_channel = stated.saturating_mul(channels - 1);
                stride = stated;
                samples = values.saturating_sub(before_last_channel).min(stated);
            }
            _ if bytes.is_multiple_of(frame_bytes) => {}
            _ if data.is_vectorized => {
                return Err(data
                    .file
                    .error("it is truncated, so its channels cannot be told apart; state DataPoints in the header"));
            }
            _ => warnings.push(format!(
                "it is truncated: {} bytes after the last whole sample are left out",
                bytes % frame_bytes
            )),
        }
        if samples == 0 && bytes > 0 {
            return Err(data
                .file
                .error("it is truncated before the last channel's first sample; copy it again"));
        }
        Ok((
            Self {
                data,
                number,
                is_big_endian,
                offset,
                stride,
                samples,
                done: 0,
            },
            samples as usize,
        ))
    }
}

impl Source for Binary {
    fn rewind(&mut self) -> Result<()> {
        self.done = 0;
        Ok(())
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        let width = self.number.bytes();
        let channels = block.len();
        let frames = BLOCK_VALUES
            .div_ceil(channels)
            .min((self.samples - self.done) as usize);
        let decode = |bytes: &[u8]| {
            if !self.is_big_endian {
                return self.number.decode(bytes);
            }
            let reversed: [u8; 4] =
                std::array::from_fn(|index| bytes[width.saturating_sub(index + 1)]);
            self.number.decode(&reversed)
        };
        let DataFile {
            file,
            factors,
            is_vectorized,
            ..
        } = &mut self.data;
        if *is_vectorized {
            for (channel, (values, factor)) in block.iter_mut().zip(factors).enumerate() {
                let bytes = file.read_at(
                    self.offset + (channel as u64 * self.stride + self.done) * width as u64,
                    frames * width,
                )?;
                values.extend(
                    bytes
                        .chunks_exact(width)
                        .map(|bytes| *factor * decode(bytes)),
                );
            }
        } else {
            let bytes = file.read_at(
                self.offset + self.done * (channels * width) as u64,
                frames * channels * width,
            )?;
            for (channel, (values, factor)) in block.iter_mut().zip(factors).enumerate() {
                values.extend(
                    bytes
                        .chunks_exact(channels * width)
                        .map(|frame| *factor * decode(&frame[channel * width..])),
                );
            }
        }
        self.done += frames as u64;
        Ok(frames > 0)
    }
}
