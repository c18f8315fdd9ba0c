//! Low-rank updates, by the formula of Sherman, Morrison and Woodbury.

use kron_kernels::dense::eigenvalues;
use kron_ops::internal::LowRankUpdate;
use kron_ops::{Scalar, dense, identity};

use crate::inverter::{Context, Fit, Inverse, Quality, Refusal, decline};
use crate::probe::condition;
use crate::system::{System, working_accuracy};

/// (A + UV)⁻¹ = (I − Z(I + VZ)⁻¹V) A⁻¹, with Z = A⁻¹U.
pub(crate) fn invert<T: Scalar>(system: &System<T>, context: &Context<T>) -> Fit<T> {
    let op = system.operator();
    let Some(LowRankUpdate { base, left, right, .. }) = LowRankUpdate::of(op) else {
        return Err(decline("it is not a sum with a `low_rank` term"));
    };
    // The update may be just what makes a singular base regular, so these say nothing of the whole.
    let regular = |part, name| match context.taking_singular(false).direct(&System::new(part)?, name) {
        Err(Refusal::Singular(_)) => Err(decline(format!("{name} is singular"))),
        fit => fit,
    };
    let base = regular(&base, "the sum without its update")?;
    let z = (&base.op * &left)?.to_dense().and_then(dense).map_err(|error| decline(error.to_string()))?;
    let vz = (&right * &z)?.to_dense()?;
    // I + VZ may be nothing but cancellation, which its own factorisation cannot tell.
    let values = eigenvalues(vz.view()).ok_or_else(|| decline("its update overflows"))?;
    if context.is_singular || values.iter().any(|value| (value + 1.0).norm() <= working_accuracy::<T>()) {
        return Err(decline("its update cancels a direction"));
    }
    let capacitance = regular(&dense(vz)?.shifted(T::one())?, "the capacitance matrix")?;
    let inverse = ((identity(op.rows())? - z * &capacitance.op * right)? * &base.op)?;
    let description = format!("Woodbury's formula for an update of rank {}", left.cols());
    let condition = condition(op, &inverse).ok();
    Ok(Inverse { condition, ..Inverse::new(inverse, Quality::Unchecked, description).with_parts(&[base]) })
}
