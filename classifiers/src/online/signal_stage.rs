//! A filter or a cleaner in an online decoder.

use crate::contract::{FrameCounter, StepFault, check_delay};
use crate::step::Step;
use crate::streams::signal::{SignalLayout, SignalStream, frame_counter};

/// A step's stream. That of a step from outside is held to its contract.
pub(super) struct SignalStage {
    name: &'static str,
    pub stream: Box<dyn SignalStream>,
    /// `None` for a built-in step.
    counter: Option<FrameCounter>,
}

impl SignalStage {
    /// `layout` is that of the stream's input.
    pub fn new(
        step: &Step,
        stream: Box<dyn SignalStream>,
        layout: &SignalLayout,
        output_rate_hz: f64,
    ) -> Result<Self, StepFault> {
        let name = step.name();
        let mut counter = None;
        if step.is_outside() {
            counter = Some(
                frame_counter(&*stream, layout, output_rate_hz)
                    .map_err(|breach| breach.by(name))?,
            );
        }
        Ok(Self {
            name,
            stream,
            counter,
        })
    }

    /// How many frames a step from outside may be behind; `None` for a built-in one.
    pub fn late_frames(&self) -> Option<f64> {
        self.counter.as_ref().map(FrameCounter::late_frames)
    }

    /// The stream's delay at this frequency.
    pub fn delay_s(&self, frequency_hz: f64) -> Result<f64, StepFault> {
        let delay_s = self.stream.delay_s(frequency_hz);
        match self.counter {
            Some(_) => check_delay(delay_s).map_err(|breach| breach.by(self.name)),
            None => Ok(delay_s),
        }
    }

    /// Replaces `frames_uv` by what the stream makes of them. `spare_uv` is scratch.
    pub fn process(
        &mut self,
        frames_uv: &mut Vec<f64>,
        spare_uv: &mut Vec<f64>,
    ) -> Result<(), StepFault> {
        spare_uv.clear();
        self.stream.process(frames_uv, spare_uv);
        if let Some(counter) = &mut self.counter {
            counter
                .count(frames_uv, spare_uv)
                .map_err(|breach| breach.by(self.name))?;
        }
        std::mem::swap(frames_uv, spare_uv);
        Ok(())
    }
}
