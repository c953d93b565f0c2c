//! Things that last for a while, looked up as time moves forward.

/// An item that lasts from `start_s` up to, but not including, `end_s`.
#[derive(Debug, Clone)]
pub(crate) struct Span<T> {
    /// The first instant of the span.
    pub start_s: f64,
    /// The first instant after the span.
    pub end_s: f64,
    /// What lasts for the span.
    pub item: T,
}

/// Spans in order of their starts. They may overlap.
#[derive(Debug, Clone)]
pub(crate) struct Schedule<T> {
    spans: Vec<Span<T>>,
    /// All spans before this index have ended.
    finished: usize,
}

impl<T> Schedule<T> {
    /// A schedule of spans, which may come in any order.
    pub fn new(mut spans: Vec<Span<T>>) -> Self {
        spans.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        Self { spans, finished: 0 }
    }

    /// What is under way at `time_s`. Times must not decrease from call to call.
    pub fn at(&mut self, time_s: f64) -> impl Iterator<Item = &Span<T>> {
        while self
            .spans
            .get(self.finished)
            .is_some_and(|span| span.end_s <= time_s)
        {
            self.finished += 1;
        }
        let begun = self.spans[self.finished..]
            .iter()
            .take_while(move |span| span.start_s <= time_s);
        begun.filter(move |span| span.end_s > time_s)
    }
}

/// Rises smoothly from 0 to 1 as `x` does.
pub(crate) fn ramp(x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

/// A Hann pulse of height 1 while `x` runs from 0 to 1.
pub(crate) fn pulse(x: f64) -> f64 {
    if x > 0.0 && x < 1.0 {
        (std::f64::consts::PI * x).sin().powi(2)
    } else {
        0.0
    }
}

/// Straight lines between points with rising x; level beyond the ends.
pub(crate) fn piecewise_linear(points: impl IntoIterator<Item = (f64, f64)>, x: f64) -> f64 {
    let mut before: Option<(f64, f64)> = None;
    for (x1, y1) in points {
        if x <= x1 {
            return before.map_or(y1, |(x0, y0)| y0 + (y1 - y0) * (x - x0) / (x1 - x0));
        }
        before = Some((x1, y1));
    }
    before.map_or(0.0, |(_, y)| y)
}
