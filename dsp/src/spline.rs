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
    /// The spline's value at each knot.
    pub values: Vec<f64>,
    /// Of the straight line from each knot to the next.
    slopes: Vec<f64>,
    /// The second derivative at each knot.
    curvature: Vec<f64>,
    /// The upper diagonal of the curvatures' system, after elimination.
    upper: Vec<f64>,
    /// The spline at each sample, followed by [`SPILL`] values that mean nothing.
    pub samples: Vec<f64>,
}

impl Spline {
    /// An empty spline with room for so many knots and samples.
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
    /// Fills the samples of two splines from their knots. Two go at once, since each step of either
    /// one's recursion waits for a division.
    pub(crate) fn evaluate[simd](splines: &mut [Spline; 2], length: usize) {
        for Spline {
            places,
            values,
            slopes,
            curvature,
            upper,
            samples,
        } in splines.iter_mut()
        {
            slopes.resize(places.len() - 1, 0.0);
            for ((slope, places), values) in slopes
                .iter_mut()
                .zip(places.windows(2))
                .zip(values.windows(2))
            {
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

/// One spline's tridiagonal system for its second derivatives c. With the spans h and the slopes s,
/// knot k has `h[k−1] c[k−1] + 2 (h[k−1] + h[k]) c[k] + h[k] c[k+1] = 6 (s[k] − s[k−1])`.
struct System<'a> {
    places: &'a [f64],
    slopes: &'a [f64],
    curvature: &'a mut [f64],
    upper: &'a mut [f64],
    /// What the step before wrote, kept here so that it stays in registers.
    last_upper: f64,
    last_curvature: f64,
}

/// Solves both splines' systems by the Thomas algorithm, a knot of each in turn.
#[inline(always)]
fn solve_curvatures(splines: &mut [Spline; 2]) {
    let inner_knots = 1..splines[0].slopes.len().max(splines[1].slopes.len());
    let mut systems = splines.each_mut().map(|spline| {
        let spans = spline.slopes.len();
        System {
            places: &spline.places[..=spans],
            slopes: &spline.slopes,
            curvature: &mut spline.curvature[..spans],
            upper: &mut spline.upper[..spans],
            last_upper: 0.0,
            last_curvature: 0.0,
        }
    });
    // Elimination, which leaves the right-hand sides in `curvature`.
    for knot in inner_knots.clone() {
        for System {
            places,
            slopes,
            curvature,
            upper,
            last_upper,
            last_curvature,
        } in &mut systems
        {
            if knot < slopes.len() {
                let before = places[knot] - places[knot - 1];
                let after = places[knot + 1] - places[knot];
                let inverse_pivot = 1.0 / (2.0 * (before + after) - before * *last_upper);
                *last_upper = after * inverse_pivot;
                *last_curvature = (6.0 * (slopes[knot] - slopes[knot - 1])
                    - before * *last_curvature)
                    * inverse_pivot;
                upper[knot] = *last_upper;
                curvature[knot] = *last_curvature;
            }
        }
    }
    // Back substitution.
    let mut next_curvatures = [0.0; 2];
    for knot in inner_knots.rev() {
        for (
            System {
                curvature, upper, ..
            },
            next,
        ) in systems.iter_mut().zip(&mut next_curvatures)
        {
            if knot < curvature.len() {
                *next = curvature[knot] - upper[knot] * *next;
                curvature[knot] = *next;
            }
        }
    }
}

/// Evaluates each cubic piece at its samples. What a piece writes past its end is written over by
/// the next.
#[inline(always)]
fn write_samples<S: Simd>(simd: S, spline: &mut Spline, length: usize) {
    let Spline {
        places,
        values,
        slopes,
        curvature,
        samples,
        ..
    } = spline;
    let steps = f64x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    let mut sample = 0;
    for (((ends, curvature), &value), slope) in places
        .windows(2)
        .zip(curvature.windows(2))
        .zip(values.iter())
        .zip(slopes.iter())
    {
        let span = ends[1] - ends[0];
        let end = (ends[1] as i32).clamp(0, length as i32) as usize;
        let linear = slope - span * (2.0 * curvature[0] + curvature[1]) * (1.0 / 6.0);
        let cubic = (curvature[1] - curvature[0]) / (6.0 * span);
        let mut x = steps + (f64::from(sample as i32) - ends[0]);
        while sample < end {
            (((x * cubic + 0.5 * curvature[0]) * x + linear) * x + value)
                .store_slice(&mut samples[sample..][..SPILL]);
            x += SPILL as f64;
            sample += SPILL;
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
        let spline = |places: Vec<f64>, values| Spline {
            places,
            values,
            ..Spline::with_capacity(0, 0)
        };
        let mut splines = [
            spline(vec![0.0, 2.0, 4.0], vec![0.0, 16.0, 0.0]),
            spline(vec![-1.0, 1.0, 2.0, 9.0], vec![-1.0, 1.0, 2.0, 9.0]),
        ];
        evaluate(&mut splines, 4);
        for (spline, expected) in splines
            .iter()
            .zip([[0.0, 11.0, 16.0, 11.0], [0.0, 1.0, 2.0, 3.0]])
        {
            assert!(
                spline
                    .samples
                    .iter()
                    .zip(expected)
                    .all(|(ours, expected)| (ours - expected).abs() < 1e-12),
                "{:?}",
                spline.samples
            );
        }
    }
}
