//! Scores of a set of decisions.

use statrs::distribution::{Beta, Binomial, ContinuousCDF, DiscreteCDF};

/// The error rate of intervals (two-sided) and of the chance threshold (one-sided).
pub const ALPHA: f64 = 0.05;

/// Counts of trials, by true class and then by predicted class.
#[derive(Debug, Clone, PartialEq)]
pub struct Confusion(pub Vec<Vec<u64>>);

impl Confusion {
    pub fn count(classes: usize, truth_and_predicted: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut counts = vec![vec![0; classes]; classes];
        truth_and_predicted.into_iter().for_each(|(truth, predicted)| counts[truth][predicted] += 1);
        Self(counts)
    }

    pub fn trials(&self) -> u64 {
        self.0.iter().flatten().sum()
    }

    pub fn correct(&self) -> u64 {
        self.0.iter().enumerate().map(|(class, row)| row[class]).sum()
    }

    pub fn accuracy(&self) -> f64 {
        self.correct() as f64 / self.trials() as f64
    }

    /// Cohen's κ; 0 where truth and prediction are one and the same class throughout.
    pub fn kappa(&self) -> f64 {
        let margins =
            |class: usize| self.0[class].iter().sum::<u64>() * self.0.iter().map(|row| row[class]).sum::<u64>();
        let (by_chance, trials) = ((0..self.0.len()).map(margins).sum::<u64>() as f64, self.trials() as f64);
        if by_chance < trials * trials {
            (self.correct() as f64 * trials - by_chance) / (trials * trials - by_chance)
        } else {
            0.0
        }
    }
}

/// Wolpaw's rate: `log₂N + P log₂P + (1 − P) log₂((1 − P)/(N − 1))` bits a selection, and zero at
/// or below chance.
pub fn itr_bits_per_min(classes: usize, accuracy: f64, selection_s: f64) -> f64 {
    let classes = classes as f64;
    if accuracy <= 1.0 / classes {
        return 0.0;
    }
    let of_errors = if accuracy < 1.0 { (1.0 - accuracy) * ((1.0 - accuracy) / (classes - 1.0)).log2() } else { 0.0 };
    (classes.log2() + accuracy * accuracy.log2() + of_errors).max(0.0) * 60.0 / selection_s
}

/// The exact (Clopper-Pearson) interval of a proportion.
pub fn accuracy_interval(correct: u64, trials: u64) -> [f64; 2] {
    let quantile = |a: u64, b: u64, level: f64| Beta::new(a as f64, b as f64).ok().map(|beta| beta.inverse_cdf(level));
    [
        quantile(correct, trials - correct + 1, ALPHA / 2.0).unwrap_or(0.0),
        quantile(correct + 1, trials - correct, 1.0 - ALPHA / 2.0).unwrap_or(1.0),
    ]
}

/// The accuracy that must be exceeded to beat guessing, for independent trials and one setting.
pub fn chance_threshold(classes: usize, trials: u64) -> f64 {
    let guessing = Binomial::new(1.0 / classes as f64, trials).expect("a probability");
    (0..trials).find(|&correct| guessing.sf(correct) < ALPHA).unwrap_or(trials) as f64 / trials as f64
}
