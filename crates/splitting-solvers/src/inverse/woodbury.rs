//! Low-rank updates, by the formula of Sherman, Morrison and Woodbury.

use kron_kernels::dense::eigenvalues;
use kron_ops::internal::LowRankUpdate;
use kron_ops::{Op, Result, Scalar, dense, identity};

use super::{Direct, assembled, singular};

/// (A + UV)⁻¹ = (I − Z(I + VZ)⁻¹V) A⁻¹, with Z = A⁻¹U.
pub(super) fn invert<T: Scalar>(op: &Op<T>) -> Result<Option<Direct<T>>> {
    let Some(LowRankUpdate { base, left, right, .. }) = LowRankUpdate::of(op) else { return Ok(None) };
    // The update may be just what makes a singular base regular.
    let Some(base) = Direct::if_regular(&base)? else { return Ok(None) };
    let Ok(z) = dense((&base.op * &left)?.to_dense()?) else { return Ok(None) };
    let vz = (&right * &z)?.to_dense()?;
    // I + VZ may be nothing but cancellation, which its own factorisation cannot tell.
    let values = eigenvalues(vz.view()).unwrap_or_default();
    if values.iter().any(|value| (value + 1.0).norm() <= 16.0 * T::EPSILON) {
        return Err(singular(op.rows(), "its low-rank update cancels a direction"));
    }
    let Ok(capacitance) = assembled::factorise(&dense(vz)?.shifted(T::one())?) else { return Ok(None) };
    let inverse = ((identity(op.rows())? - z * capacitance.op * right)? * &base.op)?;
    let how = format!("Woodbury's formula for an update of rank {}", left.cols());
    Ok(Some(Direct { needs_check: true, ..Direct::from_parts(inverse, "woodbury", &how, &[base]) }))
}
