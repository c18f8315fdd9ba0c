//! BiCGSTAB (van der Vorst, 1992), preconditioned on the right. One step costs two products.

use kron_kernels::vector::{axpy, xpay};
use kron_ops::{Result, Scalar};

use super::{End, Run, Workspace};
use crate::StopReason;

/// The least cosine used for ω (Sleijpen and van der Vorst, 1995): on a nearly skew operator the
/// minimising ω is almost zero, and the next step would divide by it.
const LEAST_COSINE: f64 = 0.7;

pub(crate) fn bicgstab<T: Scalar>(
    run: &mut Run<T>,
    work: &mut Workspace<T>,
    r: &mut [T],
    x: &mut [T],
) -> Result<End> {
    let [shadow, p, v, t, space] = work.vectors.take()?;
    run.normalise(r);
    shadow.copy_from_slice(r);
    p.copy_from_slice(r);
    let (mut rho, mut first) = (T::one(), true);
    loop {
        let direction = run.ops.preconditioned(p, space)?;
        run.ops.apply(direction, v)?;
        let (mut projection, v_norm) = (run.dot(shadow, v), run.norm(v));
        if !(v_norm > 0.0 && v_norm.is_finite()) {
            return Ok(End::Stop(StopReason::Breakdown));
        }
        if projection.modulus() <= T::EPSILON * v_norm {
            if !first {
                return Ok(End::RESTART);
            }
            // A restart would meet the same right angle, so the shadow residual is tilted instead.
            axpy(T::from_f64(1.0 / v_norm), v, shadow);
            (rho, projection) = (run.dot(shadow, r), run.dot(shadow, v));
        }
        let alpha = rho / projection;
        run.advance(x, alpha, direction);
        axpy(-alpha, v, r);
        let mut fraction = run.norm(r);
        let mut omega = T::one();
        if fraction > run.goal.reduction {
            let direction = run.ops.preconditioned(r, space)?;
            run.ops.apply(direction, t)?;
            omega = stabiliser(run.dot(t, r), run.norm(t), fraction);
            if !omega.is_finite() {
                return Ok(End::Stop(StopReason::Breakdown));
            }
            run.advance(x, omega, direction);
            axpy(-omega, t, r);
            fraction = run.norm(r);
        }
        if let Some(end) = run.step(fraction) {
            return Ok(end);
        }
        let next_rho = run.dot(shadow, r);
        if next_rho.modulus() <= T::EPSILON * fraction {
            return Ok(End::RESTART);
        }
        axpy(-omega, v, p);
        xpay(r, next_rho / rho * (alpha / omega), p);
        (rho, first) = (next_rho, false);
    }
}

/// The ω of r ← r − ωt, from tᴴr and the two norms.
fn stabiliser<T: Scalar>(product: T, t_norm: f64, r_norm: f64) -> T {
    let size = product.modulus();
    let phase = if size > 0.0 { product * T::from_f64(1.0 / size) } else { T::one() };
    phase * T::from_f64((size / t_norm / r_norm).max(LEAST_COSINE) * r_norm / t_norm)
}
