//! Steps from a signal to a signal.

use crate::input::Input;
use crate::numerics::channel_filter::ChannelFilter;
use crate::refusal::Refusal;
use crate::streams::signal::{SignalLayout, SignalStream};
use crate::traits::settings::Settings;

/// A step from the signal to a signal with the same channels. Filters come first in a pipeline.
///
/// Its stream defines it: offline, the whole recording is passed through one.
pub trait Filter: Settings {
    /// Refuses settings that cannot work on this input. The other methods may rely on it.
    fn check(&self, input: &Input) -> Result<(), Refusal>;

    /// A new stream, which has seen no frame.
    fn stream(&self, layout: &SignalLayout) -> Box<dyn SignalStream>;

    /// The sampling rate of its output.
    fn output_rate_hz(&self, input_rate_hz: f64) -> f64 {
        input_rate_hz
    }

    /// The fast path for whole recordings, which is also the only form that need not be causal.
    #[doc(hidden)]
    fn batch(&self, _rate_hz: f64) -> Option<ChannelFilter> {
        None
    }
}
