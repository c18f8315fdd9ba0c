//! Estimates of the norms of a system's blocks.

use kron_ops::{Band, Error, NormalForm, Result, Scalar};
use ndarray::{Array1, Array2, s};

use super::{System, ranges};
use crate::krylov::{Operators, allocate};
use crate::probe::random_vector;

impl<T: Scalar> System<T> {
    /// ‖Kᵢⱼ‖ within a small factor: from the stencils if there are any, which touches no vector, else by probes.
    pub(crate) fn block_norms(&self) -> Result<Array2<f64>> {
        let from_stencils = self.operator.normal_form().and_then(|form| stencil_norms(form, &self.sizes));
        let norms = from_stencils.map_or_else(|| self.probed_norms(), Ok)?;
        if !norms.iter().all(|norm| norm.is_finite()) {
            let reason = "the operator's product with a finite vector is NaN or infinite".into();
            return Err(Error::Unsupported { operation: "a solve", reason });
        }
        Ok(norms)
    }

    fn probed_norms(&self) -> Result<Array2<f64>> {
        let (mut ops, blocks) = (Operators::new(&self.operator, None, &self.layout)?, self.local_blocks());
        let v = random_vector(&self.layout, self.operator.rows(), 5)?;
        let products = ops.block_products(&blocks, &v, [&mut allocate(v.len())?, &mut allocate(v.len())?])?;
        let sizes: Array1<f64> = blocks.iter().map(|block| self.layout.norm(&v[block.clone()])).collect();
        // A probe finds the root mean square of the singular values, which is below the largest.
        Ok(products / sizes * 2.0)
    }
}

/// `None` unless every factor is banded, and the form's blocks subdivide the system's.
fn stencil_norms<T: Scalar>(form: &NormalForm<T>, sizes: &[usize]) -> Option<Array2<f64>> {
    let (rows, cols) = (groups(form.row_sizes(), sizes)?, groups(form.col_sizes(), sizes)?);
    let mut fine = Array2::<f64>::zeros((form.row_sizes().len(), form.col_sizes().len()));
    for term in form.terms() {
        let factors: Option<f64> =
            term.factors().iter().map(|factor| factor.as_band().map(band_norm)).product();
        fine[[term.row(), term.col()]] += term.scale().modulus() * factors?;
    }
    // ‖X‖₂ ≤ √(‖X‖₁ ‖X‖∞), applied to the matrix of the parts' norms.
    Some(Array2::from_shape_fn((sizes.len(), sizes.len()), |(i, j)| {
        let parts = fine.slice(s![rows[i].clone(), cols[j].clone()]);
        let largest_sum =
            |axis| parts.sum_axis(ndarray::Axis(axis)).fold(0.0, |largest, &sum| sum.max(largest));
        largest_sum(0).sqrt() * largest_sum(1).sqrt()
    }))
}

/// Which consecutive `fine` blocks make up each `coarse` one.
fn groups(fine: &[usize], coarse: &[usize]) -> Option<Vec<std::ops::Range<usize>>> {
    let fine = ranges(fine);
    let group = |block: std::ops::Range<usize>| {
        let first = fine.iter().position(|part| part.start == block.start)?;
        Some(first..fine.iter().position(|part| part.end == block.end)? + 1)
    };
    ranges(coarse).into_iter().map(group).collect()
}

/// The sum over the diagonals of their root mean squares, which one huge entry does not dominate.
fn band_norm<T: Scalar>(band: &Band<T>) -> f64 {
    let size = |offset: isize| match band.constant(offset) {
        Some(value) => value.modulus(),
        None => {
            let values: Vec<T> = crate::inverse::diagonal_of(band, offset).collect();
            kron_kernels::vector::norm(&values) / (values.len() as f64).sqrt()
        }
    };
    band.offsets().map(size).sum()
}
