//! From the time stamps of a stream to the recorder's clock.

/// A least-squares line that is fed point by point.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Line {
    weight: f64,
    mean: [f64; 2],
    /// Sums of products of deviations: xx, xy and yy.
    products: [f64; 3],
}

impl Line {
    pub fn add(&mut self, x: f64, y: f64, weight: f64) {
        let before = [x - self.mean[0], y - self.mean[1]];
        self.weight += weight;
        self.mean = [0, 1].map(|axis| self.mean[axis] + before[axis] * weight / self.weight);
        let after = [x - self.mean[0], y - self.mean[1]];
        self.products =
            [(0, 0, 0), (1, 0, 1), (2, 1, 1)].map(|(sum, a, b)| self.products[sum] + weight * before[a] * after[b]);
    }

    pub fn slope(&self) -> f64 {
        if self.products[0] > 0.0 { self.products[1] / self.products[0] } else { 0.0 }
    }

    pub fn at(&self, x: f64) -> f64 {
        self.mean[1] + self.slope() * (x - self.mean[0])
    }

    /// The root mean square of the points' distances from it.
    pub fn scatter(&self) -> f64 {
        ((self.products[2] - self.slope() * self.products[1]).max(0.0) / self.weight).sqrt()
    }
}

/// One measurement of how far a stream's clock is behind the recorder's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Offset {
    pub time_s: f64,
    pub value_s: f64,
    /// In the file.
    pub place: u64,
}

/// A line through the offsets for each stretch in which the stream's clock was not reset.
pub(super) struct Clock(Vec<([Offset; 2], Line)>);

impl Clock {
    /// A change of offset by more than this is a reset, not drift.
    const RESET_S: f64 = 1.0;
    /// Beyond this error a measurement counts for less: the network delayed it.
    const ROBUST_S: f64 = 1e-4;
    const MAX_RESETS: usize = 1000;

    pub fn new(offsets: &[Offset]) -> Self {
        let stretches = offsets.chunk_by(|a, b| b.time_s >= a.time_s && (b.value_s - a.value_s).abs() < Self::RESET_S);
        let fit = |stretch: &[Offset]| {
            let reweigh = |earlier: Option<Line>, _| {
                let mut line = Line::default();
                let weight = |offset: &Offset| {
                    let error_s = earlier.map_or(0.0, |earlier| offset.value_s - earlier.at(offset.time_s));
                    (Self::ROBUST_S / error_s.abs()).min(1.0)
                };
                stretch.iter().for_each(|offset| line.add(offset.time_s, offset.value_s, weight(offset)));
                Some(line)
            };
            ([stretch[0], stretch[stretch.len() - 1]], (0..20).fold(None, reweigh).unwrap_or_default())
        };
        Self(stretches.take(Self::MAX_RESETS).map(fit).collect())
    }

    /// The stretch that a stamp belongs to: the nearest in time and, of those that all cover it,
    /// the nearest in the file.
    pub fn correction(&self, stamp_s: f64, place: u64) -> Line {
        // Offsets are measured every few seconds.
        const COVERED_S: f64 = 10.0;
        let distance = |([first, last], _): &&([Offset; 2], Line)| {
            let in_time_s = (first.time_s - stamp_s).max(stamp_s - last.time_s).max(COVERED_S);
            (in_time_s.to_bits(), first.place.saturating_sub(place).max(place.saturating_sub(last.place)))
        };
        self.0.iter().min_by_key(distance).map_or(Line::default(), |stretch| stretch.1)
    }
}
