//! Smooth values between evenly spaced knots.

/// The value at `x`, from 0 at the second knot to 1 at the third. Straight lines would have
/// corners, which spread power to high frequencies.
#[inline]
pub(crate) fn catmull_rom([a, b, c, d]: [f64; 4], x: f64) -> f64 {
    b + 0.5 * x * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a)))
}

/// Reads `N` signals at any time, though they are made one frame after another at a fixed rate.
pub(crate) struct Knots<const N: usize> {
    rate_hz: f64,
    latest: [[f64; N]; 4],
    next_frame: i64,
}

impl<const N: usize> Knots<N> {
    /// Signals that are 0 before `first_frame`. Frame 0 lies at the time 0.
    pub fn new(rate_hz: f64, first_frame: i64) -> Self {
        Self {
            rate_hz,
            latest: [[0.0; N]; 4],
            next_frame: first_frame,
        }
    }

    /// The values at a time. `make` is asked for each frame once, in order. Times must not
    /// decrease from call to call.
    pub fn at(&mut self, time_s: f64, mut make: impl FnMut(i64) -> [f64; N]) -> [f64; N] {
        let position = time_s * self.rate_hz;
        let frame = position.floor();
        while self.next_frame <= frame as i64 + 2 {
            let [_, a, b, c] = self.latest;
            self.latest = [a, b, c, make(self.next_frame)];
            self.next_frame += 1;
        }
        std::array::from_fn(|signal| {
            catmull_rom(self.latest.map(|knot| knot[signal]), position - frame)
        })
    }
}
