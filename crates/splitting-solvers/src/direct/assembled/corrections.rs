//! Solving with a matrix A by the factors of an M that differs from it in a few rows, or in the columns of known values.

use kron_kernels::factor::{Factorisation, dense_lu};
use kron_kernels::vector::{axpy, dot};
use kron_ops::Scalar;
use ndarray::Array2;

use super::elimination::Lu;
use crate::stored::Rows;

/// Each row that differs costs a solve to set up, and a vector.
pub(super) const MAX_ROWS: usize = 64;

/// The residual of y = M⁻¹b lies in the rows that differ, which E selects. So A⁻¹b = y + V(EᵀAV)⁻¹Eᵀ(b − Ay), V = M⁻¹E.
pub(super) struct RowsRestored<T> {
    pub(super) nearby: Lu<T>,
    /// The index and entries of each of those rows of A.
    rows: Vec<(usize, Vec<(usize, T)>)>,
    responses: Vec<Vec<T>>,
    capacitance: Lu<T>,
}

impl<T: Scalar> RowsRestored<T> {
    /// Gives the factors back if the capacitance matrix EᵀAV, and so A, is plainly singular.
    pub(super) fn new(matrix: &Rows<T>, nearby: Lu<T>, rows: &[usize]) -> Result<Self, Lu<T>> {
        let response = |&row: &usize| {
            let mut unit = vec![T::zero(); matrix.order()];
            unit[row] = T::one();
            nearby.solve(&mut unit);
            unit
        };
        let responses: Vec<Vec<T>> = rows.iter().map(response).collect();
        let capacitance =
            Array2::from_shape_fn((rows.len(), rows.len()), |(i, j)| matrix.product(rows[i], &responses[j]));
        let Some(capacitance) = dense_lu(capacitance.view()) else { return Err(nearby) };
        let rows = rows.iter().map(|&row| (row, matrix.row(row).to_vec())).collect();
        Ok(Self { nearby, rows, responses, capacitance })
    }
}

impl<T: Scalar> Factorisation<T> for RowsRestored<T> {
    fn solve(&self, x: &mut [T]) {
        let mut weights: Vec<T> = self.rows.iter().map(|(row, _)| x[*row]).collect();
        self.nearby.solve(x);
        for (weight, (_, entries)) in weights.iter_mut().zip(&self.rows) {
            *weight -= entries.iter().map(|&(col, value)| value * x[col]).sum();
        }
        self.capacitance.solve(&mut weights);
        weights.into_iter().zip(&self.responses).for_each(|(weight, response)| axpy(weight, response, x));
    }

    fn solve_adjoint(&self, x: &mut [T]) {
        let mut weights: Vec<T> = self.responses.iter().map(|response| dot(response, x)).collect();
        self.capacitance.solve_adjoint(&mut weights);
        for (&weight, (_, entries)) in weights.iter().zip(&self.rows) {
            entries.iter().for_each(|&(col, value)| x[col] -= value.conj() * weight);
        }
        self.nearby.solve_adjoint(x);
        weights.into_iter().zip(&self.rows).for_each(|(weight, (row, _))| x[*row] += weight);
    }
}

/// A = (I + C)M, where C holds the columns of unknowns that their own rows give, each over its diagonal entry.
pub(super) struct ColumnsRestored<T> {
    pub(super) nearby: Lu<T>,
    pub(super) multipliers: Vec<(usize, usize, T)>,
}

impl<T: Scalar> Factorisation<T> for ColumnsRestored<T> {
    fn solve(&self, x: &mut [T]) {
        self.multipliers.iter().for_each(|&(row, known, value)| x[row] -= value * x[known]);
        self.nearby.solve(x);
    }

    fn solve_adjoint(&self, x: &mut [T]) {
        self.nearby.solve_adjoint(x);
        self.multipliers.iter().for_each(|&(row, known, value)| x[known] -= value.conj() * x[row]);
    }
}
