//! How long a trained pipeline takes to decide one trial.

use std::hint::black_box;
use std::time::Instant;

use aurabench_classifiers::{Decoder, FrontEnd};
use aurabench_recording::{Recording, Trial};

use crate::statistics::median;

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
    recording: &Recording,
    trials: &[Trial],
    classes: &[String],
) -> f64 {
    let (before_s, after_s) = front_end.reach_s();
    let decide = |trial: &Trial| {
        let start_s = (trial.onset_s - before_s).max(0.0);
        let excerpt = recording.excerpt(start_s, trial.onset_s + trial.duration_s + after_s);
        let stimuli = trial.stimuli.iter().map(|(name, onset_s)| (name.clone(), onset_s - start_s)).collect();
        let trial = Trial { onset_s: trial.onset_s - start_s, duration_s: trial.duration_s, stimuli };
        timed(|| black_box(decoder.predict(&front_end.run(&excerpt, &[trial], classes)))).1
    };
    median(&trials.iter().take(TIMED_TRIALS).map(decide).collect::<Vec<_>>())
}
