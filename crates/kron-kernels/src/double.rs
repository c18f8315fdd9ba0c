//! What the calls into faer have in common: double precision, and an explicit number of threads.

use faer::traits::ComplexField;
use faer::{Mat, Par};
use ndarray::ArrayView2;
use num_complex::Complex64;

use crate::{Scalar, threads_for};

/// About this many multiply-adds take as long as one element of a pass through memory.
const MULTIPLY_ADDS_PER_ELEMENT: usize = 64;

/// The two types for which faer's decompositions are compiled. Single precision is widened to them.
pub(crate) trait Double: Scalar + ComplexField {}

impl Double for f64 {}
impl Double for Complex64 {}

/// The same number in another precision.
pub(crate) fn convert<T: Scalar, U: Scalar>(value: T) -> U {
    U::from_c64(value.to_c64())
}

pub(crate) fn widened<T: Scalar, D: Double>(a: ArrayView2<T>) -> Mat<D> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| convert(a[[i, j]]))
}

/// The threads for three nested loops of these lengths.
///
/// faer's global setting belongs to the host program: it starts rayon for any size, and panics if disabled.
pub(crate) fn parallelism(loops: [usize; 3]) -> Par {
    match threads_for(loops.into_iter().fold(1, usize::saturating_mul) / MULTIPLY_ADDS_PER_ELEMENT) {
        1 => Par::Seq,
        threads => Par::rayon(threads),
    }
}
