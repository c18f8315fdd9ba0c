//! The column scales of a matrix whose pivots are plain to see, as those of a discretised equation are.
//!
//! It takes two passes, where a matching searches the graph for each multiplier.

use kron_kernels::factor::is_full_row;
use kron_ops::Scalar;

use super::Rows;

/// A pivot may be this much smaller than the largest entry of its row.
const PIVOT_SHARE: f64 = 1.0 / 16.0;

/// `None` unless each diagonal entry is a pivot, or is zero and forms a 2×2 pivot with a neighbour.
pub(super) fn col_scales<T: Scalar>(matrix: &Rows<T>) -> Option<Vec<f64>> {
    let n = matrix.order();
    let diagonal: Vec<f64> = (0..n).map(|i| matrix.get(i, i).modulus()).collect();
    let is_multiplier = |j: usize| diagonal[j] == 0.0;
    let largest_primal = |i: usize| {
        let primal = matrix.row(i).iter().filter(|entry| !is_multiplier(entry.0));
        primal.map(|entry| entry.1.modulus()).fold(0.0, f64::max)
    };

    // The largest entry of each multiplier's column, in rows that are divided by their diagonal entries.
    let mut sizes: Vec<f64> = (0..n).map(|j| f64::from(!is_multiplier(j))).collect();
    for i in (0..n).filter(|&i| !is_multiplier(i)) {
        for &(j, value) in matrix.row(i) {
            if is_multiplier(j) {
                sizes[j] = sizes[j].max(value.modulus() / diagonal[i]);
            } else if PIVOT_SHARE * value.modulus() > diagonal[i] {
                return None;
            }
        }
    }
    for i in (0..n).filter(|&i| is_multiplier(i)) {
        let (least_in_row, least_in_col) = (PIVOT_SHARE * largest_primal(i), PIVOT_SHARE * sizes[i]);
        let is_partner = |&(j, value): &(usize, T)| {
            !is_multiplier(j)
                && value.modulus() >= least_in_row
                && matrix.get(j, i).modulus() / diagonal[j] >= least_in_col
        };
        if is_full_row(matrix.row(i).len(), n) && sizes[i] == 0.0 {
            // The multiplier of other multipliers, as for a zero mean.
            let share = |&(j, _): &(usize, T)| matrix.get(j, i).modulus() / largest_primal(j);
            sizes[i] = matrix.row(i).iter().map(share).fold(0.0, f64::max);
        } else if !matrix.row(i).iter().any(is_partner) {
            return None;
        }
    }
    sizes.iter_mut().for_each(|size| *size = size.recip());
    sizes.iter().all(|scale| scale.is_normal()).then_some(sizes)
}
