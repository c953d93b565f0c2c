//! What adds voltage at the amplifier's input.

/// Rate of the sources that hold nothing above 200 Hz. It is the same on any hardware, so that a
/// listener's EEG is too.
pub(crate) const SLOW_RATE_HZ: f64 = 512.0;

/// A part of the ground truth. Together the parts are the signal that enters the amplifier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Component {
    Assr,
    Erp,
    Alpha,
    Background,
    Eog,
    Electrodes,
    Mains,
    Emg,
    Ecg,
    Pickup,
}

impl Component {
    pub const ALL: [Self; 10] = [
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
    ];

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
        }
    }
}

pub(crate) trait Source: Send {
    /// Adds every channel's microvolts at one instant.
    ///
    /// It is called once for each step of the rate that the source was planned for, in order, and
    /// must not allocate.
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]);
}
