//! Factorisations of assembled matrices, by faer, in double precision whatever the scalar type.
//!
//! Pivots are chosen by size, so callers equilibrate the matrix first.

mod cost;
mod ldl;
mod ordering;

pub use cost::{Cost, sparse_lu_cost};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::{factor, solve};
use faer::perm::PermRef;
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, Mat, MatMut, Par};
pub use ldl::Ldl;
use ndarray::ArrayView2;
use num_complex::Complex64;
pub use ordering::{Ordering, Symmetric, is_full_row};

use crate::Scalar;
use crate::double::{Double, convert, parallelism, widened};

/// A factorised square matrix A.
pub trait Factorisation<T>: Send + Sync {
    /// x ← A⁻¹x.
    fn solve(&self, x: &mut [T]);
    /// x ← A⁻ᴴx.
    fn solve_adjoint(&self, x: &mut [T]);
}

/// Factorises a square matrix with partial pivoting; `None` if a pivot is zero, subnormal or not finite.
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

pub(crate) fn dense_lu_kernel<T: Scalar>(a: ArrayView2<T>) -> Option<Box<dyn Factorisation<T>>> {
    fn factorise<T: Scalar, D: Double>(a: ArrayView2<T>) -> Option<Box<dyn Factorisation<T>>> {
        let lu = DenseLu::<D>::new(widened(a));
        let is_regular = lu.pivots().all(|pivot| pivot.modulus().is_normal());
        is_regular.then(|| Box::new(InDouble(Box::new(lu))) as _)
    }
    if const { T::IS_COMPLEX } { factorise::<T, Complex64>(a) } else { factorise::<T, f64>(a) }
}

pub(crate) fn sparse_lu_kernel<T: Scalar>(n: usize, entries: &[(usize, usize, T)]) -> SparseLu<T> {
    fn factorise<T: Scalar, D: Double>(n: usize, entries: &[(usize, usize, T)]) -> SparseLu<T> {
        let matrix = compress::<T, D>(n, entries).ok_or(SparseFailure::OutOfMemory)?;
        Ok(Box::new(InDouble(Box::new(SparseFactors::new(&matrix)?))))
    }
    if const { T::IS_COMPLEX } {
        factorise::<T, Complex64>(n, entries)
    } else {
        factorise::<T, f64>(n, entries)
    }
}

fn compress<T: Scalar, D: Double>(n: usize, entries: &[(usize, usize, T)]) -> Option<SparseColMat<usize, D>> {
    let mut triplets = Vec::new();
    triplets.try_reserve_exact(entries.len()).ok()?;
    triplets.extend(entries.iter().map(|&(row, col, value)| Triplet::new(row, col, convert(value))));
    SparseColMat::try_new_from_triplets(n, n, &triplets).ok()
}

/// Serves vectors of either precision with factors in double precision.
struct InDouble<D>(Box<dyn Factorisation<D>>);

impl<T: Scalar, D: Double> Factorisation<T> for InDouble<D> {
    fn solve(&self, x: &mut [T]) {
        in_double(x, &|x| self.0.solve(x));
    }

    fn solve_adjoint(&self, x: &mut [T]) {
        in_double(x, &|x| self.0.solve_adjoint(x));
    }
}

fn in_double<T: Scalar, D: Double>(x: &mut [T], solve: &dyn Fn(&mut [D])) {
    if size_of::<T>() == size_of::<D>() {
        return solve(bytemuck::cast_slice_mut(x));
    }
    let mut wide: Vec<D> = x.iter().map(|&value| convert(value)).collect();
    solve(&mut wide);
    x.iter_mut().zip(wide).for_each(|(x, value)| *x = convert(value));
}

fn column<D>(x: &mut [D]) -> MatMut<'_, D> {
    let len = x.len();
    MatMut::from_column_major_slice_mut(x, len, 1)
}

/// PA = LU, with both factors in one matrix.
pub(crate) struct DenseLu<D> {
    factors: Mat<D>,
    order: Vec<usize>,
    inverse_order: Vec<usize>,
    pub(crate) exchanges: usize,
}

impl<D: Double> DenseLu<D> {
    #[inline(never)]
    pub(crate) fn new(mut factors: Mat<D>) -> Self {
        let n = factors.nrows();
        let (par, params) = (parallelism([n, n, n / 3]), Default::default());
        let (mut order, mut inverse_order) = (vec![0; n], vec![0; n]);
        let mut memory = MemBuffer::new(factor::lu_in_place_scratch::<usize, D>(n, n, par, params));
        let stack = MemStack::new(&mut memory);
        let (info, _) =
            factor::lu_in_place(factors.as_mut(), &mut order, &mut inverse_order, par, stack, params);
        Self { factors, order, inverse_order, exchanges: info.transposition_count }
    }

    pub(crate) fn pivots(&self) -> impl Iterator<Item = D> {
        (0..self.order.len()).map(|i| self.factors[(i, i)])
    }

    fn substitute(&self, x: &mut [D], adjoint: bool) {
        let (n, lu) = (self.order.len(), self.factors.as_ref());
        let rows = PermRef::new_checked(&self.order, &self.inverse_order, n);
        let par = parallelism([n, n, 1]);
        let mut memory = MemBuffer::new(solve::solve_in_place_scratch::<usize, D>(n, 1, par));
        let stack = MemStack::new(&mut memory);
        if adjoint {
            solve::solve_transpose_in_place_with_conj(lu, lu, rows, Conj::Yes, column(x), par, stack);
        } else {
            solve::solve_in_place_with_conj(lu, lu, rows, Conj::No, column(x), par, stack);
        }
    }
}

impl<D: Double> Factorisation<D> for DenseLu<D> {
    fn solve(&self, x: &mut [D]) {
        self.substitute(x, false);
    }

    fn solve_adjoint(&self, x: &mut [D]) {
        self.substitute(x, true);
    }
}

/// A guess at the multiply-adds that a sparse factorisation spends on each entry, to choose the threads.
const WORK_PER_ENTRY: usize = 256;

struct SparseFactors<D> {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, D>,
}

impl<D: Double> SparseFactors<D> {
    #[inline(never)]
    fn new(matrix: &SparseColMat<usize, D>) -> Result<Self, SparseFailure> {
        let symbolic = factorize_symbolic_lu(matrix.symbolic(), Default::default())
            .map_err(|_| SparseFailure::OutOfMemory)?;
        let (par, params) = (parallelism([matrix.val().len(), WORK_PER_ENTRY, 1]), Default::default());
        let mut memory = MemBuffer::try_new(symbolic.factorize_numeric_lu_scratch::<D>(par, params))
            .map_err(|_| SparseFailure::OutOfMemory)?;
        let (mut numeric, stack) = (NumericLu::new(), MemStack::new(&mut memory));
        match symbolic.factorize_numeric_lu(&mut numeric, matrix.as_ref(), par, stack, params) {
            Ok(_) => Ok(Self { symbolic, numeric }),
            Err(LuError::SymbolicSingular { .. }) => Err(SparseFailure::SingularPattern),
            Err(LuError::Generic(_)) => Err(SparseFailure::OutOfMemory),
        }
    }

    fn substitute(&self, x: &mut [D], adjoint: bool) {
        let lu = LuRef::new_unchecked(&self.symbolic, &self.numeric);
        let mut memory = MemBuffer::new(self.symbolic.solve_in_place_scratch::<D>(1, Par::Seq));
        let stack = MemStack::new(&mut memory);
        if adjoint {
            lu.solve_transpose_in_place_with_conj(Conj::Yes, column(x), Par::Seq, stack);
        } else {
            lu.solve_in_place_with_conj(Conj::No, column(x), Par::Seq, stack);
        }
    }
}

impl<D: Double> Factorisation<D> for SparseFactors<D> {
    fn solve(&self, x: &mut [D]) {
        self.substitute(x, false);
    }

    fn solve_adjoint(&self, x: &mut [D]) {
        self.substitute(x, true);
    }
}
