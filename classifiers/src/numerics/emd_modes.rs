//! One stretch of all channels as modes, and which of those are artifacts. The work comes in small
//! steps that reuse their memory, so that it can be spread over the blocks of a stream.

use std::ops::Range;

use aurabench_dsp::{Emd, Hilbert, Sifting, add_scaled, dot, dot_rows, mean, median_in_place};
use ndarray::{ArrayView2, ArrayViewMut2, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::numerics::linkage::Linkage;

/// The distances are symmetric, so they are worked out in bands that end at the diagonal.
const BAND_ROWS: usize = 128;

/// The distances whose median is the height at which the tree is cut.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum MedianOf {
    Pairs,
    Merges,
}

/// Which of the clusters that span several channels go.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Remove {
    AllClusters,
    /// Those that hold a mode of an EOG channel.
    EogClusters,
}

/// All that EMD found in one stretch of a signal, for a figure.
pub struct Sifted {
    /// The number of samples in the stretch.
    pub length: usize,
    /// The modes of all channels, channel after channel.
    pub modes: Vec<Mode>,
    /// Two modes whose clusters join, and at what distance; rising.
    pub merges: Vec<([usize; 2], f64)>,
    /// The distance below which clusters are joined.
    pub cut: f64,
}

/// One intrinsic mode function of one channel.
pub struct Mode {
    /// The index of its channel.
    pub channel: usize,
    /// Its samples over the stretch.
    pub samples_uv: Vec<f64>,
    /// Whether it was taken for an artifact.
    pub is_removed: bool,
}

pub(crate) struct Modes {
    rule: (MedianOf, Remove),
    emd: Emd,
    hilbert: Hilbert,
    is_eog: Vec<bool>,
    /// The channel of each mode, rising.
    channels: Vec<usize>,
    /// Mode after mode.
    samples_uv: Vec<f64>,
    /// Their Hilbert amplitudes, with a mean of 0 and a length of 1.
    shapes: Vec<f32>,
    amplitude: Vec<f64>,
    /// Modes × modes: one less the correlation of two shapes.
    distances: Vec<f32>,
    rows_done: usize,
    linkage: Linkage,
    heights: Vec<f64>,
    cut: f32,
    /// For each cluster: whether it spans channels, and whether the rule lets it go.
    marks: Vec<[bool; 2]>,
}

impl Modes {
    pub fn new(
        sifting: Sifting,
        rule: (MedianOf, Remove),
        length: usize,
        is_eog: Vec<bool>,
    ) -> Self {
        let most = is_eog.len() * sifting.max_modes;
        Self {
            rule,
            emd: Emd::for_length(sifting, length),
            hilbert: Hilbert::new(length),
            is_eog,
            channels: Vec::with_capacity(most),
            samples_uv: Vec::with_capacity(most * length),
            shapes: Vec::with_capacity(most * length),
            amplitude: vec![0.0; length],
            distances: Vec::with_capacity(most * most),
            rows_done: 0,
            linkage: Linkage::with_capacity(most),
            heights: Vec::with_capacity(if rule.0 == MedianOf::Pairs {
                most * most / 2
            } else {
                most
            }),
            cut: 0.0,
            marks: Vec::with_capacity(most),
        }
    }

    pub fn clear(&mut self) {
        self.channels.clear();
        self.samples_uv.clear();
        self.shapes.clear();
        self.rows_done = 0;
    }

    /// Sets the samples in a stretch, while it holds no modes.
    pub fn set_length(&mut self, length: usize) {
        if length != self.amplitude.len() {
            self.hilbert = Hilbert::new(length);
            self.amplitude = vec![0.0; length];
        }
    }

    /// Channels come in rising order.
    pub fn add_channel(&mut self, channel: usize, signal_uv: &[f64]) {
        self.emd.append_modes(signal_uv, &mut self.samples_uv);
        self.take_in(channel);
    }

    /// Gives the modes that have no shape yet their shapes and their channel.
    fn take_in(&mut self, channel: usize) {
        for mode_uv in self.samples_uv[self.shapes.len()..].chunks_exact(self.amplitude.len()) {
            self.hilbert.write_amplitude(mode_uv, &mut self.amplitude);
            let level = mean(&self.amplitude);
            self.amplitude.iter_mut().for_each(|value| *value -= level);
            let scale = dot(&self.amplitude, &self.amplitude)
                .sqrt()
                .max(f64::MIN_POSITIVE)
                .recip();
            self.shapes
                .extend(self.amplitude.iter().map(|value| (value * scale) as f32));
            self.channels.push(channel);
        }
    }

    /// Works on until this share of the distances is known.
    pub fn compare(&mut self, share: f64) {
        let count = self.channels.len();
        let length = self.amplitude.len();
        self.distances.resize(count * count, 0.0);
        let rows = (count as f64 * share.sqrt()).ceil() as usize;
        for row in self.rows_done..rows {
            dot_rows(
                &mut self.distances[row * count..][..=row],
                &self.shapes,
                &self.shapes[row * length..][..length],
            );
            for column in 0..=row {
                let distance = 1.0 - self.distances[row * count + column];
                self.distances[row * count + column] = distance;
                self.distances[column * count + row] = distance;
            }
        }
        self.rows_done = rows;
    }

    /// Works out all the distances at once, which is faster, with memory of its own.
    pub fn compare_all(&mut self) {
        let count = self.channels.len();
        self.distances.clear();
        self.distances.resize(count * count, 1.0);
        let shapes = ArrayView2::from_shape((count, self.amplitude.len()), &self.shapes)
            .expect("a row for each mode");
        let mut distances =
            ArrayViewMut2::from_shape((count, count), &mut self.distances).expect("a square");
        for start in (0..count).step_by(BAND_ROWS) {
            let end = count.min(start + BAND_ROWS);
            let band = shapes.slice(s![start..end, ..]);
            let earlier = shapes.slice(s![..end, ..]);
            ndarray::linalg::general_mat_mul(
                -1.0,
                &band,
                &earlier.t(),
                1.0,
                &mut distances.slice_mut(s![start..end, ..end]),
            );
        }
        (0..count).for_each(|row| {
            (0..row).for_each(|column| distances[(column, row)] = distances[(row, column)])
        });
    }

    /// Clusters the modes by another rule.
    pub fn cluster_as(&mut self, rule: (MedianOf, Remove)) {
        self.rule = rule;
        self.cluster();
    }

    pub fn cluster(&mut self) {
        let count = self.channels.len();
        self.linkage.join(&self.distances, count);
        self.heights.clear();
        match self.rule.0 {
            MedianOf::Merges => self.heights.extend(self.linkage.heights().map(f64::from)),
            MedianOf::Pairs => self.heights.extend(
                (0..count)
                    .flat_map(|row| &self.distances[row * count..][..row])
                    .map(|&distance| f64::from(distance)),
            ),
        }
        self.cut = median_in_place(&mut self.heights) as f32;
        self.linkage.cut(count, self.cut);
        self.marks.clear();
        self.marks
            .resize(count, [false, self.rule.1 == Remove::AllClusters]);
        for (&channel, &cluster) in self.channels.iter().zip(self.linkage.clusters()) {
            self.marks[cluster][0] |= channel != self.channels[cluster];
            self.marks[cluster][1] |= self.is_eog[channel];
        }
    }

    fn artifacts(&self, modes: Range<usize>) -> impl Iterator<Item = usize> {
        modes.filter(|&mode| self.marks[self.linkage.clusters()[mode]] == [true; 2])
    }

    pub fn sifted(&self) -> Sifted {
        let length = self.amplitude.len();
        let mode = |(index, (samples_uv, &channel)): (usize, (&[f64], _))| Mode {
            channel,
            samples_uv: samples_uv.into(),
            is_removed: self.artifacts(index..index + 1).count() == 1,
        };
        let modes = self
            .samples_uv
            .chunks(length)
            .zip(&self.channels)
            .enumerate()
            .map(mode)
            .collect();
        Sifted {
            length,
            modes,
            merges: self.linkage.merges().collect(),
            cut: self.cut.into(),
        }
    }

    /// `part_uv` is the channel's signal from the sample `start` of the stretch on.
    pub fn subtract_artifacts(&self, channel: usize, start: usize, part_uv: &mut [f64]) {
        let [first, end] = [channel, channel + 1]
            .map(|channel| self.channels.partition_point(|&other| other < channel));
        for mode in self.artifacts(first..end) {
            add_scaled(
                part_uv,
                -1.0,
                &self.samples_uv[mode * self.amplitude.len() + start..],
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_removes_its_own_clusters() {
        // Channel and rate of the envelope: one pair with the EOG channel 3, one pair without, one
        // pair inside a single channel, and three loners.
        let layout = [
            (0, 1),
            (3, 1),
            (1, 2),
            (2, 2),
            (0, 3),
            (0, 3),
            (1, 4),
            (2, 5),
            (3, 6),
        ];
        let wave =
            |cycles: u32, n: u32| (std::f64::consts::TAU * f64::from(cycles * n) / 512.0).sin();
        let removed = |remove: Remove, compare: fn(&mut Modes)| {
            let sifting = Sifting {
                threshold: 0.0,
                max_sifts: 1,
                max_modes: 1,
            };
            let mut modes = Modes::new(
                sifting,
                (MedianOf::Merges, remove),
                512,
                vec![false, false, false, true],
            );
            for (index, (channel, cycles)) in (0..).zip(layout) {
                // A loner shares a little of the first envelope, so that no two distances tie.
                let envelope = |n| {
                    2.0 + wave(cycles, n)
                        + if cycles > 3 {
                            0.1 * f64::from(cycles) * wave(1, n)
                        } else {
                            0.0
                        }
                };
                modes
                    .samples_uv
                    .extend((0..512).map(|n| envelope(n) * wave(40 + 10 * index, n)));
                modes.take_in(channel);
            }
            compare(&mut modes);
            modes.cluster();
            modes.artifacts(0..layout.len()).collect::<Vec<_>>()
        };
        for compare in [Modes::compare_all, |modes: &mut Modes| {
            [0.3, 1.0]
                .into_iter()
                .for_each(|share| modes.compare(share))
        }] {
            // Of eight merges the lowest four are made: the three pairs, and the nearest loner.
            assert_eq!(removed(Remove::EogClusters, compare), [0, 1, 8]);
            assert_eq!(removed(Remove::AllClusters, compare), [0, 1, 2, 3, 8]);
        }
    }
}
