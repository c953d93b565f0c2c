//! Equal-loudness contours of ISO 226:2003.

use crate::schedule::piecewise_linear;

/// The standard's table 1: frequency in Hz, exponent α, transfer level L_U and threshold T_f in dB.
#[rustfmt::skip]
const TABLE: [[f64; 4]; 29] = [
    [20.0, 0.532, -31.6, 78.5], [25.0, 0.506, -27.2, 68.7], [31.5, 0.480, -23.0, 59.5],
    [40.0, 0.455, -19.1, 51.1], [50.0, 0.432, -15.9, 44.0], [63.0, 0.409, -13.0, 37.5],
    [80.0, 0.387, -10.3, 31.5], [100.0, 0.367, -8.1, 26.5], [125.0, 0.349, -6.2, 22.1],
    [160.0, 0.330, -4.5, 17.9], [200.0, 0.315, -3.1, 14.4], [250.0, 0.301, -2.0, 11.4],
    [315.0, 0.288, -1.1, 8.6], [400.0, 0.276, -0.4, 6.2], [500.0, 0.267, 0.0, 4.4],
    [630.0, 0.259, 0.3, 3.0], [800.0, 0.253, 0.5, 2.2], [1000.0, 0.250, 0.0, 2.4],
    [1250.0, 0.246, -2.7, 3.5], [1600.0, 0.244, -4.1, 1.7], [2000.0, 0.243, -1.0, -1.3],
    [2500.0, 0.243, 1.7, -4.2], [3150.0, 0.243, 2.5, -6.0], [4000.0, 0.242, 1.2, -5.4],
    [5000.0, 0.242, -2.1, -1.5], [6300.0, 0.245, -7.1, 6.0], [8000.0, 0.254, -11.2, 12.6],
    [10000.0, 0.271, -10.7, 13.9], [12500.0, 0.301, -3.1, 12.3],
];

/// The level at which a tone is as loud as `phon`, interpolated in log frequency.
pub(super) fn level_db_spl(phon: f64, frequency_hz: f64) -> f64 {
    let contour = TABLE.map(|[at_hz, exponent, transfer_db, threshold_db]| {
        let at_threshold =
            (0.4 * 10f64.powf((threshold_db + transfer_db) / 10.0 - 9.0)).powf(exponent);
        let a = 0.00447 * (10f64.powf(0.025 * phon) - 1.15) + at_threshold;
        (at_hz.ln(), 10.0 / exponent * a.log10() - transfer_db + 94.0)
    });
    piecewise_linear(contour, frequency_hz.ln())
}

/// The quietest level that is heard at a frequency.
pub(super) fn threshold_db_spl(frequency_hz: f64) -> f64 {
    piecewise_linear(
        TABLE.map(|[at_hz, .., threshold_db]| (at_hz.ln(), threshold_db)),
        frequency_hz.ln(),
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_contours_pass_through_the_standards_points() {
        for (phon, frequency_hz, expected) in [
            (40.0, 250.0, 50.4),
            (60.0, 400.0, 63.5),
            (70.0, 500.0, 71.5),
            (60.0, 1000.0, 60.0),
        ] {
            assert!((super::level_db_spl(phon, frequency_hz) - expected).abs() < 0.06);
        }
    }
}
