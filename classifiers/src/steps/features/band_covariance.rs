//! Each trial's covariance between channels in several bands.

use std::ops::Range;

use aurabench_dsp::{Lanes, Sos, StreamFilter, add_products, add_scaled};
use aurabench_recording::{Recording, Trial};
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape, check_count};
use crate::numerics::band_sums::{BandSums, band_filters};
use crate::numerics::channel_filter::{ChannelFilter, check_order};
use crate::numerics::windows::{Context, eeg_channels, eeg_rows, one, part_of, window};
use crate::refusal::Refusal;
use crate::streams::MAX_CHUNK_FRAMES;
use crate::streams::feature::{EachAlone, Extractor, FeatureStream, WindowLayout};
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct BandCovariance {
    bands_hz: Vec<[f64; 2]>,
    order: usize,
    #[serde(default)]
    zero_phase: bool,
    /// Filters each window alone. Otherwise the whole recording is filtered, and a narrow band
    /// carries what came before the window into it.
    #[serde(default)]
    filter_each_trial: bool,
    /// The window is cut into this many equal parts, each of which counts as a band.
    #[serde(default = "one")]
    parts: usize,
}

impl Settings for BandCovariance {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn make_causal(&mut self) {
        self.zero_phase = false;
    }

    fn examples() -> &'static [&'static str] {
        &[
            "bands_hz = [[8, 14], [18, 24]], order = 2, zero_phase = true",
            "bands_hz = [[8, 14], [18, 24]], order = 2, parts = 2",
            "bands_hz = [[8, 14], [18, 24]], order = 2, filter_each_trial = true",
        ]
    }
}

impl Feature for BandCovariance {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        check_count("bands_hz", &self.bands_hz)?;
        check_order(self.order)?;
        input.check_parts(self.parts, 2.0)?;
        input.check_matrices("bands_hz", self.bands_hz.len() * self.parts)?;
        self.bands_hz
            .iter()
            .try_for_each(|&[low_hz, high_hz]| input.check_band("bands_hz", low_hz, high_hz))?;
        Ok(Shape::Covariances {
            bands: self.bands_hz.len() * self.parts,
            size: input.eeg_channels,
        })
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let (filters, delay_s) =
            band_filters(self.order, self.bands_hz.iter().copied(), layout.rate_hz);
        let of_band = |band: Sos| -> Box<dyn Extractor> {
            let new = |in_window: &Sos| {
                BandSums::new(
                    std::slice::from_ref(in_window),
                    self.parts,
                    layout.channels,
                    true,
                )
            };
            if self.filter_each_trial {
                EachAlone::boxed(layout, self.parts, None, || new(&band))
            } else if self.parts > 1 {
                EachAlone::boxed(layout, self.parts, Some(band), || new(&Sos::default()))
            } else {
                Box::new(RunningCovariance::new(&band, layout))
            }
        };
        FeatureStream::of_extractors(filters.into_iter().map(of_band).collect()).delayed_by(delay_s)
    }

    fn extract(&self, recording: &Recording, trials: &[Trial], _: &Context) -> Features {
        let mut covariances = vec![Vec::new(); trials.len()];
        let channels = eeg_channels(recording).len();
        let mut groups = vec![Lanes::default(); channels.div_ceil(Lanes::WIDTH)];
        for &[low_hz, high_hz] in &self.bands_hz {
            let filter = ChannelFilter::bandpass(
                low_hz,
                high_hz,
                self.order,
                self.zero_phase,
                recording.header.rate_hz,
            );
            let load = |groups: &mut [Lanes], samples: Range<usize>| {
                for (lanes, rows) in groups
                    .iter_mut()
                    .zip(eeg_rows(recording, samples).chunks(Lanes::WIDTH))
                {
                    lanes.load(rows);
                    filter.apply(lanes);
                }
            };
            if !self.filter_each_trial {
                load(&mut groups, 0..recording.sample_count());
            }
            for (trial, of_trial) in trials.iter().zip(&mut covariances) {
                let mut samples = window(recording, trial);
                if self.filter_each_trial {
                    load(&mut groups, samples.clone());
                    samples = 0..samples.len();
                }
                of_trial.extend((0..self.parts).map(|part| {
                    covariance(
                        &groups,
                        channels,
                        part_of(samples.clone(), part, self.parts),
                    )
                }));
            }
        }
        Features::Covariances(covariances)
    }
}

/// One sum of products for all windows, however many are open: each takes what was added since it
/// opened.
struct RunningCovariance {
    filter: StreamFilter,
    filtered_uv: Vec<f64>,
    totals: Vec<f64>,
    at_opening: Vec<Vec<f64>>,
    channels: usize,
    length: usize,
    frames_since_reset: usize,
}

impl RunningCovariance {
    fn new(
        band: &Sos,
        &WindowLayout {
            channels,
            length,
            slots,
            ..
        }: &WindowLayout,
    ) -> Self {
        let filtered_uv = Vec::with_capacity(MAX_CHUNK_FRAMES * channels);
        let totals = vec![0.0; channels * channels];
        let filter = StreamFilter::settled(band, channels);
        let at_opening = vec![totals.clone(); slots];
        Self {
            filter,
            filtered_uv,
            totals,
            at_opening,
            channels,
            length,
            frames_since_reset: 0,
        }
    }
}

impl Extractor for RunningCovariance {
    fn open(&mut self, slot: usize) {
        // Totals that grew for ever, or held one huge artifact, would swamp the later windows'
        // digits.
        if self.frames_since_reset > 4 * self.length {
            self.at_opening
                .iter_mut()
                .for_each(|earlier| add_scaled(earlier, -1.0, &self.totals));
            self.totals.fill(0.0);
            self.frames_since_reset = 0;
        }
        self.at_opening[slot].copy_from_slice(&self.totals);
    }

    fn push(&mut self, frames_uv: &[f64]) {
        self.filtered_uv.clear();
        self.filtered_uv.extend_from_slice(frames_uv);
        self.filter.process(&mut self.filtered_uv);
        add_products(
            &mut self.totals,
            &self.filtered_uv,
            &self.filtered_uv,
            self.channels,
        );
        self.frames_since_reset += frames_uv.len() / self.channels;
    }

    fn finish(&mut self, slot: usize, _: f64, features: &mut Vec<f64>) {
        features.extend(
            self.totals
                .iter()
                .zip(&self.at_opening[slot])
                .map(|(now, then)| (now - then) / self.length as f64),
        );
    }
}

/// The mean product; a band-passed signal has no mean to remove.
fn covariance(groups: &[Lanes], channels: usize, samples: Range<usize>) -> DMatrix<f64> {
    let of_group = |(index, lanes): (usize, &Lanes)| {
        groups[..=index]
            .iter()
            .map(|earlier| lanes.cross_products(earlier, samples.clone()))
            .collect()
    };
    let blocks: Vec<Vec<_>> = groups.iter().enumerate().map(of_group).collect();
    let product = |a: usize, b: usize| {
        blocks[a / Lanes::WIDTH][b / Lanes::WIDTH][a % Lanes::WIDTH][b % Lanes::WIDTH]
    };
    DMatrix::from_fn(channels, channels, |a, b| {
        product(a.max(b), a.min(b)) / samples.len() as f64
    })
}
