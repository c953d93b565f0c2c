//! Symmetric FastICA with the log-cosh contrast (Hyvärinen 1999), started from the principal axes.

use nalgebra::DMatrix;

use crate::linear::{map_eigenvalues, whitening};

/// Gaussian sources have no preferred axes and never settle; the others do long before this.
const MAX_ITERATIONS: usize = 60;
const TOLERANCE: f64 = 1e-10;

/// Channels × sources: the filters whose outputs are independent and have variance 1. `signals`
/// is samples × channels, with means of 0.
pub(crate) fn fast_ica(signals: &DMatrix<f64>, components: usize) -> DMatrix<f64> {
    let count = signals.nrows() as f64;
    let principal = whitening(signals.transpose() * signals / count);
    let principal = principal.columns(0, components.min(principal.ncols()));
    let whitened = signals * principal;
    let transposed = whitened.transpose();
    let mut axes = DMatrix::identity(principal.ncols(), principal.ncols());
    for _ in 0..MAX_ITERATIONS {
        let squashed =
            (&whitened * &axes).map(|value: f64| 1.0 - 2.0 / ((2.0 * value).exp() + 1.0));
        let slopes = squashed
            .column_iter()
            .map(|source| 1.0 - source.norm_squared() / count);
        let mut next = &transposed * &squashed / count;
        for ((mut next, axis), slope) in next.column_iter_mut().zip(axes.column_iter()).zip(slopes)
        {
            next -= axis * slope;
        }
        next *= map_eigenvalues(next.tr_mul(&next), |value| value.max(1e-30).sqrt().recip());
        let turned = next
            .tr_mul(&axes)
            .diagonal()
            .map(|cosine| 1.0 - cosine.abs())
            .max();
        axes = next;
        if turned < TOLERANCE {
            break;
        }
    }
    principal * axes
}

#[cfg(test)]
mod tests {
    use crate::tests::reference::{columns, reference};

    #[test]
    fn the_sources_match_scikit_learn() {
        let case = reference("ica");
        let mut signals = columns(&case["channels"]);
        signals
            .column_iter_mut()
            .for_each(|mut signal| signal.add_scalar_mut(-signal.mean()));
        let ours = super::fast_ica(&signals, 3);
        let theirs = columns(&case["filters"]);
        for filter in theirs.column_iter() {
            assert!(
                ours.column_iter()
                    .any(|found| (found - filter).amax().min((found + filter).amax())
                        < 1e-4 * filter.amax())
            );
        }
    }
}
