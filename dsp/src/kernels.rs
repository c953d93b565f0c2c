//! Inner loops, compiled for several SIMD levels and chosen at run time.
//!
//! Each adds in a fixed order and fuses no operations, so every level gives the same bits.

use multiversion::multiversion;

#[multiversion(targets("x86_64+avx2"))]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let (long, short) = (length - length % 16, length - length % 4);
    let mut sum: f64 = a[short..length].iter().zip(&b[short..]).map(|(a, b)| a * b).sum();
    let mut lanes = dot_lanes::<4>(&a[long..short], &b[long..short]);
    if long > 0 {
        for group in dot_lanes::<16>(&a[..long], &b[..long]).as_chunks::<4>().0 {
            lanes = std::array::from_fn(|lane| lanes[lane] + group[lane]);
        }
    }
    sum += (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    sum
}

/// Sums that do not wait for each other.
#[inline(always)]
fn dot_lanes<const LANES: usize>(a: &[f64], b: &[f64]) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums
}

/// `sum += scale * values`
#[multiversion(targets("x86_64+avx2"))]
pub fn add_scaled(sum: &mut [f64], scale: f64, values: &[f64]) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += scale * value;
    }
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// `frame[c] += Σ weights[r] * rows[r][c]`, with `rows` stored row after row.
#[multiversion(targets("x86_64+avx2"))]
pub fn mix(frame: &mut [f64], weights: &[f64], rows: &[f64]) {
    let mut done = mix_columns::<16>(frame, 0, weights, rows);
    done = mix_columns::<12>(frame, done, weights, rows);
    done = mix_columns::<4>(frame, done, weights, rows);
    mix_columns::<1>(frame, done, weights, rows);
}

/// Mixes groups of `WIDTH` columns, whose sums stay in registers. Returns the first column left.
#[inline(always)]
fn mix_columns<const WIDTH: usize>(frame: &mut [f64], mut first: usize, weights: &[f64], rows: &[f64]) -> usize {
    let channels = frame.len();
    while first + WIDTH <= channels {
        let mut sums = [0.0; WIDTH];
        for (weight, row) in weights.iter().zip(rows.chunks_exact(channels)) {
            for (sum, value) in sums.iter_mut().zip(&row[first..first + WIDTH]) {
                *sum += weight * value;
            }
        }
        for (out, sum) in frame[first..].iter_mut().zip(sums) {
            *out += sum;
        }
        first += WIDTH;
    }
    first
}
