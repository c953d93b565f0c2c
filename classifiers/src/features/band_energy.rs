//! Energy in narrow bands (Higashi et al., equations 1 to 3).

use aurabench_dsp::{Band, Sos, butterworth};
use aurabench_recording::{Recording, Trial};
use aurabench_support::Checked;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{check_count, check_parts, eeg_channels, measure_windows, one, part_of};
use crate::Features;
use crate::grid::Grid;
use crate::shape::{Data, Shape};
use crate::signal::check_order;

/// Each trial is filtered alone. Features run over parts, then bands, then channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BandEnergy {
    pub(crate) centres_hz: Vec<f64>,
    pub(crate) half_width_hz: Grid,
    pub(crate) order: usize,
    #[serde(default)]
    pub(crate) zero_phase: bool,
    /// The window is cut into this many equal parts.
    #[serde(default = "one")]
    pub(crate) parts: usize,
}

impl BandEnergy {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        check_count("centres_hz", &self.centres_hz)?;
        check_order(self.order)?;
        check_parts(shape, self.parts, 2.0)?;
        self.half_width_hz.check("half_width_hz", 0.01..=1000.0)?;
        for centre_hz in &self.centres_hz {
            for half_width_hz in [self.half_width_hz.most(), self.half_width_hz.least()] {
                shape.check_band("centres_hz", centre_hz - half_width_hz, centre_hz + half_width_hz)?;
            }
        }
        Ok(Data::Vectors(self.parts * self.centres_hz.len() * shape.eeg_channels))
    }

    pub(crate) fn extract(&self, recording: &Recording, trials: &[Trial]) -> Features {
        let (half_hz, rate_hz) = (self.half_width_hz.value(), recording.header.rate_hz);
        let plan =
            |centre_hz: &f64| butterworth(self.order, Band::Between(centre_hz - half_hz, centre_hz + half_hz), rate_hz);
        let (filters, channels): (Vec<Sos>, _) =
            (self.centres_hz.iter().map(plan).collect(), eeg_channels(recording).len());
        let place =
            |channel, index: usize| (index % self.parts * filters.len() + index / self.parts) * channels + channel;
        measure_windows(recording, trials, place, |lanes| {
            let parts = (0..self.parts).map(|index| part_of(0..lanes.length(), index, self.parts));
            filters.iter().flat_map(|sos| lanes.energies(sos, self.zero_phase, parts.clone())).collect()
        })
    }
}
