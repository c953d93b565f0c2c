//! Independent noises with one spectrum, each under an envelope of its own.

use aurabench_dsp::{Noise, Sos, StreamFilter};

use super::envelopes::{Envelopes, Waxing};
use crate::Streams;
use crate::random::noise;

/// The most frames that [`Generators::next`] makes at a time.
pub(super) const BATCH_FRAMES: usize = 32;

/// White noises of variance 1, through a filter and then their envelopes.
pub(super) struct Generators {
    noise: Noise,
    spectrum: StreamFilter,
    envelopes: Envelopes,
    frames: Vec<f64>,
}

impl Generators {
    /// One generator for each name in `members`, whose streams are `family/member`. The filter
    /// first runs for `warm_up_frames`, so that it has filled.
    pub fn new(
        streams: &Streams,
        (family, members): (&str, &[String]),
        spectrum: &Sos,
        warm_up_frames: usize,
        waxing: Waxing,
    ) -> Self {
        let streams_of = |part: &'static str| {
            members
                .iter()
                .map(move |member| streams.named(&format!("{family}/{member}/{part}")))
        };
        let mut generators = Self {
            noise: noise(streams_of("noise").map(|rng| (rng, 1.0))),
            spectrum: StreamFilter::at_rest(spectrum, members.len()),
            envelopes: Envelopes::new(streams_of("envelope"), waxing),
            frames: vec![0.0; BATCH_FRAMES * members.len()],
        };
        for _ in 0..warm_up_frames.div_ceil(BATCH_FRAMES) {
            generators.fill(BATCH_FRAMES);
        }
        generators
    }

    /// The names of so many generators that have none of their own.
    pub fn numbered(count: usize) -> Vec<String> {
        (1..=count).map(|number| number.to_string()).collect()
    }

    /// Every generator's value at each of the next instants, of which there are at most
    /// [`BATCH_FRAMES`].
    pub fn next(&mut self, times_s: &[f64]) -> &mut [f64] {
        self.fill(times_s.len());
        let count = self.noise.lanes();
        let frames = &mut self.frames[..times_s.len() * count];
        for (frame, &time_s) in frames.chunks_exact_mut(count).zip(times_s) {
            self.envelopes.apply(time_s, frame);
        }
        frames
    }

    fn fill(&mut self, frames: usize) {
        let frames = &mut self.frames[..frames * self.noise.lanes()];
        frames.fill(0.0);
        self.noise.add_to(frames);
        self.spectrum.process(frames);
    }
}

/// Cuts instants and their frames into pieces of [`BATCH_FRAMES`].
pub(super) fn batches<'a>(
    times_s: &'a [f64],
    frames_uv: &'a mut [f64],
) -> impl Iterator<Item = (&'a [f64], &'a mut [f64])> {
    let channels = frames_uv.len() / times_s.len();
    times_s
        .chunks(BATCH_FRAMES)
        .zip(frames_uv.chunks_mut(BATCH_FRAMES * channels))
}

/// Scales a filter so that it keeps the variance of white noise.
pub(super) fn with_unit_variance(filter: Sos) -> Sos {
    let gain = filter.noise_gain();
    filter.divided_by(gain)
}
