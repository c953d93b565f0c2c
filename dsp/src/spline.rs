//! Natural cubic splines through knots that lie on samples.

/// Knots and working space, kept between uses.
#[derive(Default)]
pub(crate) struct Spline {
    /// Position in samples, rising, and value. They reach to both ends of the signal or beyond.
    pub knots: Vec<(isize, f64)>,
    curvature: Vec<f64>,
    upper: Vec<f64>,
}

impl Spline {
    pub fn with_capacity(knots: usize) -> Self {
        Self {
            knots: Vec::with_capacity(knots),
            curvature: Vec::with_capacity(knots),
            upper: Vec::with_capacity(knots),
        }
    }

    /// Adds `weight` times the spline to every sample.
    pub fn add_to(&mut self, signal: &mut [f64], weight: f64) {
        self.solve_curvature();
        let length = signal.len() as isize;
        for (pair, curvature) in self.knots.windows(2).zip(self.curvature.windows(2)) {
            let ((start, first), (end, second)) = (pair[0], pair[1]);
            let (from, to) = (start.clamp(0, length), end.clamp(0, length));
            let span = (end - start) as f64;
            let slope = (second - first) / span - span * (2.0 * curvature[0] + curvature[1]) * (1.0 / 6.0);
            let cubic = (curvature[1] - curvature[0]) / (6.0 * span);
            let [c0, c1, c2, c3] = [first, slope, 0.5 * curvature[0], cubic].map(|c| c * weight);
            let mut x = (from - start) as f64;
            for value in &mut signal[from as usize..to as usize] {
                *value += c0 + x * (c1 + x * (c2 + x * c3));
                x += 1.0;
            }
        }
        if let Some(&(position, value)) = self.knots.last().filter(|knot| knot.0 < length) {
            signal[position as usize] += weight * value;
        }
    }

    /// The tridiagonal system for the second derivatives, by the Thomas algorithm.
    fn solve_curvature(&mut self) {
        let count = self.knots.len();
        for buffer in [&mut self.curvature, &mut self.upper] {
            buffer.clear();
            buffer.resize(count, 0.0);
        }
        let interval = |i: usize| {
            let span = (self.knots[i + 1].0 - self.knots[i].0) as f64;
            (span, (self.knots[i + 1].1 - self.knots[i].1) / span)
        };
        let (mut span_before, mut slope_before) = interval(0);
        for i in 1..count - 1 {
            let (span, slope) = interval(i);
            let inverse_pivot = 1.0 / (2.0 * (span_before + span) - span_before * self.upper[i - 1]);
            self.upper[i] = span * inverse_pivot;
            self.curvature[i] = (6.0 * (slope - slope_before) - span_before * self.curvature[i - 1]) * inverse_pivot;
            (span_before, slope_before) = (span, slope);
        }
        for i in (1..count - 1).rev() {
            self.curvature[i] -= self.upper[i] * self.curvature[i + 1];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_knots_give_the_closed_form() {
        // Through (0, 0), (2, 1) and (4, 0) the natural spline is 3x/4 − x³/16 on the first half.
        let mut spline = Spline { knots: vec![(0, 0.0), (2, 1.0), (4, 0.0)], ..Spline::default() };
        let mut signal = [0.0; 5];
        spline.add_to(&mut signal, 16.0);
        for (value, expected) in signal.iter().zip([0.0, 11.0, 16.0, 11.0, 0.0]) {
            assert!((value - expected).abs() < 1e-12, "{signal:?}");
        }
    }
}
