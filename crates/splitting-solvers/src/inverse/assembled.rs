//! Factorising a matrix from its entries.

use kron_kernels::factor::{Factorisation, SparseFailure, dense_lu, sparse_lu};
use kron_kernels::vector::{norm, scale};
use kron_ops::{Error, Layout, Op, Result, Scalar};
use ndarray::Array2;

use super::factorised::Factorised;
use super::{Direct, singular};
use crate::probe::random_vector;

pub(crate) const NAME: &str = "lu";

type Entry<T> = (usize, usize, T);
type Lu<T> = Box<dyn Factorisation<T>>;

/// An LU factorisation, or [`Error::Singular`].
pub(crate) fn factorise<T: Scalar>(op: &Op<T>) -> Result<Direct<T>> {
    let matrix = Equilibrated::new(op)?;
    let lu = checked_lu(op.rows(), &matrix.entries)?;
    Ok(matrix.into_solver(lu.ok_or_else(|| singular(op.rows(), "its LU factorisation shows it"))?))
}

/// For a singular matrix: the inverse of a regular one nearby, whose error refinement removes.
pub(crate) fn regularise<T: Scalar>(op: &Op<T>) -> Result<Direct<T>> {
    let matrix = Equilibrated::new(op)?;
    let (lu, remedy) = match matrix.shifted_lu()? {
        Some(lu) => (lu, "a tiny shift of the diagonal"),
        None => (
            matrix.damped_lu()?.ok_or_else(|| singular(op.rows(), "even a damped LU factorisation fails"))?,
            "damped least squares",
        ),
    };
    let mut direct = matrix.into_solver(lu);
    direct.how += &format!(", which is singular, by way of {remedy} and refinement");
    Ok(direct)
}

/// RAC, where diagonal R and C bring the largest entry of each row and column near 1.
struct Equilibrated<T> {
    entries: Vec<Entry<T>>,
    rows: Vec<f64>,
    cols: Vec<f64>,
}

impl<T: Scalar> Equilibrated<T> {
    /// Ruiz's iteration, in powers of two so that it rounds nothing.
    fn new(op: &Op<T>) -> Result<Self> {
        let n = op.rows();
        let mut matrix = Self { entries: op.to_sparse()?, rows: vec![1.0; n], cols: vec![1.0; n] };
        for _ in 0..12 {
            let (mut rows, mut cols) = (vec![0.0; n], vec![0.0; n]);
            for &(i, j, value) in &matrix.entries {
                (rows[i], cols[j]) = (value.modulus().max(rows[i]), value.modulus().max(cols[j]));
            }
            for size in rows.iter_mut().chain(&mut cols) {
                *size = if *size > 0.0 { (-size.log2() / 2.0).trunc().exp2() } else { 1.0 };
            }
            if rows.iter().chain(&cols).all(|&factor| factor == 1.0) {
                break;
            }
            for (i, j, value) in &mut matrix.entries {
                *value = *value * T::from_f64(rows[*i]) * T::from_f64(cols[*j]);
            }
            let totals = matrix.rows.iter_mut().chain(&mut matrix.cols);
            totals.zip(rows.iter().chain(&cols)).for_each(|(total, factor)| *total *= factor);
        }
        Ok(matrix)
    }

    /// The shift is uneven, so that those of two blocks cannot cancel. It fails on a defective zero eigenvalue.
    fn shifted_lu(&self) -> Result<Option<Lu<T>>> {
        let (n, shift) = (self.rows.len(), T::EPSILON.powf(2.0 / 3.0));
        let jitter = random_vector::<f64>(&Layout::default(), n, 6)?;
        let diagonal = (0..n).map(|i| (i, i, T::from_f64(shift * (1.0 + jitter[i]))));
        checked_lu(n, &self.entries.iter().copied().chain(diagonal).collect::<Vec<_>>())
    }

    /// \[A δI; −δI Aᴴ\] is regular whatever A is, but twice as large.
    fn damped_lu(&self) -> Result<Option<Lu<T>>> {
        let (n, damping) = (self.rows.len(), T::from_f64(T::EPSILON.powf(0.6)));
        let adjoint = self.entries.iter().map(|&(i, j, value)| (n + j, n + i, value.conj()));
        let diagonals = (0..n).flat_map(|i| [(i, n + i, damping), (n + i, i, -damping)]);
        let entries: Vec<_> = self.entries.iter().copied().chain(adjoint).chain(diagonals).collect();
        Ok(checked_lu(2 * n, &entries)?.map(|lu| Box::new(LeadingBlock(lu)) as Lu<T>))
    }

    fn into_solver(self, lu: Lu<T>) -> Direct<T> {
        let Self { entries, rows, cols } = self;
        let (n, kind) = (rows.len(), if is_full(rows.len(), &entries) { "dense" } else { "sparse" });
        let op = Factorised::whole(n, Box::new(Rescaled { lu, rows, cols }));
        Direct::new(op, NAME, format!("{kind} LU factorisation of the assembled {n}×{n} matrix"))
    }
}

fn is_full<T>(n: usize, entries: &[Entry<T>]) -> bool {
    entries.len() / n >= n / 4
}

/// `None` if the matrix is singular to working precision.
fn checked_lu<T: Scalar>(n: usize, entries: &[Entry<T>]) -> Result<Option<Lu<T>>> {
    let lu = if is_full(n, entries) {
        let mut matrix = Array2::zeros((n, n));
        entries.iter().for_each(|&(i, j, value)| matrix[[i, j]] += value);
        dense_lu(matrix.view())
    } else {
        match sparse_lu(n, entries) {
            Err(SparseFailure::OutOfMemory) => return Err(too_large(n, entries.len())),
            lu => lu.ok(),
        }
    };
    let Some(lu) = lu else { return Ok(None) };
    Ok(has_bounded_inverse(lu.as_ref(), n)?.then_some(lu))
}

/// faer does not say how much it asked for, so this is no [`Error::OutOfMemory`].
fn too_large(n: usize, nonzeros: usize) -> Error {
    let reason = format!("the factors of this {n}×{n} matrix with {nonzeros} nonzeros do not fit in memory");
    Error::Unsupported { operation: "a sparse LU factorisation", reason }
}

/// faer accepts a zero or tiny pivot in silence, so the least singular value is estimated by inverse iteration.
fn has_bounded_inverse<T: Scalar>(lu: &dyn Factorisation<T>, n: usize) -> Result<bool> {
    let mut v = random_vector::<T>(&Layout::default(), n, 7)?;
    lu.solve_adjoint(&mut v);
    scale(T::from_f64(1.0 / norm(&v)), &mut v);
    lu.solve(&mut v);
    Ok(norm(&v) < 0.25 / T::EPSILON)
}

/// The leading block of the inverse of a matrix twice the size.
struct LeadingBlock<T>(Lu<T>);

impl<T: Scalar> LeadingBlock<T> {
    fn padded(x: &mut [T], solve: impl Fn(&mut [T])) {
        let mut long = x.to_vec();
        long.resize(2 * x.len(), T::zero());
        solve(&mut long);
        x.copy_from_slice(&long[..x.len()]);
    }
}

impl<T: Scalar> Factorisation<T> for LeadingBlock<T> {
    fn solve(&self, x: &mut [T]) {
        Self::padded(x, |long| self.0.solve(long));
    }

    fn solve_adjoint(&self, x: &mut [T]) {
        Self::padded(x, |long| self.0.solve_adjoint(long));
    }
}

/// A⁻¹ = C(RAC)⁻¹R.
struct Rescaled<T> {
    lu: Lu<T>,
    rows: Vec<f64>,
    cols: Vec<f64>,
}

impl<T: Scalar> Factorisation<T> for Rescaled<T> {
    fn solve(&self, x: &mut [T]) {
        multiply(&self.rows, x);
        self.lu.solve(x);
        multiply(&self.cols, x);
    }

    fn solve_adjoint(&self, x: &mut [T]) {
        multiply(&self.cols, x);
        self.lu.solve_adjoint(x);
        multiply(&self.rows, x);
    }
}

fn multiply<T: Scalar>(factors: &[f64], x: &mut [T]) {
    x.iter_mut().zip(factors).for_each(|(x, &factor)| *x *= T::from_f64(factor));
}
