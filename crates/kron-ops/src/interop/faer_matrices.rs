//! faer's matrices as operators.

use faer::sparse::{SparseColMat, SparseColMatRef, SparseRowMat, SparseRowMatRef};
use faer::{Index, Mat, MatRef};
use ndarray::Array2;

use crate::{Error, Op, Result, Scalar, dense, sparse};

/// A copy of the matrix, as [`dense`] makes it. Needs the `faer` feature.
impl<T: Scalar> TryFrom<MatRef<'_, T>> for Op<T> {
    type Error = Error;

    fn try_from(matrix: MatRef<'_, T>) -> Result<Self> {
        dense(Array2::from_shape_fn(matrix.shape(), |index| matrix[index]))
    }
}

/// A copy of the matrix, as [`dense`] makes it. Needs the `faer` feature.
impl<T: Scalar> TryFrom<&Mat<T>> for Op<T> {
    type Error = Error;

    fn try_from(matrix: &Mat<T>) -> Result<Self> {
        matrix.as_ref().try_into()
    }
}

macro_rules! from_sparse {
    ($($matrix:ty),*) => {$(
        /// A copy of the matrix, as [`sparse`] makes it. Needs the `faer` feature.
        impl<I: Index, T: Scalar> TryFrom<$matrix> for Op<T> {
            type Error = Error;

            fn try_from(matrix: $matrix) -> Result<Self> {
                sparse(matrix.shape(), matrix.triplet_iter().map(|entry| (entry.row, entry.col, *entry.val)))
            }
        }
    )*};
}

from_sparse!(SparseColMatRef<'_, I, T>, SparseRowMatRef<'_, I, T>, &SparseColMat<I, T>, &SparseRowMat<I, T>);
