//! Natural cubic splines through knots that lie on samples.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::kernel;

/// Samples are written this many at a time, so a buffer needs as many to spare.
pub(crate) const SPILL: usize = 8;

/// Knots and working space, kept between uses.
pub(crate) struct Spline {
    /// In samples, rising. They reach past both ends of the signal.
    pub places: Vec<f64>,
    pub values: Vec<f64>,
    slopes: Vec<f64>,
    curvature: Vec<f64>,
    upper: Vec<f64>,
    /// The spline at each sample, and some more.
    pub samples: Vec<f64>,
}

impl Spline {
    pub fn with_capacity(knots: usize, length: usize) -> Self {
        let room = || Vec::with_capacity(knots);
        Self {
            places: room(),
            values: room(),
            slopes: room(),
            curvature: room(),
            upper: room(),
            samples: Vec::with_capacity(length + SPILL),
        }
    }
}

kernel! {
    /// Two at once, since each step of either one's recursion waits for a division.
    pub(crate) fn evaluate[simd](splines: &mut [Spline; 2], length: usize) {
        for Spline { places, values, slopes, curvature, upper, samples } in splines.iter_mut() {
            slopes.resize(places.len() - 1, 0.0);
            for ((slope, places), values) in slopes.iter_mut().zip(places.windows(2)).zip(values.windows(2)) {
                *slope = (values[1] - values[0]) / (places[1] - places[0]);
            }
            for buffer in [curvature, upper] {
                buffer.clear();
                buffer.resize(places.len(), 0.0);
            }
            samples.resize(length + SPILL, 0.0);
        }
        solve_curvatures(splines);
        for spline in splines {
            write_samples(simd, spline, length);
        }
    }
}

/// The tridiagonal systems for the second derivatives, by the Thomas algorithm.
#[inline(always)]
fn solve_curvatures(splines: &mut [Spline; 2]) {
    let inner = 1..splines[0].slopes.len().max(splines[1].slopes.len());
    let mut systems = splines.each_mut().map(|it| {
        let spans = it.slopes.len();
        (&it.places[..=spans], &it.slopes[..], &mut it.curvature[..spans], &mut it.upper[..spans], [0.0; 2])
    });
    for knot in inner.clone() {
        for (places, slopes, curvature, upper, last) in &mut systems {
            if knot < slopes.len() {
                let (before, after) = (places[knot] - places[knot - 1], places[knot + 1] - places[knot]);
                let inverse_pivot = 1.0 / (2.0 * (before + after) - before * last[0]);
                *last = [
                    after * inverse_pivot,
                    (6.0 * (slopes[knot] - slopes[knot - 1]) - before * last[1]) * inverse_pivot,
                ];
                [upper[knot], curvature[knot]] = *last;
            }
        }
    }
    let mut next = [0.0; 2];
    for knot in inner.rev() {
        for ((_, _, curvature, upper, _), next) in systems.iter_mut().zip(&mut next) {
            if knot < curvature.len() {
                *next = curvature[knot] - upper[knot] * *next;
                curvature[knot] = *next;
            }
        }
    }
}

/// What a piece writes past its end is written over by the next.
#[inline(always)]
fn write_samples<S: Simd>(simd: S, spline: &mut Spline, length: usize) {
    let Spline { places, values, slopes, curvature, samples, .. } = spline;
    let (steps, mut sample) = (f64x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]), 0);
    for (((ends, curvature), &value), slope) in
        places.windows(2).zip(curvature.windows(2)).zip(values.iter()).zip(slopes.iter())
    {
        let (span, end) = (ends[1] - ends[0], (ends[1] as i32).clamp(0, length as i32) as usize);
        let linear = slope - span * (2.0 * curvature[0] + curvature[1]) * (1.0 / 6.0);
        let cubic = (curvature[1] - curvature[0]) / (6.0 * span);
        let mut x = steps + (f64::from(sample as i32) - ends[0]);
        while sample < end {
            (((x * cubic + 0.5 * curvature[0]) * x + linear) * x + value).store_slice(&mut samples[sample..][..SPILL]);
            (x, sample) = (x + SPILL as f64, sample + SPILL);
        }
        sample = end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_knots_give_the_closed_form() {
        // Through (0, 0), (2, 16) and (4, 0) the natural spline is 12x − x³ on the first half.
        let spline = |places: Vec<f64>, values| Spline { places, values, ..Spline::with_capacity(0, 0) };
        let mut splines = [
            spline(vec![0.0, 2.0, 4.0], vec![0.0, 16.0, 0.0]),
            spline(vec![-1.0, 1.0, 2.0, 9.0], vec![-1.0, 1.0, 2.0, 9.0]),
        ];
        evaluate(&mut splines, 4);
        for (spline, expected) in splines.iter().zip([[0.0, 11.0, 16.0, 11.0], [0.0, 1.0, 2.0, 3.0]]) {
            assert!(
                spline.samples.iter().zip(expected).all(|(ours, expected)| (ours - expected).abs() < 1e-12),
                "{:?}",
                spline.samples
            );
        }
    }
}
