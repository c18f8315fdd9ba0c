//! The factors of a dense determinant, by faer.

use faer::Mat;
use faer::traits::ComplexField;
use ndarray::ArrayView2;

use crate::Scalar;
use crate::dense::copy_to_faer;

/// Numbers whose product is the determinant: the pivots of an LU factorisation, and the sign of its exchanges.
pub fn pivots<T: Scalar>(a: ArrayView2<T>) -> Vec<T> {
    T::pivots_kernel(a)
}

pub(crate) fn pivots_kernel<T: Scalar + ComplexField>(a: ArrayView2<T>) -> Vec<T> {
    let matrix: Mat<T> = copy_to_faer(a, |value| value);
    let lu = matrix.partial_piv_lu();
    let mut pivots: Vec<T> = lu.U().diagonal().column_vector().iter().copied().collect();
    // What follows a zero pivot has been divided by it.
    if pivots.iter().any(|pivot| pivot.is_zero()) {
        return vec![T::zero()];
    }
    let mut order = lu.P().arrays().0.to_vec();
    for place in 0..order.len() {
        while order[place] != place {
            let home = order[place];
            order.swap(place, home);
            pivots[0] = -pivots[0];
        }
    }
    pivots
}
