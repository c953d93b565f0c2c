//! Cholesky's factorisation, which cross-validation repeats for every fold.

use crate::kernel;
use crate::kernels::mix_strided;

kernel! {
    /// Replaces a symmetric matrix, stored column after column, by its lower Cholesky factor. False
    /// if it is not positive definite.
    pub fn cholesky(matrix: &mut [f64], size: usize) -> bool {
        let mut weights = Vec::with_capacity(size);
        for index in 0..size {
            let (done, rest) = matrix.split_at_mut(index * size);
            let column = &mut rest[..size];
            weights.clear();
            weights.extend(done.chunks_exact(size).map(|earlier| -earlier[index]));
            // A few rows too many make whole vectors.
            let first = size.saturating_sub((size - index).next_multiple_of(16));
            mix_strided(&mut column[first..], weights.iter(), done, (size, first));
            let pivot = column[index].sqrt();
            if pivot.is_nan() || pivot <= 0.0 {
                return false;
            }
            let inverse = pivot.recip();
            column[..index].fill(0.0);
            column[index..]
                .iter_mut()
                .for_each(|value| *value *= inverse);
        }
        true
    }
}
