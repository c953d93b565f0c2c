//! Random streams addressed by name.

use aurabench_dsp::Noise;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sha2::{Digest, Sha256};

pub(crate) type Rng = Xoshiro256PlusPlus;

/// The random streams of one listener in one condition.
///
/// Each is xoshiro256++ seeded with the SHA-256 of its address, so none depends on another's use.
#[derive(Debug, Clone)]
pub struct Streams {
    seed: u64,
    subject: u32,
    condition: String,
    /// Counted from 1.
    session: u32,
    /// Counted from 0 within the session.
    recording: u32,
}

impl Streams {
    /// The streams of a subject, counted from 1, in a condition of a run with this seed.
    pub fn new(seed: u64, subject: u32, condition: &str) -> Self {
        Self {
            seed,
            subject,
            condition: condition.into(),
            session: 1,
            recording: 0,
        }
    }

    /// The streams of the same listener in a further recording of the session, counted from 1.
    pub fn in_recording(self, recording: u32) -> Self {
        Self { recording, ..self }
    }

    /// The streams of the same listener on another day. The first session is number 1.
    pub(crate) fn in_session(self, session: u32) -> Self {
        Self { session, ..self }
    }

    /// The random stream with this name. It differs between conditions, sessions and recordings.
    pub fn named(&self, name: &str) -> Rng {
        // No condition's name holds a line break.
        match (self.session, self.recording) {
            (1, 0) => self.at(&self.condition, name),
            (1, recording) => self.at(&format!("{}\n{recording}", self.condition), name),
            (session, recording) => {
                self.at(&format!("{}\n{recording}\n{session}", self.condition), name)
            }
        }
    }

    /// A stream for what belongs to the listener, the same in every condition and session.
    pub(crate) fn of_listener(&self, name: &str) -> Rng {
        self.at("", name)
    }

    /// A stream for what belongs to a session, the same in its conditions and recordings.
    pub(crate) fn of_session(&self, name: &str) -> Rng {
        match self.session {
            1 => self.of_listener(name),
            session => self.at(&format!("\n\n{session}"), name),
        }
    }

    /// The listener's number, counted from 1.
    pub(crate) fn subject(&self) -> u32 {
        self.subject
    }

    /// Whether the session departs from the listener's first.
    pub(crate) fn is_later_session(&self) -> bool {
        self.session > 1
    }

    /// How many recordings come before this one, with one to each earlier session.
    pub(crate) fn earlier_recordings(&self) -> usize {
        self.recording as usize + self.session as usize - 1
    }

    fn at(&self, condition: &str, name: &str) -> Rng {
        let digest = Sha256::new()
            .chain_update(self.seed.to_le_bytes())
            .chain_update(self.subject.to_le_bytes())
            .chain_update((condition.len() as u64).to_le_bytes())
            .chain_update(condition)
            .chain_update(name);
        Rng::from_seed(digest.finalize().into())
    }
}

#[inline]
pub(crate) fn normal(rng: &mut Rng) -> f64 {
    rng.sample(StandardNormal)
}

/// White Gaussian noise with one lane for each pair of a stream and a standard deviation.
pub(crate) fn noise(lanes: impl ExactSizeIterator<Item = (Rng, f64)>) -> Noise {
    Noise::new(lanes.map(|(mut rng, sd)| (rng.random(), sd)))
}

/// Waiting time to the next event of a Poisson process; infinite at rate 0.
pub(crate) fn wait_s(rng: &mut Rng, per_min: f64) -> f64 {
    let wait: f64 = rng.sample(rand_distr::Exp1);
    if per_min > 0.0 {
        60.0 * wait / per_min
    } else {
        f64::INFINITY
    }
}

/// A positive factor with mean 1 and coefficient of variation `cv`: log-normal, cut at 3 SD.
pub(crate) fn factor(rng: &mut Rng, cv: f64) -> f64 {
    let variance = (cv * cv).ln_1p();
    (variance.sqrt() * normal(rng).clamp(-3.0, 3.0) - variance / 2.0).exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_of_the_address_matters() {
        let addresses = [
            (1, 2, "a", "b"),
            (2, 1, "a", "b"),
            (1, 2, "ab", ""),
            (1, 2, "b", "a"),
            (1, 2, "a", "c"),
        ];
        let first = addresses.map(|(seed, subject, condition, name)| {
            Streams::new(seed, subject, condition)
                .named(name)
                .random::<u64>()
        });
        assert_eq!(
            std::collections::HashSet::from(first).len(),
            addresses.len()
        );
    }

    #[test]
    fn a_factor_has_its_mean_and_spread() {
        let mut rng = Streams::new(1, 1, "").named("test");
        let draws: Vec<f64> = (0..20_000).map(|_| factor(&mut rng, 0.3)).collect();
        let squares: Vec<f64> = draws.iter().map(|draw| (draw - 1.0).powi(2)).collect();
        assert!((aurabench_dsp::mean(&draws) - 1.0).abs() < 0.01);
        assert!((aurabench_dsp::mean(&squares).sqrt() - 0.3).abs() < 0.01);
    }
}
