//! Eigenvalues of a small symmetric matrix without allocation, by Jacobi's rotations.

const MAX_SWEEPS: usize = 30;

/// Leaves the eigenvalues on the diagonal of `matrix`, and their vectors in the rows of `axes`.
pub(super) fn diagonalise(matrix: &mut [f64], axes: &mut [f64], size: usize) {
    axes.iter_mut().enumerate().for_each(|(place, value)| *value = f64::from(place % (size + 1) == 0));
    for _ in 0..MAX_SWEEPS {
        let mut is_diagonal = true;
        for (p, q) in (0..size).flat_map(|q| (0..q).map(move |p| (p, q))) {
            let [pp, qq, pq] = [(p, p), (q, q), (p, q)].map(|(row, column)| matrix[row * size + column]);
            if pq * pq <= 1e-28 * (pp * qq).abs() {
                continue;
            }
            is_diagonal = false;
            let cotangent = (qq - pp) / (2.0 * pq);
            let tangent = cotangent.signum() / (cotangent.abs() + (cotangent * cotangent + 1.0).sqrt());
            let cos = (tangent * tangent + 1.0).sqrt().recip();
            let turn = |values: &mut [f64], a: usize, b: usize| {
                (values[a], values[b]) =
                    (cos * (values[a] - tangent * values[b]), cos * (values[b] + tangent * values[a]));
            };
            for k in 0..size {
                turn(matrix, p * size + k, q * size + k);
                turn(axes, p * size + k, q * size + k);
            }
            (0..size).for_each(|k| turn(matrix, k * size + p, k * size + q));
        }
        if is_diagonal {
            return;
        }
    }
}
