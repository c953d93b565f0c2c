//! Linear ways of taking the EOG out of the EEG. Like EMD they use no label, and are fitted to each
//! recording as a whole.

use aurabench_dsp::{add_scaled, mean};
use aurabench_recording::{ChannelKind, Recording};
use nalgebra::DMatrix;

use crate::input::Input;
use crate::refusal::Refusal;

/// A longer recording is thinned evenly to this many samples for the fit.
const MAX_FITTED_SAMPLES: usize = 20_000;

/// Refuses a signal with no EOG channel.
pub(crate) fn check_eog(input: &Input) -> Result<(), Refusal> {
    if input.eog_channels == 0 {
        return Err(Refusal::new(
            "step",
            "there is no EOG channel; set montage.eog = true, or remove this step",
        ));
    }
    Ok(())
}

/// Samples × channels, less each channel's mean.
pub(crate) fn thinned(recording: &Recording, kind: ChannelKind) -> DMatrix<f64> {
    let channels = recording.header.channels_of(kind);
    let step = recording.sample_count().div_ceil(MAX_FITTED_SAMPLES);
    let values = channels.iter().flat_map(|&channel| {
        recording
            .channel_uv(channel)
            .iter()
            .step_by(step)
            .map(|&value| value.into())
    });
    let mut signals = DMatrix::<f64>::from_iterator(
        recording.sample_count().div_ceil(step),
        channels.len(),
        values,
    );
    signals
        .column_iter_mut()
        .for_each(|mut signal| signal.add_scalar_mut(-signal.mean()));
    signals
}

/// Each filter makes an artifact from the channels of a kind; its map spreads it over the EEG.
pub(crate) fn remove_artifacts(
    recording: &Recording,
    kind: ChannelKind,
    filters: &DMatrix<f64>,
    maps: &DMatrix<f64>,
) -> Recording {
    let read = |channel: usize| recording.read_uv(channel, 0..recording.sample_count());
    let mut artifacts = vec![vec![0.0; recording.sample_count()]; filters.ncols()];
    for (channel, weights) in recording
        .header
        .channels_of(kind)
        .into_iter()
        .zip(filters.row_iter())
    {
        let mut signal = read(channel);
        let level = mean(&signal);
        signal.iter_mut().for_each(|value| *value -= level);
        artifacts
            .iter_mut()
            .zip(weights.iter())
            .for_each(|(artifact, &weight)| add_scaled(artifact, weight, &signal));
    }
    let mut cleaned = recording.clone();
    for (channel, gains) in recording
        .header
        .channels_of(ChannelKind::Eeg)
        .into_iter()
        .zip(maps.row_iter())
    {
        let mut signal = read(channel);
        artifacts
            .iter()
            .zip(gains.iter())
            .for_each(|(artifact, &gain)| add_scaled(&mut signal, -gain, artifact));
        cleaned.write_uv(channel, 0, &signal);
    }
    cleaned
}
