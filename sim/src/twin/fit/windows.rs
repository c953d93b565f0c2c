//! The stretches of a recording that a twin is fitted to.

use std::ops::Range;

/// The length of the windows in which spectra are taken.
pub(super) const WINDOW_S: f64 = 4.0;

/// A stretch of a recording without a gap.
pub struct Piece {
    /// Each channel's samples.
    pub channels_uv: Vec<Vec<f64>>,
    /// The first sample of each trial that lies wholly in it, and its class.
    pub trials: Vec<(usize, usize)>,
}

/// The same samples of every channel.
#[derive(Clone)]
pub(super) struct Window<'a> {
    /// The piece that the window lies in.
    pub piece: &'a Piece,
    /// Its samples within that piece.
    pub samples: Range<usize>,
}

impl<'a> Window<'a> {
    /// Each channel's samples in the window.
    pub(super) fn channels(&self) -> impl Iterator<Item = &'a [f64]> {
        self.piece
            .channels_uv
            .iter()
            .map(|channel| &channel[self.samples.clone()])
    }

    /// Windows of `length` samples that cover the pieces, overlapping by half.
    pub(super) fn all(pieces: &'a [Piece], length: usize) -> Vec<Self> {
        let of_piece = |piece: &'a Piece| {
            let starts = (0..(piece.len() + 1).saturating_sub(length)).step_by(length.div_ceil(2));
            starts.map(move |start| Self {
                piece,
                samples: start..start + length,
            })
        };
        pieces.iter().flat_map(of_piece).collect()
    }

    /// The first `length` samples of each trial of a class.
    pub(super) fn of_class(pieces: &'a [Piece], class: usize, length: usize) -> Vec<Self> {
        let of_piece = |piece: &'a Piece| {
            let trials = piece.trials.iter().filter(move |trial| trial.1 == class);
            trials.map(move |&(start, _)| Self {
                piece,
                samples: start..start + length,
            })
        };
        pieces.iter().flat_map(of_piece).collect()
    }
}

impl Piece {
    pub(super) fn len(&self) -> usize {
        self.channels_uv[0].len()
    }
}
