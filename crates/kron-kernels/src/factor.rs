//! LU factorisations of assembled matrices, by faer.

use faer::linalg::solvers::SolveCore;
use faer::sparse::linalg::LuError;
use faer::sparse::{SparseColMat, Triplet};
use faer::traits::ComplexField;
use faer::{Conj, MatMut};
use ndarray::ArrayView2;

use crate::Scalar;
use crate::dense::copy_to_faer;

/// A factorised square matrix A.
pub trait Factorisation<T>: Send + Sync {
    /// x ← A⁻¹x.
    fn solve(&self, x: &mut [T]);
    /// x ← A⁻ᴴx.
    fn solve_adjoint(&self, x: &mut [T]);
}

/// Factorises a square matrix with partial pivoting; `None` if a pivot is zero or not finite.
pub fn dense_lu<T: Scalar>(a: ArrayView2<T>) -> Option<Box<dyn Factorisation<T>>> {
    T::dense_lu_kernel(a)
}

/// Why there is no sparse factorisation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SparseFailure {
    /// The matrix is singular whatever its nonzero entries are.
    SingularPattern,
    /// The factors do not fit in memory.
    OutOfMemory,
}

/// A sparse factorisation, or why there is none.
pub type SparseLu<T> = Result<Box<dyn Factorisation<T>>, SparseFailure>;

/// Factorises the n×n matrix with these entries. A zero pivot goes unnoticed, and makes solves give NaN.
pub fn sparse_lu<T: Scalar>(n: usize, entries: &[(usize, usize, T)]) -> SparseLu<T> {
    T::sparse_lu_kernel(n, entries)
}

struct Faer<S>(S);

impl<T: ComplexField, S: SolveCore<T> + Send + Sync> Factorisation<T> for Faer<S> {
    fn solve(&self, x: &mut [T]) {
        self.0.solve_in_place_with_conj(Conj::No, column(x));
    }

    fn solve_adjoint(&self, x: &mut [T]) {
        self.0.solve_transpose_in_place_with_conj(Conj::Yes, column(x));
    }
}

fn column<T>(x: &mut [T]) -> MatMut<'_, T> {
    let len = x.len();
    MatMut::from_column_major_slice_mut(x, len, 1)
}

pub(crate) fn dense_lu_kernel<T: Scalar + ComplexField>(
    a: ArrayView2<T>,
) -> Option<Box<dyn Factorisation<T>>> {
    let lu = copy_to_faer(a, |value| value).partial_piv_lu();
    let usable = |pivot: &T| Scalar::is_finite(*pivot) && !pivot.is_zero();
    if lu.U().diagonal().column_vector().iter().all(usable) { Some(Box::new(Faer(lu))) } else { None }
}

pub(crate) fn sparse_lu_kernel<T: Scalar + ComplexField>(
    n: usize,
    entries: &[(usize, usize, T)],
) -> SparseLu<T> {
    let matrix = compress(n, entries).ok_or(SparseFailure::OutOfMemory)?;
    match matrix.sp_lu() {
        Ok(lu) => Ok(Box::new(Faer(lu))),
        Err(LuError::SymbolicSingular { .. }) => Err(SparseFailure::SingularPattern),
        Err(LuError::Generic(_)) => Err(SparseFailure::OutOfMemory),
    }
}

fn compress<T: Scalar + ComplexField>(
    n: usize,
    entries: &[(usize, usize, T)],
) -> Option<SparseColMat<usize, T>> {
    let mut triplets = Vec::new();
    triplets.try_reserve_exact(entries.len()).ok()?;
    triplets.extend(entries.iter().map(|&(row, col, value)| Triplet::new(row, col, value)));
    SparseColMat::try_new_from_triplets(n, n, &triplets).ok()
}
