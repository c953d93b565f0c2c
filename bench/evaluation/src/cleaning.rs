//! Scores an artifact remover against the truth.
//!
//! The remover's input is EOG + ERP + the rest, each of which is known. Its output is regressed on
//! the three, over all EEG channels and samples. Doing nothing gives 1, 1, 1; removing everything
//! gives 0, 0, 0; perfect cleaning gives 0, 1, 1.

use aurabench_recording::{ChannelKind, Recording};
use nalgebra::{Matrix3, Vector3};

/// All four have been through the same hardware and the same filters.
pub(crate) struct CleaningSignals<'a> {
    pub input: &'a Recording,
    pub cleaned: &'a Recording,
    pub eog: &'a Recording,
    pub erp: &'a Recording,
}

/// Measures by name. Those of a component that is absent are left out.
pub(crate) fn score(signals: &CleaningSignals) -> Vec<(&'static str, f64)> {
    let mut products = Matrix3::zeros();
    let mut with_output = Vector3::zeros();
    let mut error_energy = 0.0;
    for channel in signals.input.header.channels_of(ChannelKind::Eeg) {
        let rows = [signals.input, signals.cleaned, signals.eog, signals.erp]
            .map(|signal| signal.channel_uv(channel));
        for sample in 0..signals.input.sample_count() {
            let [input, cleaned, eog, erp] = rows.map(|row| f64::from(row[sample]));
            let parts = Vector3::new(eog, erp, input - eog - erp);
            products += parts * parts.transpose();
            with_output += parts * cleaned;
            error_energy += (cleaned - (input - eog)).powi(2);
        }
    }
    let energies = products.diagonal();
    // An absent part would make the system singular.
    products.set_diagonal(&energies.map(|energy| if energy > 0.0 { energy } else { 1.0 }));
    let Some(kept) = products.cholesky().map(|factor| factor.solve(&with_output)) else {
        return Vec::new();
    };
    let measures = [
        ("eog_removed", 1.0 - kept[0], energies[0]),
        ("erp_preserved", kept[1], energies[1]),
        ("background_preserved", kept[2], energies[2]),
        (
            "error_reduction_db",
            10.0 * (energies[0] / error_energy).log10(),
            energies[0],
        ),
    ];
    measures
        .into_iter()
        .filter(|&(_, value, energy)| energy > 0.0 && value.is_finite())
        .map(|(name, value, _)| (name, value))
        .collect()
}

#[cfg(test)]
mod tests {
    use aurabench_recording::{Channel, Header};

    use super::*;

    /// A mixture of three tones that stand for EOG, ERP and the rest.
    fn mixture(weights: [f64; 3]) -> Recording {
        let channels = vec![Channel::in_microvolts("Cz", ChannelKind::Eeg, None)];
        let mut recording = Recording::zeros(Header::new(100.0, channels, vec![]), 1000);
        let value = |n: i32| {
            (0..3)
                .map(|part| weights[part] * (f64::from(n) * 0.1 * (part + 1) as f64).sin())
                .sum()
        };
        recording.write_uv(0, 0, &(0..1000).map(value).collect::<Vec<f64>>());
        recording
    }

    fn scores(eog: f64, cleaned: [f64; 3]) -> Vec<(&'static str, f64)> {
        let [input, cleaned, eog, erp] =
            [[eog, 1.0, 5.0], cleaned, [eog, 0.0, 0.0], [0.0, 1.0, 0.0]].map(mixture);
        let measures = score(&CleaningSignals {
            input: &input,
            cleaned: &cleaned,
            eog: &eog,
            erp: &erp,
        });
        measures
            .into_iter()
            .map(|(name, value)| (name, (value * 1e3).round() / 1e3))
            .collect()
    }

    #[test]
    fn known_shares_are_recovered() {
        assert_eq!(
            scores(10.0, [2.0, 0.7, 2.5])[..3],
            [
                ("eog_removed", 0.8),
                ("erp_preserved", 0.7),
                ("background_preserved", 0.5)
            ]
        );
        assert_eq!(
            scores(10.0, [1.0, 1.0, 5.0])[3],
            ("error_reduction_db", 20.0)
        );
    }

    #[test]
    fn nothing_is_said_of_eog_where_there_is_none() {
        assert_eq!(
            scores(0.0, [0.0, 1.0, 5.0]),
            [("erp_preserved", 1.0), ("background_preserved", 1.0)]
        );
    }
}
