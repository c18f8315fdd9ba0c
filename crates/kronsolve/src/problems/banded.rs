//! The banded double saddle point system, Example 4.2 of Izadkhah.

use kron_ops::{Op, Result, from_diagonals};

use super::differences::double_saddle_point;

/// The order of D.
pub(super) const LAST_BLOCK: usize = 50;

pub(super) fn double_banded(n: usize) -> Result<Op> {
    let (b, c) = (constraint(n - LAST_BLOCK, n)?, constraint(LAST_BLOCK, n)?);
    double_saddle_point(&definite(n)?, &b, &c, &definite(LAST_BLOCK)?)
}

/// Tridiagonal, with 2, 3, … on the diagonal and ones beside it.
fn definite(n: usize) -> Result<Op> {
    from_diagonals((n, n), [(-1, vec![1.0; n - 1]), (0, counting_from(2, n)), (1, vec![1.0; n - 1])])
}

/// [0 diag(1, 2, …)].
fn constraint(rows: usize, cols: usize) -> Result<Op> {
    from_diagonals((rows, cols), [((cols - rows) as isize, counting_from(1, rows))])
}

fn counting_from(first: usize, count: usize) -> Vec<f64> {
    (first..first + count).map(|value| value as f64).collect()
}
