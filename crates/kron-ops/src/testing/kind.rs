//! Random operators of each basic kind.

use std::collections::BTreeSet;

use ndarray::{Array2, ArrayView1};

use super::dice::Dice;
use super::{Sample, Shape};
use crate::{
    Op, Result, Scalar, Toeplitz, banded, dense, from_diagonals, from_fn_with_adjoint, hankel, low_rank,
    sparse, toeplitz,
};

/// A kind of operator that is not composed of others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Ones on the main diagonal.
    Identity,
    /// No entries.
    Zero,
    /// Any values on the main diagonal.
    Diagonal,
    /// A few constant diagonals.
    Banded,
    /// Constant diagonals, but for changed first and last rows, as a Neumann condition gives.
    Neumann,
    /// Constant diagonals that wrap around: a banded circulant, if it is square.
    Periodic,
    /// A few diagonals with any values.
    VariableBand,
    /// A Hermitian, diagonally dominant band. Where the shape is not square, a part of one.
    PositiveDefinite,
    /// A stored dense matrix.
    Dense,
    /// A stored sparse matrix.
    Sparse,
    /// A full Toeplitz matrix. Small ones are stored, and large ones applied by FFT.
    Toeplitz,
    /// A full Hankel matrix.
    Hankel,
    /// Block Toeplitz with Toeplitz blocks, on a grid that divides the shape.
    Bttb,
    /// A lazy product of rank 1 or 2.
    LowRank,
    /// A function and its adjoint, with no stated structure.
    Closure,
}

impl Kind {
    /// Every kind, the simplest first.
    pub const ALL: &[Self] = &[
        Self::Identity,
        Self::Zero,
        Self::Diagonal,
        Self::Banded,
        Self::Neumann,
        Self::Periodic,
        Self::VariableBand,
        Self::PositiveDefinite,
        Self::Dense,
        Self::Sparse,
        Self::Toeplitz,
        Self::Hankel,
        Self::Bttb,
        Self::LowRank,
        Self::Closure,
    ];

    pub(super) fn sample<T: Scalar>(self, shape: Shape, dice: &mut Dice) -> Result<Sample<T>> {
        let (op, matrix) = match self {
            Self::Identity => constant_band(shape, vec![(0, T::one())]),
            Self::Zero => constant_band(shape, Vec::new()),
            Self::Diagonal => as_band(variable_band(shape, &[0], dice)),
            Self::Banded => constant_band(shape, stencil(dice)),
            Self::Neumann => as_band(neumann(shape, dice)),
            Self::Periodic => as_band(periodic(shape, dice)),
            Self::VariableBand => as_band(variable_band(shape, &offsets(dice), dice)),
            Self::PositiveDefinite => constant_band(shape, dominant_stencil(dice)),
            Self::Dense => stored(Array2::from_shape_simple_fn(shape, || dice.entry()), dice),
            Self::Sparse => scattered(shape, dice),
            Self::Toeplitz => full_toeplitz(shape, dice),
            Self::Hankel => full_hankel(shape, dice),
            Self::Bttb => two_level_toeplitz(shape, dice),
            Self::LowRank => thin_product(shape, dice),
            Self::Closure => closure(Array2::from_shape_simple_fn(shape, || dice.entry())),
        };
        Ok(Sample { op: op?, expression: self.describe(&matrix), matrix })
    }

    fn describe<T: Scalar>(self, matrix: &Array2<T>) -> String {
        if matrix.len() > 16 {
            return format!("{self:?}[{}×{}]", matrix.nrows(), matrix.ncols());
        }
        let row = |row: ArrayView1<T>| row.iter().map(T::to_string).collect::<Vec<_>>().join(" ");
        format!("{self:?}[{}]", matrix.outer_iter().map(row).collect::<Vec<_>>().join("; "))
    }
}

type Built<T> = (Result<Op<T>>, Array2<T>);

fn offset_of((row, col): (usize, usize)) -> isize {
    col as isize - row as isize
}

fn offsets(dice: &mut Dice) -> Vec<isize> {
    let reach = dice.pick(&[1, 1, 1, 2, 4]);
    let near: Vec<_> = (-reach..=reach).filter(|_| dice.chance(0.7)).collect();
    if near.is_empty() { vec![0] } else { near }
}

fn stencil<T: Scalar>(dice: &mut Dice) -> Vec<(isize, T)> {
    offsets(dice).into_iter().map(|offset| (offset, dice.entry())).collect()
}

fn dominant_stencil<T: Scalar>(dice: &mut Dice) -> Vec<(isize, T)> {
    let above: Vec<(isize, T)> = stencil(dice).into_iter().filter(|&(offset, _)| offset > 0).collect();
    let main = above.iter().map(|(_, value)| 2.0 * value.modulus().ceil()).sum::<f64>() + 0.5;
    let mirrored = above.into_iter().flat_map(|(offset, value)| [(offset, value), (-offset, value.conj())]);
    mirrored.chain([(0, T::from_f64(main))]).collect()
}

fn stencil_matrix<T: Scalar>(shape: Shape, stencil: &[(isize, T)]) -> Array2<T> {
    let entry = |at| stencil.iter().find(|tap| tap.0 == offset_of(at)).map_or(T::zero(), |tap| tap.1);
    Array2::from_shape_fn(shape, entry)
}

fn constant_band<T: Scalar>(shape: Shape, stencil: Vec<(isize, T)>) -> Built<T> {
    let matrix = stencil_matrix(shape, &stencil);
    (banded(shape, stencil), matrix)
}

fn neumann<T: Scalar>((rows, cols): Shape, dice: &mut Dice) -> Array2<T> {
    let mut matrix = stencil_matrix((rows, cols), &stencil(dice));
    for inward in 0..cols.min(1 + dice.below(2)) {
        matrix[[0, inward]] += dice.entry();
        matrix[[rows - 1, cols - 1 - inward]] += dice.entry();
    }
    matrix
}

fn periodic<T: Scalar>((rows, cols): Shape, dice: &mut Dice) -> Array2<T> {
    let mut matrix = Array2::zeros((rows, cols));
    for (offset, value) in stencil(dice) {
        for row in 0..rows {
            matrix[[row, (row as isize + offset).rem_euclid(cols as isize) as usize]] += value;
        }
    }
    matrix
}

fn variable_band<T: Scalar>(shape: Shape, offsets: &[isize], dice: &mut Dice) -> Array2<T> {
    Array2::from_shape_fn(shape, |at| if offsets.contains(&offset_of(at)) { dice.entry() } else { T::zero() })
}

fn as_band<T: Scalar>(matrix: Array2<T>) -> Built<T> {
    let used: BTreeSet<_> =
        matrix.indexed_iter().filter(|(_, value)| !value.is_zero()).map(|(at, _)| offset_of(at)).collect();
    let diagonal = |offset: isize| {
        let along = (0..matrix.nrows()).filter_map(|row| matrix.get((row, row.checked_add_signed(offset)?)));
        (offset, along.copied().collect())
    };
    (from_diagonals(matrix.dim(), used.into_iter().map(diagonal)), matrix)
}

/// A dense matrix in either order.
fn stored<T: Scalar>(matrix: Array2<T>, dice: &mut Dice) -> Built<T> {
    let by_columns = || matrix.t().as_standard_layout().into_owned().reversed_axes();
    (dense(if dice.chance(0.5) { by_columns() } else { matrix.clone() }), matrix)
}

/// Entries in no order, some of them repeated.
fn scattered<T: Scalar>((rows, cols): Shape, dice: &mut Dice) -> Built<T> {
    let entries: Vec<_> =
        (0..rows + cols).map(|_| (dice.below(rows), dice.below(cols), dice.entry())).collect();
    let mut matrix = Array2::zeros((rows, cols));
    entries.iter().for_each(|&(row, col, value)| matrix[[row, col]] += value);
    (sparse((rows, cols), entries), matrix)
}

fn full_toeplitz<T: Scalar>((rows, cols): Shape, dice: &mut Dice) -> Built<T> {
    let values = dice.entries(rows + cols);
    let matrix = Array2::from_shape_fn((rows, cols), |(row, col)| values[rows + col - row]);
    (toeplitz(matrix.column(0).to_vec(), matrix.row(0).to_vec()), matrix)
}

fn full_hankel<T: Scalar>((rows, cols): Shape, dice: &mut Dice) -> Built<T> {
    let values = dice.entries(rows + cols);
    let matrix = Array2::from_shape_fn((rows, cols), |(row, col)| values[row + col]);
    (hankel(matrix.column(0).to_vec(), matrix.row(rows - 1).to_vec()), matrix)
}

fn two_level_toeplitz<T: Scalar>(shape: Shape, dice: &mut Dice) -> Built<T> {
    let [slow, fast] = dice.grid(shape);
    let values = Array2::from_shape_simple_fn((slow.0 + slow.1, fast.0 + fast.1), || dice.entry());
    let matrix = Array2::from_shape_fn(shape, |(row, col)| {
        values[[slow.0 + col / fast.1 - row / fast.0, fast.0 + col % fast.1 - row % fast.0]]
    });
    let entry =
        move |at: &[isize]| values[[slow.0.wrapping_add_signed(at[0]), fast.0.wrapping_add_signed(at[1])]];
    (Toeplitz::from_fn(&[slow, fast], entry).and_then(|entries| entries.to_op()), matrix)
}

fn thin_product<T: Scalar>((rows, cols): Shape, dice: &mut Dice) -> Built<T> {
    let rank = 1 + dice.below(2);
    let [u, v] = [rows, cols].map(|len| Array2::from_shape_simple_fn((len, rank), || dice.entry::<T>()));
    let matrix = u.dot(&v.t().mapv(T::conj));
    (low_rank(u, v), matrix)
}

fn closure<T: Scalar>(matrix: Array2<T>) -> Built<T> {
    let times = |matrix: Array2<T>| {
        move |x: &[T], y: &mut [T]| {
            y.iter_mut().zip(matrix.outer_iter()).for_each(|(y, row)| *y = row.dot(&ArrayView1::from(x)));
        }
    };
    (from_fn_with_adjoint(matrix.dim(), times(matrix.clone()), times(matrix.t().mapv(T::conj))), matrix)
}
