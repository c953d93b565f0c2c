//! Energy in narrow bands (Higashi et al., equations 1 to 3).

use aurabench_dsp::Sos;
use aurabench_recording::{Recording, Trial};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape, check_count};
use crate::numerics::band_sums::{BandSums, band_filters};
use crate::numerics::channel_filter::check_order;
use crate::numerics::windows::{Context, eeg_channels, measure_windows, one, part_of};
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;

/// Each trial is filtered alone. Features run over parts, then bands, then channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct BandEnergy {
    centres_hz: Vec<f64>,
    half_width_hz: Grid,
    order: usize,
    #[serde(default)]
    zero_phase: bool,
    /// The window is cut into this many equal parts.
    #[serde(default = "one")]
    parts: usize,
}

impl BandEnergy {
    /// The filter of each band, and the delay of the slowest.
    fn filters(&self, rate_hz: f64) -> (Vec<Sos>, f64) {
        let half_hz = self.half_width_hz.value();
        band_filters(
            self.order,
            self.centres_hz
                .iter()
                .map(|hz| [hz - half_hz, hz + half_hz]),
            rate_hz,
        )
    }
}

impl Settings for BandEnergy {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("half_width_hz", &mut self.half_width_hz)]
    }

    fn make_causal(&mut self) {
        self.zero_phase = false;
    }

    fn examples() -> &'static [&'static str] {
        &["centres_hz = [13, 21], half_width_hz = [1, 2], order = 2, zero_phase = true, parts = 3"]
    }
}

impl Feature for BandEnergy {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        check_count("centres_hz", &self.centres_hz)?;
        check_order(self.order)?;
        input.check_parts(self.parts, 2.0)?;
        self.half_width_hz.check("half_width_hz", 0.01..=1000.0)?;
        for centre_hz in &self.centres_hz {
            for half_width_hz in [self.half_width_hz.most(), self.half_width_hz.least()] {
                input.check_band(
                    "centres_hz",
                    centre_hz - half_width_hz,
                    centre_hz + half_width_hz,
                )?;
            }
        }
        Ok(Shape::Vectors(
            self.parts * self.centres_hz.len() * input.eeg_channels,
        ))
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let (filters, delay_s) = self.filters(layout.rate_hz);
        let new = || BandSums::new(&filters, self.parts, layout.channels, false);
        FeatureStream::in_parts(layout, self.parts, new).delayed_by(delay_s)
    }

    fn extract(&self, recording: &Recording, trials: &[Trial], _: &Context) -> Features {
        let (filters, _) = self.filters(recording.header.rate_hz);
        let channels = eeg_channels(recording).len();
        let place = |channel, index: usize| {
            (index % self.parts * filters.len() + index / self.parts) * channels + channel
        };
        measure_windows(recording, trials, place, |lanes| {
            let parts = (0..self.parts).map(|index| part_of(0..lanes.length(), index, self.parts));
            filters
                .iter()
                .flat_map(|sos| lanes.energies(sos, self.zero_phase, parts.clone()))
                .collect()
        })
    }
}
