//! What is left when no structure helps: no preconditioner, but for undoing the scales of rows and columns.

use kron_ops::Scalar;

use crate::inverter::{Context, Fit, Inverse, Quality};
use crate::system::System;

/// M⁻¹ = CR, under which the iteration is one on the equilibrated RKC; or M = I if those scales are mild.
pub(crate) fn invert<T: Scalar>(system: &System<T>, _: &Context<T>) -> Fit<T> {
    let (n, layout, scales) = (system.operator().rows(), system.layout(), system.scales()?);
    let (rows, cols) = (scales.all_row_weights()?, scales.all_col_weights());
    let description = "K shows no structure that a preconditioner could use";
    if system.is_distributed() || rows.is_mild(layout, T::EPSILON) && cols.is_mild(layout, T::EPSILON) {
        return Ok(Inverse::absent(n, description)?);
    }
    let op = (cols.into_op(n)? * rows.into_op(n)?)?;
    Ok(Inverse::new(op, Quality::Approximate, format!("{description}, so it is only equilibrated")))
}
