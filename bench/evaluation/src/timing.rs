//! How long a trained pipeline takes to decide one trial.

use std::hint::black_box;
use std::time::Instant;

use aurabench_classifiers::{Decoder, FrontEnd};
use aurabench_recording::Trial;

use crate::part::Part;
use aurabench_results::statistics::median;

const TIMED_TRIALS: usize = 3;

/// The value, and the seconds that it took on the wall clock.
pub(crate) fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// The median time from a trial's raw samples to its class: filters, cleaning, features, model.
pub(crate) fn decision_s(
    front_end: &FrontEnd,
    decoder: &Decoder,
    Part {
        recording, trials, ..
    }: &Part,
) -> f64 {
    let decide = |trial: &Trial| {
        let span_s = front_end.span_s(trial);
        let excerpt = recording.excerpt(span_s.start, span_s.end + 1.0 / recording.header.rate_hz);
        let trial = trial.timed_from(span_s.start);
        timed(|| black_box(decoder.predict(&front_end.run(&excerpt, &[trial])))).1
    };
    median(trials.iter().take(TIMED_TRIALS).map(decide))
}
