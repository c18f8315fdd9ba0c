//! Which diagonals of a composition can be nonzero.

use super::{multiplied_out, opaque};
use crate::band::rows_of;
use crate::toeplitz::all_offsets;
use crate::{Error, Op, Result, Scalar, Structure};

/// The shape of a matrix and the offsets of its nonzero diagonals.
type Pattern = ((usize, usize), Vec<isize>);

/// The offsets in any order, perhaps with repeats and with some that lie outside.
pub(super) fn of<T: Scalar>(op: &Op<T>) -> Result<Vec<isize>> {
    Ok(match op.structure() {
        Structure::Banded(band) => band.offsets().collect(),
        Structure::Dense(_) => all_offsets(op.shape()).collect(),
        Structure::Sparse(matrix) => {
            matrix.entries().map(|(row, col, _)| col as isize - row as isize).collect()
        }
        Structure::Toeplitz(entries) => {
            let levels = entries.levels().iter().enumerate();
            of_kron(levels.map(|(level, &shape)| Ok((shape, entries.offsets(level).collect()))))?
        }
        Structure::Scaled(_, op) | Structure::SameAs(op) => of(op)?,
        Structure::Sum(terms) => terms.iter().map(of).collect::<Result<Vec<_>>>()?.concat(),
        Structure::Product(factors) => {
            multiplied_out(op).map_or_else(|| of_product(factors), |op| of(&op))?
        }
        Structure::Kron(factors) => {
            of_kron(factors.iter().map(|op| Ok((op.shape(), op.diagonal_offsets()?))))?
        }
        Structure::Blocks(blocks) => {
            let mut offsets = Vec::new();
            for (rows, cols, op) in blocks.entries() {
                let shift = cols.start as isize - rows.start as isize;
                offsets.extend(op.diagonal_offsets()?.into_iter().map(|offset| offset + shift));
            }
            offsets
        }
        _ => return Err(opaque(op)),
    })
}

pub(super) fn of_product<T: Scalar>(factors: &[Op<T>]) -> Result<Vec<isize>> {
    factors[1..].iter().try_fold(factors[0].diagonal_offsets()?, |left, right| {
        sums(&left, &right.diagonal_offsets()?, (factors[0].rows(), right.cols()))
    })
}

fn of_kron(mut factors: impl Iterator<Item = Result<Pattern>>) -> Result<Vec<isize>> {
    let pair = |(outer, left): Pattern, right: Result<Pattern>| {
        let ((rows, cols), right) = right?;
        // Along a diagonal of rectangular blocks, each block's corner is on another diagonal of the whole.
        let (drift, distinct) = (cols as isize - rows as isize, if rows == cols { 1 } else { usize::MAX });
        let corners = |&offset: &isize| {
            rows_of(outer, offset)
                .take(distinct)
                .map(move |row| offset * cols as isize + row as isize * drift)
        };
        let shape = (outer.0 * rows, outer.1 * cols);
        Ok((shape, sums(&left.iter().flat_map(corners).collect::<Vec<_>>(), &right, shape)?))
    };
    factors.try_fold(((1, 1), vec![0]), pair).map(|(_, offsets)| offsets)
}

/// Every sum of two offsets that lies within `shape`, ascending; or all its offsets, if that is quicker.
fn sums(left: &[isize], right: &[isize], shape: (usize, usize)) -> Result<Vec<isize>> {
    let (all, pairs) = (all_offsets(shape), left.len().saturating_mul(right.len()));
    let is_full = pairs / 16 > all.len();
    let count = if is_full { all.len() } else { pairs };
    let mut sums = Vec::new();
    let bytes = count.saturating_mul(size_of::<isize>());
    sums.try_reserve_exact(count).map_err(|_| Error::OutOfMemory { bytes })?;
    if is_full {
        sums.extend(all);
    } else {
        sums.extend(
            left.iter().flat_map(|a| right.iter().map(move |b| a + b)).filter(|sum| all.contains(sum)),
        );
        sums.sort_unstable();
        sums.dedup();
    }
    Ok(sums)
}
