//! The straight line through time stamps, whose slope is the sampling period.

use super::loss::Loss;

/// A longer loss may be a pause of any length, so the line starts afresh after it.
pub(super) const MAX_COUNTED_SAMPLES: f64 = 16.0;

/// One way to explain a stretch of stamps: a sampling period, and the losses between the rows.
pub(super) struct Interpretation {
    pub line: Line,
    pub losses: Vec<Loss>,
    /// How far a stamp may lie from its sample's time, bursts aside.
    pub unevenness_s: f64,
    /// For stamps that do not tell each sample's place: the time that they leave open.
    pub burst_s: Option<f64>,
}

impl Interpretation {
    /// The losses of a sample or two, which jitter can feign.
    pub fn short_losses(&self) -> usize {
        self.losses
            .iter()
            .filter(|loss| loss.samples.is_some_and(|samples| samples < 2.75))
            .count()
    }
}

/// A stamp, and the number of its sample. Each run has a line of its own.
pub(super) struct Point {
    pub run: usize,
    pub sample: f64,
    pub time_s: f64,
}

/// The slope of the stamps against their samples' numbers.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub period_s: f64,
    /// The sum of the runs' squared durations, which tells how well the period is known.
    pub weight_s2: f64,
}

impl Line {
    /// By least squares, with one slope for all runs. `None` unless time goes forwards in them.
    pub fn through(points: &[Point]) -> Option<Self> {
        let mut covariance = 0.0;
        let mut variance = 0.0;
        let mut squared_spans = 0.0;
        for run in points.chunk_by(|a, b| a.run == b.run) {
            let mean_sample = run.iter().map(|point| point.sample).sum::<f64>() / run.len() as f64;
            for point in run {
                covariance += (point.sample - mean_sample) * (point.time_s - run[0].time_s);
                variance += (point.sample - mean_sample).powi(2);
            }
            squared_spans += (run[run.len() - 1].sample - run[0].sample).powi(2);
        }
        let period_s = covariance / variance;
        let weight_s2 = squared_spans * period_s * period_s;
        (period_s > 0.0 && weight_s2.is_normal()).then_some(Self {
            period_s,
            weight_s2,
        })
    }
}

impl Point {
    /// One for each row. A run goes on through each short loss of a whole number of samples.
    pub fn of_rows(times_s: &[f64], losses: &[Loss]) -> Vec<Self> {
        let mut losses = losses.iter().peekable();
        let mut run = 0;
        let mut lost = 0.0;
        let mut points = Vec::with_capacity(times_s.len());
        for (row, &time_s) in times_s.iter().enumerate() {
            if let Some(loss) = losses.next_if(|loss| loss.row == row) {
                match loss
                    .samples
                    .filter(|&samples| samples <= MAX_COUNTED_SAMPLES && samples.fract() == 0.0)
                {
                    Some(samples) => lost += samples,
                    None => run += 1,
                }
            }
            points.push(Self {
                run,
                sample: row as f64 + lost,
                time_s,
            });
        }
        points
    }
}
