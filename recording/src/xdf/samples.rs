//! Delivers the values of one stream.

use std::ops::Range;

use aurabench_support::Result;

use super::channels::Scale;
use super::chunks::{Chunk, MAGIC, SAMPLES};
use crate::Source;
use crate::byte_file::{ByteFile, Number};
use crate::source::BLOCK_VALUES;

pub(super) struct Samples {
    file: ByteFile,
    stream_id: u64,
    number: Number,
    /// For each channel.
    scales: Vec<Scale>,
    /// The bytes that the survey left out, in order.
    damaged: Vec<Range<u64>>,
    next_chunk: u64,
    /// The chunk in hand, and the samples left in it.
    current: Option<(Chunk, u64)>,
}

impl Samples {
    pub fn new(
        file: ByteFile,
        stream_id: u64,
        number: Number,
        scales: Vec<Scale>,
        damaged: Vec<Range<u64>>,
    ) -> Self {
        Self {
            file,
            stream_id,
            number,
            scales,
            damaged,
            next_chunk: MAGIC.len() as u64,
            current: None,
        }
    }

    /// The stream's next chunk that has samples, and their count.
    fn find_chunk(&mut self) -> Result<Option<(Chunk, u64)>> {
        loop {
            if let Ok(index) = self
                .damaged
                .binary_search_by_key(&self.next_chunk, |stretch| stretch.start)
            {
                self.next_chunk = self.damaged[index].end;
                continue;
            }
            let Some(mut chunk) = Chunk::at(&mut self.file, self.next_chunk)? else {
                return Ok(None);
            };
            self.next_chunk = chunk.end;
            if chunk.tag == SAMPLES
                && chunk.whole(&mut self.file, 4)? == Some(self.stream_id)
                && let Some(count @ 1..) = chunk.count(&mut self.file)?
            {
                return Ok(Some((chunk, count)));
            }
        }
    }
}

impl Source for Samples {
    fn rewind(&mut self) -> Result<()> {
        self.next_chunk = MAGIC.len() as u64;
        self.current = None;
        Ok(())
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        if self.current.is_none_or(|(_, left)| left == 0) {
            self.current = self.find_chunk()?;
        }
        let Some((chunk, left)) = &mut self.current else {
            return Ok(false);
        };
        let width = self.number.bytes();
        for _ in 0..(*left).min(BLOCK_VALUES.div_ceil(block.len()) as u64) {
            // The survey found the chunk sound, so a fault here means that the file has changed.
            if chunk.stamp(&mut self.file)?.is_none() {
                return Ok(false);
            }
            let Some(bytes) = chunk.bytes(&mut self.file, (block.len() * width) as u64)? else {
                return Ok(false);
            };
            for ((values, scale), bytes) in block
                .iter_mut()
                .zip(&self.scales)
                .zip(bytes.chunks_exact(width))
            {
                values.push(scale.apply(self.number.decode(bytes)));
            }
            *left -= 1;
        }
        Ok(true)
    }
}
