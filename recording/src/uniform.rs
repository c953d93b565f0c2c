//! Brings channels of mixed rates to the fastest one.

use std::collections::VecDeque;

use aurabench_dsp::Interpolator;
use aurabench_support::Result;

use crate::source::BLOCK_VALUES;
use crate::{Channel, ChannelKind, Source};

/// Values that wait beyond those in use; the interpolator looks ahead by fewer.
const LOOK_AHEAD: usize = Interpolator::MOST_AHEAD;

/// A source whose channels all have the fastest one's rate. Signals are interpolated within their
/// band and pass through their own samples; triggers are held.
pub(crate) struct Uniform<'a> {
    inner: Box<dyn Source + 'a>,
    resamplers: Vec<ChannelResampler>,
    samples: usize,
    done: usize,
}

struct ChannelResampler {
    rate_share: f64,
    interpolator: Option<Interpolator>,
    queue: Queue,
}

/// A channel's values in order. The last one stands in for all beyond the end.
#[derive(Default)]
struct Queue {
    waiting: VecDeque<f64>,
    taken: usize,
    last: f64,
    /// Times that the first value has stood in for those before the start.
    led_in: usize,
}

impl Queue {
    fn take(&mut self) -> f64 {
        self.taken += 1;
        self.last = self.waiting.pop_front().unwrap_or(self.last);
        self.last
    }

    fn take_after_lead_in(&mut self) -> f64 {
        if self.led_in == Interpolator::LEAD_FRAMES {
            return self.take();
        }
        self.led_in += 1;
        self.waiting.front().copied().unwrap_or(0.0)
    }
}

impl ChannelResampler {
    fn new(rate_share: f64, interpolates: bool) -> Self {
        Self {
            rate_share,
            interpolator: interpolates.then(|| Interpolator::new(1, rate_share, 1.0)),
            queue: Queue::default(),
        }
    }
}

impl<'a> Uniform<'a> {
    pub fn new(inner: Box<dyn Source + 'a>, channels: &[Channel], samples: usize) -> Self {
        let resampler = |channel: &Channel| {
            ChannelResampler::new(
                channel.rate_share,
                channel.rate_share < 1.0 && channel.kind != ChannelKind::Trigger,
            )
        };
        Self {
            inner,
            resamplers: channels.iter().map(resampler).collect(),
            samples,
            done: 0,
        }
    }
}

impl Source for Uniform<'_> {
    fn rewind(&mut self) -> Result<()> {
        self.done = 0;
        for resampler in &mut self.resamplers {
            *resampler =
                ChannelResampler::new(resampler.rate_share, resampler.interpolator.is_some());
        }
        self.inner.rewind()
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        let frames = self.done
            ..self
                .samples
                .min(self.done + BLOCK_VALUES.div_ceil(block.len()));
        let is_short = |resampler: &ChannelResampler| {
            resampler.queue.taken + resampler.queue.waiting.len()
                < (frames.end as f64 * resampler.rate_share) as usize + LOOK_AHEAD
        };
        let mut arrived = vec![Vec::new(); block.len()];
        while self.resamplers.iter().any(is_short) && self.inner.read(&mut arrived)? {
            for (resampler, values) in self.resamplers.iter_mut().zip(&mut arrived) {
                resampler.queue.waiting.extend(values.drain(..));
            }
        }
        for (
            ChannelResampler {
                rate_share,
                interpolator,
                queue,
            },
            values,
        ) in self.resamplers.iter_mut().zip(block)
        {
            let start = values.len();
            values.resize(start + frames.len(), 0.0);
            if let Some(interpolator) = interpolator {
                interpolator.fill(&mut values[start..], |input| {
                    input.fill_with(|| queue.take_after_lead_in())
                });
                continue;
            }
            for (value, frame) in values[start..].iter_mut().zip(frames.clone()) {
                *value = if queue.taken <= (frame as f64 * *rate_share + 1e-6) as usize {
                    queue.take()
                } else {
                    queue.last
                };
            }
        }
        self.done = frames.end;
        Ok(!frames.is_empty())
    }
}
