//! From the time stamps of a stream to the recorder's clock.

/// A least-squares line that is fed point by point.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Line {
    weight: f64,
    mean_x: f64,
    mean_y: f64,
    /// `Σ weight × (x − mean_x)²`, and likewise for the next two.
    sum_xx: f64,
    sum_xy: f64,
    sum_yy: f64,
}

impl Line {
    /// Adds a point by Welford's update, which stays exact for stamps that are far from 0.
    pub fn add(&mut self, x: f64, y: f64, weight: f64) {
        let dx_before = x - self.mean_x;
        let dy_before = y - self.mean_y;
        self.weight += weight;
        self.mean_x += dx_before * weight / self.weight;
        self.mean_y += dy_before * weight / self.weight;
        self.sum_xx += weight * dx_before * (x - self.mean_x);
        self.sum_xy += weight * dx_before * (y - self.mean_y);
        self.sum_yy += weight * dy_before * (y - self.mean_y);
    }

    pub fn slope(&self) -> f64 {
        if self.sum_xx > 0.0 {
            self.sum_xy / self.sum_xx
        } else {
            0.0
        }
    }

    pub fn at(&self, x: f64) -> f64 {
        self.mean_y + self.slope() * (x - self.mean_x)
    }

    /// The root mean square of the points' distances from it.
    pub fn scatter(&self) -> f64 {
        ((self.sum_yy - self.slope() * self.sum_xy).max(0.0) / self.weight).sqrt()
    }
}

/// One measurement of how far a stream's clock is behind the recorder's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Offset {
    pub time_s: f64,
    pub value_s: f64,
    /// The byte of the file at which its chunk ends.
    pub place: u64,
}

/// A change of offset by more than this is a reset of the clock, not drift.
const RESET_S: f64 = 1.0;
const MAX_RESETS: usize = 1000;
/// Beyond this error a measurement counts for less: the network delayed it.
const ROBUST_S: f64 = 1e-4;
const REWEIGHINGS: usize = 19;
/// Offsets are measured every few seconds, so a stretch covers the stamps up to this far beyond its
/// ends.
const COVERED_S: f64 = 10.0;

/// The time from one reset of a stream's clock to the next.
struct Stretch {
    first: Offset,
    last: Offset,
    /// The offset against the stream's time.
    line: Line,
}

impl Stretch {
    /// Huber's robust line: a measurement with the error e has the weight `min(1, ROBUST_S / |e|)`.
    fn fit(offsets: &[Offset]) -> Self {
        let line_with = |weight: &dyn Fn(&Offset) -> f64| {
            let mut line = Line::default();
            for offset in offsets {
                line.add(offset.time_s, offset.value_s, weight(offset));
            }
            line
        };
        let mut line = line_with(&|_| 1.0);
        for _ in 0..REWEIGHINGS {
            line = line_with(&|offset| {
                (ROBUST_S / (offset.value_s - line.at(offset.time_s)).abs()).min(1.0)
            });
        }
        Self {
            first: offsets[0],
            last: offsets[offsets.len() - 1],
            line,
        }
    }
}

/// A stream's clock, as the recorder measured it.
pub(super) struct Clock {
    stretches: Vec<Stretch>,
}

impl Clock {
    pub fn new(offsets: &[Offset]) -> Self {
        let between_resets = offsets
            .chunk_by(|a, b| b.time_s >= a.time_s && (b.value_s - a.value_s).abs() < RESET_S);
        Self {
            stretches: between_resets.take(MAX_RESETS).map(Stretch::fit).collect(),
        }
    }

    /// The line that gives the seconds to add to a stamp at the byte `place` of the file.
    ///
    /// It is that of the stretch nearest in time and, of those that all cover the stamp, nearest in
    /// the file.
    pub fn correction(&self, stamp_s: f64, place: u64) -> Line {
        let distance = |Stretch { first, last, .. }: &&Stretch| {
            let in_time_s = (first.time_s - stamp_s)
                .max(stamp_s - last.time_s)
                .max(COVERED_S);
            let in_bytes = first
                .place
                .saturating_sub(place)
                .max(place.saturating_sub(last.place));
            // Positive numbers have the order of their bits.
            (in_time_s.to_bits(), in_bytes)
        };
        self.stretches
            .iter()
            .min_by_key(distance)
            .map_or(Line::default(), |stretch| stretch.line)
    }
}
