//! A determinant in a form that cannot overflow.

use std::f64::consts::LN_2;

use kron_kernels::exponent::{exponent, ldexp};
use kron_ops::{Complex64, Scalar};

/// Two numbers within 2 to this power of 1 can be multiplied without leaving the range.
const SAFE_EXPONENT: i32 = 500;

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

    /// The number whose complex logarithm this is.
    pub(super) fn exp(logarithm: Complex64) -> Self {
        Self::new(Complex64::cis(logarithm.im), logarithm.re)
    }

    pub(super) fn ln(self) -> Complex64 {
        Complex64::new(self.ln_abs, self.sign.to_c64().arg())
    }

    /// The product of pivots or eigenvalues. Its powers of two are counted apart, since a sum of logarithms
    /// would round each factor to the last place of the total.
    pub(super) fn of_product<U: Scalar>(factors: impl IntoIterator<Item = U>) -> Self {
        let (mut product, mut twos) = (Complex64::ONE, 0);
        for factor in factors {
            let factor = in_safe_range(factor.to_c64(), &mut twos);
            product = in_safe_range(product * factor, &mut twos);
        }
        Self::new(product, product.norm().ln()).times_power_of_two(twos)
    }

    pub(super) fn times_power_of_two(self, exponent: i64) -> Self {
        Self { ln_abs: self.ln_abs + exponent as f64 * LN_2, ..self }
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

/// Moves the exponent of a very large or small number into `twos`.
fn in_safe_range(value: Complex64, twos: &mut i64) -> Complex64 {
    let Some(excess) = exponent(value).filter(|e| value.is_finite() && e.abs() > SAFE_EXPONENT) else {
        return value;
    };
    *twos += i64::from(excess);
    ldexp(value, -excess)
}
