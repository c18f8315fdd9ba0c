//! Finding a block that is far from solved although ‖r‖ / ‖b‖ meets the tolerance.

use kron_ops::{Result, Scalar};

use super::Iterative;
use super::outcome::by_block;
use crate::system::{Assessment, acceptable_error};

/// A block is far from solved if it misses the tolerance by this factor.
const FAR: f64 = 100.0;

impl<T: Scalar> Iterative<T> {
    pub(super) fn unsolved_block(
        &mut self,
        now: &Assessment,
        rtol: f64,
        x: &[T],
        spare: &mut [T],
    ) -> Result<Option<usize>> {
        let (far, acceptable) = ((FAR * rtol).min(0.5).max(rtol), acceptable_error::<T>());
        let norms = |part: &dyn Fn(usize) -> f64, join| {
            by_block(&self.scales, &(0..now.0.len()).map(part).collect::<Vec<_>>(), join)
        };
        let residuals = norms(&|field| now.0[field].residual, f64::hypot);
        let rhs = norms(&|field| now.0[field].rhs, f64::hypot);
        let scales = norms(&|field| now.0[field].scale, f64::hypot);
        let errors = norms(&|field| now.0[field].normwise_error, f64::max);
        let (blocks, is_inexact) = (0..errors.len(), |i: usize| errors[i] > acceptable);

        // A block of rows that misses the tolerance on its own scale. A bᵢ that is only the rounding left by
        // cancellation is no such scale.
        let miss = |i: usize| {
            errors[i].max(if rhs[i] > acceptable * scales[i] { residuals[i] / rhs[i] } else { 0.0 })
        };
        let rows = blocks.clone().filter(|&i| is_inexact(i) && miss(i) > far);
        let worst = rows.max_by(|&i, &j| miss(i).total_cmp(&miss(j)));
        if worst.is_some() || blocks.len() == 1 {
            return Ok(worst);
        }

        // A block of unknowns whose term Kᵢⱼxⱼ is below ‖rᵢ‖ / `far` in every row that holds it.
        let terms = self.ops.block_products(&self.system.local_blocks(), x, [self.work.spare()?, spare])?;
        let is_lost = |i: usize, j: usize| is_inexact(i) && residuals[i] > far * terms[[i, j]];
        Ok(blocks.clone().rfind(|&j| blocks.clone().all(|i| is_lost(i, j) || !self.scales.couples(i, j))))
    }
}
