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
    session: u32,
}

impl Streams {
    /// The streams of a subject, counted from 1, in a condition of a run with this seed.
    pub fn new(seed: u64, subject: u32, condition: &str) -> Self {
        Self {
            seed,
            subject,
            condition: condition.into(),
            session: 0,
        }
    }

    /// The streams of the same listener in a further recording, counted from 1.
    pub fn in_session(self, session: u32) -> Self {
        Self { session, ..self }
    }

    /// The random stream with this name. It differs between conditions and between sessions.
    pub fn named(&self, name: &str) -> Rng {
        match self.session {
            0 => self.at(&self.condition, name),
            // No condition's name holds a line break.
            session => self.at(&format!("{}\n{session}", self.condition), name),
        }
    }

    /// A stream for what belongs to the listener, the same in every condition.
    pub(crate) fn of_listener(&self, name: &str) -> Rng {
        self.at("", name)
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
