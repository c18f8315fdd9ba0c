//! The verdict on one right-hand side.

use kron_kernels::vector::norm;
use kron_ops::Scalar;

use super::choices::Iteration;
use crate::krylov::StopReason;
use crate::system::{Scales, ratio};

pub(crate) struct Outcome {
    pub(crate) reason: StopReason,
    pub(crate) iteration: Iteration,
    pub(crate) history: Vec<f64>,
    /// ‖b − Kx‖ / ‖b‖.
    pub(crate) residual: f64,
    /// ‖rᵢ‖ / ‖b‖ for each block.
    pub(crate) block_residuals: Vec<f64>,
    pub(crate) backward_errors: Vec<f64>,
    pub(crate) unsolved_block: Option<usize>,
    /// The relative size of the part of b outside the range, if K is known to be singular.
    pub(crate) outside_range: Option<f64>,
    /// Whether K is singular in ways that were neither declared nor a constant on a field.
    pub(crate) has_unexpected_null_space: bool,
    /// A lower bound on the condition number: |K||x| over |b|.
    pub(crate) amplification: f64,
    /// Whether rounding allows little better.
    pub(crate) is_near_floor: bool,
    /// Whether the part of b in the range is unsolved, and another method might do better.
    pub(crate) has_failed: bool,
    pub(crate) notes: Vec<String>,
    /// The power of ten that ‖x‖ would have had, if that is beyond the scalar type.
    pub(crate) overflow: Option<f64>,
    /// The error of an inner solve that failed.
    pub(crate) inner_failure: Option<String>,
}

impl Outcome {
    pub(crate) fn steps(&self) -> usize {
        self.history.len() - 1
    }

    /// Puts the steps of an earlier run before its own.
    pub(crate) fn follow(&mut self, earlier: Vec<f64>) {
        if !earlier.is_empty() {
            self.history.splice(..1, earlier);
        }
    }

    /// Records that x has been set to zero, since it would have been about 10 to this power.
    pub(super) fn overflow<T: Scalar>(&mut self, scales: &Scales<T>, rhs: &[f64], exponent: f64) {
        self.residual = 1.0;
        self.block_residuals = relative_by_block(scales, rhs, norm(rhs));
        self.backward_errors =
            self.block_residuals.iter().map(|&residual| ratio(residual, residual)).collect();
        (self.reason, self.is_near_floor, self.has_failed) = (StopReason::Breakdown, false, false);
        *self.history.last_mut().expect("it holds the start") = 1.0;
        self.overflow = Some(exponent);
    }
}

/// One value for each block, from those of its fields.
pub(super) fn by_block<T: Scalar>(scales: &Scales<T>, values: &[f64], join: fn(f64, f64) -> f64) -> Vec<f64> {
    let mut blocks = vec![0.0; scales.fields.last().map_or(0, |field| field.block + 1)];
    scales
        .fields
        .iter()
        .zip(values)
        .for_each(|(field, &value)| blocks[field.block] = join(blocks[field.block], value));
    blocks
}

pub(super) fn relative_by_block<T: Scalar>(scales: &Scales<T>, norms: &[f64], whole: f64) -> Vec<f64> {
    by_block(scales, norms, f64::hypot).into_iter().map(|norm| ratio(norm, whole)).collect()
}
