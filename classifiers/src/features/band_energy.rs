//! Energy in narrow bands (Higashi et al., equations 1 to 3).

use aurabench_dsp::Lanes;
use aurabench_recording::{Recording, Trial};
use aurabench_support::Checked;
use serde::{Deserialize, Serialize};

use super::{check_count, check_parts, eeg_channels, measure_windows, one, part_of};
use crate::Features;
use crate::grid::Grid;
use crate::shape::{Data, Shape};
use crate::signal::{ChannelFilter, check_order};

/// Each trial is filtered alone. Features run over parts, then bands, then channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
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
        let plan = |centre_hz: &f64| {
            ChannelFilter::bandpass(centre_hz - half_hz, centre_hz + half_hz, self.order, self.zero_phase, rate_hz)
        };
        let filters: Vec<ChannelFilter> = self.centres_hz.iter().map(plan).collect();
        let (channels, mut filtered) = (eeg_channels(recording).len(), Lanes::default());
        measure_windows(
            recording,
            trials,
            |channel, index| index * channels + channel,
            |lanes| {
                let mut energies = vec![Vec::new(); self.parts];
                for filter in &filters {
                    filtered.copy_from(lanes);
                    filter.apply(&mut filtered);
                    for (index, of_part) in energies.iter_mut().enumerate() {
                        of_part.push(filtered.products(part_of(0..lanes.length(), index, self.parts), 0));
                    }
                }
                energies.concat()
            },
        )
    }
}
