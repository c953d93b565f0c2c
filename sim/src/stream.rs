//! Runs the sources and the hardware, block by block.

use aurabench_dsp::{Interpolator, narrow};

use crate::hardware::Stage;
use crate::raised_rate::RaisedRate;
use crate::sound::Envelope;
use crate::source::{Component, SLOW_RATE_HZ, Source};

/// Analogue values worked on at a time: few enough to stay in the first cache.
const CHUNK_VALUES: usize = 2048;

/// Where a stream is taken from. All give microvolts at the converter's sampling instants.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Tap {
    /// What the converter delivers.
    Recorded,
    /// The sum of all components, as it enters the amplifier.
    AmplifierInput,
    /// One component, as it enters the amplifier.
    Truth(Component),
    /// One component through the hardware's filters, without its noise, clipping and rounding.
    Filtered(Component),
    /// What the converter delivers with the mains alone at the input, as a signal generator.
    Bench,
}

/// The parts of a signal path, in the order in which they act.
#[derive(Default)]
pub(crate) struct SignalPath {
    /// Sources that run at [`RHYTHM_RATE_HZ`](crate::source::RHYTHM_RATE_HZ), and are interpolated to join the slow ones.
    pub rhythm_sources: Vec<Box<dyn Source>>,
    /// Sources that run at [`SLOW_RATE_HZ`], and are interpolated.
    pub slow_sources: Vec<Box<dyn Source>>,
    /// Sources that run at the analogue rate.
    pub fast_sources: Vec<Box<dyn Source>>,
    /// Stages that run at the analogue rate.
    pub stages: Vec<Box<dyn Stage>>,
    /// Stages that run at the converter's rate.
    pub digital_stages: Vec<Box<dyn Stage>>,
    /// The channels that bypass the hardware and follow its own; zero where `None`.
    pub envelopes: Vec<Option<Envelope>>,
    /// Seconds of the experiment in one second of the recording.
    pub pace: f64,
}

/// A simulation's signal at one tap, made block by block without allocating. Its samples do not
/// depend on how many are asked for at a time.
pub struct Stream {
    path: SignalPath,
    channels: usize,
    oversampling: usize,
    analogue_rate_hz: f64,
    interpolator: Interpolator,
    analogue_uv: Vec<f64>,
    times_s: Vec<f64>,
    slow_frames_done: u64,
    analogue_frames_done: u64,
    frames_left: usize,
}

impl Stream {
    pub(crate) fn new(
        mut path: SignalPath,
        channels: usize,
        rate_hz: f64,
        oversampling: usize,
        frames: usize,
    ) -> Self {
        if !path.rhythm_sources.is_empty() {
            let sources = std::mem::take(&mut path.rhythm_sources);
            path.slow_sources
                .push(Box::new(RaisedRate::new(sources, channels, path.pace)));
        }
        let analogue_rate_hz = rate_hz * oversampling as f64;
        let chunk_frames = CHUNK_VALUES
            .div_ceil(channels)
            .next_multiple_of(oversampling);
        Self {
            path,
            channels,
            oversampling,
            analogue_rate_hz,
            interpolator: Interpolator::new(channels, SLOW_RATE_HZ, analogue_rate_hz),
            analogue_uv: vec![0.0; chunk_frames * channels],
            times_s: Vec::with_capacity(chunk_frames.max(Interpolator::MOST_AHEAD)),
            slow_frames_done: 0,
            analogue_frames_done: 0,
            frames_left: frames,
        }
    }

    /// Fills `block_uv` with as many whole frames as fit and are left, and returns that part.
    pub fn next_block<'a>(&mut self, block_uv: &'a mut [f32]) -> &'a [f32] {
        let width = self.channels + self.path.envelopes.len();
        let frames = (block_uv.len() / width).min(self.frames_left);
        self.frames_left -= frames;
        let block_uv = &mut block_uv[..frames * width];
        let chunk_frames = self.analogue_uv.len() / self.oversampling / self.channels;
        for chunk_uv in block_uv.chunks_mut(chunk_frames * width) {
            self.fill_chunk(chunk_uv);
        }
        block_uv
    }

    /// The share of values so far that met the amplifier's or the converter's limit, whichever is
    /// more.
    pub fn clipped_share(&self) -> f64 {
        let analogue_values = (self.analogue_frames_done as f64 * self.channels as f64).max(1.0);
        let by_converter = self
            .path
            .digital_stages
            .iter()
            .map(|stage| stage.clipped())
            .sum::<u64>()
            * self.oversampling as u64;
        self.path
            .stages
            .iter()
            .map(|stage| stage.clipped())
            .fold(by_converter, u64::max) as f64
            / analogue_values
    }

    fn fill_chunk(&mut self, chunk_uv: &mut [f32]) {
        let SignalPath {
            slow_sources,
            fast_sources,
            stages,
            digital_stages,
            envelopes,
            pace,
            ..
        } = &mut self.path;
        let channels = self.channels;
        let width = channels + envelopes.len();
        let frames = chunk_uv.len() / width;
        let first_step = self.analogue_frames_done;
        let analogue_uv = &mut self.analogue_uv[..frames * channels * self.oversampling];
        let times_s = &mut self.times_s;
        // `lead` is the number of frames by which the sources start before time 0.
        let mut add = |sources: &mut [Box<dyn Source>],
                       frames_uv: &mut [f64],
                       done: &mut u64,
                       lead: usize,
                       rate_hz: f64| {
            let frames = (frames_uv.len() / channels) as u32;
            let first_frame = *done as f64 - lead as f64;
            let step_s = *pace / rate_hz;
            times_s.clear();
            times_s.extend((0..frames).map(|frame| (first_frame + f64::from(frame)) * step_s));
            sources
                .iter_mut()
                .for_each(|source| source.add_frames(times_s, frames_uv));
            *done += u64::from(frames);
        };
        self.interpolator.fill(analogue_uv, |slow_uv| {
            add(
                slow_sources,
                slow_uv,
                &mut self.slow_frames_done,
                Interpolator::LEAD_FRAMES,
                SLOW_RATE_HZ,
            )
        });
        add(
            fast_sources,
            analogue_uv,
            &mut self.analogue_frames_done,
            0,
            self.analogue_rate_hz,
        );
        stages
            .iter_mut()
            .for_each(|stage| stage.process(analogue_uv));
        // Sampling is plain picking: what lies above half the rate aliases.
        if self.oversampling > 1 {
            for frame in 1..frames {
                let start = frame * self.oversampling * channels;
                analogue_uv.copy_within(start..start + channels, frame * channels);
            }
        }
        let sampled_uv = &mut analogue_uv[..frames * channels];
        digital_stages
            .iter_mut()
            .for_each(|stage| stage.process(sampled_uv));
        if envelopes.is_empty() {
            return narrow(chunk_uv, sampled_uv);
        }
        let steps = (first_step..).step_by(self.oversampling);
        for ((frame, sampled_uv), step) in chunk_uv
            .chunks_exact_mut(width)
            .zip(sampled_uv.chunks_exact(channels))
            .zip(steps)
        {
            let (wired_uv, values) = frame.split_at_mut(channels);
            narrow(wired_uv, sampled_uv);
            let time_s = step as f64 * *pace / self.analogue_rate_hz;
            for (value, envelope) in values.iter_mut().zip(&mut *envelopes) {
                *value = envelope
                    .as_mut()
                    .map_or(0.0, |envelope| envelope.at(time_s) as f32);
            }
        }
    }
}
