//! The accuracy of a contrast when the scores of several single sounds are averaged.

use aurabench_results::{Measure, Prediction};
use indexmap::IndexMap;

use crate::task::Task;

/// For each pipeline and protocol among one listener's `predictions`, the balanced accuracy of the
/// mean score of `count` successive sounds of one class. The sounds that are left over do not count.
pub(crate) fn measures(task: &Task, predictions: &[Prediction], count: usize) -> Vec<Measure> {
    let mut scores: IndexMap<(&str, &str), [Vec<f64>; 2]> = IndexMap::new();
    for row in predictions {
        let by_class = scores.entry((&row.pipeline, &row.protocol)).or_default();
        by_class[usize::from(row.truth != task.classes[0])].extend(row.score);
    }
    let mut measures = Vec::new();
    for ((pipeline, protocol), by_class) in scores {
        if let Some(accuracy) = accuracy(&by_class, count) {
            let name = format!("accuracy_of_averages_{protocol}");
            let detail = format!(
                "{} decisions, each from the mean score of {count} sounds of one class",
                by_class
                    .iter()
                    .map(|scores| scores.len() / count)
                    .sum::<usize>()
            );
            measures.push(task.measure(pipeline, &name, accuracy, &detail));
        }
    }
    measures
}

/// A positive score speaks for the second class. `None` if a class has too few scores.
fn accuracy(scores_by_class: &[Vec<f64>; 2], count: usize) -> Option<f64> {
    let mut accuracy = 0.0;
    for (class, scores) in scores_by_class.iter().enumerate() {
        let groups = scores.chunks_exact(count);
        let total = groups.len();
        if total == 0 {
            return None;
        }
        let correct = groups.filter(|group| usize::from(group.iter().sum::<f64>() > 0.0) == class);
        accuracy += correct.count() as f64 / total as f64 / 2.0;
    }
    Some(accuracy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_are_decided_by_their_mean_and_each_class_counts_half() {
        let first = vec![-3.0, 1.0, 2.0, -1.0, 9.0];
        let second = vec![-1.0, 2.0];
        assert_eq!(accuracy(&[first.clone(), second], 2), Some(0.75));
        assert_eq!(accuracy(&[first, vec![1.0]], 2), None);
    }
}
