//! A slow, smooth random process.

use crate::knots::catmull_rom;
use crate::random::{Rng, normal};

const KNOTS_PER_TIME_SCALE: f64 = 4.0;

/// Gaussian with variance near 1; its correlation falls to 1/e over the time scale.
pub(crate) struct Drift {
    rng: Rng,
    knot_interval_s: f64,
    knots: [f64; 4],
    knots_passed: f64,
}

impl Drift {
    /// A process that draws from `rng`, and starts in its steady state.
    pub fn new(mut rng: Rng, time_scale_s: f64) -> Self {
        let knots = [normal(&mut rng); 4];
        let mut drift = Self {
            rng,
            knot_interval_s: time_scale_s / KNOTS_PER_TIME_SCALE,
            knots,
            knots_passed: 0.0,
        };
        (0..3).for_each(|_| drift.add_knot());
        drift
    }

    /// The knots are a first-order autoregression of variance 1.
    fn add_knot(&mut self) {
        let kept = (-1.0 / KNOTS_PER_TIME_SCALE).exp();
        let [_, a, b, c] = self.knots;
        self.knots = [
            a,
            b,
            c,
            kept * c + (1.0 - kept * kept).sqrt() * normal(&mut self.rng),
        ];
    }

    /// The value at a time. Times must not decrease from call to call.
    #[inline]
    pub fn at(&mut self, time_s: f64) -> f64 {
        let position = time_s.max(0.0) / self.knot_interval_s;
        while self.knots_passed + 1.0 <= position {
            self.add_knot();
            self.knots_passed += 1.0;
        }
        catmull_rom(self.knots, position - self.knots_passed)
    }
}
