//! Markers that stand twice, as when two streams or a bouncing switch tell of one sound.
//!
//! A copy of a tested trial among the training trials lets noise be decoded.

use aurabench_recording::Event;
use aurabench_support::arguments::EVENT_ARG;
use aurabench_support::{Error, Result};

use aurabench_results::statistics::percentile;

/// Markers this near are one, unless the experiment itself is nearly so fast.
const NEAR_S: f64 = 0.05;
const NEAR_SHARE_OF_INTERVAL: f64 = 0.3;
/// Sounds of two streams may well be near each other, so two classes must be nearer to be one
/// marker.
const TOGETHER_S: f64 = 0.005;
/// With more trials of two classes at once, the classes themselves are named wrongly.
const MOST_AMBIGUOUS_SHARE: f64 = 0.1;

/// How near two of these markers, which are in order, must be to count as one.
fn tolerance_s(markers: &[&Event], rate_hz: f64) -> f64 {
    let intervals_s = markers
        .windows(2)
        .map(|pair| pair[1].onset_s - pair[0].onset_s);
    // A high percentile is a true interval even where most markers are copies.
    let usual_s = percentile(intervals_s, 0.9);
    (NEAR_SHARE_OF_INTERVAL * usual_s)
        .min(NEAR_S)
        .max(0.5 / rate_hz)
}

/// Keeps the first of near markers with one label, and gives the number of the others.
pub(crate) fn remove_copies<M: AsRef<Event>>(markers: &mut Vec<M>, rate_hz: f64) -> usize {
    let tolerance_s = tolerance_s(&markers.iter().map(M::as_ref).collect::<Vec<_>>(), rate_hz);
    let mut last_onsets_s = std::collections::HashMap::new();
    let before = markers.len();
    markers.retain(|marker| {
        let Event { label, onset_s, .. } = marker.as_ref();
        let is_copy = last_onsets_s
            .get(label)
            .is_some_and(|last_s| onset_s - last_s <= tolerance_s);
        if !is_copy {
            last_onsets_s.insert(label.clone(), *onset_s);
        }
        !is_copy
    });
    before - markers.len()
}

/// Removes trials that start together with one of another class, and gives their number. Copies
/// must have been removed.
pub(crate) fn remove_ambiguous<M: AsRef<Event>>(
    trials: &mut Vec<M>,
    rate_hz: f64,
) -> Result<usize> {
    let events: Vec<&Event> = trials.iter().map(M::as_ref).collect();
    let tolerance_s = tolerance_s(&events, rate_hz).min(TOGETHER_S.max(1.5 / rate_hz));
    let coincides = |first: usize| {
        events
            .get(first + 1)
            .is_some_and(|next| next.onset_s - events[first].onset_s <= tolerance_s)
    };
    let is_ambiguous: Vec<bool> = (0..events.len())
        .map(|trial| coincides(trial) || (trial > 0 && coincides(trial - 1)))
        .collect();
    let Some(first) = is_ambiguous.iter().position(|&is_ambiguous| is_ambiguous) else {
        return Ok(0);
    };
    let count = is_ambiguous
        .iter()
        .filter(|&&is_ambiguous| is_ambiguous)
        .count();
    if count as f64 > MOST_AMBIGUOUS_SHARE * events.len() as f64 {
        let [class, other] =
            [first, first + 1].map(|trial| events[trial].trial_class().unwrap_or_default());
        return Err(Error::Input(format!(
            "{count} of {} trials start together with one of another class, first `{class}` and `{other}` at {:.3} s; \
            give {EVENT_ARG} codes that never come together",
            events.len(),
            events[first].onset_s
        )));
    }
    let mut is_ambiguous = is_ambiguous.into_iter();
    trials.retain(|_| is_ambiguous.next() == Some(false));
    Ok(count)
}

/// The usual lag, if the markers come in close pairs of one label that are too far apart to be
/// copies for sure: a sound's start and end, or two sounds.
pub(crate) fn echo_lag_s<M: AsRef<Event>>(markers: &[M]) -> Option<f64> {
    let events: Vec<&Event> = markers.iter().map(M::as_ref).collect();
    let lag_s = |pair: &[&Event]| pair[1].onset_s - pair[0].onset_s;
    let usual_s = percentile(events.windows(2).map(lag_s), 0.9);
    let is_echo = |pair: &&[&Event]| {
        pair[0].label == pair[1].label && lag_s(pair) < NEAR_SHARE_OF_INTERVAL * usual_s
    };
    let lags_s: Vec<f64> = events.windows(2).filter(is_echo).map(lag_s).collect();
    let are_pairs =
        lags_s.len() >= 5 && (0.4..=0.52).contains(&(lags_s.len() as f64 / events.len() as f64));
    are_pairs.then(|| percentile(lags_s, 0.5))
}
