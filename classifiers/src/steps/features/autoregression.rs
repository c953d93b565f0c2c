//! Autoregressive coefficients (Higashi et al., equations 4 to 6).

use std::any::Any;

use aurabench_dsp::{add_scaled, autocorrelation, levinson};
use aurabench_recording::{Recording, Trial};
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::windows::{Context, eeg_channels, measure_windows, one, part_of};
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, PartAccumulator, WindowLayout};
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;

/// Features run over parts, then channels, then lags.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Autoregression {
    order: Grid,
    /// The window is cut into this many equal parts.
    #[serde(default = "one")]
    parts: usize,
}

impl Settings for Autoregression {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("order", &mut self.order)]
    }

    fn examples() -> &'static [&'static str] {
        &["order = [2, 5]", "order = 3, parts = 3"]
    }
}

impl Feature for Autoregression {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        self.order.check_whole("order", 1.0..=100.0)?;
        input.check_parts(self.parts, self.order.most() + 1.0)?;
        Ok(Shape::Vectors(
            self.parts * input.eeg_channels * self.order.most() as usize,
        ))
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        FeatureStream::in_parts(layout, self.parts, || {
            LagSums::new(self.order.count(), self.parts, layout.channels)
        })
    }

    fn extract(&self, recording: &Recording, trials: &[Trial], context: &Context) -> Features {
        self.extract_together(&[], recording, trials, context)
            .remove(0)
    }

    /// One autocorrelation serves all orders.
    fn shares_work_with(&self, other: &dyn Feature) -> bool {
        (other as &dyn Any)
            .downcast_ref::<Self>()
            .is_some_and(|other| other.parts == self.parts)
    }

    fn extract_together(
        &self,
        others: &[&dyn Feature],
        recording: &Recording,
        trials: &[Trial],
        _: &Context,
    ) -> Vec<Features> {
        let others = others
            .iter()
            .filter_map(|&other| (other as &dyn Any).downcast_ref::<Self>());
        let orders: Vec<usize> = others
            .chain([self])
            .map(|step| step.order.count())
            .collect();
        let channels = eeg_channels(recording).len();
        let lags = 1 + orders.iter().max().expect("one at least");
        let place =
            |channel, index: usize| (index / lags * channels + channel) * lags + index % lags;
        let correlations = measure_windows(recording, trials, place, |lanes| {
            let length = lanes.length();
            (0..self.parts)
                .flat_map(|index| {
                    autocorrelation(lanes, part_of(0..length, index, self.parts), lags - 1)
                })
                .collect()
        });
        let of_order = |&order: &usize| {
            let mut coefficients = DMatrix::zeros(self.parts * channels * order, trials.len());
            let pairs = correlations
                .vectors()
                .as_slice()
                .chunks(lags)
                .zip(coefficients.as_mut_slice().chunks_mut(order));
            pairs.for_each(|(correlation, slots)| levinson(correlation, slots));
            Features::Vectors(coefficients)
        };
        orders.iter().map(of_order).collect()
    }
}

/// Yule-Walker coefficients, from lagged products that lose their mean at the end.
struct LagSums {
    channels: usize,
    parts: Vec<LaggedPart>,
    correlation: Vec<f64>,
}

/// The lists hold one frame for each lag. All values are less the part's first frame.
#[derive(Clone)]
struct LaggedPart {
    frames: usize,
    levels: Vec<f64>,
    totals: Vec<f64>,
    products: Vec<f64>,
    earliest: Vec<f64>,
    /// Newest first.
    latest: Vec<f64>,
}

impl LagSums {
    fn new(order: usize, parts: usize, channels: usize) -> Self {
        let frame = vec![0.0; channels];
        let lagged = vec![0.0; (order + 1) * channels];
        let part = LaggedPart {
            frames: 0,
            levels: frame.clone(),
            totals: frame,
            products: lagged.clone(),
            earliest: lagged.clone(),
            latest: lagged,
        };
        Self {
            channels,
            parts: vec![part; parts],
            correlation: vec![0.0; order + 1],
        }
    }
}

impl PartAccumulator for LagSums {
    fn reset(&mut self) {
        for part in &mut self.parts {
            [&mut part.totals, &mut part.products, &mut part.latest]
                .into_iter()
                .for_each(|values| values.fill(0.0));
        }
    }

    fn push(&mut self, frames_uv: &[f64], part: usize, offset: usize) {
        let channels = self.channels;
        let part = &mut self.parts[part];
        if offset == 0 {
            part.levels.copy_from_slice(&frames_uv[..channels]);
        }
        for (index, frame_uv) in (offset..).zip(frames_uv.chunks_exact(channels)) {
            let kept = part.latest.len() - channels;
            part.latest.copy_within(..kept, channels);
            part.latest
                .iter_mut()
                .zip(frame_uv.iter().zip(&part.levels))
                .for_each(|(slot, (value, level))| *slot = value - level);
            let newest = &part.latest[..channels];
            add_scaled(&mut part.totals, 1.0, newest);
            part.earliest
                .chunks_exact_mut(channels)
                .skip(index)
                .take(1)
                .for_each(|slot| slot.copy_from_slice(newest));
            for (sums, past) in part
                .products
                .chunks_exact_mut(channels)
                .zip(part.latest.chunks_exact(channels))
            {
                sums.iter_mut()
                    .zip(past.iter().zip(newest))
                    .for_each(|(sum, (past, now))| *sum += past * now);
            }
            part.frames = index + 1;
        }
    }

    fn finish(&mut self, _: f64, features: &mut Vec<f64>) {
        for (part, channel) in self
            .parts
            .iter()
            .flat_map(|part| (0..self.channels).map(move |channel| (part, channel)))
        {
            let level = part.totals[channel] / part.frames as f64;
            // The sum of both factors of the products at a lag.
            let mut sum = 2.0 * part.totals[channel];
            for (lag, correlation) in self.correlation.iter_mut().enumerate() {
                let at = lag * self.channels + channel;
                *correlation = part.products[at] - level * sum
                    + part.frames.saturating_sub(lag) as f64 * level * level;
                sum -= part.earliest[at] + part.latest[at];
            }
            let start = features.len();
            features.resize(start + self.correlation.len() - 1, 0.0);
            levinson(&self.correlation, &mut features[start..]);
        }
    }
}
