//! The stored eigenvalues of a convolution.

use num_complex::Complex64;
use num_traits::Zero;

use super::axis::{Pass, multiply};
use crate::complex::{Mode, narrow, widen};
use crate::{Scalar, vectorised};

/// A Hermitian convolution has real eigenvalues, which halves their memory and its traffic.
pub(super) enum Symbol<T: Scalar> {
    Real(Vec<T::Real>),
    Complex(Vec<Mode<T>>),
}

impl<T: Scalar> Symbol<T> {
    /// Imaginary parts are dropped if none exceeds `noise` times the largest real part.
    pub(super) fn new(modes: Vec<Mode<T>>, noise: f64) -> Self {
        let bound = noise * modes.iter().map(|mode| mode.re.modulus()).fold(0.0, f64::max);
        if modes.iter().all(|mode| mode.im.is_zero() || mode.im.modulus() <= bound) {
            Self::Real(modes.iter().map(|mode| mode.re).collect())
        } else {
            Self::Complex(modes)
        }
    }

    pub(super) fn get(&self, index: usize) -> Complex64 {
        match self {
            Self::Real(values) => values[index].to_c64(),
            Self::Complex(values) => widen::<T>(values[index]),
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Complex64> {
        let len = match self {
            Self::Real(values) => values.len(),
            Self::Complex(values) => values.len(),
        };
        (0..len).map(|index| self.get(index))
    }

    pub(super) fn mapped(&self, map: impl Fn(Complex64) -> Complex64) -> Self {
        Self::new(self.iter().map(|value| narrow::<T>(map(value))).collect(), 0.0)
    }

    /// Multiplies `line` by the values from `start` on, or for the adjoint by their conjugates.
    pub(super) fn multiply(&self, start: usize, line: &mut [Mode<T>], pass: Pass) {
        match self {
            Self::Complex(values) => multiply::<T>(line, &values[start..], pass),
            Self::Real(values) => vectorised(
                #[inline(always)]
                move || {
                    for (mode, &factor) in line.iter_mut().zip(&values[start..]) {
                        *mode *= factor;
                    }
                },
            ),
        }
    }
}
