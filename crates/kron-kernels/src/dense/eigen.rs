//! Dense eigenvalues, in double precision. faer's solvers neither scale nor balance, so that is done here.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::{Mat, MatMut, MatRef};
use ndarray::{Array1, Array2, ArrayView2};
use num_complex::Complex64;

use super::balance::{Block, irreducible_blocks};
use crate::Scalar;
use crate::double::{Double, convert, parallelism, widened};
use crate::exponent::{exponent, ldexp};

/// A generous bound on the backward error of the QR algorithm, in units of n ε ‖A‖.
const BACKWARD_ERROR: f64 = 64.0;

/// The ascending eigenvalues of a Hermitian matrix, and its orthonormal eigenvectors as columns.
///
/// Computed in double precision from the lower triangle; `None` if the iteration fails.
pub fn hermitian_eigen<T: Scalar>(a: ArrayView2<T>) -> Option<(Array1<f64>, Array2<T>)> {
    if T::IS_COMPLEX {
        let mut vectors = Mat::zeros(a.nrows(), a.ncols());
        let values = complex_hermitian(widened(a), Some(vectors.as_mut()))?;
        Some((values, Array2::from_shape_fn(a.dim(), |index| convert(vectors[index]))))
    } else {
        let mut vectors = Mat::zeros(a.nrows(), a.ncols());
        let values = real_symmetric(widened(a), Some(vectors.as_mut()))?;
        Some((values, Array2::from_shape_fn(a.dim(), |index| convert(vectors[index]))))
    }
}

/// The eigenvalues of [`hermitian_eigen`], without the cost of the vectors.
pub fn hermitian_eigenvalues<T: Scalar>(a: ArrayView2<T>) -> Option<Array1<f64>> {
    if T::IS_COMPLEX { complex_hermitian(widened(a), None) } else { real_symmetric(widened(a), None) }
}

/// The eigenvalues of a square matrix, computed in double precision; `None` if the iteration fails.
pub fn eigenvalues<T: Scalar>(a: ArrayView2<T>) -> Option<Array1<Complex64>> {
    if T::IS_COMPLEX { complex_general(&widened(a)) } else { real_general(&widened(a)) }
}

#[inline(never)]
fn real_symmetric(a: Mat<f64>, vectors: Option<MatMut<f64>>) -> Option<Array1<f64>> {
    hermitian(a, vectors)
}

#[inline(never)]
fn complex_hermitian(a: Mat<Complex64>, vectors: Option<MatMut<Complex64>>) -> Option<Array1<f64>> {
    hermitian(a, vectors)
}

#[inline(never)]
fn real_general(a: &Mat<f64>) -> Option<Array1<Complex64>> {
    general(a, real_qr)
}

#[inline(never)]
fn complex_general(a: &Mat<Complex64>) -> Option<Array1<Complex64>> {
    general(a, complex_qr)
}

fn entries<D: Double>(a: &Mat<D>) -> impl Iterator<Item = D> {
    (0..a.ncols()).flat_map(|j| a.col_as_slice(j)).copied()
}

fn hermitian<D: Double>(mut a: Mat<D>, vectors: Option<MatMut<D>>) -> Option<Array1<f64>> {
    let n = a.nrows();
    if n == 0 || !entries(&a).all(Scalar::is_finite) {
        return (n == 0).then(|| Array1::zeros(0));
    }
    // Divide and conquer has absolute tolerances, which suit entries of size 1.
    let scale = entries(&a).filter_map(exponent).max().unwrap_or(0);
    (0..n).for_each(|j| a.col_as_slice_mut(j).iter_mut().for_each(|value| *value = ldexp(*value, -scale)));

    let (par, params) = (parallelism([n; 3]), Default::default());
    let wanted = if vectors.is_some() { ComputeEigenvectors::Yes } else { ComputeEigenvectors::No };
    let mut memory = MemBuffer::new(evd::self_adjoint_evd_scratch::<D>(n, wanted, par, params));
    let mut values = Diag::<D>::zeros(n);
    evd::self_adjoint_evd(a.as_ref(), values.as_mut(), vectors, par, MemStack::new(&mut memory), params)
        .ok()?;
    let has_converged = (0..n).all(|i| Scalar::is_finite(values[i]));
    has_converged.then(|| (0..n).map(|i| ldexp(values[i].re(), scale)).collect())
}

type Qr<D> = fn(MatRef<D>) -> Option<Vec<Complex64>>;

fn general<D: Double>(a: &Mat<D>, qr: Qr<D>) -> Option<Array1<Complex64>> {
    if !entries(a).all(Scalar::is_finite) {
        return None;
    }
    let mut all = Vec::with_capacity(a.nrows());
    for Block { matrix, scale } in irreducible_blocks(a) {
        let checked = |view| qr(view).filter(|values| match_traces(&matrix, values));
        let values = match matrix.nrows() {
            1 => vec![matrix[(0, 0)].to_c64()],
            // The transpose has other shifts, and so another chance.
            _ => checked(matrix.as_ref()).or_else(|| checked(matrix.transpose()))?,
        };
        all.extend(values.into_iter().map(|value| ldexp(value, scale)));
    }
    Some(all.into())
}

/// Whether Σλ = tr A and Σλ² = tr A². faer drops the status of its QR iteration, and a failed one leaves
/// stale shifts among the values.
fn match_traces<D: Double>(a: &Mat<D>, values: &[Complex64]) -> bool {
    let n = a.nrows();
    let (mut first, mut second) = (Complex64::ZERO, Complex64::ZERO);
    for (i, value) in values.iter().enumerate() {
        first += a[(i, i)].to_c64() - value;
        second += (0..n).map(|j| (a[(i, j)] * a[(j, i)]).to_c64()).sum::<Complex64>() - value * value;
    }
    let norm = entries(a).map(|value| value.to_c64().norm_sqr()).sum::<f64>().sqrt();
    let error = BACKWARD_ERROR * n as f64 * f64::EPSILON * norm;
    first.norm() <= error && second.norm() <= 2.0 * error * norm
}

fn qr_memory<D: Double>(n: usize) -> MemBuffer {
    let no = ComputeEigenvectors::No;
    MemBuffer::new(evd::evd_scratch::<D>(n, no, no, parallelism([n; 3]), Default::default()))
}

fn real_qr(a: MatRef<f64>) -> Option<Vec<Complex64>> {
    let n = a.nrows();
    let (mut re, mut im, mut memory) = (Diag::zeros(n), Diag::zeros(n), qr_memory::<f64>(n));
    let (par, stack) = (parallelism([n; 3]), MemStack::new(&mut memory));
    evd::evd_real(a, re.as_mut(), im.as_mut(), None, None, par, stack, Default::default()).ok()?;
    Some((0..n).map(|i| Complex64::new(re[i], im[i])).collect())
}

fn complex_qr(a: MatRef<Complex64>) -> Option<Vec<Complex64>> {
    let n = a.nrows();
    let (mut values, mut memory) = (Diag::zeros(n), qr_memory::<Complex64>(n));
    let (par, stack) = (parallelism([n; 3]), MemStack::new(&mut memory));
    evd::evd_cplx(a, values.as_mut(), None, None, par, stack, Default::default()).ok()?;
    Some((0..n).map(|i| values[i]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stale_shift_among_the_eigenvalues_is_noticed() {
        let a = faer::mat![[2.0, 1.0], [1.0, 2.0]];
        assert!(match_traces(&a, &[1.0.into(), 3.0.into()]));
        assert!(!match_traces(&a, &[2.0.into(), 2.0.into()]));
        assert!(!match_traces(&a, &[f64::NAN.into(), 3.0.into()]));
    }
}
