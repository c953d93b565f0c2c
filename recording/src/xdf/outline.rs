//! The largest distance of many points from a line that is known only after the last of them.

/// Beyond this many corners, a side keeps every second one. Only a smooth curve has so many, and
/// its outline hardly changes by that.
const MAX_CORNERS: usize = 4096;

/// The convex hull of points `[x, y]`. The point that is furthest from any line is one of its
/// corners.
#[derive(Default)]
pub(super) struct Outline {
    upper: Vec<[f64; 2]>,
    /// Mirrored, as `[x, -y]`, so that it is an upper side too.
    lower: Vec<[f64; 2]>,
}

impl Outline {
    /// Adds a point to the right of all earlier ones.
    pub fn add(&mut self, x: f64, y: f64) {
        extend_upper_side(&mut self.upper, [x, y]);
        extend_upper_side(&mut self.lower, [x, -y]);
    }

    /// The largest `|y − line(x)|` of the points, for a straight `line`.
    pub fn largest_distance(&self, line: impl Fn(f64) -> f64) -> f64 {
        let above = self.upper.iter().map(|&[x, y]| y - line(x));
        let below = self
            .lower
            .iter()
            .map(|&[x, mirrored_y]| line(x) + mirrored_y);
        above.chain(below).fold(0.0, f64::max)
    }
}

/// One step of Andrew's monotone chain: a corner goes if it is not above the chord to the new
/// point.
fn extend_upper_side(corners: &mut Vec<[f64; 2]>, [x, y]: [f64; 2]) {
    while let [.., [base_x, base_y], [last_x, last_y]] = corners[..] {
        if (last_y - base_y) * (x - base_x) > (y - base_y) * (last_x - base_x) {
            break;
        }
        corners.pop();
    }
    if corners.len() == MAX_CORNERS {
        *corners = corners.iter().copied().step_by(2).collect();
    }
    corners.push([x, y]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_corners_give_the_same_distance_as_all_points() {
        let ragged: fn(f64) -> f64 = |x| (x * x).sin() * (x / 3000.0).cos();
        let arched: fn(f64) -> f64 = |x| 1.0 - (x / 10_000.0 - 1.0).powi(2);
        for curve in [ragged, arched] {
            let mut outline = Outline::default();
            let places = || (0..20_000).map(f64::from);
            for x in places() {
                outline.add(x, curve(x));
            }
            assert!(outline.upper.len() <= MAX_CORNERS);
            for [intercept, slope] in [[0.0, 0.0], [2.0, -1e-4], [-1.0, 3e-5]] {
                let line = |x: f64| intercept + slope * x;
                let expected = places()
                    .map(|x| (curve(x) - line(x)).abs())
                    .fold(0.0, f64::max);
                assert!((outline.largest_distance(line) - expected).abs() < 1e-4);
            }
        }
    }
}
