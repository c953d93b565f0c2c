//! The rate and the gaps that a column of times, or of packet numbers, shows.

/// Steps from which the usual one is learnt.
const LEARNT_STEPS: usize = 10_000;

/// A break before a row, with the size of the step to it if that went forwards.
pub(super) type Break = (usize, Option<f64>);

pub(super) struct Times {
    /// No step up to this size is a gap.
    least_gap: f64,
    /// Set once enough steps have been seen.
    limit: Option<f64>,
    waiting: Vec<f64>,
    last: Option<f64>,
    judged: usize,
    /// Of the steps that are no gap: their sum, and the least and the greatest.
    regular: [f64; 3],
    pub breaks: Vec<Break>,
}

impl Times {
    pub fn new(least_gap: f64) -> Self {
        Self {
            least_gap,
            limit: None,
            waiting: Vec::new(),
            last: None,
            judged: 0,
            regular: [0.0, f64::INFINITY, f64::NEG_INFINITY],
            breaks: Vec::new(),
        }
    }

    pub fn add(&mut self, time: f64) {
        self.waiting.extend(self.last.replace(time).map(|last| time - last));
        if self.limit.is_some() || self.waiting.len() == LEARNT_STEPS {
            self.judge();
        }
    }

    /// A step half as long again as nearly all others is a gap. Rows that come in packets with one
    /// time have steps of 0, which do not count.
    fn judge(&mut self) {
        let limit = *self.limit.get_or_insert_with(|| {
            let mut forward: Vec<f64> = self.waiting.iter().copied().filter(|&step| step > 0.0).collect();
            forward.sort_by(f64::total_cmp);
            let at =
                |share: f64| forward.get((share * (forward.len().max(1) - 1) as f64) as usize).copied().unwrap_or(0.0);
            // Jitter widens the limit by as much again as it spreads the steps.
            (1.5 * at(0.95) + 2.0 * (at(0.95) - at(0.25)) * f64::from(at(0.95) > 1.5 * at(0.25))).max(self.least_gap)
        });
        for step in self.waiting.drain(..) {
            self.judged += 1;
            if step.abs() > limit {
                self.breaks.push((self.judged, (step > 0.0).then_some(step)));
            } else {
                self.regular = [self.regular[0] + step, self.regular[1].min(step), self.regular[2].max(step)];
            }
        }
    }

    /// Rows in a second, given the seconds in the column's unit: the roundest number that the
    /// times, with their rounding and jitter, allow.
    pub fn rate_hz(&mut self, unit_s: f64) -> Option<f64> {
        self.judge();
        let [span, least, most] = self.regular;
        let rate_hz = (self.judged - self.breaks.len()) as f64 / (span * unit_s);
        let allowed = rate_hz * ((most - least) * (self.breaks.len() + 1) as f64 / span + 1e-9);
        let rounded = (0..7).map(|decimals| (rate_hz * 10f64.powi(decimals)).round() / 10f64.powi(decimals));
        Some(rounded.into_iter().find(|round_hz| (round_hz - rate_hz).abs() <= allowed).unwrap_or(rate_hz))
            .filter(|&rate_hz| rate_hz > 0.0 && rate_hz.is_finite())
    }
}

/// OpenBCI numbers its packets in a byte: in ones, or in twos with a Daisy; a Ganglion wraps at 200.
#[derive(Default)]
pub(super) struct Counter {
    last: Option<f64>,
    step: Option<f64>,
    rows: usize,
    /// With the step in rows.
    pub breaks: Vec<Break>,
}

impl Counter {
    pub fn add(&mut self, count: f64) {
        if let Some(last) = self.last.replace(count) {
            let moved = (count - last).rem_euclid(256.0);
            let step = *self.step.get_or_insert(if moved == 2.0 { 2.0 } else { 1.0 });
            let is_ganglion_wrap = (199.0..=200.0).contains(&last) && count <= 1.0;
            if moved > step && !is_ganglion_wrap {
                self.breaks.push((self.rows, Some(moved / step)));
            }
        }
        self.rows += 1;
    }
}
