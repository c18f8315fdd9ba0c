//! A determinant in a form that cannot overflow.

use kron_ops::{Complex64, Scalar};

/// A determinant, as `sign` · exp(`ln_abs`).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LogDet<T = f64> {
    /// ±1, a complex number of modulus 1, or 0 if the determinant is 0.
    pub sign: T,
    /// The natural logarithm of the modulus; −∞ if the determinant is 0.
    pub ln_abs: f64,
}

impl<T: Scalar> LogDet<T> {
    /// The determinant itself, which for a large operator is likely to overflow or underflow.
    pub fn value(self) -> T {
        T::from_c64(self.sign.to_c64() * self.ln_abs.exp())
    }

    pub(super) fn zero() -> Self {
        Self { sign: T::zero(), ln_abs: f64::NEG_INFINITY }
    }

    /// From a phase that rounding has moved off the unit circle, or for a real type off the real axis.
    pub(super) fn new(phase: Complex64, ln_abs: f64) -> Self {
        let sign = if T::IS_COMPLEX { phase / phase.norm() } else { phase.re.signum().into() };
        if ln_abs == f64::NEG_INFINITY { Self::zero() } else { Self { sign: T::from_c64(sign), ln_abs } }
    }

    /// The product of pivots or eigenvalues.
    pub(super) fn of_product<U: Scalar>(factors: impl IntoIterator<Item = U>) -> Self {
        let (phase, ln_abs) = factors.into_iter().fold((Complex64::ONE, 0.0), |(phase, ln_abs), factor| {
            let modulus = factor.modulus();
            (phase * (factor.to_c64() / modulus), ln_abs + modulus.ln())
        });
        Self::new(phase, ln_abs)
    }

    pub(super) fn times(self, other: Self) -> Self {
        Self::new((self.sign * other.sign).to_c64(), self.ln_abs + other.ln_abs)
    }

    pub(super) fn to_the(self, power: usize) -> Self {
        let phase = match self.sign.to_c64() {
            sign if sign.im != 0.0 => Complex64::cis(sign.arg() * power as f64),
            _ if power.is_multiple_of(2) => Complex64::ONE,
            sign => sign,
        };
        Self::new(phase, self.ln_abs * power as f64)
    }
}
