//! Inverses that follow from an operator's structure.

mod approximate;
pub(crate) mod assembled;
pub(crate) mod banded;
mod blockwise;
pub(crate) mod diagonalised;
mod direct;
mod factorised;
mod lines;
pub(crate) mod storage;
mod substitution;
pub(crate) mod toeplitz;
mod woodbury;

use kron_ops::internal::check_square;
use kron_ops::{Band, Error, Layout, Op, Result, Scalar};

pub(crate) use self::approximate::of_structured_part;
pub(crate) use self::blockwise::by_schur_complement;
pub(crate) use self::direct::Direct;
use crate::probe::gain;
use crate::solver::{DEFAULT_RESTART, automatic_inverse, refined_inverse};

/// Up to this size, one trial solve is cheap enough to show a singular operator at once.
const LARGEST_TRIAL: usize = 1 << 16;

/// The inverse as a lazy operator, accurate to rounding, by the fastest route that the structure allows.
///
/// Only matrices that you stored are factorised as such; a lazy operator is never assembled. One with no
/// direct solver gets an inner iteration, preconditioned by its structured part if it has any.
///
/// # Errors
///
/// [`Error::Singular`] if the operator is singular to working precision. Where only a solve can show that,
/// as with an inner iteration or a large 2-D grid, the error comes from the product instead, and may be
/// [`Error::NotConverged`].
///
/// ```
/// use kron_ops::{dense, kron, ndarray::{Array1, array}, tridiagonal};
///
/// let k = kron(&dense(array![[0.0, 2.0], [1.0, 0.0]])?, &tridiagonal(1000, -1.0, 3.0, -1.0)?);
/// let x = splitting_solvers::inverse(&k)?.dot(&k.dot(&Array1::ones(2000))?)?;
/// assert!(x.iter().all(|value: &f64| (value - 1.0).abs() < 1e-14));
/// # Ok::<(), kron_ops::Error>(())
/// ```
pub fn inverse<T: Scalar>(op: &Op<T>) -> Result<Op<T>> {
    check_square("an inverse", op.shape())?;
    let Some(direct) = Direct::of(op)? else { return Ok(automatic_inverse(op)?.op) };
    if !direct.needs_check {
        return Ok(direct.op);
    }
    let inverse = refined_inverse(op, direct)?;
    if op.rows() <= LARGEST_TRIAL {
        gain(&inverse, &Layout::default()).map_err(|error| diagnose(op, error))?;
    }
    Ok(inverse)
}

/// Blames a failed trial solve on a singular operator, if nothing else can be at fault.
fn diagnose<T: Scalar>(op: &Op<T>, error: Error) -> Error {
    match error {
        // At this size the last resort was GMRES without a restart, which solves any regular system.
        Error::NotConverged { .. } if op.rows() <= DEFAULT_RESTART => {
            singular(op.rows(), "a trial solve fails")
        }
        Error::NotConverged { .. } => diagonalised::invert(op).err().unwrap_or(error),
        Error::Singular { .. } => singular(op.rows(), "a trial solve fails"),
        error => error,
    }
}

/// An inner solve, and a phrase for the report that says how it works.
pub(crate) struct Inverse<T: Scalar> {
    pub(crate) op: Op<T>,
    pub(crate) how: String,
}

impl<T: Scalar> Inverse<T> {
    /// An inverse that does not iterate: from the structure, or else by factorising a small operator.
    pub(crate) fn direct(op: &Op<T>) -> Result<Option<Self>> {
        let factorised = || storage::is_small(op).then(|| assembled::factorise(op)).transpose();
        Ok(Direct::of(op)?.map_or_else(factorised, |direct| Ok(Some(direct)))?.map(Self::from))
    }

    /// An inverse that is accurate to rounding.
    pub(crate) fn exact(op: &Op<T>) -> Result<Self> {
        Self::direct(op)?.map_or_else(|| automatic_inverse(op), Ok)
    }

    /// The cheapest good preconditioner: a direct inverse, or else that of the structured part.
    pub(crate) fn approximate(op: &Op<T>) -> Result<Self> {
        match Self::direct(op)? {
            Some(inverse) => Ok(inverse),
            None => of_structured_part(op)?.map_or_else(|| automatic_inverse(op), Ok),
        }
    }
}

impl<T: Scalar> From<Direct<T>> for Inverse<T> {
    fn from(direct: Direct<T>) -> Self {
        Self { op: direct.op, how: direct.how }
    }
}

/// The entries along one diagonal of a band.
pub(crate) fn diagonal_of<T: Scalar>(band: &Band<T>, offset: isize) -> impl Iterator<Item = T> {
    let (rows, cols) = band.shape();
    (offset.min(0).unsigned_abs()..rows).zip(offset.max(0).unsigned_abs()..cols).map(|(i, j)| band.get(i, j))
}

fn singular(len: usize, evidence: &str) -> Error {
    Error::Singular { what: format!("the {len}×{len} operator ({evidence})") }
}

/// 1 / value, without the overflow and underflow of complex division.
fn reciprocal<T: Scalar>(value: T) -> T {
    if !T::IS_COMPLEX {
        return T::one() / value;
    }
    let scale = T::from_f64(1.0 / value.modulus());
    value.conj() * scale * scale
}
