//! Dense linear algebra for expected values. It shares no code with the crates, which use faer.

use kron_ops::testing::{Checker, Operators, Sample, expressions};
use kron_ops::{Complex64, Scalar};
use ndarray::{Array2, Axis, concatenate, s};
use proptest::prelude::*;

/// What Gauss–Jordan elimination with row exchanges finds, in double precision.
pub(crate) struct Eliminated<T> {
    pub(crate) inverse: Array2<T>,
    /// The complex logarithm of the determinant.
    pub(crate) ln_det: Complex64,
    /// ‖A‖ ‖A⁻¹‖ in the Frobenius norm; infinite if a pivot is zero.
    pub(crate) condition: f64,
}

impl<T: Scalar> Eliminated<T> {
    pub(crate) fn new(matrix: &Array2<T>) -> Self {
        let (inverse, ln_det) = gauss_jordan(matrix.mapv(T::to_c64));
        let condition = norm(matrix) * norm(&inverse);
        Self { inverse: inverse.mapv(T::from_c64), ln_det, condition: condition.min(f64::INFINITY) }
    }

    /// `None` unless the matrix is far enough from singular for half the digits to be right.
    pub(crate) fn if_regular(matrix: &Array2<T>) -> Option<Self> {
        Some(Self::new(matrix)).filter(|found| found.condition < T::EPSILON.powf(-0.5))
    }

    /// The relative error that a backward stable method may leave.
    pub(crate) fn tolerance(&self) -> f64 {
        100.0 * T::EPSILON * self.condition
    }

    pub(crate) fn checker(&self) -> Checker {
        Checker::with_tolerance(self.tolerance())
    }
}

fn gauss_jordan(matrix: Array2<Complex64>) -> (Array2<Complex64>, Complex64) {
    let n = matrix.nrows();
    let mut rows: Vec<Vec<_>> =
        concatenate![Axis(1), matrix, Array2::eye(n)].outer_iter().map(|row| row.to_vec()).collect();
    let mut ln_det = Complex64::ZERO;
    for k in 0..n {
        let largest = (k..n).max_by(|&i, &j| rows[i][k].norm().total_cmp(&rows[j][k].norm())).unwrap();
        rows.swap(k, largest);
        let pivot = rows[k][k];
        ln_det += (if largest == k { pivot } else { -pivot }).ln();
        let unit: Vec<_> = rows[k].iter().map(|value| value / pivot).collect();
        for row in rows.iter_mut().filter(|row| row[k] != Complex64::ZERO) {
            let multiplier = row[k];
            row.iter_mut().zip(&unit).for_each(|(value, unit)| *value -= multiplier * unit);
        }
        rows[k] = unit;
    }
    (Array2::from_shape_vec((n, 2 * n), rows.concat()).unwrap().slice_move(s![.., n..]), ln_det)
}

pub(crate) fn norm<'a, T: Scalar>(values: impl IntoIterator<Item = &'a T>) -> f64 {
    values.into_iter().map(|value| value.modulus().powi(2)).sum::<f64>().sqrt()
}

/// A + shift · I, as an operator and as its model.
pub(crate) fn shifted<T: Scalar>(mut a: Sample<T>, shift: f64) -> Sample<T> {
    a.op = a.op.shifted(T::from_f64(shift)).unwrap();
    a.matrix.diag_mut().mapv_inplace(|value| value + T::from_f64(shift));
    a
}

/// Square samples that are safe to invert.
pub(crate) fn regular<T: Scalar>(strategy: Operators) -> impl Strategy<Value = Sample<T>> {
    let shifts = prop_oneof![Just(0.0), Just(3.25)];
    let samples = (strategy.square().scalar(), shifts).prop_map(|(a, shift)| shifted(a, shift));
    samples.prop_filter("nearly singular", |a| Eliminated::new(&a.matrix).condition < 100.0)
}

/// Trees that are small enough to be Kronecker factors.
pub(crate) fn factors() -> Operators {
    expressions().depth(2).sizes(1..=6)
}
