//! The outcome of one check, and the errors that conditioning allows.

use kron_ops::Scalar;

use super::reference::Reference;

/// The backward error of a stable method, in units of ε.
const BACKWARD_ERROR: f64 = 100.0;

pub(super) enum Verdict {
    Passed,
    /// Nothing is promised of this case.
    Unjudged,
    Fault {
        kind: &'static str,
        detail: String,
    },
}

impl Verdict {
    pub(super) fn fault(kind: &'static str, detail: &str) -> Self {
        Self::Fault { kind, detail: detail.into() }
    }

    /// NaN is not within any limit.
    pub(super) fn within(size: f64, limit: f64, kind: &'static str, said: &str) -> Self {
        if size <= limit {
            Self::Passed
        } else {
            Self::fault(kind, &format!("{size:.1e} against {limit:.1e}; {said}"))
        }
    }

    pub(super) fn and_then(self, next: impl FnOnce() -> Self) -> Self {
        if matches!(self, Self::Passed) { next() } else { self }
    }
}

/// The relative error that a backward stable method may leave.
pub(super) fn tolerance<T: Scalar>(reference: &Reference) -> f64 {
    BACKWARD_ERROR * T::EPSILON * reference.condition
}

/// Whether half the digits can be had.
pub(super) fn is_well_conditioned<T: Scalar>(reference: &Reference) -> bool {
    reference.condition * T::EPSILON.sqrt() <= 1.0
}

/// The same for an iteration that can get no further, of which the manual promises three quarters of the digits.
pub(super) fn stalled_tolerance<T: Scalar>(reference: &Reference) -> f64 {
    (T::EPSILON.powf(0.75) * reference.condition).max(tolerance::<T>(reference))
}
