//! Regression of the EEG on the EOG.

use aurabench_recording::ChannelKind;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::Input;
use crate::linear::whitening;
use crate::numerics::eog::{check_eog, remove_artifacts, thinned};
use crate::refusal::Refusal;
use crate::streams::signal::{Signal, SignalLayout, SignalStream};
use crate::traits::cleaner::Cleaner;
use crate::traits::settings::Settings;

/// Subtracts from each EEG channel its least-squares fit by the EOG channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct EogRegression {}

impl Settings for EogRegression {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[""]
    }
}

impl Cleaner for EogRegression {
    fn check(&self, input: &Input) -> Result<(), Refusal> {
        check_eog(input)
    }

    fn clean(&self, signal: &mut Signal) {
        let recording = signal.recording();
        let eog = thinned(recording, ChannelKind::Eog);
        let filters = whitening(eog.tr_mul(&eog));
        let cleaned = remove_artifacts(
            recording,
            ChannelKind::Eog,
            &filters,
            &thinned(recording, ChannelKind::Eeg).tr_mul(&(eog * &filters)),
        );
        signal.replace(cleaned);
    }

    fn spares_envelopes(&self) -> bool {
        true
    }

    fn is_causal(&self) -> bool {
        false
    }

    fn stream(&self, _: &SignalLayout) -> Option<Box<dyn SignalStream>> {
        None
    }
}
