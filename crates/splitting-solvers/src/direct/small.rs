//! Elimination on a few unknowns, in the caller's storage. A call into faer would cost more than the work.

use kron_ops::Scalar;

use crate::scalar::reciprocal;

/// Overwrites B with A⁻¹B, and spoils A. Both are stored by rows. A singular A gives NaN or infinities.
pub(super) fn solve_small<T: Scalar>(order: usize, a: &mut [T], b: &mut [T]) {
    let (n, cols) = (order, b.len() / order);
    for k in 0..n {
        let size = |row: usize| a[row * n + k].to_c64().l1_norm();
        let best = (k + 1..n).fold(k, |best, row| if size(row) > size(best) { row } else { best });
        (k..n).for_each(|j| a.swap(k * n + j, best * n + j));
        (0..cols).for_each(|j| b.swap(k * cols + j, best * cols + j));

        let inverse = reciprocal(a[k * n + k]);
        (k + 1..n).for_each(|j| a[k * n + j] *= inverse);
        (0..cols).for_each(|j| b[k * cols + j] *= inverse);
        for row in (0..n).filter(|&row| row != k) {
            let weight = a[row * n + k];
            (k + 1..n).for_each(|j| a[row * n + j] -= weight * a[k * n + j]);
            (0..cols).for_each(|j| b[row * cols + j] -= weight * b[k * cols + j]);
        }
    }
}
