//! What the steps hand each other: the features of a set of trials.

use std::sync::Arc;

use nalgebra::{Complex, DMatrix, DVector};

use crate::algorithm::Window;
use crate::contract::StepFault;
use crate::linear;
use crate::speech::window::SpeechWindow;

/// The features of a set of trials.
#[derive(Debug, Clone, PartialEq)]
pub enum Features {
    /// A matrix of features × trials.
    Vectors(DMatrix<f64>),
    /// Vectors that run over channels, then time.
    Epochs {
        /// The number of channels in each vector.
        channels: usize,
        /// A matrix of values × trials.
        vectors: DMatrix<f64>,
    },
    /// For each trial and band, a covariance matrix of channels × channels.
    Covariances(Vec<Vec<DMatrix<f64>>>),
    /// For each trial, its spectral lines.
    Lines(Vec<Vec<Line>>),
    /// Each trial's samples, for a user's algorithm.
    Windows(Vec<Arc<Window>>),
    /// Each trial's EEG beside the talkers' envelopes.
    Speech(Vec<Arc<SpeechWindow>>),
    /// Several kinds side by side, of which one at least is not yet vectors.
    Joined(Vec<Features>),
    /// The responses to single sounds, in trials that are sequences of them.
    Responses {
        /// For each trial, the class of each of its sounds.
        sounds: Vec<Vec<usize>>,
        /// The number of classes.
        classes: usize,
        /// The responses to all sounds in order, as if each were a trial.
        singles: Box<Features>,
    },
    /// The features of ever longer starts of the window, each with the share that it needs.
    Looks(Vec<(f64, Features)>),
    /// None, since a step from outside broke its contract. Training and deciding give that fault.
    Refused(StepFault),
}

/// One frequency in one trial.
#[derive(Debug, Clone, PartialEq)]
pub struct Line {
    /// Each channel's Fourier coefficient.
    pub coefficients: DVector<Complex<f64>>,
    /// The covariance that noise alone would give them, judged by the frequencies beside it.
    pub noise: DMatrix<f64>,
}

impl Features {
    /// Gives the fault that stands in their place, if one does.
    pub(crate) fn check(&self) -> Result<(), StepFault> {
        match self {
            Self::Refused(fault) => Err(fault.clone()),
            _ => Ok(()),
        }
    }

    /// Whether every vector holds finite numbers alone.
    pub fn are_finite(&self) -> bool {
        match self {
            Self::Vectors(vectors) | Self::Epochs { vectors, .. } => {
                vectors.iter().all(|value| value.is_finite())
            }
            Self::Joined(members) => members.iter().all(Self::are_finite),
            Self::Responses { singles, .. } => singles.are_finite(),
            Self::Looks(looks) => looks.iter().all(|(_, features)| features.are_finite()),
            Self::Covariances(_) | Self::Lines(_) | Self::Windows(_) => true,
            Self::Speech(windows) => windows.iter().all(|window| window.is_finite()),
            Self::Refused(_) => false,
        }
    }

    /// One column for each of the vectors, which are of one length.
    pub(crate) fn from_columns(columns: impl ExactSizeIterator<Item = Vec<f64>>) -> Self {
        let count = columns.len();
        let values = columns.collect::<Vec<_>>().concat();
        Self::Vectors(DMatrix::from_vec(
            values.len() / count.max(1),
            count,
            values,
        ))
    }

    /// Side by side; once all are vectors, as one.
    pub(crate) fn join(mut members: Vec<Self>) -> Self {
        if members.len() == 1 {
            return members.remove(0);
        }
        if !members
            .iter()
            .all(|member| matches!(member, Self::Vectors(_) | Self::Epochs { .. }))
        {
            return Self::Joined(members);
        }
        let joined = |trial: usize| {
            let columns = members.iter().map(|member| member.vectors().column(trial));
            columns
                .flat_map(|column| column.iter().copied().collect::<Vec<_>>())
                .collect()
        };
        Self::from_columns((0..members[0].vectors().ncols()).map(joined))
    }

    /// The features of the trials with these indices, in that order.
    pub fn select(&self, trials: &[usize]) -> Self {
        fn pick<T: Clone>(all: &[T], trials: &[usize]) -> Vec<T> {
            trials.iter().map(|&trial| all[trial].clone()).collect()
        }
        match self {
            Self::Vectors(vectors) => Self::Vectors(linear::columns(vectors, trials)),
            Self::Epochs { channels, vectors } => Self::Epochs {
                channels: *channels,
                vectors: linear::columns(vectors, trials),
            },
            Self::Covariances(all) => Self::Covariances(pick(all, trials)),
            Self::Lines(all) => Self::Lines(pick(all, trials)),
            Self::Windows(all) => Self::Windows(pick(all, trials)),
            Self::Speech(all) => Self::Speech(pick(all, trials)),
            Self::Joined(members) => {
                Self::Joined(members.iter().map(|member| member.select(trials)).collect())
            }
            Self::Responses {
                sounds,
                classes,
                singles,
            } => {
                let ends: Vec<usize> = sounds
                    .iter()
                    .scan(0, |end, of_trial| {
                        *end += of_trial.len();
                        Some(*end)
                    })
                    .collect();
                let chosen: Vec<usize> = trials
                    .iter()
                    .flat_map(|&trial| ends[trial] - sounds[trial].len()..ends[trial])
                    .collect();
                Self::Responses {
                    sounds: pick(sounds, trials),
                    classes: *classes,
                    singles: singles.select(&chosen).into(),
                }
            }
            Self::Refused(_) => self.clone(),
            Self::Looks(looks) => Self::Looks(
                looks
                    .iter()
                    .map(|(share, look)| (*share, look.select(trials)))
                    .collect(),
            ),
        }
    }

    /// Appends the trials of another recording, taken by the same front end.
    pub fn append(&mut self, other: &Self) {
        match (self, other) {
            (Self::Vectors(earlier), Self::Vectors(other))
            | (
                Self::Epochs {
                    vectors: earlier, ..
                },
                Self::Epochs { vectors: other, .. },
            ) => earlier.extend(other.iter().copied()),
            (Self::Covariances(earlier), Self::Covariances(other)) => {
                earlier.extend_from_slice(other)
            }
            (Self::Lines(earlier), Self::Lines(other)) => earlier.extend_from_slice(other),
            (Self::Windows(earlier), Self::Windows(other)) => earlier.extend_from_slice(other),
            (Self::Speech(earlier), Self::Speech(other)) => earlier.extend_from_slice(other),
            (Self::Joined(earlier), Self::Joined(other)) => earlier
                .iter_mut()
                .zip(other)
                .for_each(|(member, more)| member.append(more)),
            (
                Self::Responses {
                    sounds, singles, ..
                },
                Self::Responses {
                    sounds: more,
                    singles: other,
                    ..
                },
            ) => {
                sounds.extend_from_slice(more);
                singles.append(other);
            }
            (Self::Looks(earlier), Self::Looks(other)) => earlier
                .iter_mut()
                .zip(other)
                .for_each(|(look, more)| look.1.append(&more.1)),
            _ => unreachable!("one front end makes one kind of features"),
        }
    }

    pub(crate) fn vectors(&self) -> &DMatrix<f64> {
        let (Self::Vectors(vectors) | Self::Epochs { vectors, .. }) = self else {
            unreachable!("a checked pipeline has vectors here")
        };
        vectors
    }

    pub(crate) fn covariances(&self) -> &[Vec<DMatrix<f64>>] {
        let Self::Covariances(trials) = self else {
            unreachable!("a checked pipeline has covariances here")
        };
        trials
    }

    /// The windows of a pipeline that [takes envelopes](crate::Pipeline::takes_envelopes).
    pub fn speech(&self) -> &[Arc<SpeechWindow>] {
        let Self::Speech(windows) = self else {
            unreachable!("a checked pipeline has envelopes here")
        };
        windows
    }

    /// The first `count` features of each trial.
    pub(crate) fn first(&self, count: usize) -> Self {
        Self::Vectors(self.vectors().rows(0, count).into_owned())
    }
}
