//! The ways to combine operators: the shapes that each asks of its parts, and its dense meaning.

use ndarray::{Array2, linalg, s};

use super::dice::Dice;
use super::{Sample, Shape};
use crate::{Op, Result, Scalar, block_diagonal, blocks, hstack, kron, kron_all, kron_sum, vstack};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    Scaled,
    Shifted,
    Transpose,
    Adjoint,
    /// A + Aᴴ.
    PlusAdjoint,
    /// AᴴA.
    Gram,
    Submatrix,
    Sum,
    Difference,
    Product,
    Kron,
    KronOfThree,
    KronSum,
    Vstack,
    Hstack,
    BlockDiagonal,
    /// 2×2 blocks, with a hole at this place in row order.
    Blocks(Option<usize>),
}

impl Rule {
    pub(super) fn random(dice: &mut Dice) -> Self {
        use Rule::*;
        let hole = dice.pick(&[None, Some(0), Some(1), Some(2), Some(3)]);
        let rare = [Scaled, Shifted, Transpose, Adjoint, PlusAdjoint, Gram, Submatrix, Difference];
        let layouts = [Vstack, Hstack, BlockDiagonal, Blocks(hole), Blocks(hole)];
        let common = [Sum, Sum, Product, Product, Kron, Kron, Kron, KronOfThree, KronSum];
        dice.pick(&[&rare[..], &layouts, &common].concat())
    }

    pub(super) fn arity(self) -> usize {
        use Rule::*;
        match self {
            Scaled | Shifted | Transpose | Adjoint | PlusAdjoint | Gram | Submatrix => 1,
            Sum | Difference | Product | Kron | KronSum | Vstack | Hstack | BlockDiagonal => 2,
            KronOfThree => 3,
            Blocks(_) => 4,
        }
    }

    /// Shapes for the parts that make the whole this shape; `None` if the rule cannot give it.
    pub(super) fn part_shapes(self, shape @ (rows, cols): Shape, dice: &mut Dice) -> Option<Vec<Shape>> {
        let middle = 1 + dice.below(rows.max(cols) + 1);
        let middle = dice.pick(&[rows, cols, middle]);
        Some(match self {
            Self::Shifted | Self::PlusAdjoint | Self::Gram | Self::KronSum if rows != cols => return None,
            Self::Scaled | Self::Shifted | Self::PlusAdjoint => vec![shape],
            Self::Transpose | Self::Adjoint => vec![(cols, rows)],
            Self::Gram => vec![(middle, cols)],
            Self::Submatrix => vec![(rows + dice.pick(&[0, 1, rows]), cols + dice.pick(&[0, 1, cols]))],
            Self::Sum | Self::Difference => vec![shape; 2],
            Self::Product => vec![(rows, middle), (middle, cols)],
            Self::Kron => dice.grid(shape).to_vec(),
            Self::KronOfThree => {
                let [first, rest] = dice.grid(shape);
                [&[first][..], &dice.grid(rest)].concat()
            }
            Self::KronSum => dice.factors(rows).map(|n| (n, n)).to_vec(),
            Self::Vstack => dice.addends(rows)?.map(|rows| (rows, cols)).to_vec(),
            Self::Hstack => dice.addends(cols)?.map(|cols| (rows, cols)).to_vec(),
            Self::BlockDiagonal => dice.diagonal_blocks(shape)?.to_vec(),
            Self::Blocks(_) => {
                let [first, last] = dice.diagonal_blocks(shape)?;
                vec![first, (first.0, last.1), (last.0, first.1), last]
            }
        })
    }

    pub(super) fn combine<T: Scalar>(
        self,
        shape: Shape,
        parts: &[Sample<T>],
        dice: &mut Dice,
    ) -> Result<Sample<T>> {
        let (a, b) = (&parts[0], &parts[parts.len() - 1]);
        let (number, adjoint) = (dice.entry::<T>(), || a.matrix.t().mapv(T::conj));
        let (op, matrix, expression) = match self {
            Self::Scaled => (&a.op * number, &a.matrix * number, format!("({a:?} * {number})")),
            Self::Shifted => (
                a.op.shifted(number)?,
                &a.matrix + Array2::eye(shape.0) * number,
                format!("{a:?}.shifted({number})"),
            ),
            Self::Transpose => (a.op.t(), a.matrix.t().to_owned(), format!("{a:?}.t()")),
            Self::Adjoint => (a.op.adjoint(), adjoint(), format!("{a:?}.adjoint()")),
            Self::PlusAdjoint => {
                ((&a.op + a.op.adjoint())?, &a.matrix + adjoint(), format!("plus_adjoint({a:?})"))
            }
            Self::Gram => ((a.op.adjoint() * &a.op)?, adjoint().dot(&a.matrix), format!("gram({a:?})")),
            Self::Submatrix => submatrix(a, shape, dice)?,
            Self::Sum => ((&a.op + &b.op)?, &a.matrix + &b.matrix, format!("({a:?} + {b:?})")),
            Self::Difference => ((&a.op - &b.op)?, &a.matrix - &b.matrix, format!("({a:?} - {b:?})")),
            Self::Product => ((&a.op * &b.op)?, a.matrix.dot(&b.matrix), format!("({a:?} * {b:?})")),
            Self::Kron => {
                (kron(&a.op, &b.op), linalg::kron(&a.matrix, &b.matrix), format!("kron({a:?}, {b:?})"))
            }
            Self::KronOfThree => {
                let matrix = linalg::kron(&a.matrix, &linalg::kron(&parts[1].matrix, &b.matrix));
                (kron_all(parts.iter().map(|part| &part.op))?, matrix, format!("kron_all({parts:?})"))
            }
            Self::KronSum => {
                let (slow, fast) = (Array2::eye(a.matrix.nrows()), Array2::eye(b.matrix.nrows()));
                let matrix = linalg::kron(&a.matrix, &fast) + linalg::kron(&slow, &b.matrix);
                (kron_sum([&a.op, &b.op])?, matrix, format!("kron_sum({parts:?})"))
            }
            Self::Vstack => (
                vstack([&a.op, &b.op])?,
                in_corners(shape, [Some(a), None, Some(b), None]),
                format!("vstack({parts:?})"),
            ),
            Self::Hstack => (
                hstack([&a.op, &b.op])?,
                in_corners(shape, [Some(a), Some(b), None, None]),
                format!("hstack({parts:?})"),
            ),
            Self::BlockDiagonal => {
                let matrix = in_corners(shape, [Some(a), None, None, Some(b)]);
                (block_diagonal([&a.op, &b.op])?, matrix, format!("block_diagonal({parts:?})"))
            }
            Self::Blocks(hole) => {
                let grid = [0, 1, 2, 3].map(|place| (hole != Some(place)).then(|| &parts[place]));
                let op = blocks(grid.chunks(2).map(|row| row.iter().map(|part| part.map(|part| &part.op))))?;
                (op, in_corners(shape, grid), format!("blocks([{:?}, {:?}])", &grid[..2], &grid[2..]))
            }
        };
        Ok(Sample { op, matrix, expression })
    }
}

fn submatrix<T: Scalar>(
    whole: &Sample<T>,
    shape: Shape,
    dice: &mut Dice,
) -> Result<(Op<T>, Array2<T>, String)> {
    let mut window = |len: usize, whole: usize| {
        let start = dice.pick(&[0, (whole - len) / 2, whole - len]);
        start..start + len
    };
    let (rows, cols) = (window(shape.0, whole.matrix.nrows()), window(shape.1, whole.matrix.ncols()));
    let (matrix, expression) =
        (whole.matrix.slice(s![rows.clone(), cols.clone()]), format!("{whole:?}.block({rows:?}, {cols:?})"));
    Ok((whole.op.block(rows, cols)?, matrix.to_owned(), expression))
}

/// The matrix with these parts in its four corners, in row order.
fn in_corners<T: Scalar>(shape: Shape, corners: [Option<&Sample<T>>; 4]) -> Array2<T> {
    let mut matrix = Array2::zeros(shape);
    for (place, part) in corners.into_iter().enumerate() {
        let Some(Sample { matrix: part, .. }) = part else { continue };
        let (top, left) = (place / 2 * (shape.0 - part.nrows()), place % 2 * (shape.1 - part.ncols()));
        matrix.slice_mut(s![top..top + part.nrows(), left..left + part.ncols()]).assign(part);
    }
    matrix
}
