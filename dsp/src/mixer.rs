//! Many sources onto many channels: a matrix product in single precision.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use crate::kernel;

const WIDTH: usize = 16;

/// The values of 16 neighbouring channels, aligned as one SIMD vector.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Group(pub [f32; WIDTH]);

impl Group {
    /// The values as a SIMD vector.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::from_slice(simd, &self.0)
    }
}

/// Mixes sources onto channels with fixed gains.
///
/// Each channel adds its sources in order, so it depends on neither the other channels nor the CPU.
pub struct Mixer {
    /// For each group of channels, each source's gains.
    gains: Vec<Group>,
    channels: usize,
}

impl Mixer {
    /// Plans the mixing. `maps` holds the first source's gain on each channel, then the second's,
    /// and so on.
    pub fn new(maps: &[f64], channels: usize) -> Self {
        let of_group = |first: usize| {
            let gains = move |map: &[f64]| {
                Group(std::array::from_fn(|lane| {
                    map.get(first + lane).map_or(0.0, |&gain| gain as f32)
                }))
            };
            maps.chunks_exact(channels).map(gains)
        };
        Self {
            gains: (0..channels).step_by(WIDTH).flat_map(of_group).collect(),
            channels,
        }
    }

    /// Overwrites `frames` with the mixture of each frame of `sources`.
    pub fn mix(&self, sources: &[f32], frames: &mut [f64]) {
        mix(&self.gains, self.channels, sources, frames);
    }
}

kernel! {
    fn mix[simd](gains: &[Group], channels: usize, sources: &[f32], frames: &mut [f64]) {
        let source_count = gains.len() / channels.div_ceil(WIDTH);
        // Narrower registers are too few for two groups.
        let pairs = if S::f32s::LEN == WIDTH {
            gains.len() / source_count / 2
        } else {
            0
        };
        for pair in 0..pairs {
            mix_groups::<S, 2, 8>(
                simd,
                &gains[2 * pair * source_count..][..2 * source_count],
                sources,
                frames,
                2 * pair * WIDTH,
                channels,
            );
        }
        for group in 2 * pairs..gains.len() / source_count {
            mix_groups::<S, 1, 4>(
                simd,
                &gains[group * source_count..][..source_count],
                sources,
                frames,
                group * WIDTH,
                channels,
            );
        }
    }
}

/// The sums of so many groups and frames are held in registers together.
#[inline(always)]
#[allow(
    clippy::needless_range_loop,
    reason = "the sums must stay in registers"
)]
fn mix_groups<S: Simd, const GROUPS: usize, const ROWS: usize>(
    simd: S,
    gains: &[Group],
    sources: &[f32],
    frames: &mut [f64],
    first: usize,
    channels: usize,
) {
    let source_count = gains.len() / GROUPS;
    let gains: [&[Group]; GROUPS] =
        std::array::from_fn(|group| &gains[group * source_count..][..source_count]);
    for (sources, frames) in sources
        .chunks(ROWS * source_count)
        .zip(frames.chunks_mut(ROWS * channels))
    {
        // Past the end, the last frame stands in.
        let rows: [&[f32]; ROWS] = std::array::from_fn(|row| {
            &sources[(row * source_count).min(sources.len() - source_count)..][..source_count]
        });
        let mut sums = [[f32x16::splat(simd, 0.0); GROUPS]; ROWS];
        for source in 0..source_count {
            for row in 0..ROWS {
                for group in 0..GROUPS {
                    sums[row][group] += gains[group][source].load(simd) * rows[row][source];
                }
            }
        }
        let mut stored = [[[0.0; WIDTH]; GROUPS]; ROWS];
        for row in 0..ROWS {
            for group in 0..GROUPS {
                sums[row][group].store_slice(&mut stored[row][group]);
            }
        }
        for (frame, stored) in frames
            .chunks_exact_mut(channels)
            .zip(&stored)
            .take(sources.len() / source_count)
        {
            let wide: [[f64; WIDTH]; GROUPS] =
                std::array::from_fn(|group| std::array::from_fn(|lane| stored[group][lane].into()));
            match frame[first..].get_mut(..GROUPS * WIDTH) {
                Some(whole) => whole.copy_from_slice(wide.as_flattened()),
                None => frame[first..].copy_from_slice(&wide.as_flattened()[..channels - first]),
            }
        }
    }
}

kernel! {
    /// Does `rounds` × 192 fused multiply-adds on registers alone, to measure the CPU's peak.
    pub fn multiply_adds[simd](rounds: usize, factor: f32) -> f32 {
        let mut sums = [S::f32s::splat(simd, factor); 12];
        for (index, sum) in sums.iter_mut().enumerate() {
            *sum += index as f32;
        }
        for _ in 0..rounds * (WIDTH / S::f32s::LEN) {
            for sum in &mut sums {
                *sum = sum.mul_add(factor, factor);
            }
        }
        sums.iter()
            .map(|sum| sum.as_slice().iter().sum::<f32>())
            .sum()
    }
}
