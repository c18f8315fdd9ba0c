//! Factorising a matrix from its entries.

use kron_kernels::factor::{Factorisation, dense_lu, sparse_lu};
use kron_kernels::vector::{norm, scale};
use kron_ops::{Layout, Op, Result, Scalar};
use ndarray::Array2;

use super::factorised::Factorised;
use super::{Direct, singular};
use crate::probe::random_vector;

pub(crate) const NAME: &str = "lu";

type Entry<T> = (usize, usize, T);

/// An LU factorisation, or [`Error::Singular`](kron_ops::Error::Singular).
pub(crate) fn factorise<T: Scalar>(op: &Op<T>) -> Result<Direct<T>> {
    let matrix = Equilibrated::new(op)?;
    matrix.factorise()?.ok_or_else(|| singular(op.rows(), "its LU factorisation shows it"))
}

/// For a singular matrix: an LU factorisation of a regular one close to it.
pub(crate) fn regularise<T: Scalar>(op: &Op<T>) -> Result<Direct<T>> {
    let mut matrix = Equilibrated::new(op)?;
    let shift = matrix.shift_diagonal()?;
    let mut direct =
        matrix.factorise()?.ok_or_else(|| singular(op.rows(), "a shifted LU factorisation fails too"))?;
    direct.how +=
        &format!(", which is singular: its diagonal was shifted by {shift:.0e}, and refinement undoes that");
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

    /// Moves the diagonal away from zero, unevenly so that the shifts of two blocks cannot cancel.
    fn shift_diagonal(&mut self) -> Result<f64> {
        let (n, shift) = (self.rows.len(), T::EPSILON.powf(2.0 / 3.0));
        let jitter = random_vector::<f64>(&Layout::default(), n, 6)?;
        self.entries.extend((0..n).map(|i| (i, i, T::from_f64(shift * (1.0 + jitter[i])))));
        Ok(shift)
    }

    /// `None` if the matrix is singular to working precision.
    fn factorise(&self) -> Result<Option<Direct<T>>> {
        let (n, count) = (self.rows.len(), self.entries.len());
        let (lu, kind) = if count / n >= n / 4 {
            let mut matrix = Array2::zeros((n, n));
            self.entries.iter().for_each(|&(i, j, value)| matrix[[i, j]] += value);
            (dense_lu(matrix.view()), "dense")
        } else {
            (sparse_lu(n, &self.entries), "sparse")
        };
        let Some(lu) = lu else { return Ok(None) };
        if !has_bounded_inverse(lu.as_ref(), n)? {
            return Ok(None);
        }
        let op =
            Factorised::whole(n, Box::new(Rescaled { lu, rows: self.rows.clone(), cols: self.cols.clone() }));
        Ok(Some(Direct::new(op, NAME, format!("{kind} LU factorisation of the assembled {n}×{n} matrix"))))
    }
}

/// faer accepts a zero or tiny pivot in silence, so the least singular value is estimated by inverse iteration.
fn has_bounded_inverse<T: Scalar>(lu: &dyn Factorisation<T>, n: usize) -> Result<bool> {
    let mut v = random_vector::<T>(&Layout::default(), n, 7)?;
    lu.solve_adjoint(&mut v);
    scale(T::from_f64(1.0 / norm(&v)), &mut v);
    lu.solve(&mut v);
    Ok(norm(&v) < 0.25 / T::EPSILON)
}

/// A⁻¹ = C(RAC)⁻¹R.
struct Rescaled<T> {
    lu: Box<dyn Factorisation<T>>,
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
