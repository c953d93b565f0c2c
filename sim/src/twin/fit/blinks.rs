//! Finds blinks, measures them, and subtracts them.

use aurabench_dsp::{Band, add_scaled, butterworth, dot, mean, median, place_of_largest};
use aurabench_recording::{ChannelKind, Header};

use super::compact::{round, rounded};
use super::windows::Piece;
use crate::listener::blink_shape;

/// A blink stands out by this many robust SDs, and by this much.
const LEAST_SDS: f64 = 4.0;
const LEAST_UV: f64 = 40.0;
const DURATIONS_S: [f64; 7] = [0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.65];
/// A blink is looked at for this long on either side of its peak.
const REACH_S: f64 = 0.5;

/// The blinks of a recording, in the terms of `listener.eyes`.
#[derive(Default)]
pub struct Blinks {
    /// The rate of blinks.
    pub per_min: f64,
    /// The mean peak, in the channel that shows them best.
    pub peak_uv: f64,
    /// The peak's spread between blinks: SD over mean.
    pub peak_cv: f64,
    /// The length of a blink.
    pub duration_ms: f64,
}

/// The summed height of the blinks, and the piece and sample of each one's peak.
fn detect(pieces: &[Piece], channel: usize, rate_hz: f64) -> (f64, Vec<(usize, usize)>) {
    let filter = butterworth(2, Band::Between(0.5, 6.0), rate_hz);
    let reach = (REACH_S * rate_hz) as usize;
    let mut signals: Vec<Vec<f64>> = pieces
        .iter()
        .map(|piece| piece.channels_uv[channel].clone())
        .collect();
    signals
        .iter_mut()
        .for_each(|signal| filter.filter_zero_phase(signal));
    // Blinks skew the signal to their own side.
    let sign = signals
        .iter()
        .flatten()
        .map(|value| value.powi(3))
        .sum::<f64>()
        .signum();
    let threshold = LEAST_UV
        .max(LEAST_SDS * 1.4826 * median(signals.iter().flatten().map(|value| value.abs())));
    let mut peaks = Vec::new();
    for (piece, signal) in signals.iter().enumerate() {
        let is_peak = |&at: &usize| {
            sign * signal[at] > threshold
                && signal[at - reach / 2..at + reach / 2]
                    .iter()
                    .all(|near| near.abs() <= signal[at].abs())
        };
        peaks.extend(
            (reach..signal.len() - reach)
                .filter(is_peak)
                .map(|at| (piece, at)),
        );
    }
    (
        peaks
            .iter()
            .map(|&(piece, at)| sign * signals[piece][at])
            .sum(),
        peaks,
    )
}

/// Finds the blinks and subtracts them from the pieces. Returns their statistics, and each
/// channel's share of a blink.
pub(super) fn take_out(header: &Header, pieces: &mut [Piece]) -> (Blinks, Vec<f64>) {
    let rate_hz = header.rate_hz;
    let channels = header.channels.len();
    let reach = (REACH_S * rate_hz) as usize;
    // Against a reference on the forehead, blinks show behind the ears; so any channel may be the
    // one.
    let is_front = |channel: &usize| {
        header.channels[*channel].kind == ChannelKind::Eog
            || header.channels[*channel]
                .position
                .is_some_and(|at| at[1] > 0.85)
    };
    let front: Vec<usize> = (0..channels)
        .filter(|channel| is_front(channel) || channels <= 8)
        .collect();
    let candidates = if front.is_empty() {
        (0..channels).collect()
    } else {
        front
    };
    let found: Vec<_> = candidates
        .iter()
        .map(|&channel| detect(pieces, channel, rate_hz))
        .collect();
    let best = place_of_largest(found.iter().map(|(sum_uv, _)| *sum_uv));
    let channel = candidates[best];
    let peaks = &found[best].1;
    let none = || {
        (
            Blinks {
                duration_ms: 300.0,
                ..Blinks::default()
            },
            vec![0.0; channels],
        )
    };
    if peaks.len() < 3 {
        return none();
    }
    // The size of a shape in a channel at each blink, by least squares beside a level.
    let sizes = |shape: &[f64], channel: usize| -> Vec<f64> {
        let level = mean(shape);
        let centred: Vec<f64> = shape.iter().map(|value| value - level).collect();
        peaks
            .iter()
            .map(|&(piece, at)| {
                dot(
                    &centred,
                    &pieces[piece].channels_uv[channel][at - reach..at + reach],
                ) / dot(&centred, &centred)
            })
            .collect()
    };
    let shapes = DURATIONS_S.map(|duration_s| {
        (0..2 * reach)
            .map(|n| blink_shape((n as f64 - reach as f64) / rate_hz / duration_s))
            .collect::<Vec<f64>>()
    });
    // The energy that a shape explains in the mean blink.
    let fitness = |shape: &Vec<f64>| {
        mean(&sizes(shape, channel)).powi(2)
            * (dot(shape, shape) - mean(shape).powi(2) * shape.len() as f64)
    };
    let duration = place_of_largest(shapes.iter().map(fitness));
    let shape = &shapes[duration];
    let peaks_uv = sizes(&shapes[duration], channel);
    let mean_peak_uv = mean(&peaks_uv);
    let sum_of_squares = dot(&peaks_uv, &peaks_uv);
    // What is as slow as the longest shape is a movement of the eyes.
    if mean_peak_uv.abs() < LEAST_UV || duration == DURATIONS_S.len() - 1 {
        return none();
    }
    let map: Vec<f64> = (0..channels)
        .map(|other| dot(&sizes(shape, other), &peaks_uv) / sum_of_squares)
        .collect();
    for (&(piece, at), peak_uv) in peaks.iter().zip(&peaks_uv) {
        for (values, share) in pieces[piece].channels_uv.iter_mut().zip(&map) {
            add_scaled(&mut values[at - reach..at + reach], -peak_uv * share, shape);
        }
    }
    let samples: usize = pieces.iter().map(Piece::len).sum();
    let squared_cv = sum_of_squares / peaks_uv.len() as f64 / (mean_peak_uv * mean_peak_uv) - 1.0;
    let blinks = Blinks {
        per_min: round(60.0 * rate_hz * peaks.len() as f64 / samples as f64, 2).min(120.0),
        peak_uv: round(mean_peak_uv.abs(), 1),
        peak_cv: round(squared_cv.clamp(0.0, 1.0).sqrt(), 2),
        duration_ms: 1000.0 * DURATIONS_S[duration],
    };
    (
        blinks,
        rounded(map.iter().map(|share| share * mean_peak_uv.signum()), 3),
    )
}
