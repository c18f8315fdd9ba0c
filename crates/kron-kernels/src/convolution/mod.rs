//! Multilevel cyclic convolution by FFT, with zero padding and truncation.

mod axis;
mod grid;
mod packed;
mod rows;
mod symbol;

use num_complex::Complex64;

use crate::Scalar;
pub(crate) use grid::plan_kernel;

/// One axis of a convolution.
#[derive(Clone, Copy, Debug)]
pub struct Cycle {
    /// The period.
    pub len: usize,
    /// The length of the input, which is padded with zeros to the period.
    pub input: usize,
    /// The length of the output, which is cut from the start of the period.
    pub output: usize,
    /// The factor of whatever wraps round: 1 for a circulant, −1 for a skew-circulant.
    pub omega: Complex64,
}

/// A planned convolution with a fixed kernel. Products allocate nothing.
pub trait Convolution<T>: Send + Sync {
    /// The scratch that a product needs. Its contents do not matter.
    fn scratch_len(&self) -> usize;
    /// Overwrites `y` with the convolution of `x`.
    fn apply(&self, x: &[T], y: &mut [T], scratch: &mut [T]);
    /// Overwrites `y` with the product of the adjoint and `x`.
    fn apply_adjoint(&self, x: &[T], y: &mut [T], scratch: &mut [T]);
    /// The eigenvalues over the whole period, in the row-major order of the DFT.
    fn spectrum(&self) -> Vec<Complex64>;
    /// Shows `visit` the eigenvalues, in no order, and perhaps only one of each conjugate pair.
    fn visit_spectrum(&self, visit: &mut dyn FnMut(Complex64));
    /// The convolution whose eigenvalues are `map` of these. For real data it must commute with conjugation.
    fn mapped(&self, map: &dyn Fn(Complex64) -> Complex64) -> Box<dyn Convolution<T>>;
}

/// Plans the convolution with `kernel`, a row-major grid of one whole period; `None` if memory runs out.
pub fn plan<T: Scalar>(cycles: &[Cycle], kernel: &[T]) -> Option<Box<dyn Convolution<T>>> {
    T::convolution_kernel(cycles, kernel)
}
