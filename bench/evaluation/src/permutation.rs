//! The p-value of one listener's accuracy, from shuffled labels.

use aurabench_classifiers::Decision;
use aurabench_sim::Streams;
use rand::seq::SliceRandom;

use aurabench_results::metrics::Confusion;

/// How one listener's labels are shuffled.
pub(crate) struct Shuffles {
    /// The number of shuffles; 0 for no p-value.
    pub count: u32,
    pub classes: usize,
    pub streams: Streams,
}

impl Shuffles {
    /// `(b + 1) / (m + 1)`, where b of m shuffles reach the balanced accuracy of the true labels.
    /// `decide` repeats the whole protocol, so the p-value also holds for the best of a grid.
    pub fn p_value<E>(
        &self,
        labels: &[usize],
        predicted: &[Decision],
        mut decide: impl FnMut(&[usize]) -> Result<Vec<Decision>, E>,
    ) -> Result<Option<f64>, E> {
        let accuracy = |labels: &[usize], predicted: &[Decision]| {
            let pairs = labels
                .iter()
                .zip(predicted)
                .map(|(&label, decision)| (label, decision.class));
            Confusion::count(self.classes, pairs).balanced_accuracy()
        };
        let mut rng = self.streams.named("permutations");
        let observed = accuracy(labels, predicted);
        let mut shuffled = labels.to_vec();
        let mut reached = 0;
        for _ in 0..self.count {
            shuffled.shuffle(&mut rng);
            reached += u32::from(accuracy(&shuffled, &decide(&shuffled)?) >= observed - 1e-12);
        }
        Ok((self.count > 0).then(|| f64::from(reached + 1) / f64::from(self.count + 1)))
    }
}
