//! sprs's matrices as operators.

use std::ops::Deref;

use sprs::{CsMatBase, SpIndex};

use crate::{Error, Op, Result, Scalar, sparse};

/// A copy of a CSR or CSC matrix or view, as [`sparse`] makes it. Needs the `sprs` feature.
impl<T, I, P, Pointers, Indices, Values> TryFrom<&CsMatBase<T, I, Pointers, Indices, Values, P>> for Op<T>
where
    T: Scalar,
    I: SpIndex,
    P: SpIndex,
    Pointers: Deref<Target = [P]>,
    Indices: Deref<Target = [I]>,
    Values: Deref<Target = [T]>,
{
    type Error = Error;

    fn try_from(matrix: &CsMatBase<T, I, Pointers, Indices, Values, P>) -> Result<Self> {
        sparse(matrix.shape(), matrix.iter().map(|(&value, (row, col))| (row.index(), col.index(), value)))
    }
}
