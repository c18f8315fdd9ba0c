//! Determinants and eigenvalues of dense matrices, whatever the scales of their rows and columns.

use kron_kernels::dense;
use kron_kernels::determinant::pivots;
use kron_kernels::exponent::{exponent, ldexp};
use kron_ops::{Complex64, Scalar, Symmetry};
use ndarray::{Array2, ArrayView1, ArrayView2};

use super::log_det::LogDet;
use crate::stored::{Equilibration, Rows};

/// Entries that differ by less than this factor are of one size: ignoring it costs under two digits.
const UNGRADED: f64 = 64.0;

/// By elimination in double precision, after equilibration, since pivots are chosen by their size.
pub(super) fn determinant<T: Scalar>(matrix: ArrayView2<T>) -> LogDet<T> {
    let Some([rows, cols]) = scale_exponents(&matrix.mapv(T::modulus)) else { return LogDet::zero() };
    let entry = |(i, j): (usize, usize)| ldexp(matrix[[i, j]].to_c64(), rows[i] + cols[j]);
    let scaled = match T::IS_COMPLEX {
        true => LogDet::of_product(pivots(Array2::from_shape_fn(matrix.dim(), entry).view())),
        false => LogDet::of_product(pivots(Array2::from_shape_fn(matrix.dim(), |at| entry(at).re).view())),
    };
    scaled.times_power_of_two(-rows.iter().chain(&cols).map(|&e| i64::from(e)).sum::<i64>())
}

/// The base-2 logarithms of the scales of the rows and of the columns; `None` if the pattern is singular.
fn scale_exponents(moduli: &Array2<f64>) -> Option<[Vec<i32>; 2]> {
    let (n, largest) = (moduli.nrows(), moduli.fold(0.0, |largest, &modulus| modulus.max(largest)));
    if moduli.diag().iter().all(|&modulus| modulus >= largest / UNGRADED) {
        return Some([vec![-exponent(largest)?; n], vec![0; n]]);
    }
    let entries = moduli.indexed_iter().map(|((i, j), &modulus)| (i, j, modulus));
    let scaling = Equilibration::of_moduli(&Rows::from_sorted(n, entries), f64::EPSILON);
    let exponents = |scales: &Vec<f64>| scales.iter().map(|&scale| exponent(scale).unwrap_or(0)).collect();
    (!scaling.has_singular_pattern).then(|| [&scaling.rows, &scaling.cols].map(exponents))
}

/// Whether a diagonal's nonzeros differ so much that an error of ε‖A‖ could swamp the small eigenvalues.
pub(super) fn is_graded<T: Scalar>(diagonal: ArrayView1<T>) -> bool {
    spans(diagonal.iter().map(|value| value.modulus()).filter(|&size| size > 0.0), T::EPSILON.powf(0.25))
}

/// Whether the least of these sizes is below this share of the largest.
fn spans(sizes: impl Iterator<Item = f64> + Clone, share: f64) -> bool {
    sizes.clone().fold(f64::INFINITY, f64::min) < share * sizes.fold(0.0, f64::max)
}

/// `None` if the iteration fails.
pub(super) fn eigenvalues<T: Scalar>(matrix: ArrayView2<T>, symmetry: Symmetry) -> Option<Vec<Complex64>> {
    let is_hermitian = symmetry != Symmetry::General;
    let mut values = match is_hermitian {
        true => dense::hermitian_eigenvalues(matrix)?.mapv(Complex64::from),
        false => dense::eigenvalues(matrix)?,
    };
    // The faster solvers end on 2×2 blocks, whose smaller eigenvalue they find by cancellation. Complex QR does not,
    // and with the large rows first it keeps the small eigenvalues that a graded matrix determines.
    let has_lost_digits = spans(values.iter().map(|value| value.norm()), f64::EPSILON.sqrt());
    if (is_hermitian || !T::IS_COMPLEX) && has_lost_digits && is_graded(matrix.diag()) {
        values = dense::eigenvalues(matrix.mapv(T::to_c64).view())?;
    }
    Some(values.iter().map(|&value| if is_hermitian { value.re.into() } else { value }).collect())
}
