//! Operators that couple unknowns along one axis at most: diagonals, bands, and sums such as αI + D ⊗ T.

use kron_kernels::factor::Factorisation;
use kron_ops::{Band, NormalForm, Op, Result, Scalar, diagonal, identity, kron_all};

use super::banded::{BandLu, Reach};
use super::factorised::Factorised;
use super::{Direct, reciprocal, singular};

/// The name of the solver for a multiple of the identity.
pub(super) const UNIFORM: &str = "scalar";

/// A scale, and a band for each axis.
type Term<'a, T> = (T, Vec<&'a Band<T>>);

pub(super) fn of_band<T: Scalar>(band: &Band<T>) -> Result<Option<Direct<T>>> {
    invert(&[band.shape().0], &[(T::one(), vec![band])])
}

/// For a form with one block.
pub(super) fn of_form<T: Scalar>(form: &NormalForm<T>) -> Result<Option<Direct<T>>> {
    let bands = |term: &'_ kron_ops::Term<T>| term.factors().iter().all(|factor| factor.as_band().is_some());
    let Some(grid) = form.grid().filter(|_| form.terms().iter().all(bands)) else { return Ok(None) };
    let terms =
        form.terms().iter().map(|term| (term.scale(), term.factors().iter().flat_map(Op::as_band).collect()));
    invert(&grid, &terms.collect::<Vec<_>>())
}

fn invert<T: Scalar>(grid: &[usize], terms: &[Term<T>]) -> Result<Option<Direct<T>>> {
    let axes_where = |test: &dyn Fn(&Band<T>) -> bool| -> Vec<usize> {
        (0..grid.len()).filter(|&axis| terms.iter().any(|(_, bands)| test(bands[axis]))).collect()
    };
    let varying = axes_where(&|band| band.as_multiple_of_identity().is_none());
    match axes_where(&|band| !band.is_diagonal())[..] {
        [] => pointwise(grid, terms, varying.is_empty()).map(Some),
        [axis] => along(axis, grid, terms, varying.len() == 1),
        _ => Ok(None),
    }
}

/// The product of a term's scale and its diagonal entries at one grid point, leaving out one axis.
fn weight<T: Scalar>(
    (scale, bands): &Term<T>,
    grid: &[usize],
    mut point: usize,
    skipped: Option<usize>,
) -> T {
    let mut weight = *scale;
    for axis in (0..grid.len()).rev().filter(|&axis| Some(axis) != skipped) {
        weight *= bands[axis].get(point % grid[axis], point % grid[axis]);
        point /= grid[axis];
    }
    weight
}

fn pointwise<T: Scalar>(grid: &[usize], terms: &[Term<T>], uniform: bool) -> Result<Direct<T>> {
    let len = grid.iter().product();
    let inverse_at = |point: usize| {
        let inverse = reciprocal(terms.iter().map(|term| weight(term, grid, point, None)).sum::<T>());
        if inverse.is_finite() {
            Ok(inverse)
        } else {
            Err(singular(len, &format!("diagonal entry {point} is zero")))
        }
    };
    let op = if uniform {
        &identity(len)? * inverse_at(0)?
    } else {
        diagonal((0..len).map(inverse_at).collect::<Result<Vec<T>>>()?)?
    };
    Ok(if uniform {
        Direct::new(op, UNIFORM, "division by a number")
    } else {
        Direct::new(op, "diagonal", "division by a diagonal")
    })
}

fn along<T: Scalar>(
    axis: usize,
    grid: &[usize],
    terms: &[Term<T>],
    lines_agree: bool,
) -> Result<Option<Direct<T>>> {
    let reach = Reach::of(terms.iter().flat_map(|(_, bands)| bands[axis].offsets()));
    if !reach.is_narrow() {
        return Ok(None);
    }
    let (len, line_len) = (grid.iter().product::<usize>(), grid[axis]);
    let factorise = |line: usize| -> Result<Box<dyn Factorisation<T>>> {
        let weights: Vec<T> = terms.iter().map(|term| weight(term, grid, line, Some(axis))).collect();
        let entry = |i, j| {
            terms.iter().zip(&weights).map(|((_, bands), &weight)| weight * bands[axis].get(i, j)).sum()
        };
        Ok(Box::new(
            BandLu::new(line_len, reach, entry)?
                .ok_or_else(|| singular(len, "a pivot of its band vanishes"))?,
        ))
    };
    let op = if lines_agree {
        let mut factors = grid.iter().map(|&size| identity(size)).collect::<Result<Vec<_>>>()?;
        factors[axis] = Factorised::whole(line_len, factorise(0)?);
        kron_all(&factors)?
    } else {
        let lines = (0..len / line_len).map(factorise).collect::<Result<_>>()?;
        Op::new(Factorised { lines, line_len, stride: grid[axis + 1..].iter().product() })
    };
    let how = if grid.len() == 1 { "banded LU" } else { "banded LU along one axis of the grid" };
    // With corner entries, partial pivoting can let the last columns grow exponentially.
    Ok(Some(Direct { needs_check: reach.spans(line_len), ..Direct::new(op, "banded-lu", how) }))
}
