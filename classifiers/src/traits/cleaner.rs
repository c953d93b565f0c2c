//! Steps that take artifacts out of a signal.

use aurabench_recording::Recording;

use crate::input::Input;
use crate::numerics::emd_modes::Sifted;
use crate::refusal::Refusal;
use crate::streams::signal::{Signal, SignalLayout, SignalStream};
use crate::traits::settings::Settings;

/// A step that takes artifacts out of the filtered signal. A pipeline has one at most, after its
/// filters. It sees no label, and may fit itself to each recording as a whole.
pub trait Cleaner: Settings {
    /// Refuses settings that cannot work on this input. The other methods may rely on it.
    fn check(&self, input: &Input) -> Result<(), Refusal>;

    /// Cleans a whole recording. With causal settings it must give what the stream gives, which
    /// [`Signal::pass_through`] ensures.
    fn clean(&self, signal: &mut Signal);

    /// Whether it has a stream with these settings, and so can run online.
    fn is_causal(&self) -> bool;

    /// A new stream, which has seen no frame; `None` unless it [is causal](Self::is_causal).
    fn stream(&self, layout: &SignalLayout) -> Option<Box<dyn SignalStream>>;

    /// Whether it reads and changes no channel but the EEG and the EOG. Other cleaners are never
    /// shown an envelope.
    #[doc(hidden)]
    fn spares_envelopes(&self) -> bool {
        false
    }

    /// Whether [`Self::clean_together`] can do both steps' work for little more than one's.
    #[doc(hidden)]
    fn shares_work_with(&self, _other: &dyn Cleaner) -> bool {
        false
    }

    /// The recording as each of `others` cleans it, and last as this step does.
    #[doc(hidden)]
    fn clean_together(&self, others: &[&dyn Cleaner], recording: &Recording) -> Vec<Recording> {
        let mut signal = Signal::of(recording);
        self.clean(&mut signal);
        let of_others = others
            .iter()
            .flat_map(|other| other.clean_together(&[], recording));
        of_others.chain([signal.into_recording()]).collect()
    }

    /// The modes into which it splits the start of a recording, for a figure.
    #[doc(hidden)]
    fn sift_first_segment(&self, _recording: &Recording) -> Option<Sifted> {
        None
    }
}
