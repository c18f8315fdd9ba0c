//! Block systems that come apart: diagonal, or triangular in some order.

use kron_ops::{Blocks, Op, Scalar, Structure, block_diagonal};

use super::factors::each_direct;
use super::substitution::{Step, Substitution};
use crate::inverter::{Context, Fit, Inverse, Refusal, decline, singular};
use crate::system::System;

/// A block, with its block row and column.
type Placed<T> = (usize, usize, Op<T>);

pub(crate) fn diagonal<T: Scalar>(system: &System<T>, context: &Context<T>) -> Fit<T> {
    in_either_layout(system.operator(), &|blocks| {
        let sizes = blocks.row_sizes();
        if sizes != blocks.col_sizes() || nonzero_blocks(blocks).iter().any(|(row, col, _)| row != col) {
            return Err(decline("it has blocks off the diagonal"));
        }
        let block =
            |i: usize| blocks.get(i, i).cloned().map_or_else(|| kron_ops::zeros(sizes[i], sizes[i]), Ok);
        let blocks = (0..sizes.len()).map(block).collect::<kron_ops::Result<Vec<_>>>()?;
        let parts = each_direct(&blocks, "diagonal block", &|op| system.part(op), context)?;
        let op = block_diagonal(parts.iter().map(|part| &part.op))?;
        Ok(Inverse::from_parts(op, "a solve with each diagonal block", &parts, f64::max))
    })
}

/// For blocks that are triangular once their rows and columns are reordered.
pub(crate) fn triangular<T: Scalar>(system: &System<T>, context: &Context<T>) -> Fit<T> {
    in_either_layout(system.operator(), &|blocks| {
        let (rows, cols, mut couplings) = (blocks.row_sizes(), blocks.col_sizes(), nonzero_blocks(blocks));
        let has_row = |i: usize| couplings.iter().any(|block| block.0 == i);
        let has_col = |j: usize| couplings.iter().any(|block| block.1 == j);
        if !(0..rows.len()).all(has_row) || !(0..cols.len()).all(has_col) {
            return Err(singular(rows.iter().sum(), "a block row or column is zero"));
        }
        let pivots = pivot_order(&mut couplings, rows.len());
        let pivots = pivots.ok_or_else(|| decline("no order of its blocks is triangular"))?;
        let pivot_blocks: Vec<Op<T>> = pivots.iter().map(|(_, _, block)| block.clone()).collect();
        let parts = each_direct(
            &pivot_blocks,
            "pivot block",
            &|op| system.part(op),
            &context.taking_singular(false),
        )?;
        let step =
            |(&(row, col, _), part): (&Placed<T>, &Inverse<T>)| Step { row, col, inverse: part.op.clone() };
        let op = Substitution::op([rows, cols], couplings, pivots.iter().zip(&parts).map(step).collect());
        Ok(Inverse::from_parts(
            op,
            "substitution, as the blocks are triangular in some order",
            &parts,
            f64::max,
        ))
    })
}

/// Tries the blocks as they were written, and then those of the normal form, which sees through sums and shifts.
fn in_either_layout<T: Scalar>(op: &Op<T>, invert: &dyn Fn(&Blocks<T>) -> Fit<T>) -> Fit<T> {
    let as_written = match op.structure() {
        Structure::Blocks(blocks) => invert(blocks),
        _ => Err(decline("it has no blocks")),
    };
    match (as_written, op.normal_form().filter(|form| form.row_sizes().len() > 1)) {
        (Err(Refusal::Declined(reason)), Some(form)) => match form.to_op().structure() {
            Structure::Blocks(blocks) => invert(blocks),
            _ => Err(decline(reason)),
        },
        (fit, _) => fit,
    }
}

fn nonzero_blocks<T: Scalar>(blocks: &Blocks<T>) -> Vec<Placed<T>> {
    let width = blocks.col_sizes().len();
    let positions = (0..blocks.row_sizes().len()).flat_map(|i| (0..width).map(move |j| (i, j)));
    let is_zero = |block: &Op<T>| block.normal_form().is_some_and(|form| form.terms().is_empty());
    let nonzero =
        |(i, j)| blocks.get(i, j).filter(|block| !is_zero(block)).map(|block| (i, j, block.clone()));
    positions.filter_map(nonzero).collect()
}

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
