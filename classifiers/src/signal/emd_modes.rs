//! One stretch of all channels as modes, and which of those are artifacts. The work comes in small
//! steps that reuse their memory, so that it can be spread over the blocks of a stream.

use std::ops::Range;

use aurabench_dsp::{Emd, Hilbert, Sifting, add_scaled, dot, dot_rows, mean, median_in_place};
use ndarray::{ArrayView2, ArrayViewMut2, s};

use super::emd_clean::{EmdClean, MedianOf, Remove};
use super::linkage::Linkage;

/// The distances are symmetric, so they are worked out in bands that end at the diagonal.
const BAND_ROWS: usize = 128;

/// All that was found in one stretch, for a figure.
pub struct Sifted {
    pub length: usize,
    pub modes: Vec<Mode>,
    /// Two modes whose clusters join, and at what distance; rising.
    pub merges: Vec<([usize; 2], f64)>,
    pub cut: f64,
}

pub struct Mode {
    pub channel: usize,
    pub samples_uv: Vec<f64>,
    pub is_removed: bool,
}

pub(super) struct Modes {
    rule: (MedianOf, Remove),
    emd: Emd,
    hilbert: Hilbert,
    is_eog: Vec<bool>,
    /// Of each mode, rising.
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
    pub fn new(step: &EmdClean, length: usize, is_eog: Vec<bool>) -> Self {
        let sifting = Sifting { threshold: step.sift_threshold, max_sifts: step.max_sifts, max_modes: step.max_modes };
        let most = is_eog.len() * step.max_modes;
        Self {
            rule: (step.median_of, step.remove),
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
            heights: Vec::with_capacity(if step.median_of == MedianOf::Pairs { most * most / 2 } else { most }),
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

    /// While it is empty.
    pub fn set_length(&mut self, length: usize) {
        if length != self.amplitude.len() {
            (self.hilbert, self.amplitude) = (Hilbert::new(length), vec![0.0; length]);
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
            let scale = dot(&self.amplitude, &self.amplitude).sqrt().max(f64::MIN_POSITIVE).recip();
            self.shapes.extend(self.amplitude.iter().map(|value| (value * scale) as f32));
            self.channels.push(channel);
        }
    }

    /// Works on until this share of the distances is known.
    pub fn compare(&mut self, share: f64) {
        let (count, length) = (self.channels.len(), self.amplitude.len());
        self.distances.resize(count * count, 0.0);
        let rows = (count as f64 * share.sqrt()).ceil() as usize;
        for row in self.rows_done..rows {
            dot_rows(&mut self.distances[row * count..][..=row], &self.shapes, &self.shapes[row * length..][..length]);
            for column in 0..=row {
                let distance = 1.0 - self.distances[row * count + column];
                (self.distances[row * count + column], self.distances[column * count + row]) = (distance, distance);
            }
        }
        self.rows_done = rows;
    }

    /// The same at once and faster, with memory of its own.
    pub fn compare_all(&mut self) {
        let count = self.channels.len();
        self.distances.clear();
        self.distances.resize(count * count, 1.0);
        let shapes = ArrayView2::from_shape((count, self.amplitude.len()), &self.shapes).expect("a row for each mode");
        let mut distances = ArrayViewMut2::from_shape((count, count), &mut self.distances).expect("a square");
        for start in (0..count).step_by(BAND_ROWS) {
            let end = count.min(start + BAND_ROWS);
            let (own, earlier) = (shapes.slice(s![start..end, ..]), shapes.slice(s![..end, ..]));
            ndarray::linalg::general_mat_mul(
                -1.0,
                &own,
                &earlier.t(),
                1.0,
                &mut distances.slice_mut(s![start..end, ..end]),
            );
        }
        (0..count).for_each(|row| (0..row).for_each(|column| distances[(column, row)] = distances[(row, column)]));
    }

    /// The same modes, for another step's rule.
    pub fn cluster_as(&mut self, step: &EmdClean) {
        self.rule = (step.median_of, step.remove);
        self.cluster();
    }

    pub fn cluster(&mut self) {
        let count = self.channels.len();
        self.linkage.join(&self.distances, count);
        self.heights.clear();
        match self.rule.0 {
            MedianOf::Merges => self.heights.extend(self.linkage.heights().map(f64::from)),
            MedianOf::Pairs => self
                .heights
                .extend((0..count).flat_map(|row| &self.distances[row * count..][..row]).map(|&it| f64::from(it))),
        }
        self.cut = median_in_place(&mut self.heights) as f32;
        self.linkage.cut(count, self.cut);
        self.marks.clear();
        self.marks.resize(count, [false, self.rule.1 == Remove::AllClusters]);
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
        let modes = self.samples_uv.chunks(length).zip(&self.channels).enumerate().map(mode).collect();
        Sifted { length, modes, merges: self.linkage.merges().collect(), cut: self.cut.into() }
    }

    /// `part_uv` is the channel's signal from the sample `start` of the stretch on.
    pub fn subtract_artifacts(&self, channel: usize, start: usize, part_uv: &mut [f64]) {
        let [first, end] = [channel, channel + 1].map(|channel| self.channels.partition_point(|&own| own < channel));
        for mode in self.artifacts(first..end) {
            add_scaled(part_uv, -1.0, &self.samples_uv[mode * self.amplitude.len() + start..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::settings;

    #[test]
    fn each_rule_removes_its_own_clusters() {
        // Channel and rate of the envelope: one pair with the EOG channel 3, one pair without, one
        // pair inside a single channel, and three loners.
        let layout = [(0, 1), (3, 1), (1, 2), (2, 2), (0, 3), (0, 3), (1, 4), (2, 5), (3, 6)];
        let wave = |cycles: u32, n: u32| (std::f64::consts::TAU * f64::from(cycles * n) / 512.0).sin();
        let removed = |rule: &str, compare: fn(&mut Modes)| {
            let step: EmdClean = settings(&format!(
                "segment_s = 1\nsift_threshold = 0\nmax_sifts = 1\nmax_modes = 1\nmedian_of = 'merges'\nremove = '{rule}'"
            ));
            let mut modes = Modes::new(&step, 512, vec![false, false, false, true]);
            for (index, (channel, cycles)) in (0..).zip(layout) {
                // A loner shares a little of the first envelope, so that no two distances tie.
                let envelope =
                    |n| 2.0 + wave(cycles, n) + if cycles > 3 { 0.1 * f64::from(cycles) * wave(1, n) } else { 0.0 };
                modes.samples_uv.extend((0..512).map(|n| envelope(n) * wave(40 + 10 * index, n)));
                modes.take_in(channel);
            }
            compare(&mut modes);
            modes.cluster();
            modes.artifacts(0..layout.len()).collect::<Vec<_>>()
        };
        for compare in
            [Modes::compare_all, |modes: &mut Modes| [0.3, 1.0].into_iter().for_each(|share| modes.compare(share))]
        {
            // Of eight merges the lowest four are made: the three pairs, and the nearest loner.
            assert_eq!(removed("eog-clusters", compare), [0, 1, 8]);
            assert_eq!(removed("all-clusters", compare), [0, 1, 2, 3, 8]);
        }
    }
}
