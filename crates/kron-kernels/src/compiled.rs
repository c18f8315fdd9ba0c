//! The table of kernels that are compiled once for each scalar type.
//!
//! To add one, write it as a generic function in its own module and list it at the end of this file.

use ndarray::{Array2, ArrayView2, ArrayViewMut2};
use num_complex::{Complex32, Complex64};

use crate::convolution::{self, Convolution, Cycle};
use crate::factor::{self, Factorisation};
use crate::separable::{self, Spectrum, Transform, Waves};
use crate::{basis, dense, line, vector};

macro_rules! kernels {
    ($(fn $name:ident($($arg:ident: $type:ty),*) $(-> $output:ty)? = $body:path;)*) => {
        /// Seals [`Scalar`](crate::Scalar), since no other crate can name it.
        pub trait Kernels: Sized {
            $(#[doc(hidden)] fn $name($($arg: $type),*) $(-> $output)?;)*
        }
        kernels!(@each [f32, f64, Complex32, Complex64] {
            $(#[inline(never)] fn $name($($arg: $type),*) $(-> $output)? { $body($($arg),*) })*
        });
    };
    (@each [$($scalar:ty),*] $methods:tt) => {
        $(impl Kernels for $scalar $methods)*
    };
}

kernels! {
    fn dot_kernel(x: &[Self], y: &[Self]) -> Self = vector::dot_kernel;
    fn norm_squared_kernel(x: &[Self]) -> f64 = vector::norm_squared_kernel;
    fn axpby_kernel(a: Self, x: &[Self], b: Self, y: &mut [Self]) = vector::axpby_kernel;
    fn scale_kernel(a: Self, x: &mut [Self]) = vector::scale_kernel;
    fn sweep_kernel(basis: &[Vec<Self>], weights: &[Self], start: usize, w: &mut [Self], dots: &mut [Self])
        = basis::sweep_kernel;
    fn combine_kernel(y: &mut [Self], x: &[Self], taps: &[line::Tap<Self>], add: bool) = line::combine_kernel;
    fn combine_varying_kernel(y: &mut [Self], taps: &[line::VaryingTap<Self>]) = line::combine_varying_kernel;
    fn add_product_kernel(y: &mut [Self], a: Self, d: &[Self], x: &[Self]) = line::add_product_kernel;
    fn matmul_kernel(out: ArrayViewMut2<Self>, a: ArrayView2<Self>, b: ArrayView2<Self>) = dense::matmul_kernel;
    fn convolution_kernel(cycles: &[Cycle], kernel: &[Self]) -> Option<Box<dyn Convolution<Self>>>
        = convolution::plan_kernel;
    fn waves_kernel(waves: Waves, len: usize, lines: usize) -> (Transform<Self>, Vec<f64>) = separable::waves_kernel;
    fn basis_kernel(vectors: Array2<Self>) -> Transform<Self> = separable::basis_kernel;
    fn mirrored_basis_kernel(vectors: &Array2<Self>) -> Transform<Self> = separable::mirrored_basis_kernel;
    fn lines_kernel(lines: &separable::Lines, panel: ArrayViewMut2<Self>, first: usize, scratch: &mut [Self])
        = separable::lines_kernel;
    fn extreme_moduli_kernel(spectrum: &Spectrum<Self>) -> (f64, f64) = separable::extreme_moduli_kernel;
    fn divide_kernel(spectrum: &Spectrum<Self>, modes: ArrayViewMut2<Self>, first: usize, floor: f64, conjugate: bool)
        = separable::divide_kernel;
    fn dense_lu_kernel(a: ArrayView2<Self>) -> Option<Box<dyn Factorisation<Self>>> = factor::dense_lu_kernel;
    fn sparse_lu_kernel(n: usize, entries: &[(usize, usize, Self)]) -> factor::SparseLu<Self>
        = factor::sparse_lu_kernel;
}
