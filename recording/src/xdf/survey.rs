//! A first pass over an XDF file: its streams, and the stretches that are damaged.

use std::ops::Range;
use std::path::Path;

use aurabench_support::Result;

use super::chunks::{CLOCK_OFFSET, Chunk, MAGIC, SAMPLES, STREAM_HEADER, after_next_boundary};
use super::clock::Offset;
use super::info::StreamInfo;
use super::stream::Stream;
use crate::ReadOptions;
use crate::byte_file::ByteFile;
use crate::limits::push_limited;

const MAX_STREAMS: usize = 256;

#[derive(Default)]
pub(super) struct Survey {
    pub streams: Vec<Stream>,
    /// Bytes that are left out, in order. Each stretch runs from a damaged chunk to the next
    /// boundary.
    pub damaged: Vec<Range<u64>>,
    /// The numbers of the streams whose headers cannot be read.
    unreadable: Vec<u64>,
}

impl Survey {
    pub fn of(path: &Path, file: &mut ByteFile, options: &ReadOptions) -> Result<Self> {
        let mut survey = Self::default();
        let mut offset = MAGIC.len() as u64;
        while offset < file.length {
            if let Some(chunk) = Chunk::at(file, offset)?
                && survey.add(path, file, chunk, options)?.is_some()
            {
                offset = chunk.end;
                continue;
            }
            let end = after_next_boundary(file, offset)?;
            push_limited(path, &mut survey.damaged, offset..end)?;
            survey.streams.iter_mut().for_each(Stream::note_damage);
            offset = end;
        }
        survey.streams.iter_mut().for_each(Stream::finish);
        Ok(survey)
    }

    /// `None` if the chunk is damaged.
    fn add(
        &mut self,
        path: &Path,
        file: &mut ByteFile,
        mut chunk: Chunk,
        options: &ReadOptions,
    ) -> Result<Option<()>> {
        if ![STREAM_HEADER, SAMPLES, CLOCK_OFFSET].contains(&chunk.tag) {
            return Ok(Some(()));
        }
        let Some(id) = chunk.whole(file, 4)? else {
            return Ok(None);
        };
        if self.unreadable.contains(&id) {
            return Ok(Some(()));
        }
        match (
            chunk.tag,
            self.streams.iter_mut().find(|stream| stream.id == id),
        ) {
            (STREAM_HEADER, None) => {
                match chunk
                    .rest_as_text(file)?
                    .and_then(|xml| StreamInfo::parse(&xml))
                {
                    Some(info) => self.streams.push(Stream::new(id, info, options.rate_hz)),
                    None => self.unreadable.push(id),
                }
                if self.streams.len() + self.unreadable.len() > MAX_STREAMS {
                    return Err(file.error(format!(
                        "holds more than the limit of {MAX_STREAMS} streams; split it"
                    )));
                }
                Ok(Some(()))
            }
            (SAMPLES, Some(stream)) => stream.survey(file, chunk),
            (CLOCK_OFFSET, Some(stream)) => {
                let Some(time_s) = chunk.seconds(file)? else {
                    return Ok(None);
                };
                let Some(value_s) = chunk.seconds(file)?.filter(|_| chunk.is_finished()) else {
                    return Ok(None);
                };
                push_limited(
                    path,
                    &mut stream.offsets,
                    Offset {
                        time_s,
                        value_s,
                        place: chunk.end,
                    },
                )
                .map(Some)
            }
            // The stream's header may have been lost with the damage that is already known.
            (_, None) if !self.damaged.is_empty() => {
                if self.unreadable.len() < MAX_STREAMS {
                    self.unreadable.push(id);
                }
                Ok(Some(()))
            }
            _ => Ok(None),
        }
    }

    /// What was left out of a file of `length` bytes.
    pub fn warnings(&self, length: u64) -> Vec<String> {
        let left_out = |id| format!("stream {id} has no header that can be read, and is left out");
        let mut warnings: Vec<String> = self.unreadable.iter().map(left_out).collect();
        let (inner, last) = self
            .damaged
            .split_at(self.damaged.partition_point(|stretch| stretch.end < length));
        if let Some(first) = inner.first() {
            let bytes: u64 = inner
                .iter()
                .map(|stretch| stretch.end - stretch.start)
                .sum();
            let more = if inner.len() > 1 {
                format!(" and in {} more places", inner.len() - 1)
            } else {
                String::new()
            };
            warnings.push(format!(
                "it is damaged at byte {}{more}; reading goes on at the next boundary chunk, and {bytes} bytes are \
                 left out with any samples and markers in them",
                first.start
            ));
        }
        if let Some(last) = last.first() {
            warnings.push(format!(
                "it is truncated or damaged at byte {} of {length}; what follows is left out",
                last.start
            ));
        }
        warnings
    }
}
