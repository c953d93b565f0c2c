//! Sine and cosine without the system's library, whose last bits differ between CPUs.

use std::f64::consts::TAU;

/// Rounds to the nearest whole number, ties to even, with no call to the maths library. The
/// magnitude must be below 2⁵¹.
#[inline(always)]
pub fn round_small(value: f64) -> f64 {
    // 1.5 × 2⁵²: a sum of this size has no bits left for a fraction.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    value + ROUNDER - ROUNDER
}

/// The sine and cosine of `2π × turns`, to within 1e-14.
#[inline(always)]
pub fn sin_cos_of_turns(turns: f64) -> (f64, f64) {
    // Taylor's series at an eighth of the angle, which is then doubled three times.
    let angle = (turns - round_small(turns)) * (TAU / 8.0);
    let square = angle * angle;
    let series = |factorials: [f64; 6]| {
        factorials
            .iter()
            .fold(0.0, |sum, factorial| factorial.recip() - square * sum)
    };
    let mut sin = angle
        * (1.0 - square * series([6_227_020_800.0, 39_916_800.0, 362_880.0, 5040.0, 120.0, 6.0]));
    let mut cos = 1.0 - square * series([479_001_600.0, 3_628_800.0, 40_320.0, 720.0, 24.0, 2.0]);
    for _ in 0..3 {
        let doubled_sin = 2.0 * sin * cos;
        cos = 1.0 - 2.0 * sin * sin;
        sin = doubled_sin;
    }
    (sin, cos)
}
