//! Block systems that come apart: diagonal, triangular in some order, or through a Schur complement.

use kron_ops::{Blocks, Op, Result, Scalar, block_diagonal};

use super::substitution::{Step, Substitution};
use super::{Direct, singular};
use crate::system::outer_sizes;

/// The solver for blocks that are triangular once their rows and columns are reordered.
pub(super) fn triangular<T: Scalar>(blocks: &Blocks<T>) -> Result<Option<Direct<T>>> {
    let (rows, cols) = (blocks.row_sizes(), blocks.col_sizes());
    let positions = (0..rows.len()).flat_map(|i| (0..cols.len()).map(move |j| (i, j)));
    let is_zero = |block: &Op<T>| block.normal_form().is_some_and(|form| form.terms().is_empty());
    let nonzero =
        |(i, j)| blocks.get(i, j).filter(|block| !is_zero(block)).map(|block| (i, j, block.clone()));
    let mut couplings: Vec<_> = positions.filter_map(nonzero).collect();
    let has_row = |i: usize| couplings.iter().any(|block| block.0 == i);
    if !(0..rows.len()).all(has_row) || !(0..cols.len()).all(|j| couplings.iter().any(|block| block.1 == j)) {
        return Err(singular(rows.iter().sum(), "a block row or column is zero"));
    }
    let Some(pivots) = pivot_order(&mut couplings, rows.len()) else { return Ok(None) };
    let pivot_blocks: Vec<Op<T>> = pivots.iter().map(|(_, _, block)| block.clone()).collect();
    let Some(parts) = Direct::of_each(&pivot_blocks)? else { return Ok(None) };
    if couplings.is_empty() && pivots.iter().all(|(row, col, _)| row == col) {
        let op = block_diagonal(parts.iter().map(|part| &part.op))?;
        return Ok(Some(Direct::from_parts(op, "blockwise", "a solve with each diagonal block", &parts)));
    }
    let steps =
        pivots.iter().zip(&parts).map(|(&(row, col, _), part)| Step { row, col, inverse: part.op.clone() });
    let op = Substitution::op([rows, cols], couplings, steps.collect());
    Ok(Some(Direct::from_parts(
        op,
        "substitution",
        "substitution, as the blocks are triangular in some order",
        &parts,
    )))
}

type Placed<T> = (usize, usize, Op<T>);

/// Takes out one square block for each row, so that the rest of that row lies in columns taken before it.
fn pivot_order<T: Scalar>(blocks: &mut Vec<Placed<T>>, rows: usize) -> Option<Vec<Placed<T>>> {
    let mut pivots: Vec<Placed<T>> = Vec::new();
    while pivots.len() < rows {
        let is_open = |col: usize| pivots.iter().all(|pivot| pivot.1 != col);
        let open_in = |row: usize| blocks.iter().filter(|block| block.0 == row && is_open(block.1)).count();
        let is_pivot =
            |(row, col, op): &Placed<T>| is_open(*col) && op.rows() == op.cols() && open_in(*row) == 1;
        let index = blocks.iter().position(is_pivot)?;
        pivots.push(blocks.remove(index));
    }
    Some(pivots)
}

/// Solves \[A U; L D\] through S = D − LA⁻¹U, for the largest leading A that has a direct solver.
pub(crate) fn by_schur_complement<T: Scalar>(
    op: &Op<T>,
    invert: impl FnOnce(&Op<T>) -> Result<Op<T>>,
) -> Result<Option<Direct<T>>> {
    let Some((n, a)) = leading_solver(op)? else { return Ok(None) };
    let (first, second) = (0..n, n..op.rows());
    let (upper, lower) = (op.block(first.clone(), second.clone())?, op.block(second.clone(), first)?);
    let complement = (op.block(second.clone(), second)? + -&lower * &a.op * &upper)?;
    let step = |block: usize, inverse: &Op<T>| Step { row: block, col: block, inverse: inverse.clone() };
    let steps = vec![step(0, &a.op), step(1, &invert(&complement)?), step(0, &a.op)];
    let sizes = [n, op.rows() - n];
    let op = Substitution::op([&sizes, &sizes], vec![(0, 1, upper), (1, 0, lower)], steps);
    let how =
        "CG on the Schur complement, or GMRES if it is not definite, with a direct solve for the first block";
    Ok(Some(Direct { needs_check: true, ..Direct::from_parts(op, "schur", how, &[a]) }))
}

fn leading_solver<T: Scalar>(op: &Op<T>) -> Result<Option<(usize, Direct<T>)>> {
    let sizes = outer_sizes(op).or_else(|| Some(op.normal_form()?.row_sizes().to_vec())).unwrap_or_default();
    for count in (1..sizes.len()).rev() {
        let n = sizes[..count].iter().sum();
        if let Some(solver) = Direct::if_regular(&op.block(0..n, 0..n)?)? {
            return Ok(Some((n, solver)));
        }
    }
    Ok(None)
}
