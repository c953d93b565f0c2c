//! Gathers the folds' correlations into trials, spans and windows.
//!
//! Where folds cut through a window, its correlation is the mean of its pieces', weighted by their
//! lengths. So each piece is judged by a model that has not met its speech.

use aurabench_classifiers::{Decision, Tracking};
use aurabench_dsp::add_scaled;

use super::scores::{AttentionScores, WindowAccuracy};
use super::spans::{Span, common};

/// What a stretch of time is scored for.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// The trial's decision.
    Trial,
    /// The mean correlations.
    Span,
    /// The accuracy on windows of so many seconds.
    Window(f64),
}

struct Entry {
    purpose: Purpose,
    span: Span,
    /// For each class, its correlation times the seconds that have been tested.
    sums: Vec<f64>,
}

impl Entry {
    fn decision(&self) -> Decision {
        Decision::among(
            self.sums
                .iter()
                .map(|sum| sum / self.span.length_s())
                .enumerate(),
        )
    }
}

pub(super) struct Scoreboard {
    /// In the order of the trials.
    entries: Vec<Entry>,
    windows_s: Vec<f64>,
    classes: usize,
}

impl Scoreboard {
    /// A trial's decision is made on its first `trial_s`.
    pub fn new(spans: &[Span], trial_s: f64, windows_s: &[f64], classes: usize) -> Self {
        let mut entries = Vec::new();
        let mut add = |purpose, span| {
            entries.push(Entry {
                purpose,
                span,
                sums: vec![0.0; classes],
            })
        };
        for span in spans {
            if span.seconds.start == 0.0 {
                add(
                    Purpose::Trial,
                    Span {
                        seconds: 0.0..trial_s,
                        ..span.clone()
                    },
                );
            }
            add(Purpose::Span, span.clone());
            for &window_s in windows_s {
                for window in span.windows(window_s) {
                    add(Purpose::Window(window_s), window);
                }
            }
        }
        Self {
            entries,
            windows_s: windows_s.to_vec(),
            classes,
        }
    }

    /// Enters a tested piece of the trial that `tracking` is of.
    pub fn add(&mut self, piece: &Span, tracking: &Tracking) {
        let first = self
            .entries
            .partition_point(|entry| entry.span.trial < piece.trial);
        let of_trial = self.entries[first..]
            .iter_mut()
            .take_while(|entry| entry.span.trial == piece.trial);
        for entry in of_trial {
            let shared = common(&entry.span.seconds, &piece.seconds);
            if !shared.is_empty() {
                add_scaled(
                    &mut entry.sums,
                    shared.end - shared.start,
                    &tracking.correlations(&shared),
                );
            }
        }
    }

    fn entries_for(&self, purpose: Purpose) -> impl Iterator<Item = &Entry> {
        self.entries
            .iter()
            .filter(move |entry| entry.purpose == purpose)
    }

    /// Each trial's decision.
    pub fn decisions(&self) -> Vec<Decision> {
        self.entries_for(Purpose::Trial)
            .map(Entry::decision)
            .collect()
    }

    /// The mean correlations with the attended and the other envelopes. What has not been tested
    /// counts as 0.
    pub fn correlations(&self) -> [f64; 2] {
        let mut attended = 0.0;
        let mut all = 0.0;
        let mut total_s = 0.0;
        for Entry { span, sums, .. } in self.entries_for(Purpose::Span) {
            attended += sums[span.class];
            all += sums.iter().sum::<f64>();
            total_s += span.length_s();
        }
        [
            attended / total_s,
            (all - attended) / (self.classes - 1) as f64 / total_s,
        ]
    }

    pub fn scores(&self) -> AttentionScores {
        let accuracy = |&window_s: &f64| {
            let windows = self.entries_for(Purpose::Window(window_s));
            let outcomes: Vec<[usize; 2]> = windows
                .map(|entry| [entry.span.class, entry.decision().class])
                .collect();
            WindowAccuracy::of(window_s, &outcomes)
        };
        let [attended_r, ignored_r] = self.correlations();
        AttentionScores {
            attended_r: Some(attended_r),
            ignored_r: Some(ignored_r),
            ..AttentionScores::of_windows(
                self.windows_s.iter().filter_map(accuracy).collect(),
                self.classes,
            )
        }
    }
}
