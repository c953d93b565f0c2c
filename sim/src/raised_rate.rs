//! Brings the sources that run at the rhythms' rate to that of the slow sources.

use aurabench_dsp::{Interpolator, add_scaled};

use crate::source::{RHYTHM_RATE_HZ, SLOW_RATE_HZ, Source};

const BATCH_FRAMES: usize = 32;

/// Sources at [`RHYTHM_RATE_HZ`], summed and interpolated to [`SLOW_RATE_HZ`].
pub(crate) struct RaisedRate {
    sources: Vec<Box<dyn Source>>,
    interpolator: Interpolator,
    channels: usize,
    step_s: f64,
    /// The time of the first frame that was asked for.
    start_s: Option<f64>,
    frames_done: usize,
    times_s: Vec<f64>,
    raised_uv: Vec<f64>,
}

impl RaisedRate {
    /// `pace` is the seconds of the experiment in one second of the recording.
    pub fn new(sources: Vec<Box<dyn Source>>, channels: usize, pace: f64) -> Self {
        Self {
            sources,
            interpolator: Interpolator::new(channels, RHYTHM_RATE_HZ, SLOW_RATE_HZ),
            channels,
            step_s: pace / RHYTHM_RATE_HZ,
            start_s: None,
            frames_done: 0,
            times_s: Vec::with_capacity(Interpolator::MOST_AHEAD),
            raised_uv: vec![0.0; BATCH_FRAMES * channels],
        }
    }
}

impl Source for RaisedRate {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        let lead_s = Interpolator::LEAD_FRAMES as f64 * self.step_s;
        let first_s = *self.start_s.get_or_insert(times_s[0]) - lead_s;
        for frames_uv in frames_uv.chunks_mut(self.raised_uv.len()) {
            let raised_uv = &mut self.raised_uv[..frames_uv.len()];
            self.interpolator.fill(raised_uv, |input_uv| {
                let frames = self.frames_done..self.frames_done + input_uv.len() / self.channels;
                self.frames_done = frames.end;
                self.times_s.clear();
                self.times_s
                    .extend(frames.map(|frame| first_s + frame as f64 * self.step_s));
                for source in &mut self.sources {
                    source.add_frames(&self.times_s, input_uv);
                }
            });
            add_scaled(frames_uv, 1.0, raised_uv);
        }
    }
}
