//! The stationary iteration x ← x + M⁻¹(b − Kx), which is iterative refinement when M is nearly K.

use kron_ops::{Result, Scalar};

use super::{Cycle, End, Workspace};

/// Takes one step, and leaves the solver to count it, since only the solver learns the new residual.
pub(crate) fn stationary<T: Scalar>(
    cycle: &mut Cycle<T>,
    work: &mut Workspace<T>,
    r: &[T],
    x: &mut [T],
) -> Result<End> {
    let correction = cycle.ops.preconditioned(r, work.spare()?)?;
    Ok(cycle.correct(x, correction).unwrap_or(End::RESTART))
}
