//! A simulation that is made block by block.

use aurabench_sim::{Component, Simulation, Tap};

use super::error::Error;
use super::recording::{Event, events_of};

/// The samples of a [`Simulate`](crate::Simulate), in blocks of any size. They do not depend on it.
///
/// ```
/// let mut eeg = aurabench::Simulate::new("namba").seconds(10.0).stream_with_truth()?;
/// let channels = eeg.labels().count();
/// while let Some(block) = eeg.next_block(100)? {
///     // Each frame has one value for each channel.
///     assert_eq!(block.frames_uv().len(), 100 * channels);
///     assert_eq!(block.truth_uv("assr").map(<[f32]>::len), Some(100 * channels));
/// }
/// # Ok::<(), aurabench::Error>(())
/// ```
pub struct Stream {
    simulation: Simulation,
    recorded: Signal,
    truth: Vec<(&'static str, Signal)>,
    frames_done: usize,
}

/// One tap of the simulation, with its latest block.
struct Signal {
    source: aurabench_sim::Stream,
    block_uv: Vec<f32>,
}

impl Signal {
    fn new(simulation: &Simulation, tap: Tap) -> Self {
        Self {
            source: simulation.stream(tap),
            block_uv: Vec::new(),
        }
    }

    fn advance(&mut self, values: usize) {
        self.block_uv.resize(values, 0.0);
        self.source.next_block(&mut self.block_uv);
    }
}

impl Stream {
    pub(crate) fn new(simulation: Simulation, truth: &[Component]) -> Self {
        let of_component = |&component: &Component| {
            (
                component.name(),
                Signal::new(&simulation, Tap::Truth(component)),
            )
        };
        Self {
            recorded: Signal::new(&simulation, Tap::Recorded),
            truth: truth.iter().map(of_component).collect(),
            frames_done: 0,
            simulation,
        }
    }

    /// Frames in one second.
    pub fn rate_hz(&self) -> f64 {
        self.simulation.header().rate_hz
    }

    /// The channels' labels, in the order of a frame's values.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.simulation
            .header()
            .channels
            .iter()
            .map(|channel| channel.label.as_str())
    }

    /// All trials and sounds, past and to come, in order of onset.
    pub fn events(&self) -> impl Iterator<Item = Event<'_>> {
        events_of(self.simulation.header())
    }

    /// The names of the truth's components, such as `assr` and `alpha`.
    pub fn components(&self) -> impl Iterator<Item = &str> {
        self.truth.iter().map(|(name, _)| *name)
    }

    /// What was assumed of the scenario and its files, and whether the frames so far have clipped.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.simulation.warnings();
        warnings.extend(aurabench_reports::clipping_warning(
            self.recorded.source.clipped_share(),
        ));
        warnings
    }

    /// The next `frames` frames, or those that are left; `None` after the last. Only a block that
    /// is larger than all before it allocates.
    pub fn next_block(&mut self, frames: usize) -> Result<Option<Block<'_>>, Error> {
        aurabench_support::Invalid::unless_within("frames", frames, 1..=usize::MAX)
            .map_err(|fault| Error(fault.into()))?;
        let first_frame = self.frames_done;
        let frames = frames.min(self.simulation.sample_count() - first_frame);
        if frames == 0 {
            return Ok(None);
        }
        let values = frames * self.simulation.header().channels.len();
        let all_values = values as f64 * (1 + self.truth.len()) as f64;
        aurabench_recording::Recording::bytes_for(all_values, "ask for fewer frames")
            .map_err(Error)?;
        self.recorded.advance(values);
        self.truth
            .iter_mut()
            .for_each(|(_, signal)| signal.advance(values));
        self.frames_done += frames;
        if !self.recorded.block_uv.iter().all(|value| value.is_finite()) {
            let fault =
                "these settings give no finite EEG; bring extreme values nearer to their defaults";
            return Err(Error(aurabench_support::Error::Input(fault.into())));
        }
        Ok(Some(Block {
            stream: self,
            first_frame,
        }))
    }
}

/// Some frames of a [`Stream`].
pub struct Block<'a> {
    stream: &'a Stream,
    first_frame: usize,
}

impl<'a> Block<'a> {
    /// The number of frames that came before this block.
    pub fn first_frame(&self) -> usize {
        self.first_frame
    }

    /// What the converter delivers: one frame after another, each with a value for every channel.
    pub fn frames_uv(&self) -> &'a [f32] {
        &self.stream.recorded.block_uv
    }

    /// One of the [components](Stream::components) in the same layout, as it enters the amplifier.
    pub fn truth_uv(&self, component: &str) -> Option<&'a [f32]> {
        let (_, signal) = self
            .stream
            .truth
            .iter()
            .find(|(name, _)| *name == component)?;
        Some(&signal.block_uv)
    }
}
