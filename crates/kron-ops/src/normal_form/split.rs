//! Splitting the factors of a Kronecker product along more axes.

use crate::{Band, Op, Scalar};

/// How far an entry of a diagonal may be from its outer product, in units of ε. The comparison involves
/// four entries, each of which may have been rounded three times, as the reciprocal of a volume is.
const OUTER_PRODUCT_ROUNDINGS: f64 = 8.0;

/// The rows and columns that the factor on one axis must have; `None` leaves that side free.
pub(crate) type Wanted = (Option<usize>, Option<usize>);

/// The same Kronecker product with one factor for each axis; `None` if factors would have to be merged,
/// or one does not come apart.
pub(crate) fn onto_axes<T: Scalar>(factors: &[Op<T>], axes: &[Wanted]) -> Option<Vec<Op<T>>> {
    let is_one = |factor: &&Op<T>| factor.is_identity() && factor.rows() == 1;
    let mut remaining: Vec<_> = factors.iter().rev().filter(|factor| !is_one(factor)).cloned().collect();
    let mut split = Vec::new();
    for &(rows, cols) in axes {
        let fits = |shape: (usize, usize)| (rows.unwrap_or(shape.0), cols.unwrap_or(shape.1)) == shape;
        let factor = match remaining.pop_if(|next| fits(next.shape())) {
            Some(next) => next,
            None if fits((1, 1)) => Op::new(Band::identity(1)),
            None => {
                let len = rows.or(cols).filter(|&len| fits((len, len)))?;
                let (leading, rest) = in_two(&remaining.pop()?, len)?;
                remaining.push(rest);
                leading
            }
        };
        split.push(factor);
    }
    remaining.is_empty().then_some(split)
}

/// A and B such that `factor` is A ⊗ B, where A has order `len` and B an order above 1.
/// Identities come apart, and so do diagonals that are outer products.
pub(super) fn in_two<T: Scalar>(factor: &Op<T>, len: usize) -> Option<(Op<T>, Op<T>)> {
    let order = factor.rows();
    let band =
        factor.as_band().filter(|band| band.is_diagonal() && order > len && order.is_multiple_of(len))?;
    let diagonal = band.diagonals().first()?;
    let (leading, rest) = match diagonal.constant() {
        Some(value) => (vec![T::one()], vec![value]),
        None => outer_factors(diagonal.values_in(0..order), order / len)?,
    };
    let of_order = |order: usize, values: Vec<T>| Op::new(Band::new((order, order), [(0, values)]));
    Some((of_order(len, leading), of_order(order / len, rest)))
}

/// The column and the row whose outer product is this matrix, stored by rows. One that is constant is 1.
fn outer_factors<T: Scalar>(matrix: &[T], width: usize) -> Option<(Vec<T>, Vec<T>)> {
    let pivot = matrix.iter().position(|value| !value.is_zero())?;
    let pivot_row = &matrix[pivot - pivot % width..][..width];
    let column: Vec<T> = matrix[pivot % width..].iter().step_by(width).copied().collect();
    // A complex number divided by itself may not give exactly 1.
    let ratio = |&value: &T| if value == matrix[pivot] { T::one() } else { value / matrix[pivot] };
    let (column, row): (_, Vec<T>) = match column.iter().all(|&value| value == matrix[pivot]) {
        true => (vec![T::one(); column.len()], pivot_row.to_vec()),
        false => (column, pivot_row.iter().map(ratio).collect()),
    };

    let tolerance = OUTER_PRODUCT_ROUNDINGS * T::EPSILON;
    for (line, &weight) in matrix.chunks_exact(width).zip(&column) {
        let is_close =
            |(&entry, &value): (&T, &T)| (entry - weight * value).modulus() <= tolerance * entry.modulus();
        if !line.iter().zip(&row).all(is_close) {
            return None;
        }
    }
    Some((column, row))
}

/// The axes that all these ways of factorising one length refine to; `None` if they conflict.
pub(crate) fn finest_axes(factorisations: &[Vec<usize>]) -> Option<Vec<usize>> {
    let mut cuts = vec![1];
    for lens in factorisations {
        cuts.extend((1..=lens.len()).map(|count| lens[..count].iter().product::<usize>()));
    }
    cuts.sort_unstable();
    cuts.dedup();
    cuts.array_windows()
        .map(|&[before, after]| after.is_multiple_of(before).then(|| after / before))
        .collect()
}
