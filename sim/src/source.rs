//! What adds voltage at the amplifier's input.

/// Rate of the sources that hold nothing above 200 Hz. It is the same on any hardware, so that a
/// listener's EEG is too.
pub(crate) const SLOW_RATE_HZ: f64 = 512.0;
/// Rate of the sources that hold nothing above 50 Hz.
pub(crate) const RHYTHM_RATE_HZ: f64 = 128.0;

/// A part of the ground truth. Together the parts are the signal that enters the amplifier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Component {
    /// The auditory steady-state response.
    Assr,
    /// The event-related potentials to the sounds' onsets.
    Erp,
    /// The alpha rhythm.
    Alpha,
    /// The 1/f background of the cortex, or the real recording that stands in for all ongoing EEG.
    Background,
    /// Blinks and eye movements.
    Eog,
    /// The electrodes' offsets, drift, noise and pops.
    Electrodes,
    /// Mains hum.
    Mains,
    /// Muscle noise.
    Emg,
    /// The heartbeat.
    Ecg,
    /// What the leads pick up from the earphones.
    Pickup,
    /// The theta rhythm.
    Theta,
    /// The mu rhythm.
    Mu,
    /// The beta rhythm.
    Beta,
    /// The confound of a gaze that follows attention.
    Gaze,
    /// The confound of muscles that follow attention.
    AttentionEmg,
    /// The confound of electrodes that drift.
    Drift,
}

impl Component {
    /// Every component.
    pub const ALL: [Self; 16] = [
        Self::Assr,
        Self::Erp,
        Self::Alpha,
        Self::Background,
        Self::Eog,
        Self::Electrodes,
        Self::Mains,
        Self::Emg,
        Self::Ecg,
        Self::Pickup,
        Self::Theta,
        Self::Mu,
        Self::Beta,
        Self::Gaze,
        Self::AttentionEmg,
        Self::Drift,
    ];

    /// The component's name in lower case, which its file of ground truth bears.
    pub fn name(self) -> &'static str {
        match self {
            Self::Assr => "assr",
            Self::Erp => "erp",
            Self::Alpha => "alpha",
            Self::Background => "background",
            Self::Eog => "eog",
            Self::Electrodes => "electrodes",
            Self::Mains => "mains",
            Self::Emg => "emg",
            Self::Ecg => "ecg",
            Self::Pickup => "pickup",
            Self::Theta => "theta",
            Self::Mu => "mu",
            Self::Beta => "beta",
            Self::Gaze => "gaze",
            Self::AttentionEmg => "attention-emg",
            Self::Drift => "drift",
        }
    }
}

/// Something that adds voltage to the channels.
pub(crate) trait Source: Send {
    /// Adds every channel's microvolts at each of some instants.
    ///
    /// It is asked once for each step of the rate that it was planned for, in order, and must not
    /// allocate.
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]);
}

/// A [`Source`] that works out one instant at a time.
pub(crate) trait FrameSource: Send {
    /// Adds every channel's microvolts at one instant.
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]);
}

impl<T: FrameSource> Source for T {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        let frames_uv = frames_uv.chunks_exact_mut(frames_uv.len() / times_s.len());
        times_s
            .iter()
            .zip(frames_uv)
            .for_each(|(&time_s, frame_uv)| self.add_frame(time_s, frame_uv));
    }
}

/// Adds `N` generators with fixed scalp maps to the frames. `maps` holds one generator's gains
/// after another's, and `sizes_at` gives each generator's value at a time.
pub(crate) fn add_mapped<const N: usize>(
    times_s: &[f64],
    frames_uv: &mut [f64],
    maps: &[f64],
    mut sizes_at: impl FnMut(f64) -> [f64; N],
) {
    const BATCH: usize = 32;
    if maps.iter().all(|&gain| gain == 0.0) {
        return;
    }
    let channels = maps.len() / N;
    let mut sizes = [[0.0; N]; BATCH];
    for (times_s, frames_uv) in times_s
        .chunks(BATCH)
        .zip(frames_uv.chunks_mut(BATCH * channels))
    {
        sizes
            .iter_mut()
            .zip(times_s)
            .for_each(|(sizes, &time_s)| *sizes = sizes_at(time_s));
        aurabench_dsp::mix_frames(frames_uv, sizes.as_flattened(), maps, channels);
    }
}
