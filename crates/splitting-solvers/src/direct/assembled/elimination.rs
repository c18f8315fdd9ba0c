//! Gaussian elimination with partial pivoting, dense or sparse.

use kron_kernels::factor::{Factorisation, SparseFailure, dense_lu, sparse_lu};
use kron_ops::{Op, Scalar};

use crate::direct::factorised::{Boxed, Factorised, Rescaled};
use crate::inverter::{Inverse, Quality, Refusal, decline};
use crate::stored::{Equilibration, Rows};

pub(super) type Lu<T> = Box<dyn Factorisation<T>>;

pub(super) fn is_full<T: Scalar>(matrix: &Rows<T>) -> bool {
    matrix.nonzeros() / matrix.order() >= matrix.order() / 4
}

pub(super) fn plain_lu<T: Scalar>(matrix: &Rows<T>) -> Result<Option<Lu<T>>, Refusal> {
    if is_full(matrix) {
        return Ok(dense_lu(matrix.to_dense().view()));
    }
    match sparse_lu(matrix.order(), &matrix.entries().collect::<Vec<_>>()) {
        Err(SparseFailure::OutOfMemory) => Err(too_large(matrix)),
        lu => Ok(lu.ok()),
    }
}

/// faer does not say how much it asked for, so this is no [`kron_ops::Error::OutOfMemory`].
pub(super) fn too_large<T: Scalar>(matrix: &Rows<T>) -> Refusal {
    let (n, nonzeros) = (matrix.order(), matrix.nonzeros());
    decline(format!("the factors of this {n}×{n} matrix with {nonzeros} nonzeros do not fit in memory"))
}

pub(super) fn as_op<T: Scalar>(lu: Lu<T>, scaling: &Equilibration) -> Op<T> {
    Factorised::whole(
        scaling.rows.len(),
        Box::new(Rescaled { lu: Boxed(lu), scaling: Some(scaling.clone()) }),
    )
}

/// The inverse by factors that have proved regular.
pub(super) fn examined<T: Scalar>(
    lu: Lu<T>,
    scaling: &Equilibration,
    condition: f64,
    is_stable: bool,
    description: String,
) -> Inverse<T> {
    let quality = if is_stable { Quality::Exact } else { Quality::Unchecked };
    Inverse { quality, ..Inverse::exact(as_op(lu, scaling), condition, description) }
}
