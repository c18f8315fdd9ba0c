//! Grids of several axes that fast diagonalisation solves.

use circulant::Diagonalisation;
use kron_ops::{Op, Result, Scalar};

use super::direct::{Direct, supported};

pub(crate) fn invert<T: Scalar>(op: &Op<T>) -> Result<Option<Direct<T>>> {
    // On one axis a factorisation is quicker than eigenvectors.
    if op.normal_form().and_then(|form| form.grid()).is_none_or(|grid| grid.len() == 1) {
        return Ok(None);
    }
    let Some(diagonalisation) = supported(Diagonalisation::new(op))? else { return Ok(None) };
    let how = format!("fast diagonalisation by {diagonalisation}");
    Ok(Some(Direct::new(diagonalisation.inverse()?, "diagonalisation", how)))
}
