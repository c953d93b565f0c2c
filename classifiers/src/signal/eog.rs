//! Linear ways of taking the EOG out of the EEG. Like EMD they use no label, and are fitted to each
//! recording as a whole.

use aurabench_dsp::{add_scaled, mean};
use aurabench_recording::{ChannelKind, Recording};
use aurabench_support::{Checked, Invalid};
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fast_ica::fast_ica;
use crate::linear::whitening;
use crate::shape::{Data, Shape};

/// A longer recording is thinned evenly to this many samples for the fit.
const MAX_FITTED_SAMPLES: usize = 20_000;

/// Subtracts from each EEG channel its least-squares fit by the EOG channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EogRegression {}

/// Removes the independent components of the EEG that go with an EOG channel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Ica {
    /// Principal components that are unmixed; the rest stay as they are.
    components: usize,
    /// A component goes if it correlates with an EOG channel by more than this.
    eog_correlation: f64,
}

fn check_eog(shape: &Shape) -> Checked<Data> {
    shape.need_signal()?;
    if shape.eog_channels == 0 {
        return Err(Invalid::new("step", "there is no EOG channel; set montage.eog = true, or remove this step"));
    }
    Ok(Data::Cleaned)
}

impl EogRegression {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        check_eog(shape)
    }

    pub(crate) fn clean(&self, recording: &Recording) -> Recording {
        let eog = thinned(recording, ChannelKind::Eog);
        let filters = whitening(eog.tr_mul(&eog));
        remove(recording, ChannelKind::Eog, &filters, &thinned(recording, ChannelKind::Eeg).tr_mul(&(eog * &filters)))
    }
}

impl Ica {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        Invalid::unless_within("components", self.components, 1..=128)?;
        Invalid::unless_within("eog_correlation", self.eog_correlation, 0.0..=1.0)?;
        check_eog(shape)
    }

    pub(crate) fn clean(&self, recording: &Recording) -> Recording {
        let (eeg, eog) = (thinned(recording, ChannelKind::Eeg), thinned(recording, ChannelKind::Eog));
        let filters = fast_ica(&eeg, self.components) / (eeg.nrows() as f64).sqrt();
        let sources = &eeg * &filters;
        let is_ocular = |source: &usize| {
            eog.column_iter().any(|lead| sources.column(*source).dot(&lead).abs() > self.eog_correlation * lead.norm())
        };
        let ocular: Vec<usize> = (0..sources.ncols()).filter(is_ocular).collect();
        remove(
            recording,
            ChannelKind::Eeg,
            &filters.select_columns(&ocular),
            &eeg.tr_mul(&sources.select_columns(&ocular)),
        )
    }
}

/// Samples × channels, less each channel's mean.
fn thinned(recording: &Recording, kind: ChannelKind) -> DMatrix<f64> {
    let (channels, step) = (recording.header.channels_of(kind), recording.sample_count().div_ceil(MAX_FITTED_SAMPLES));
    let values =
        channels.iter().flat_map(|&channel| recording.channel_uv(channel).iter().step_by(step).map(|&it| it.into()));
    let mut signals = DMatrix::<f64>::from_iterator(recording.sample_count().div_ceil(step), channels.len(), values);
    signals.column_iter_mut().for_each(|mut signal| signal.add_scalar_mut(-signal.mean()));
    signals
}

/// Each filter makes an artifact from the channels of a kind; its map spreads it over the EEG.
fn remove(recording: &Recording, kind: ChannelKind, filters: &DMatrix<f64>, maps: &DMatrix<f64>) -> Recording {
    let read = |channel: usize| recording.read_uv(channel, 0..recording.sample_count());
    let mut artifacts = vec![vec![0.0; recording.sample_count()]; filters.ncols()];
    for (channel, weights) in recording.header.channels_of(kind).into_iter().zip(filters.row_iter()) {
        let mut signal = read(channel);
        let level = mean(&signal);
        signal.iter_mut().for_each(|value| *value -= level);
        artifacts.iter_mut().zip(weights.iter()).for_each(|(artifact, &weight)| add_scaled(artifact, weight, &signal));
    }
    let mut cleaned = recording.clone();
    for (channel, gains) in recording.header.channels_of(ChannelKind::Eeg).into_iter().zip(maps.row_iter()) {
        let mut signal = read(channel);
        artifacts.iter().zip(gains.iter()).for_each(|(artifact, &gain)| add_scaled(&mut signal, -gain, artifact));
        cleaned.write_uv(channel, 0, &signal);
    }
    cleaned
}
