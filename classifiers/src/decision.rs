//! What a classifier says of one trial.

/// The class that was chosen for one trial, and how clearly.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Decision {
    /// The index of the winning class.
    pub class: usize,
    /// How much more speaks for the second class than for the first; 0 if one was not trained on.
    pub score: f64,
    /// The winner's lead over the next class.
    pub margin: f64,
    /// The share of the window that was waited for, from 0 to 1.
    pub window_share: f64,
}

impl Decision {
    /// The class with the highest score; of equals, the first.
    pub fn among(scores: impl Iterator<Item = (usize, f64)>) -> Self {
        let mut first_two = [f64::NAN; 2];
        let mut best: Option<(usize, f64)> = None;
        let mut next_best = f64::NAN;
        for (class, score) in scores {
            if let Some(slot) = first_two.get_mut(class) {
                *slot = score;
            }
            let loser = if best.is_none_or(|(_, most)| score > most) {
                best.replace((class, score))
            } else {
                Some((class, score))
            };
            next_best = loser.map_or(next_best, |(_, score)| score.max(next_best));
        }
        let (class, most) = best.unwrap_or_default();
        let finite = |value: f64| {
            if value.is_nan() {
                0.0
            } else {
                value.clamp(f64::MIN, f64::MAX)
            }
        };
        Self {
            class,
            score: finite(first_two[1] - first_two[0]),
            margin: finite(most - next_best),
            window_share: 1.0,
        }
    }
}
