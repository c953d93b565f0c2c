//! Finds the stretches of speech that come more than once, at any place and at any level.
//!
//! Every 2 s, a probe of 4 s is compared with every place of every envelope. To make that cheap,
//! each place has a signature of one bit for each 1/16 s, set where the envelope lies above its
//! mean. Only places whose signatures nearly agree are correlated.

use aurabench_dsp::{dot, mean, place_of_largest};
use aurabench_recording::{Recording, Trial};
use aurabench_support::{Error, Result};

use super::spans::{WholeTrial, samples_of};
use crate::part::Part;

/// The places at which a repeat may start.
const PLACES_HZ: f64 = 64.0;
/// A point of an outline is the mean over so many places.
const PLACES_PER_POINT: usize = 4;
/// As many as a signature has bits.
const MOST_POINTS: usize = 64;
/// Of so many bits of two signatures, one may differ.
const BITS_PER_ERROR: usize = 5;
/// The same speech correlates by this much in its changes, even half a place off.
const LEAST_CORRELATION: f64 = 0.9;
/// A probe that crosses its mean less often, such as a pause and one word, has many look-alikes.
const LEAST_CROSSINGS: u32 = 12;
/// Such a probe counts as repeated only by a near copy.
const LEAST_CORRELATION_OF_PLAIN: f64 = 0.9995;

/// The start of a stretch of one envelope.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Place {
    pub trial: usize,
    pub class: usize,
    /// From the trial's start.
    pub start_s: f64,
}

/// The same speech at two places.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Repeat {
    pub places: [Place; 2],
    pub length_s: f64,
}

/// One trial's envelope of one class, smoothed, with a value at every place.
#[derive(Debug, Clone)]
pub(crate) struct Outline {
    trial: usize,
    class: usize,
    values: Vec<f64>,
}

impl Outline {
    /// Those of every trial and class.
    pub fn all(parts: &[Part], trials: &[WholeTrial], classes: &[String]) -> Vec<Self> {
        let mut outlines = Vec::new();
        for (index, whole) in trials.iter().enumerate() {
            let recording = &parts[whole.part].recording;
            outlines.extend(Self::of_trial(recording, index, &whole.trial, classes));
        }
        outlines
    }

    /// Those of every class in some trials of one recording.
    pub fn of_trials(recording: &Recording, trials: &[Trial], classes: &[String]) -> Vec<Self> {
        let of_trial = |(index, trial)| Self::of_trial(recording, index, trial, classes);
        trials.iter().enumerate().flat_map(of_trial).collect()
    }

    fn of_trial(
        recording: &Recording,
        index: usize,
        trial: &Trial,
        classes: &[String],
    ) -> Vec<Self> {
        let of_class = |(class, name): (usize, &String)| {
            let channel = recording
                .header
                .envelope_channel(name)
                .expect("a checked pipeline");
            let envelope = recording.read_uv(channel, samples_of(trial, recording));
            Self::new(index, class, &envelope, recording.header.rate_hz)
        };
        classes.iter().enumerate().map(of_class).collect()
    }

    fn new(trial: usize, class: usize, envelope: &[f64], rate_hz: f64) -> Self {
        let sample_at = |place: usize| (place as f64 * rate_hz / PLACES_HZ).round() as usize;
        let point = |place: usize| {
            let start = sample_at(place);
            let end = sample_at(place + PLACES_PER_POINT).max(start + 1);
            envelope.get(start..end).map(mean)
        };
        Self {
            trial,
            class,
            values: (0..).map_while(point).collect(),
        }
    }

    fn points(&self, start: usize, count: usize) -> impl Iterator<Item = f64> + Clone {
        self.values[start..]
            .iter()
            .copied()
            .step_by(PLACES_PER_POINT)
            .take(count)
    }

    /// The signature of each place at which so many points fit.
    fn signatures(&self, count: usize) -> Vec<u64> {
        let signature = |start: usize| {
            let points = self.points(start, count);
            let level = points.clone().sum::<f64>() / count as f64;
            points.fold(0, |bits, value| bits << 1 | u64::from(value > level))
        };
        let places = self.values.len() - PLACES_PER_POINT * (count - 1);
        (0..places).map(signature).collect()
    }

    /// The changes from point to point, less their mean and scaled to length 1; zeros if they are
    /// all alike.
    fn changes(&self, start: usize, count: usize) -> Vec<f64> {
        let points = self.points(start, count);
        let mut changes: Vec<f64> = points
            .clone()
            .skip(1)
            .zip(points)
            .map(|(next, last)| next - last)
            .collect();
        let level = mean(&changes);
        changes.iter_mut().for_each(|change| *change -= level);
        let length = dot(&changes, &changes).sqrt().max(f64::MIN_POSITIVE);
        changes.iter_mut().for_each(|change| *change /= length);
        changes
    }

    fn place(&self, start: usize) -> Place {
        Place {
            trial: self.trial,
            class: self.class,
            start_s: start as f64 / PLACES_HZ,
        }
    }
}

/// Each probe of `probed` with each place of `searched` that repeats it. A place does not repeat
/// itself.
pub(crate) fn find(probed: &[Outline], searched: &[Outline]) -> Vec<Repeat> {
    let lengths = probed
        .iter()
        .chain(searched)
        .map(|outline| outline.values.len());
    let count = lengths
        .min()
        .unwrap_or(0)
        .div_ceil(PLACES_PER_POINT)
        .min(MOST_POINTS);
    // Under half a second, speech cannot be told from other speech.
    if count < 8 {
        return Vec::new();
    }
    let places = count * PLACES_PER_POINT;
    let most_errors = (count / BITS_PER_ERROR) as u32;
    let signatures: Vec<Vec<u64>> = searched
        .iter()
        .map(|outline| outline.signatures(count))
        .collect();
    let mut repeats = Vec::new();
    for outline in probed {
        let own_signatures = outline.signatures(count);
        let last = own_signatures.len() - 1;
        for start in (0..last).step_by(places / 2).chain([last]) {
            let signature = own_signatures[start];
            let changes = outline.changes(start, count);
            let least = if (signature ^ signature >> 1).count_ones() >= LEAST_CROSSINGS
                && count > MOST_POINTS / 2
            {
                LEAST_CORRELATION
            } else {
                LEAST_CORRELATION_OF_PLAIN
            };
            for (other, signatures) in searched.iter().zip(&signatures) {
                let mut matches = Vec::new();
                for (place, other_signature) in signatures.iter().enumerate() {
                    if (signature ^ other_signature).count_ones() <= most_errors {
                        let correlation = dot(&changes, &other.changes(place, count));
                        if correlation >= least {
                            matches.push((place, correlation));
                        }
                    }
                }
                // A match shows at neighbouring places too.
                for run in matches.chunk_by(|a, b| a.0 + 1 == b.0) {
                    let (place, _) = run[place_of_largest(run.iter().map(|found| found.1))];
                    if !(std::ptr::eq(outline, other) && place.abs_diff(start) < PLACES_PER_POINT) {
                        repeats.push(Repeat {
                            places: [outline.place(start), other.place(place)],
                            length_s: places as f64 / PLACES_HZ,
                        });
                    }
                }
            }
        }
    }
    repeats
}

/// Refuses a test on new EEG whose speech is not new. `who_plays` starts the message.
pub(crate) fn refuse_shared(
    trained: &[Outline],
    tested: &[Outline],
    who_plays: &str,
) -> Result<()> {
    if find(trained, tested).is_empty() {
        return Ok(());
    }
    Err(Error::Input(format!(
        "{who_plays} the speech that it was trained on, which would raise its score; \
         use the protocol `published` or `nested`, or the built-in talkers"
    )))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    const RATE_HZ: f64 = 500.0;

    /// Syllables of random length and level, with a pause now and then.
    fn speech(name: &str, seconds: f64) -> Vec<f64> {
        let mut rng = aurabench_sim::Streams::new(1, 1, "").named(name);
        let mut envelope = Vec::new();
        while (envelope.len() as f64) < seconds * RATE_HZ {
            let length = rng.random_range(50..200);
            let level = f64::max(rng.random_range(-0.2..1.0), 0.0);
            let phases = (0..length)
                .map(|sample| std::f64::consts::PI * f64::from(sample) / f64::from(length));
            envelope.extend(phases.map(|phase| level * phase.sin()));
        }
        envelope
    }

    #[test]
    fn an_hour_of_new_speech_has_no_repeat() {
        let outline =
            |trial: usize| Outline::new(trial, 0, &speech(&trial.to_string(), 60.0), RATE_HZ);
        let outlines: Vec<Outline> = (0..60).map(outline).collect();
        assert_eq!(find(&outlines, &outlines), []);
    }

    #[test]
    fn a_stretch_is_found_again_at_another_level_between_two_places() {
        let story = speech("story", 40.0);
        // 10 s from 20.008 s on, which is half a place off, come again at 5 s.
        let mut other = speech("other", 30.0);
        for (slot, value) in other[2500..7500].iter_mut().zip(&story[10_004..]) {
            *slot = 0.3 * value;
        }
        let outlines = [
            Outline::new(0, 0, &story, RATE_HZ),
            Outline::new(1, 1, &other, RATE_HZ),
        ];
        let repeats = find(&outlines[..1], &outlines);
        for start_s in [22.0, 24.0, 26.0] {
            assert!(
                repeats
                    .iter()
                    .any(|repeat| repeat.places[0].start_s == start_s),
                "{repeats:?}"
            );
        }
        for Repeat {
            places: [probe, copy],
            ..
        } in repeats
        {
            assert_eq!((copy.trial, copy.class), (1, 1));
            assert!((probe.start_s - copy.start_s - 15.008).abs() < 0.02);
        }
    }
}
