//! Scaling by powers of two, which rounds nothing.

use num_complex::Complex64;

use crate::Scalar;

/// The e for which the larger part of a finite `value` lies in \[2ᵉ, 2ᵉ⁺¹); `None` for zero.
pub fn exponent<T: Scalar>(value: T) -> Option<i32> {
    let value = value.to_c64();
    let larger = value.re.abs().max(value.im.abs());
    (larger > 0.0).then(|| libm::ilogb(larger))
}

/// `value` · 2ᵉ, even where 2ᵉ itself is out of range.
pub fn ldexp<T: Scalar>(value: T, e: i32) -> T {
    let value = value.to_c64();
    let im = if T::IS_COMPLEX { libm::ldexp(value.im, e) } else { 0.0 };
    T::from_c64(Complex64::new(libm::ldexp(value.re, e), im))
}
