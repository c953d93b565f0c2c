//! Sums of products between lagged signals, without ever building the lagged signals.
//!
//! For signals a and b of T frames, which are zero beyond their ends, block (i, j) of the matrix is
//! `P(i, j) = Σ a(t + i) b(t + j)ᵀ` over t from 0 to T − 1. It is block-Toeplitz but for the ends:
//!
//! `P(i + 1, j + 1) = P(i, j) − a(i) b(j)ᵀ + a(T + i) b(T + j)ᵀ`
//!
//! So only the first row and column of blocks need a pass over the signals: with 17 lags of one
//! signal, 17 blocks in place of 289.

use aurabench_dsp::add_scaled;
use nalgebra::{DMatrix, DMatrixView};

use super::lags::Lags;

/// A signal of frames × channels, and the lags at which it is read.
#[derive(Clone, Copy)]
pub struct Lagged<'a> {
    pub signal: DMatrixView<'a, f64>,
    pub lags: Lags,
}

impl Lagged<'_> {
    /// The frames that leave the sum, and those that enter it, with each step to the next lag. Both
    /// run over lags, then channels.
    fn ends(&self) -> [Vec<f64>; 2] {
        let (frames, channels) = self.signal.shape();
        [0, frames as isize].map(|start| {
            let mut values = vec![0.0; (self.lags.count - 1) * channels];
            for (index, slots) in values.chunks_exact_mut(channels).enumerate() {
                let frame = start + self.lags.at(index);
                if (0..frames as isize).contains(&frame) {
                    for (slot, value) in slots.iter_mut().zip(&self.signal.row(frame as usize)) {
                        *slot = *value;
                    }
                }
            }
            values
        })
    }
}

/// All that one window adds to the matrix, in a small share of its size.
#[derive(Debug)]
pub struct Products {
    first_row: DMatrix<f64>,
    first_column: DMatrix<f64>,
    ends_of_a: [Vec<f64>; 2],
    ends_of_b: [Vec<f64>; 2],
}

impl Products {
    /// The products of one signal with itself.
    pub fn within(a: Lagged) -> Self {
        let first_row = first_row(a, a);
        Self {
            first_column: first_row.transpose(),
            first_row,
            ends_of_a: a.ends(),
            ends_of_b: a.ends(),
        }
    }

    /// The products of two signals of one length.
    pub fn between(a: Lagged, b: Lagged) -> Self {
        Self {
            first_row: first_row(a, b),
            first_column: first_row(b, a).transpose(),
            ends_of_a: a.ends(),
            ends_of_b: b.ends(),
        }
    }

    /// The whole matrix, summed over one or more windows. Rows and columns run over lags, then
    /// channels.
    pub fn sum(windows: &[&Self]) -> DMatrix<f64> {
        let (block_height, width) = windows[0].first_row.shape();
        let (height, block_width) = windows[0].first_column.shape();
        let mut first_row = DMatrix::zeros(block_height, width);
        let mut first_column = DMatrix::zeros(height, block_width);
        for window in windows {
            first_row += &window.first_row;
            first_column += &window.first_column;
        }
        let mut sum = DMatrix::zeros(height, width);
        sum.rows_mut(0, block_height).copy_from(&first_row);
        sum.columns_mut(0, block_width).copy_from(&first_column);
        for earlier in 0..width - block_width {
            let (done, rest) = sum
                .as_mut_slice()
                .split_at_mut((earlier + block_width) * height);
            let column = &mut rest[block_height..height];
            column.copy_from_slice(&done[earlier * height..][..height - block_height]);
            for window in windows {
                for (end, sign) in [(0, -1.0), (1, 1.0)] {
                    let factor = window.ends_of_b[end][earlier];
                    if factor != 0.0 {
                        add_scaled(column, sign * factor, &window.ends_of_a[end]);
                    }
                }
            }
        }
        sum
    }
}

/// The blocks of a's first lag with each of b's lags, side by side.
fn first_row(a: Lagged, b: Lagged) -> DMatrix<f64> {
    let frames = a.signal.nrows() as isize;
    let block_width = b.signal.ncols();
    let transposed = a.signal.transpose();
    let mut row = DMatrix::zeros(a.signal.ncols(), b.lags.count * block_width);
    for index in 0..b.lags.count {
        let lag_a = a.lags.first;
        let lag_b = b.lags.at(index);
        // The times at which both signals have a sample.
        let start = 0.max(-lag_a).max(-lag_b);
        let end = frames.min(frames - lag_a).min(frames - lag_b);
        if start < end {
            let length = (end - start) as usize;
            let of_a = transposed.columns((start + lag_a) as usize, length);
            let of_b = b.signal.rows((start + lag_b) as usize, length);
            row.columns_mut(index * block_width, block_width)
                .gemm(1.0, &of_a, &of_b, 0.0);
        }
    }
    row
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// The lagged signal itself, as frames × (lags, then channels).
    fn design(Lagged { signal, lags }: Lagged) -> DMatrix<f64> {
        let (frames, channels) = signal.shape();
        DMatrix::from_fn(frames, lags.count * channels, |time, column| {
            let frame = usize::try_from(time as isize + lags.at(column / channels));
            let value = frame
                .ok()
                .and_then(|frame| signal.get((frame, column % channels)));
            value.copied().unwrap_or(0.0)
        })
    }

    proptest! {
        #![proptest_config(Config { cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn the_sum_equals_the_product_of_the_lagged_signals(
            frames in 1usize..30,
            (channels_a, first_a, count_a) in (1usize..8, -6isize..6, 1usize..7),
            (channels_b, first_b, count_b) in (1usize..8, -6isize..6, 1usize..7),
        ) {
            let noise = |channels: usize, seed: usize| {
                DMatrix::from_fn(frames, channels, |row, column| (((row + 31 * column + seed).pow(2)) as f64).sin())
            };
            let signals = [0, 500].map(|seed| (noise(channels_a, seed), noise(channels_b, seed + 250)));
            let windows = signals.each_ref().map(|(a, b)| {
                let a = Lagged { signal: a.as_view(), lags: Lags { first: first_a, count: count_a } };
                let b = Lagged { signal: b.as_view(), lags: Lags { first: first_b, count: count_b } };
                (a, b)
            });
            let between = windows.map(|(a, b)| Products::between(a, b));
            let plain: DMatrix<f64> = windows.iter().map(|&(a, b)| design(a).tr_mul(&design(b))).sum();
            prop_assert!((Products::sum(&between.each_ref()) - plain).amax() < 1e-10);
            let within = windows.map(|(a, _)| Products::within(a));
            let plain: DMatrix<f64> = windows.iter().map(|&(a, _)| design(a).tr_mul(&design(a))).sum();
            prop_assert!((Products::sum(&within.each_ref()) - plain).amax() < 1e-10);
        }
    }
}
