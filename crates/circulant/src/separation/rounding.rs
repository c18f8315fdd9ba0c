//! When a computed number counts as zero.

use kron_ops::Complex64;

/// A sum counts as zero within this many ε of the sizes of its parts.
pub(super) const ROUNDINGS_OF_ZERO: f64 = 2.0;

/// An eigenvalue that should be zero is made so, or the singular line that it causes could pass for regular.
pub(super) fn zero_if_rounding(value: Complex64, rounding: f64) -> Complex64 {
    if value.l1_norm() <= ROUNDINGS_OF_ZERO * rounding { Complex64::ZERO } else { value }
}
