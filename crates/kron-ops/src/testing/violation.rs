//! What a failed check reports.

use std::fmt;

use crate::{Op, Scalar};

/// A promise that an operator can break.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// A product succeeds, is finite, and is the same each time.
    Product,
    /// A product does not depend on what the output held.
    OverwritesOutput,
    /// A product does not depend on what the scratch held.
    IgnoresScratch,
    /// A(ax + bz) = aAx + bAz.
    Linearity,
    /// ⟨z, Ax⟩ = ⟨Aᴴz, x⟩.
    Adjoint,
    /// A batch of vectors gives what each would alone.
    Batch,
    /// The operator equals the structure that it states.
    Structure,
    /// An operator that is said to be Hermitian is so.
    Hermitian,
    /// An operator that is said to be positive definite is so.
    PositiveDefinite,
    /// The operator equals the operator or matrix that it was compared with.
    Equality,
}

impl fmt::Display for Property {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Product => "has no usable product",
            Self::OverwritesOutput => "depends on what its output held",
            Self::IgnoresScratch => "depends on what its scratch held",
            Self::Linearity => "is not linear",
            Self::Adjoint => "has a wrong adjoint",
            Self::Batch => "has a wrong batched product",
            Self::Structure => "differs from the structure that it states",
            Self::Hermitian => "is said to be Hermitian, but is not",
            Self::PositiveDefinite => "is said to be positive definite, but is not",
            Self::Equality => "differs from what was expected",
        })
    }
}

/// A failed check. In a `proptest!` body, `?` turns it into a failing case.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{operator} {property}: {evidence}")]
pub struct Violation {
    property: Property,
    operator: String,
    evidence: String,
}

impl Violation {
    pub(super) fn new<T: Scalar>(op: &Op<T>, property: Property, evidence: String) -> Self {
        Self { property, operator: format!("{op:?}"), evidence }
    }

    /// The promise that was broken.
    pub fn property(&self) -> Property {
        self.property
    }
}
