//! Why a method cannot be used as asked.

/// Why a [`Method`](crate::Method) could not be named, given a parameter or applied to a system.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SplittingError {
    /// No method has this name.
    #[error("there is no method called `{name}`; the methods are {known}")]
    #[non_exhaustive]
    UnknownMethod {
        /// The name that was asked for.
        name: String,
        /// The names that exist.
        known: String,
    },
    /// The method has no parameter of this name.
    #[error("{method} has no parameter `{name}`; it takes {known}")]
    #[non_exhaustive]
    UnknownParameter {
        /// The method's name.
        method: &'static str,
        /// The name that was asked for.
        name: String,
        /// The parameters that the method takes.
        known: String,
    },
    /// A parameter's value is of the wrong kind or out of range.
    #[error("{name} must be {expected}, but it is `{value}`")]
    #[non_exhaustive]
    InvalidValue {
        /// The parameter's name.
        name: &'static str,
        /// The value that was given.
        value: String,
        /// The values that are allowed.
        expected: String,
    },
    /// An operator given to the [builder](crate::SplittingBuilder) does not fit the method or the system.
    #[error("{method} cannot use the operator {name}: {reason}")]
    #[non_exhaustive]
    InvalidOperator {
        /// The method's name.
        method: &'static str,
        /// The operator's name in the method's formula.
        name: &'static str,
        /// What is wrong with it.
        reason: String,
    },
    /// The method is defined for another block shape.
    #[error("{method} needs {needs}, but this is {found}")]
    #[non_exhaustive]
    BlockShape {
        /// The method's name.
        method: &'static str,
        /// The shapes that the method is defined for.
        needs: &'static str,
        /// The shape of the system, with its block sizes.
        found: String,
    },
    /// The system lacks a property that the method relies on.
    #[error("{method} assumes that {assumption}, but {evidence}")]
    #[non_exhaustive]
    Assumption {
        /// The method's name.
        method: &'static str,
        /// The property.
        assumption: Assumption,
        /// What was found instead, and what to try.
        evidence: String,
    },
    /// Composing or inverting an operator failed.
    #[error(transparent)]
    Operator(#[from] kron_ops::Error),
}

/// A property of K = [A Bᵀ; −B C] that a method relies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Assumption {
    /// A equals its adjoint.
    Symmetric,
    /// The symmetric part of A is positive definite.
    PositiveDefinite,
    /// The off-diagonal blocks are adjoints of each other, up to their sign.
    AdjointCoupling,
    /// A matrix that the method solves with is not singular.
    Invertible(&'static str),
}

impl std::fmt::Display for Assumption {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Symmetric => f.write_str("A is symmetric"),
            Self::PositiveDefinite => f.write_str("A is positive definite"),
            Self::AdjointCoupling => f.write_str("the off-diagonal blocks are transposes of each other"),
            Self::Invertible(matrix) => write!(f, "{matrix} is invertible"),
        }
    }
}

/// The original can be recovered from [`kron_ops::Error::Other`] by downcasting.
impl From<SplittingError> for kron_ops::Error {
    fn from(error: SplittingError) -> Self {
        match error {
            SplittingError::Operator(error) => error,
            other => Self::Other(Box::new(other)),
        }
    }
}

pub(super) type Result<T> = std::result::Result<T, SplittingError>;
