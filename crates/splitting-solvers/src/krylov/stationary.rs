//! The stationary iteration x ← x + M⁻¹(b − Kx), which is iterative refinement when M is nearly K.

use kron_ops::{Result, Scalar};

use super::{End, Run, Workspace};

/// Takes one step, and leaves the solver to count it, since only the solver learns the new residual.
pub(crate) fn stationary<T: Scalar>(
    run: &mut Run<T>,
    work: &mut Workspace<T>,
    r: &[T],
    x: &mut [T],
) -> Result<End> {
    let correction = run.ops.preconditioned(r, work.spare()?)?;
    Ok(run.correct(x, correction).unwrap_or(End::RESTART))
}
