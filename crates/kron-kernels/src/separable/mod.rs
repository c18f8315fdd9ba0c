//! Operators that one orthonormal transform along each axis makes diagonal.

mod banded;
mod dense;
mod fourier;
mod lines;
mod passes;
mod singular_lines;
mod solve;
mod spectrum;

use std::sync::Arc;

use ndarray::{Array2, ArrayViewMut2};

use crate::Scalar;
use crate::fft::smooth_len;
pub use banded::Entry;
use dense::{Folded, Matrix};
use fourier::ByFft;
pub use fourier::Waves;
pub use lines::Lines;
pub(crate) use lines::lines_kernel;
pub use passes::Passes;
pub use solve::{Reduced, Solve};
pub use spectrum::Spectrum;
pub(crate) use spectrum::{divide_kernel, extreme_moduli_kernel};

/// A change to an orthonormal basis, applied in place to each column of a matrix.
///
/// Either the rows or the columns of the matrix must be contiguous.
pub trait LineTransform<T>: Send + Sync {
    /// The scratch needed for this many columns. Its contents do not matter.
    fn scratch_len(&self, columns: usize) -> usize;
    /// Replaces values by coefficients.
    fn analyse(&self, lines: ArrayViewMut2<T>, scratch: &mut [T]);
    /// Replaces coefficients by values.
    fn synthesise(&self, lines: ArrayViewMut2<T>, scratch: &mut [T]);
}

/// A shared [`LineTransform`].
pub type Transform<T> = Arc<dyn LineTransform<T>>;

/// The transform to these waves, and the angle per point of each, in the order of the coefficients.
///
/// `lines` is how many it will be applied to at a time. [`Waves::Exponential`] needs a complex type.
pub fn waves<T: Scalar>(waves: Waves, len: usize, lines: usize) -> (Transform<T>, Vec<f64>) {
    T::waves_kernel(waves, len, lines)
}

/// The transform to the basis in the orthonormal columns of `vectors`.
pub fn basis<T: Scalar>(vectors: Array2<T>) -> Transform<T> {
    T::basis_kernel(vectors)
}

/// Like [`basis`] for real vectors, given as rows, that are even or odd about the middle, the even ones first.
pub fn mirrored_basis<T: Scalar>(vectors: &Array2<T>) -> Transform<T> {
    T::mirrored_basis_kernel(vectors)
}

/// Up to these lengths a matrix product beats an FFT whose period is smooth, and one whose period is not.
const DENSE_IF_SMOOTH: usize = 160;
const DENSE_IF_ROUGH: usize = 400;

/// Whether the transform to these waves takes over twice the time of an FFT of a nearby smooth length.
pub fn is_slow(waves: Waves, len: usize) -> bool {
    len > DENSE_IF_ROUGH && (waves.period(len) > len || smooth_len(len) > len)
}

pub(crate) fn waves_kernel<T: Scalar>(waves: Waves, len: usize, lines: usize) -> (Transform<T>, Vec<f64>) {
    let by_fft = ByFft::new(waves, len);
    let period = waves.period(len);
    let limit = if smooth_len(period) == period { DENSE_IF_SMOOTH } else { DENSE_IF_ROUGH };
    // Making the matrix costs as much as transforming `len` lines, and a complex one doubles the work.
    let is_dense = len <= if T::IS_COMPLEX { limit / 2 } else { limit } && (2..=lines).contains(&len);
    if !is_dense || matches!(waves, Waves::Hartley | Waves::Exponential) {
        return (Arc::new(by_fft), (0..len).map(|mode| waves.angle(mode, len)).collect());
    }
    let mut matrix = Array2::eye(len);
    by_fft.analyse(matrix.view_mut(), &mut vec![T::zero(); by_fft.scratch_len(len)]);
    let (folded, modes) = Folded::new(&matrix);
    (Arc::new(folded), modes.into_iter().map(|mode| waves.angle(mode, len)).collect())
}

pub(crate) fn basis_kernel<T: Scalar>(vectors: Array2<T>) -> Transform<T> {
    Arc::new(Matrix::new(vectors))
}

pub(crate) fn mirrored_basis_kernel<T: Scalar>(vectors: &Array2<T>) -> Transform<T> {
    Arc::new(Folded::new(vectors).0)
}
