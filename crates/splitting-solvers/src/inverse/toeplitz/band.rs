//! Toeplitz matrices whose band is narrow enough for LU.

use kron_ops::{Op, Result, Scalar, Symmetry, Toeplitz, banded};

use super::{ALWAYS_ELIMINATED, SLOW_RATE, contracts, set_up};
use crate::inverse::{Direct, LARGEST_TRIAL, lines, singular, storage};

/// The solver for a band that may be singular, which its pivots alone do not always show.
pub(in crate::inverse) fn invert<T: Scalar>(op: &Op<T>) -> Result<Option<Direct<T>>> {
    let is_modest_band = |entries: &Toeplitz<T>| {
        entries.levels().len() == 1 && op.rows() <= LARGEST_TRIAL && storage::is_sparse(op)
    };
    let Some(entries) = Toeplitz::of(op).filter(is_modest_band) else { return Ok(None) };
    let (mut below, mut above) = (false, false);
    entries.for_each(|offsets, _| (below, above) = (below || offsets[0] < 0, above || offsets[0] > 0));
    if !(below && above) || op.symmetry() == Symmetry::PositiveDefinite {
        return Ok(None);
    }
    match factorise(op, &entries)? {
        Some(direct) if contracts(op, &direct.op, SLOW_RATE)? => Ok(Some(direct)),
        // Growth in the factors may be to blame, and a second opinion is cheap.
        Some(_) if op.rows() <= ALWAYS_ELIMINATED => set_up(op, &entries).map(Some),
        Some(_) => Err(singular(op.rows(), "this Toeplitz band maps a vector to rounding error")),
        None => Ok(None),
    }
}

/// Banded LU with pivoting, unless the band is too wide.
pub(super) fn factorise<T: Scalar>(op: &Op<T>, entries: &Toeplitz<T>) -> Result<Option<Direct<T>>> {
    let mut diagonals = Vec::new();
    entries.for_each(|offsets, value| diagonals.push((offsets[0], value)));
    banded(op.shape(), diagonals)?.as_band().map_or(Ok(None), lines::of_band)
}
