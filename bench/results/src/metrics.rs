//! Scores of a set of decisions.

use statrs::distribution::{Beta, Binomial, ContinuousCDF, Discrete, DiscreteCDF, Hypergeometric};
use statrs::statistics::{Max, Min};

/// The error rate of intervals (two-sided) and of the chance threshold (one-sided).
pub const ALPHA: f64 = 0.05;

/// Counts of trials, by true class and then by predicted class.
#[derive(Debug, Clone, PartialEq)]
pub struct Confusion(pub Vec<Vec<u64>>);

impl Confusion {
    /// Counts pairs of a true and a predicted label, each of which is below `classes`.
    pub fn count(
        classes: usize,
        truth_and_predicted: impl IntoIterator<Item = (usize, usize)>,
    ) -> Self {
        let mut counts = vec![vec![0; classes]; classes];
        for (truth, predicted) in truth_and_predicted {
            counts[truth][predicted] += 1;
        }
        Self(counts)
    }

    /// How many trials were counted.
    pub fn trials(&self) -> u64 {
        self.0.iter().flatten().sum()
    }

    /// How many trials were decided right.
    pub fn correct(&self) -> u64 {
        self.0
            .iter()
            .enumerate()
            .map(|(class, row)| row[class])
            .sum()
    }

    /// The share of the trials that were decided right.
    pub fn accuracy(&self) -> f64 {
        self.correct() as f64 / self.trials() as f64
    }

    /// How many trials each class truly has.
    pub fn class_sizes(&self) -> Vec<u64> {
        self.0.iter().map(|row| row.iter().sum()).collect()
    }

    /// The mean, over the classes that occur, of the share of each that is decided rightly.
    pub fn balanced_accuracy(&self) -> f64 {
        let occurring = self
            .class_sizes()
            .into_iter()
            .enumerate()
            .filter(|&(_, size)| size > 0);
        crate::statistics::mean(
            &occurring
                .map(|(class, size)| self.0[class][class] as f64 / size as f64)
                .collect::<Vec<_>>(),
        )
    }

    /// Whether one class has over half as many trials again as another, so that always naming it
    /// would pass for skill.
    pub fn is_lopsided(&self) -> bool {
        let sizes = self.class_sizes();
        sizes
            .iter()
            .any(|&large| sizes.iter().any(|&small| 2 * large > 3 * small))
    }

    /// The mutual information between truth and prediction, as counted.
    pub fn information_bits(&self) -> f64 {
        self.sum_over_cells(|count, truths, predictions| {
            self.bits_of_cell(count, truths, predictions)
        })
        .max(0.0)
    }

    /// The mutual information I, corrected for what guessing gives in so few trials (Vinh et al.
    /// 2010): H × (I − E) / (H − E), where H is the entropy of the truth and E the mean I of
    /// shuffled predictions. With H = 1, E = 0.2 and I = 0.6, it is 0.5 bits. It is never below 0.
    pub fn adjusted_information_bits(&self) -> f64 {
        let trials = self.trials();
        let by_chance = self.sum_over_cells(|_, truths, predictions| {
            let counts =
                Hypergeometric::new(trials, truths, predictions).expect("parts of the whole");
            let bits = |count: u64| {
                counts.ln_pmf(count).exp() * self.bits_of_cell(count, truths, predictions)
            };
            (counts.min()..=counts.max()).map(bits).sum()
        });
        let entropy: f64 = self
            .class_sizes()
            .into_iter()
            .map(|size| self.bits_of_cell(size, size, size))
            .sum();
        let gained = self.information_bits() - by_chance;
        if gained > 1e-12 {
            entropy * gained / (entropy - by_chance)
        } else {
            0.0
        }
    }

    /// `term` gets a cell's count, and the sums of its row and its column.
    fn sum_over_cells(&self, term: impl Fn(u64, u64, u64) -> f64) -> f64 {
        let columns: Vec<u64> = (0..self.0.len())
            .map(|class| self.0.iter().map(|row| row[class]).sum())
            .collect();
        let of_row = |row: &Vec<u64>| {
            row.iter()
                .zip(&columns)
                .map(|(&count, &column)| term(count, row.iter().sum(), column))
                .sum::<f64>()
        };
        self.0.iter().map(of_row).sum()
    }

    fn bits_of_cell(&self, count: u64, truths: u64, predictions: u64) -> f64 {
        let [count, truths, predictions, trials] =
            [count, truths, predictions, self.trials()].map(|number| number as f64);
        if count > 0.0 {
            count / trials * (count * trials / (truths * predictions)).log2()
        } else {
            0.0
        }
    }

    /// Cohen's κ; 0 where truth and prediction are one and the same class throughout.
    pub fn kappa(&self) -> f64 {
        let margins = |class: usize| {
            self.0[class].iter().sum::<u64>() * self.0.iter().map(|row| row[class]).sum::<u64>()
        };
        let by_chance = (0..self.0.len()).map(margins).sum::<u64>() as f64;
        let trials = self.trials() as f64;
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
    let of_errors = if accuracy < 1.0 {
        (1.0 - accuracy) * ((1.0 - accuracy) / (classes - 1.0)).log2()
    } else {
        0.0
    };
    (classes.log2() + accuracy * accuracy.log2() + of_errors).max(0.0) * 60.0 / selection_s
}

/// The probability that a trial of the second class scores above one of the first; ties count half.
pub fn auc(scores_and_classes: impl IntoIterator<Item = (f64, usize)>) -> Option<f64> {
    let mut trials: Vec<(f64, usize)> = scores_and_classes.into_iter().collect();
    trials.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut firsts = 0.0;
    let mut seconds = 0.0;
    let mut wins = 0.0;
    for tied in trials.chunk_by(|a, b| a.0 == b.0) {
        let [first, second] =
            [0, 1].map(|class| tied.iter().filter(|trial| trial.1 == class).count() as f64);
        wins += second * (firsts + first / 2.0);
        firsts += first;
        seconds += second;
    }
    (firsts * seconds > 0.0).then(|| wins / (firsts * seconds))
}

/// The exact (Clopper-Pearson) interval of a proportion.
pub fn accuracy_interval(correct: u64, trials: u64) -> [f64; 2] {
    let quantile = |a: u64, b: u64, level: f64| {
        Beta::new(a as f64, b as f64)
            .ok()
            .map(|beta| beta.inverse_cdf(level))
    };
    [
        quantile(correct, trials - correct + 1, ALPHA / 2.0).unwrap_or(0.0),
        quantile(correct + 1, trials - correct, 1.0 - ALPHA / 2.0).unwrap_or(1.0),
    ]
}

/// The accuracy that must be exceeded to beat guesses that are right at the rate `chance`, for
/// independent trials and one setting.
pub fn chance_threshold(chance: f64, trials: u64) -> f64 {
    let guessing = Binomial::new(chance, trials).expect("a probability");
    (0..trials)
        .find(|&correct| guessing.sf(correct) < ALPHA)
        .unwrap_or(trials) as f64
        / trials as f64
}

/// The ROC curve at some rates of false alarms, from each trial's score and class, 0 or 1. Tied
/// scores give a slope. `None` unless both classes occur.
pub fn hit_rates(scored: &[(f64, usize)], false_rates: &[f64]) -> Option<Vec<f64>> {
    let mut falling = scored.to_vec();
    falling.sort_by(|a, b| b.0.total_cmp(&a.0));
    // False alarms and hits so far, as the threshold falls past each score.
    let mut counts = [0.0; 2];
    let mut corners = vec![counts];
    for tied in falling.chunk_by(|a, b| a.0 == b.0) {
        for &(_, class) in tied {
            counts[class] += 1.0;
        }
        corners.push(counts);
    }
    let at = |rate: &f64| {
        let next = corners.partition_point(|corner| corner[0] <= rate * counts[0] + 1e-9);
        let [from, hits] = corners[next - 1];
        let after = corners.get(next);
        (hits
            + after.map_or(0.0, |[to, more]| {
                (more - hits) * (rate * counts[0] - from) / (to - from)
            }))
            / counts[1]
    };
    counts
        .iter()
        .all(|&count| count > 0.0)
        .then(|| false_rates.iter().map(at).collect())
}
