//! LU factorisation of an equilibrated matrix, with its cost estimated first and its result examined.

use kron_kernels::factor::sparse_lu_cost;
use kron_ops::Scalar;

use super::elimination::{Lu, as_op, is_full, plain_lu, too_large};
use super::least_squares;
use crate::direct::soundness::{Soundness, examine};
use crate::inverter::{Context, Fit, Inverse, Quality, Refusal, decline, singular};
use crate::stored::{Equilibration, Rows};
use crate::system::Equilibrated;

/// Up to this order, a singular value decomposition takes no longer than the solves that any other way needs.
const QUICK_SVD: usize = 200;
/// Up to this order even a full factorisation is cheap, so its cost is not estimated.
const UNESTIMATED: usize = 2000;
/// What may be spent, unasked, on an operator that was not given by its entries: about half a minute, and 4 GiB.
const LAZY_FLOPS: f64 = 1e12;
const LAZY_BYTES: f64 = (4u64 << 30) as f64;

/// An LU factorisation; for a singular matrix, the inverse of a regular one nearby, whose error refinement removes.
pub(super) fn factorise<T: Scalar>(
    entries: &Equilibrated<T>,
    is_stored: bool,
    context: &Context<T>,
    why: &str,
) -> Fit<T> {
    let (scaling, n) = (&entries.scaling, entries.matrix.order());
    let matrix = entries.matrix.scaled(&scaling.rows, &scaling.cols);
    let cost = check_cost(&matrix, is_stored, context)?;
    let kind = if is_full(&matrix) { "dense" } else { "sparse" };
    let description = format!("{why}: {kind} LU factorisation of the {n}×{n} matrix{cost}");
    let is_singular = context.is_singular || scaling.has_singular_pattern;
    if let Some((lu, condition, is_stable)) = if is_singular { None } else { examined_lu(&matrix, scaling)? }
    {
        let quality = if is_stable { Quality::Exact } else { Quality::Unchecked };
        return Ok(Inverse { quality, ..Inverse::exact(as_op(lu, scaling), condition, description) });
    }
    if !context.takes_singular {
        return Err(singular(n, "its LU factorisation shows it"));
    }
    if n <= QUICK_SVD {
        return least_squares::pseudo_inverse(entries);
    }
    let shifted = if scaling.has_singular_pattern { None } else { examined_lu(&shifted(&matrix), scaling)? };
    let Some((lu, ..)) = shifted else { return least_squares::damped(entries) };
    let description = format!("{description}, which is singular, by way of a tiny shift and refinement");
    Ok(Inverse::generalised(as_op(lu, scaling), Quality::Unchecked, description))
}

/// Refuses a factorisation that would not fit or take too long, and otherwise says what it takes.
fn check_cost<T: Scalar>(matrix: &Rows<T>, is_stored: bool, context: &Context<T>) -> Result<String, Refusal> {
    let n = matrix.order();
    if n <= UNESTIMATED || is_full(matrix) {
        return Ok(String::new());
    }
    let positions: Vec<_> = matrix.entries().map(|(i, j, _)| (i, j)).collect();
    let cost = sparse_lu_cost(n, &positions).ok_or_else(|| too_large(matrix))?;
    let bytes = cost.entries * size_of::<T>() as f64;
    let estimate = format!("at most {:.1e} operations and {:.0} MiB", cost.flops, bytes / f64::from(1 << 20));
    let limit = context.memory_limit.map_or(f64::INFINITY, |limit| limit as f64);
    if !is_stored && !context.is_demanded && (cost.flops > LAZY_FLOPS || bytes > LAZY_BYTES.min(limit)) {
        return Err(decline(format!("its factors would take {estimate}; demand this route to spend that")));
    }
    context.checkpoint("lu")?;
    Ok(format!(", in {estimate}"))
}

/// The factors, the condition number and whether they are stable; `None` if the matrix is singular.
fn examined_lu<T: Scalar>(
    matrix: &Rows<T>,
    scaling: &Equilibration,
) -> Result<Option<(Lu<T>, f64, bool)>, Refusal> {
    let Some(lu) = plain_lu(matrix)? else { return Ok(None) };
    match examine(matrix, scaling, lu.as_ref())? {
        Soundness::Regular { condition, is_stable } => Ok(Some((lu, condition, is_stable))),
        Soundness::Singular => Ok(None),
        Soundness::Unstable => Err(decline("the entries of its LU factors grow too large")),
    }
}

/// A + δI, which is regular unless the zero eigenvalue is defective. δ is far from both ε and the other eigenvalues.
fn shifted<T: Scalar>(matrix: &Rows<T>) -> Rows<T> {
    let (n, shift) = (matrix.order(), T::from_f64(T::EPSILON.powf(2.0 / 3.0)));
    let row = |i: usize| {
        let on_diagonal =
            matrix.row(i).iter().find(|entry| entry.0 == i).map_or(shift, |entry| entry.1 + shift);
        let others = matrix.row(i).iter().copied().filter(move |entry| entry.0 != i);
        others.chain([(i, on_diagonal)]).map(move |(j, value)| (i, j, value))
    };
    Rows::from_sorted(n, (0..n).flat_map(row))
}
