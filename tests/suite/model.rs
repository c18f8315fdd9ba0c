//! Dense linear algebra for expected values. It shares no code with the crates, which use faer.

use kron_ops::testing::{Checker, Operators, Sample, expressions};
use kron_ops::{Complex64, Scalar};
use ndarray::{Array2, Axis, aview1, concatenate};
use proptest::prelude::*;

/// What Gauss–Jordan elimination finds, in double precision.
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

/// It pivots on the whole matrix, since with rows alone the entries of a periodic band grow exponentially.
fn gauss_jordan(matrix: Array2<Complex64>) -> (Array2<Complex64>, Complex64) {
    let n = matrix.nrows();
    let mut rows: Vec<Vec<_>> =
        concatenate![Axis(1), matrix, Array2::eye(n)].outer_iter().map(|row| row.to_vec()).collect();
    let (mut ln_det, mut unknowns) = (Complex64::ZERO, Vec::from_iter(0..n));
    for k in 0..n {
        let size = |&(i, j): &(usize, usize)| rows[i][j].norm_sqr();
        let remaining = (k..n).flat_map(|i| (k..n).map(move |j| (i, j)));
        let (i, j) = remaining.max_by(|a, b| size(a).total_cmp(&size(b))).unwrap();
        rows.swap(k, i);
        rows.iter_mut().for_each(|row| row.swap(k, j));
        unknowns.swap(k, j);
        let pivot = rows[k][k];
        ln_det += (if (i == k) == (j == k) { pivot } else { -pivot }).ln();
        let unit: Vec<_> = rows[k].iter().map(|value| value / pivot).collect();
        for row in rows.iter_mut().filter(|row| row[k] != Complex64::ZERO) {
            let multiplier = row[k];
            row.iter_mut().zip(&unit).for_each(|(value, unit)| *value -= multiplier * unit);
        }
        rows[k] = unit;
    }
    let mut inverse = Array2::zeros((n, n));
    for (row, unknown) in rows.iter().zip(unknowns) {
        inverse.row_mut(unknown).assign(&aview1(&row[n..]));
    }
    (inverse, ln_det)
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
