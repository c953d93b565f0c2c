//! FLAC, through symphonia.

use std::fs::File;

use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::formats::FormatReader;
use symphonia::core::io::MediaSourceStream;
use symphonia::default::codecs::FlacDecoder;
use symphonia::default::formats::FlacReader;

use super::mono::Mono;

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("is a damaged FLAC file ({cause}); copy or export it again")
}

/// Reads from the file's present position.
pub(super) fn read(file: File) -> Result<Mono, String> {
    let source = MediaSourceStream::new(Box::new(file), Default::default());
    let mut reader = FlacReader::try_new(source, Default::default()).map_err(damaged)?;
    let track = reader.tracks().first().ok_or_else(|| damaged("no track"))?;
    let stated_frames = track.num_frames;
    let codec = track
        .codec_params
        .as_ref()
        .and_then(|codec| codec.audio())
        .ok_or_else(|| damaged("no sound"))?;
    let mut mono = Mono::new(codec.sample_rate.unwrap_or(0))?;
    let mut options = AudioDecoderOptions::default();
    options.verify = true;
    let mut decoder = FlacDecoder::try_new(codec, &options).map_err(damaged)?;
    let mut values: Vec<f64> = Vec::new();
    while let Some(packet) = reader.next_packet().map_err(damaged)? {
        let block = decoder.decode(&packet).map_err(damaged)?;
        block.copy_to_vec_interleaved(&mut values);
        mono.append(&values, block.spec().channels().count())?;
    }
    // The reader passes over a damaged frame in silence.
    if let Some(frames) = stated_frames.filter(|&frames| frames != mono.samples.len() as u64) {
        return Err(damaged(format!(
            "{} of its {frames} samples can be read",
            mono.samples.len()
        )));
    }
    if decoder.finalize().verify_ok == Some(false) {
        return Err(damaged("its checksum is wrong"));
    }
    Ok(mono)
}
