//! Removal of ocular components by independent component analysis.

use aurabench_recording::ChannelKind;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::Input;
use crate::numerics::eog::{check_eog, remove_artifacts, thinned};
use crate::numerics::fast_ica::fast_ica;
use crate::refusal::Refusal;
use crate::streams::signal::{Signal, SignalLayout, SignalStream};
use crate::traits::cleaner::Cleaner;
use crate::traits::settings::Settings;

/// Removes the independent components of the EEG that go with an EOG channel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Ica {
    /// Principal components that are unmixed; the rest stay as they are.
    components: usize,
    /// A component goes if it correlates with an EOG channel by more than this.
    eog_correlation: f64,
}

impl Settings for Ica {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &["components = 3, eog_correlation = 0.2"]
    }
}

impl Cleaner for Ica {
    fn check(&self, input: &Input) -> Result<(), Refusal> {
        Refusal::unless_within("components", self.components, 1..=128)?;
        Refusal::unless_within("eog_correlation", self.eog_correlation, 0.0..=1.0)?;
        check_eog(input)
    }

    fn clean(&self, signal: &mut Signal) {
        let recording = signal.recording();
        let eeg = thinned(recording, ChannelKind::Eeg);
        let eog = thinned(recording, ChannelKind::Eog);
        let filters = fast_ica(&eeg, self.components) / (eeg.nrows() as f64).sqrt();
        let sources = &eeg * &filters;
        let is_ocular = |source: &usize| {
            eog.column_iter().any(|lead| {
                sources.column(*source).dot(&lead).abs() > self.eog_correlation * lead.norm()
            })
        };
        let ocular: Vec<usize> = (0..sources.ncols()).filter(is_ocular).collect();
        let cleaned = remove_artifacts(
            recording,
            ChannelKind::Eeg,
            &filters.select_columns(&ocular),
            &eeg.tr_mul(&sources.select_columns(&ocular)),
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
