//! The factors of a dense determinant, by faer.

use faer::Mat;
use ndarray::ArrayView2;
use num_complex::Complex64;

use crate::Scalar;
use crate::double::{Double, convert, widened};
use crate::factor::DenseLu;

/// Numbers whose product is the determinant: the pivots of an LU factorisation, and the sign of its exchanges.
///
/// Pivots are chosen by size, so callers equilibrate the matrix first.
pub fn pivots<T: Scalar>(a: ArrayView2<T>) -> Vec<T> {
    if T::IS_COMPLEX {
        complex_pivots(widened(a)).into_iter().map(convert).collect()
    } else {
        real_pivots(widened(a)).into_iter().map(convert).collect()
    }
}

#[inline(never)]
fn real_pivots(a: Mat<f64>) -> Vec<f64> {
    signed_pivots(a)
}

#[inline(never)]
fn complex_pivots(a: Mat<Complex64>) -> Vec<Complex64> {
    signed_pivots(a)
}

fn signed_pivots<D: Double>(a: Mat<D>) -> Vec<D> {
    let lu = DenseLu::new(a);
    let mut pivots: Vec<D> = lu.pivots().collect();
    // What follows a pivot has been multiplied by its reciprocal.
    if pivots.iter().any(|pivot| pivot.modulus() < f64::MIN_POSITIVE) {
        return vec![D::zero()];
    }
    if lu.exchanges % 2 == 1 {
        pivots[0] = -pivots[0];
    }
    pivots
}
