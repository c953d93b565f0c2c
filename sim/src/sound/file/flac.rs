//! FLAC, through symphonia.

use std::fs::File;

use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::formats::FormatReader;
use symphonia::core::io::MediaSourceStream;
use symphonia::default::codecs::FlacDecoder;
use symphonia::default::formats::FlacReader;

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("is a damaged FLAC file ({cause}); copy or export it again")
}

/// An open FLAC file.
pub(super) struct Flac {
    /// The sampling rate; 0 if the file states none.
    pub rate_hz: u32,
    /// The number of frames, if the file states it.
    pub stated_frames: Option<u64>,
    reader: FlacReader<'static>,
    decoder: FlacDecoder,
    frames_read: u64,
}

impl Flac {
    /// Reads from the file's present position.
    pub fn open(file: File) -> Result<Self, String> {
        let source = MediaSourceStream::new(Box::new(file), Default::default());
        let reader = FlacReader::try_new(source, Default::default()).map_err(damaged)?;
        let track = reader.tracks().first().ok_or_else(|| damaged("no track"))?;
        let codec = track
            .codec_params
            .as_ref()
            .and_then(|codec| codec.audio())
            .ok_or_else(|| damaged("no sound"))?;
        let mut options = AudioDecoderOptions::default();
        options.verify = true;
        Ok(Self {
            rate_hz: codec.sample_rate.unwrap_or(0),
            stated_frames: track.num_frames,
            decoder: FlacDecoder::try_new(codec, &options).map_err(damaged)?,
            reader,
            frames_read: 0,
        })
    }

    /// Puts the next frames into the empty `values`, and returns their number of channels.
    pub fn read(&mut self, values: &mut Vec<f64>) -> Result<usize, String> {
        while let Some(packet) = self.reader.next_packet().map_err(damaged)? {
            let block = self.decoder.decode(&packet).map_err(damaged)?;
            if block.frames() > 0 {
                block.copy_to_vec_interleaved(values);
                self.frames_read += block.frames() as u64;
                return Ok(block.spec().channels().count());
            }
        }
        // The reader passes over a damaged frame in silence.
        let read = self.frames_read;
        if let Some(frames) = self.stated_frames.filter(|&frames| frames != read) {
            return Err(damaged(format!(
                "{read} of its {frames} samples can be read"
            )));
        }
        if self.decoder.finalize().verify_ok == Some(false) {
            return Err(damaged("its checksum is wrong"));
        }
        Ok(1)
    }
}
