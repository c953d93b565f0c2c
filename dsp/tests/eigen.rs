//! The symmetric eigensolver against nalgebra's, and on the matrices that trouble solvers.

#![allow(clippy::disallowed_methods, reason = "nalgebra is the oracle")]

use aurabench_dsp::{
    eigen_scratch_len, symmetric_eigen, symmetric_eigen_in_place, symmetric_eigenvalues,
};
use nalgebra::{DMatrix, DVector};

/// The products of `size` signals that span only `rank` dimensions.
fn covariance(size: usize, rank: usize) -> DMatrix<f64> {
    let signals = DMatrix::from_fn(size, rank, |row, column| {
        (((row * rank + column).pow(2) + 1) as f64).sin()
    });
    DMatrix::from_fn(size, size, |a, b| signals.row(a).dot(&signals.row(b)))
}

fn sorted(values: &[f64]) -> DVector<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values.into()
}

#[test]
fn values_match_nalgebra_and_orthonormal_vectors_rebuild_the_matrix() {
    for size in [1, 2, 3, 7, 8, 9, 33] {
        let identity = DMatrix::identity(size, size);
        let graded = DMatrix::from_fn(size, size, |a, b| {
            0.1f64.powi((a + b) as i32) / (1 + a + b) as f64
        });
        let matrices = [
            covariance(size, 2 * size),
            covariance(size, size / 2),
            graded,
            identity.clone(),
            &identity * 0.0,
        ];
        for (case, matrix) in matrices.iter().enumerate() {
            for scale in [1.0, -1e-200, 1e200] {
                let scaled = matrix * scale;
                let (values, vectors) = symmetric_eigen(scaled.as_slice(), size);
                assert_eq!(values, symmetric_eigenvalues(scaled.as_slice(), size));

                let values = DVector::from_vec(values) / scale;
                let vectors = DMatrix::from_vec(size, size, vectors);
                let rebuilt = &vectors * DMatrix::from_diagonal(&values) * vectors.transpose();
                let expected = sorted(matrix.symmetric_eigenvalues().as_slice());
                let tolerance = 1e-13 * matrix.norm();
                assert!(
                    (sorted(values.as_slice()) - expected).norm() <= tolerance,
                    "case {case} of size {size}"
                );
                assert!(
                    (rebuilt - matrix).norm() <= tolerance,
                    "case {case} of size {size}"
                );
                assert!(
                    (vectors.tr_mul(&vectors) - &identity).norm() < 1e-13,
                    "case {case} of size {size}"
                );
            }
        }
    }
}

#[test]
fn what_the_scratch_held_before_does_not_matter() {
    let mut matrix = covariance(5, 9).as_slice().to_vec();
    let expected = symmetric_eigen(&matrix, 5);
    let mut values = vec![f64::NAN; 5];
    symmetric_eigen_in_place(
        &mut matrix,
        &mut values,
        &mut vec![f64::NAN; eigen_scratch_len(5) + 3],
    );
    assert_eq!((values, matrix), expected);
}

#[test]
fn a_matrix_that_is_not_finite_gives_nan_and_an_empty_one_nothing() {
    for fault in [f64::NAN, f64::INFINITY] {
        let (values, _) = symmetric_eigen(&[1.0, fault, fault, 2.0], 2);
        assert!(values.iter().all(|value| value.is_nan()), "{values:?}");
    }
    assert_eq!(symmetric_eigen(&[], 0), (vec![], vec![]));
}
