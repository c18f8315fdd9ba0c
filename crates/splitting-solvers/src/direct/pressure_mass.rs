//! The pressure's mass matrix, read from the couplings of a saddle point system on a grid.
//!
//! For viscous flow it is within a constant factor of the Schur complement on every mesh. A component of the
//! gradient is a difference along one axis, and along each other one a mixed mass matrix C. With L the matching
//! factor of the divergence, L·diag(C1)⁻¹·C is then the pressure's mass along that axis: C1 is the velocity's
//! lumped mass, since the pressure's basis functions add up to 1.

use std::collections::BTreeMap;

use kron_ops::{Band, NormalForm, Op, Scalar, Term, diagonal, from_diagonals, kron_all};

use crate::scalar::reciprocal;
use crate::stored::census;

/// The mass matrix of the last field, up to a factor; `None` if the couplings show none, or only the identity.
pub(super) fn pressure_mass<T: Scalar>(form: &NormalForm<T>) -> Option<Op<T>> {
    let (pressure, axes) = (form.row_sizes().len() - 1, form.row_grids()?[0].len());
    let sole_term = |row: usize, col: usize| {
        let mut terms = form.terms().iter().filter(|term| (term.row(), term.col()) == (row, col));
        terms.next().filter(|_| terms.next().is_none()).map(Term::factors)
    };
    let along = |axis: usize| {
        (0..pressure).find_map(|velocity| {
            mass_between(&sole_term(pressure, velocity)?[axis], &sole_term(velocity, pressure)?[axis])
        })
    };
    let masses: Vec<_> = (0..axes).map(along).collect::<Option<_>>()?;
    let is_uniform = |mass: &Op<T>| mass.as_band().and_then(Band::as_multiple_of_identity).is_some();
    kron_all(&masses).ok().filter(|_| !masses.iter().all(is_uniform))
}

/// L·diag(C1)⁻¹·C as a band; `None` if C is a difference, or a factor is full.
fn mass_between<T: Scalar>(lower: &Op<T>, upper: &Op<T>) -> Option<Op<T>> {
    if lower.rows() != upper.cols() || !census::is_sparse(lower) || !census::is_sparse(upper) {
        return None;
    }
    let (mut sums, mut sizes) = (vec![T::zero(); upper.rows()], vec![0.0; upper.rows()]);
    for (row, _, value) in upper.to_sparse().ok()? {
        sums[row] += value;
        sizes[row] += value.modulus();
    }
    if sums.iter().zip(sizes).any(|(sum, size)| sum.modulus() <= size / 2.0) {
        return None;
    }
    let product = (lower * diagonal(sums.into_iter().map(reciprocal)).ok()? * upper).ok()?;
    let mut diagonals = BTreeMap::new();
    for (row, col, value) in product.to_sparse().ok()? {
        let zeros = || vec![T::zero(); product.rows() - row.abs_diff(col)];
        diagonals.entry(col as isize - row as isize).or_insert_with(zeros)[row.min(col)] = value;
    }
    from_diagonals(product.shape(), diagonals).ok()
}
