//! What a failed check reports.

use std::fmt;

use crate::{Op, Scalar, Structure};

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
    /// The operator has an adjoint product. Only [`check_adjoint`](super::check_adjoint) asks for one.
    HasAdjoint,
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
            Self::HasAdjoint => "has no adjoint",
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
    type_name: &'static str,
}

impl Violation {
    pub(super) fn new<T: Scalar>(op: &Op<T>, property: Property, evidence: String) -> Self {
        let type_name = op.operator().operator_type_name();
        // An operator that states no structure has only its type to be known by.
        let is_anonymous =
            matches!(op.structure(), Structure::Opaque) && !type_name.starts_with("kron_ops::");
        let evidence = if is_anonymous { format!("{evidence}, in `{type_name}`") } else { evidence };
        Self { property, operator: format!("{op:?}"), evidence, type_name }
    }

    /// The same, for a fault that lies in this method and not in `apply`.
    pub(super) fn in_method(self, method: &str) -> Self {
        Self { evidence: format!("with `{method}` as the product, {}", self.evidence), ..self }
    }

    /// The type that implements the operator at fault, as [`std::any::type_name`] gives it.
    pub fn type_name(&self) -> &'static str {
        self.type_name
    }

    /// The promise that was broken.
    pub fn property(&self) -> Property {
        self.property
    }
}
