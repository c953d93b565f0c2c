//! Statistics over listeners.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use sha2::{Digest, Sha256};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::statistics::{Data, Median};

use crate::metrics::ALPHA;

/// The mean of one value or more.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The middle value, or the mean of the middle two; 0 of none.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    if values.is_empty() {
        0.0
    } else {
        Data::new(values).median()
    }
}

/// Each value of `a` less the value of `b` at the same place.
pub(crate) fn differences(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Student's 95 % interval of the mean; `None` for a single value.
pub fn mean_interval(values: &[f64]) -> Option<[f64; 2]> {
    let margin = margin_per_sd(values.len())? * sd(values);
    Some([mean(values) - margin, mean(values) + margin])
}

/// Half the width of Student's 95 % interval of the mean of `count` values, in standard deviations:
/// t / √count, which is 0.72 for 10 values. `None` for a single value.
pub fn margin_per_sd(count: usize) -> Option<f64> {
    Some(
        StudentsT::new(0.0, 1.0, count as f64 - 1.0)
            .ok()?
            .inverse_cdf(1.0 - ALPHA / 2.0)
            / (count as f64).sqrt(),
    )
}

/// The sample standard deviation, of two values or more.
pub fn sd(values: &[f64]) -> f64 {
    let centre = mean(values);
    (values
        .iter()
        .map(|value| (value - centre).powi(2))
        .sum::<f64>()
        / (values.len() - 1) as f64)
        .sqrt()
}

/// The least value that this share of all does not exceed; 0 of none.
pub fn percentile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let rank = (share * values.len() as f64 - 1e-9).ceil().max(1.0) as usize;
    if values.is_empty() {
        0.0
    } else {
        *values.select_nth_unstable_by(rank - 1, f64::total_cmp).1
    }
}

/// The outcome of Wilcoxon's signed-rank test.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wilcoxon {
    /// The smaller of the two sums of ranks.
    pub statistic: f64,
    /// The two-sided p-value; 1 if every difference is zero.
    pub p_value: f64,
}

/// The signed-rank test on paired differences, as SciPy's `wilcoxon` does it by default.
///
/// Zeros are dropped. The distribution is exact for up to 13 pairs, or up to 50 with no ties and
/// no zeros; otherwise it is normal, corrected for ties and not for continuity.
pub fn wilcoxon(differences: &[f64]) -> Wilcoxon {
    let SignedRanks {
        ranks,
        has_ties,
        total,
        positive,
    } = SignedRanks::of(differences);
    let smaller = positive.min(total - positive);
    let most_exact_pairs = if has_ties { 13 } else { 50 };
    let tail = if ranks.is_empty() || differences.len() <= most_exact_pairs {
        exact_tail(&ranks, smaller)
    } else {
        let sd = ranks
            .iter()
            .map(|&rank| (rank as f64).powi(2))
            .sum::<f64>()
            .sqrt()
            / 2.0;
        Normal::standard().cdf((smaller as f64 - total as f64 / 2.0) / sd)
    };
    Wilcoxon {
        statistic: smaller as f64 / 2.0,
        p_value: (2.0 * tail).min(1.0),
    }
}

struct SignedRanks {
    /// Of the differences that are not zero, doubled.
    ranks: Vec<usize>,
    has_ties: bool,
    total: usize,
    positive: usize,
}

impl SignedRanks {
    fn of(differences: &[f64]) -> Self {
        // 8/9 − 7/9 and 1 − 8/9 are a tie, whatever their last bits say.
        let tolerance = 1e-12
            * differences
                .iter()
                .fold(0.0, |most, value| value.abs().max(most));
        let mut nonzero: Vec<f64> = differences
            .iter()
            .copied()
            .filter(|value| value.abs() > tolerance)
            .collect();
        nonzero.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
        // Doubled, the mean ranks of ties are whole numbers.
        let mut ranks: Vec<usize> = Vec::new();
        let mut has_ties = nonzero.len() < differences.len();
        for tied in nonzero.chunk_by(|a, b| b.abs() - a.abs() <= tolerance) {
            has_ties |= tied.len() > 1;
            ranks.extend(std::iter::repeat_n(
                2 * ranks.len() + tied.len() + 1,
                tied.len(),
            ));
        }
        let total: usize = ranks.iter().sum();
        let positive: usize = ranks
            .iter()
            .zip(&nonzero)
            .filter(|(_, value)| **value > 0.0)
            .map(|(rank, _)| rank)
            .sum();
        Self {
            ranks,
            has_ties,
            total,
            positive,
        }
    }
}

/// From −1 to 1: the share of the ranks that favours a rise, less the share against; 0 of ties
/// alone.
pub fn rank_biserial(differences: &[f64]) -> f64 {
    let SignedRanks {
        total, positive, ..
    } = SignedRanks::of(differences);
    if total == 0 {
        0.0
    } else {
        2.0 * positive as f64 / total as f64 - 1.0
    }
}

/// The mean difference over its SD; 0 of ties alone, and `None` of any other constant.
pub fn cohens_dz(differences: &[f64]) -> Option<f64> {
    let centre = mean(differences);
    let spread = sd(differences);
    if spread > 1e-9 * centre.abs() {
        Some(centre / spread)
    } else {
        (centre == 0.0).then_some(0.0)
    }
}

/// The two-sided p-value of a mean of paired differences: `(b + 1) / (m + 1)`, where b of m = 9999
/// random changes of sign give a mean as far from 0.
pub fn sign_flip_p_value(differences: &[f64]) -> f64 {
    const FLIPS: usize = 9999;
    // The stream that the simulator would call "signs" at seed 0. Another seed would change stored
    // p-values.
    let mut rng = Xoshiro256PlusPlus::from_seed(
        Sha256::new()
            .chain_update([0; 20])
            .chain_update("signs")
            .finalize()
            .into(),
    );
    let rounding = 1e-12 * differences.iter().map(|value| value.abs()).sum::<f64>();
    let observed = differences.iter().sum::<f64>().abs() - rounding;
    let mut flipped = || {
        differences
            .iter()
            .map(|&value| if rng.random() { value } else { -value })
            .sum::<f64>()
    };
    ((0..FLIPS).filter(|_| flipped().abs() >= observed).count() + 1) as f64 / (FLIPS + 1) as f64
}

/// Holm's corrected p-values, in the order given.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut corrected = p_values.to_vec();
    let mut least = 0.0;
    for (rank, test) in order.into_iter().enumerate() {
        least = ((p_values.len() - rank) as f64 * p_values[test]).clamp(least, 1.0);
        corrected[test] = least;
    }
    corrected
}

/// The probability that a random half of the ranks sums to `limit` or less.
fn exact_tail(ranks: &[usize], limit: usize) -> f64 {
    let mut probabilities = vec![0.0; limit + 1];
    probabilities[0] = 1.0;
    for &rank in ranks {
        for sum in (0..=limit).rev() {
            probabilities[sum] = (probabilities[sum]
                + sum
                    .checked_sub(rank)
                    .map_or(0.0, |without| probabilities[without]))
                / 2.0;
        }
    }
    probabilities.iter().sum()
}
