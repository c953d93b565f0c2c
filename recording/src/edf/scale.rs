//! Chooses a signal's physical and digital limits, each of which must fit eight characters.

use crate::Codes;

/// How far the search for a limit that prints well goes.
const MAX_TRIES: i64 = 100_000;
/// Codes count as kept if the printed limits misplace none by more than this share of a step.
const MAX_MISPLACEMENT: f64 = 0.3;

/// How one signal's values become the whole numbers of a file.
pub(super) struct Scale {
    /// The values that the two `digital` limits stand for.
    pub physical: [f64; 2],
    pub digital: [i64; 2],
    /// `digital = (value − zero) / step`
    zero: f64,
    step: f64,
    /// The most by which a value may be changed; `None` where the source's codes are kept.
    pub loss: Option<f64>,
}

impl Scale {
    /// The scale for values from `extent[0]` to `extent[1]`. It keeps the source's `codes` where it
    /// can. `format_range` is the lowest and highest number that the format stores.
    pub fn choose(extent: [f64; 2], codes: Option<Codes>, format_range: [i64; 2]) -> Self {
        codes
            .and_then(|codes| Self::keeping(codes, extent, format_range))
            .unwrap_or_else(|| Self::spanning(extent, format_range))
    }

    pub fn encode(&self, value: f64) -> i64 {
        (aurabench_dsp::round_small((value - self.zero) / self.step) as i64)
            .clamp(self.digital[0], self.digital[1])
    }

    /// A scale with the source's own steps, so that nothing is lost; `None` if there is none.
    ///
    /// It spans the source's whole range if that fits the format, and else a window around the
    /// data. So a 24-bit signal that stays within 65,536 codes survives in 16 bits, whatever its
    /// offset. Each end is moved inwards to a code whose value prints almost exactly in eight
    /// characters.
    fn keeping(codes: Codes, extent: [f64; 2], format_range: [i64; 2]) -> Option<Self> {
        let [low, high] =
            extent.map(|value| i64::from(((value - codes.zero) / codes.step).round() as i32));
        let size = format_range[1] - format_range[0];
        let value = |code: i64| codes.zero + codes.step * code as f64;
        // By how many steps printing changes a code's value.
        let misplacement =
            |code: i64| (printable(value(code), f64::round) - value(code)).abs() / codes.step;
        // From `outer` towards `inner`, the first code that prints exactly, or else the one that
        // prints best.
        let best_between = |outer: i64, inner: i64| {
            let candidates = (0..=(inner - outer).abs().min(MAX_TRIES))
                .map(|tries| outer + tries * (inner - outer).signum());
            candidates
                .clone()
                .find(|&code| misplacement(code) < 1e-5)
                .or_else(|| candidates.min_by(|&a, &b| misplacement(a).total_cmp(&misplacement(b))))
        };
        // One past the top of a two's-complement range is a round number.
        let source_range = [codes.range[0].min(low), codes.range[1].max(high)];
        let source_range = [
            source_range[0],
            source_range[1]
                + i64::from(
                    source_range[1] < format_range[1] && source_range[1] - source_range[0] < size,
                ),
        ];
        let centred_start = low - (size - (high - low)) / 2;
        let windows = [source_range, [centred_start, centred_start + size]]
            .into_iter()
            .filter(|window| window[1] - window[0] <= size && high - low <= size);
        let ends = windows
            .filter_map(|window| {
                Some([
                    best_between(window[0], low)?,
                    best_between(window[1], high)?,
                ])
            })
            .filter(|ends| ends[0] < ends[1]);
        let within = |share: f64| {
            ends.clone()
                .find(|ends| ends.iter().all(|&code| misplacement(code) < share))
        };
        let ends = within(0.01).or_else(|| within(MAX_MISPLACEMENT))?;
        // Codes outside the format's range are all moved into it.
        let shift = if format_range[0] <= ends[0] && ends[1] <= format_range[1] {
            0
        } else {
            ends[0] - format_range[0]
        };
        let physical = ends.map(|code| printable(value(code), f64::round));
        Some(Self {
            physical,
            digital: ends.map(|code| code - shift),
            zero: value(shift),
            step: codes.step,
            loss: None,
        })
    }

    /// A scale that spreads all of the format's numbers over the data, and rounds to them.
    fn spanning([low, high]: [f64; 2], format_range: [i64; 2]) -> Self {
        let mut physical = [printable(low, f64::floor), printable(high, f64::ceil)];
        let is_one_round_value = physical[0] == physical[1];
        if is_one_round_value {
            physical[1] = printable(high + 1.0, f64::ceil);
        }
        let step = (physical[1] - physical[0]) / (format_range[1] - format_range[0]) as f64;
        Self {
            physical,
            digital: format_range,
            zero: physical[0] - step * format_range[0] as f64,
            step,
            loss: (!is_one_round_value).then_some(step / 2.0),
        }
    }
}

/// A neighbouring number that [`print`] fits into eight characters.
pub(super) fn printable(value: f64, round: fn(f64) -> f64) -> f64 {
    let whole_digits = value.abs().max(1.0).log10() as i32 + 1;
    let decimals = if value.abs() >= 9e6 {
        4 - whole_digits
    } else {
        (7 - i32::from(value < 0.0) - whole_digits).max(0)
    };
    let unit = 10f64.powi(decimals.abs());
    if decimals >= 0 {
        round(value * unit) / unit
    } else {
        round(value / unit) * unit
    }
}

pub(super) fn print(printable: f64) -> String {
    let plain = (printable + 0.0).to_string();
    let significant = plain.trim_end_matches('0');
    if plain.len() <= 8 {
        plain
    } else {
        format!("{significant}e{}", plain.len() - significant.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_fit_their_field_and_hold_the_value() {
        for value in [
            0.0,
            1e-9,
            0.123456789,
            99.9999999,
            262143.96875,
            8999999.5,
            9999999.5,
            1.23456789e14,
        ] {
            for value in [value, -value] {
                let [below, above] =
                    [f64::floor, f64::ceil].map(|round| print(printable(value, round)));
                assert!(below.len() <= 8 && above.len() <= 8, "{below} {above}");
                assert!(below.parse::<f64>().unwrap() <= value && value <= above.parse().unwrap());
            }
        }
    }
}
