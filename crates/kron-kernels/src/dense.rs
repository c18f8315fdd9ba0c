//! Dense products and eigenvalues, by faer.

use faer::traits::ComplexField;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2};
use num_complex::Complex64;

use crate::{Scalar, threads_for};

/// Overwrites `out` with the product ab. It is fastest when all three are contiguous, in either order.
pub fn matmul<T: Scalar>(out: ArrayViewMut2<T>, a: ArrayView2<T>, b: ArrayView2<T>) {
    T::matmul_kernel(out, a, b);
}

/// The ascending eigenvalues of a Hermitian matrix, and its orthonormal eigenvectors as columns.
///
/// Computed in double precision from the lower triangle; `None` if the iteration fails.
pub fn hermitian_eigen<T: Scalar>(a: ArrayView2<T>) -> Option<(Array1<f64>, Array2<T>)> {
    if T::IS_COMPLEX {
        let (values, vectors) = complex_hermitian_eigen(&copy_to_faer(a, T::to_c64))?;
        Some((values, vectors.mapv(T::from_c64)))
    } else {
        let (values, vectors) = real_symmetric_eigen(&copy_to_faer(a, T::re))?;
        Some((values, vectors.mapv(T::from_f64)))
    }
}

/// The eigenvalues of a square matrix, computed in double precision; `None` if the iteration fails.
pub fn eigenvalues<T: Scalar>(a: ArrayView2<T>) -> Option<Array1<Complex64>> {
    if T::IS_COMPLEX {
        complex_eigenvalues(&copy_to_faer(a, T::to_c64))
    } else {
        real_eigenvalues(&copy_to_faer(a, T::re))
    }
}

pub(crate) fn copy_to_faer<T: Copy, U>(a: ArrayView2<T>, convert: impl Fn(T) -> U) -> Mat<U> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| convert(a[[i, j]]))
}

#[inline(never)]
fn real_symmetric_eigen(a: &Mat<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    self_adjoint_eigen(a)
}

#[inline(never)]
fn complex_hermitian_eigen(a: &Mat<Complex64>) -> Option<(Array1<f64>, Array2<Complex64>)> {
    self_adjoint_eigen(a)
}

#[inline(never)]
fn real_eigenvalues(a: &Mat<f64>) -> Option<Array1<Complex64>> {
    a.is_all_finite().then(|| a.eigenvalues().ok())?.map(Array1::from)
}

#[inline(never)]
fn complex_eigenvalues(a: &Mat<Complex64>) -> Option<Array1<Complex64>> {
    a.is_all_finite().then(|| a.eigenvalues().ok())?.map(Array1::from)
}

fn self_adjoint_eigen<T: Scalar + ComplexField>(a: &Mat<T>) -> Option<(Array1<f64>, Array2<T>)> {
    let eigen = a.is_all_finite().then(|| a.self_adjoint_eigen(Side::Lower).ok())??;
    let values = eigen.S().column_vector().iter().map(|value| value.re()).collect();
    Some((values, Array2::from_shape_fn(a.shape(), |index| eigen.U()[index])))
}

fn contiguous<T>(a: ArrayView2<'_, T>) -> Option<MatRef<'_, T>> {
    let (rows, cols) = a.dim();
    let by_rows = a.to_slice().map(|data| MatRef::from_row_major_slice(data, rows, cols));
    by_rows.or_else(|| Some(MatRef::from_column_major_slice(a.reversed_axes().to_slice()?, rows, cols)))
}

pub(crate) fn matmul_kernel<T: Scalar + ComplexField>(
    mut out: ArrayViewMut2<T>,
    a: ArrayView2<T>,
    b: ArrayView2<T>,
) {
    if !out.is_standard_layout() && out.t().is_standard_layout() {
        return matmul_kernel(out.reversed_axes(), b.t(), a.t());
    }
    let (rows, cols) = out.dim();
    let (Some(left), Some(right), Some(data)) = (contiguous(a), contiguous(b), out.as_slice_mut()) else {
        return general_mat_mul(T::one(), &a, &b, T::zero(), &mut out);
    };
    // About 64 multiply-adds take as long as one element of a pass through memory.
    let parallelism = match threads_for((rows * cols).saturating_mul(a.ncols()) / 64) {
        1 => Par::Seq,
        threads => Par::rayon(threads),
    };
    let out = MatMut::from_row_major_slice_mut(data, rows, cols);
    faer::linalg::matmul::matmul(out, Accum::Replace, left, right, T::one(), parallelism);
}
