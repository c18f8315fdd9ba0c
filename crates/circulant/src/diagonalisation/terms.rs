//! The Kronecker terms to diagonalise.

use kron_ops::{NormalForm, Op, Result, Scalar, from_diagonals};

/// A scale, and a factor for each axis.
pub(super) type Term<T> = (T, Vec<Op<T>>);

/// The terms of the form, with those added up that act along the same single axis.
///
/// Their sum has eigenvectors when they share none, as with a second difference and a potential.
pub(super) fn merged<T: Scalar>(form: &NormalForm<T>) -> Result<Vec<Term<T>>> {
    let mut terms: Vec<Term<T>> = Vec::new();
    for term in form.terms() {
        let (scale, factors) = (term.scale(), term.factors());
        let axis = sole_axis(factors);
        match (axis, terms.iter_mut().find(|(_, earlier)| sole_axis(earlier) == axis)) {
            (Some(axis), Some((earlier_scale, earlier))) => {
                earlier[axis] = add(*earlier_scale, &earlier[axis], scale, &factors[axis])?;
                *earlier_scale = T::one();
            }
            _ => terms.push((scale, factors.to_vec())),
        }
    }
    Ok(terms)
}

fn sole_axis<T: Scalar>(factors: &[Op<T>]) -> Option<usize> {
    let mut active = (0..factors.len()).filter(|&axis| !factors[axis].is_identity());
    active.next().filter(|_| active.next().is_none())
}

/// αA + βB, as a band if both are.
fn add<T: Scalar>(alpha: T, a: &Op<T>, beta: T, b: &Op<T>) -> Result<Op<T>> {
    let sum = (a * alpha + b * beta)?;
    if a.as_band().and(b.as_band()).is_none() {
        return Ok(sum);
    }
    let listed = |offset| Ok((offset, sum.diagonal_at(offset)?.to_vec()));
    from_diagonals(sum.shape(), sum.diagonal_offsets()?.into_iter().map(listed).collect::<Result<Vec<_>>>()?)
}
