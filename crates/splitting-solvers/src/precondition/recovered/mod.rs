//! Finding the grid problem in an assembled matrix, so that it gets the solver of the lazy one.
//!
//! 1. [`arrangement`] reads the grids of the fields from the offsets of a sample of rows.
//! 2. [`stencil`] sorts the entries into one array for each offset, and sets aside the [`residue`].
//! 3. [`kronecker`] writes each block as Kronecker terms, if its arrays allow.
//!
//! The result only ever preconditions. Residuals are taken with the user's own matrix, so a wrong guess costs time alone.

mod arrangement;
mod kronecker;
mod residue;
mod stencil;

use kron_ops::internal::Coefficients;
use kron_ops::{Op, Result, Scalar, blocks, diagonal, zeros};

use self::arrangement::Arrangement;
use crate::inverter::{Context, Fit, Inverse, Quality, decline};
use crate::iterate::Rank;
use crate::stored::census;
use crate::system::System;

/// Up to this order a sparse factorisation takes some tens of milliseconds, and also estimates the condition.
const LARGEST_FACTORISED: usize = 10_000;

pub(crate) fn invert<T: Scalar>(system: &System<T>, context: &Context<T>) -> Fit<T> {
    let k = system.operator();
    if !census::is_stored(k) || !census::is_sparse(k) || system.is_distributed() {
        return Err(decline("it is not a stored sparse matrix"));
    }
    if k.rows() <= LARGEST_FACTORISED && !context.is_demanded {
        return Err(decline(format!(
            "it has at most {LARGEST_FACTORISED} unknowns, and is as quickly factorised"
        )));
    }
    let matrix = &system.scales()?.entries().ok_or_else(|| decline("it is a long band"))?.matrix;
    let arrangement = Arrangement::of(matrix, system.order());
    let arrangement = arrangement.ok_or_else(|| decline("the offsets of its entries show no grid"))?;
    let (coefficients, residue) = stencil::read(matrix, &arrangement)?;
    let (lazy, is_separable) = as_operator(&coefficients, residue.has_hole())?;

    let part = System::new(&lazy)?;
    let solver = context.taking_singular(true).on_grid(&part, "the operator on the grid")?;
    let is_floating = part.null_spaces()?.is_singular();
    let op = residue.around(&solver.op, is_floating)?;
    let description = format!(
        "its entries are those of {} on {}{}",
        if is_separable { "Kronecker terms" } else { "variable coefficients" },
        arrangement.described(&coefficients.grids),
        residue.described(),
    );
    let rank =
        if solver.rank == Rank::Deficient && !residue.has_anchor() { Rank::Deficient } else { Rank::Unknown };
    Ok(Inverse {
        rank,
        ..Inverse::new(op, solver.quality.max(Quality::Unchecked), description).with_parts(&[solver])
    })
}

/// The lazy operator, and whether all its blocks are Kronecker terms.
fn as_operator<T: Scalar>(k: &Coefficients<T>, has_hole: bool) -> Result<(Op<T>, bool)> {
    let (sizes, mut table) = (k.sizes(), Vec::new());
    let pairs = || (0..sizes.len()).flat_map(|row| (0..sizes.len()).map(move |col| (row, col)));
    let fitted =
        pairs().map(|(row, col)| kronecker::fit(k, row, col, has_hole)).collect::<Result<Vec<_>>>()?;
    let is_separable = fitted.iter().all(Option::is_some);
    for ((row, col), fitted) in pairs().zip(fitted) {
        // A fit fills a hole in, which must be done in every block or in none.
        table.push(match fitted.filter(|_| is_separable || !has_hole) {
            Some(terms) => terms,
            None => k.block(row, col).try_fold(zeros(sizes[row], sizes[col])?, |sum, tap| {
                sum + (diagonal(tap.values.iter().copied())? * k.shift(tap)?)?
            })?,
        });
    }
    let whole = match &table[..] {
        [only] => only.clone(),
        _ => blocks(table.chunks(sizes.len()).map(|row| row.iter().map(Some)))?,
    };
    Ok((whole, is_separable))
}
