//! The names and values of a method's parameters.

use std::fmt;

use super::error::{Result, SplittingError};

/// The value of one of a [`Method`](crate::Method)'s parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Parameter {
    /// A number, such as a shift or a relaxation factor.
    Number(f64),
    /// One of a list of words, such as the choice of the matrix Q.
    Word(&'static str),
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            // The debug form has an exponent where that is shorter, but adds ".0" to whole numbers.
            Self::Number(number) if format!("{number:?}").len() < number.to_string().len() => {
                write!(f, "{number:?}")
            }
            Self::Number(number) => number.fmt(f),
            Self::Word(word) => word.fmt(f),
        }
    }
}

/// The numerical parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Name {
    Alpha,
    Beta,
    Delta,
    Omega,
    Tau,
    Theta,
    T,
}

impl Name {
    pub(super) const ALL: [Self; 7] =
        [Self::Alpha, Self::Beta, Self::Delta, Self::Omega, Self::Tau, Self::Theta, Self::T];

    pub(super) fn as_str(self) -> &'static str {
        ["alpha", "beta", "delta", "omega", "tau", "theta", "t"][self as usize]
    }

    pub(super) fn find(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|known| known.as_str() == name)
    }

    pub(super) fn parse(self, text: &str) -> Result<f64> {
        let may_be_zero = self == Self::T;
        // A subnormal value has no finite reciprocal.
        let in_range = |value: &f64| (value.is_normal() && *value > 0.0) || (may_be_zero && *value == 0.0);
        text.trim().parse().ok().filter(in_range).ok_or_else(|| SplittingError::InvalidValue {
            name: self.as_str(),
            value: text.to_owned(),
            expected: if may_be_zero { "a finite number, 0 or more" } else { "a finite positive number" }
                .into(),
        })
    }
}

/// The parameter `q`: which matrix stands in for the Schur complement BA⁻¹Bᵀ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StandIn {
    Identity,
    Bbt,
    Jacobi,
    TridiagonalSchur,
}

impl StandIn {
    pub(super) const PARAMETER: &str = "q";
    const ALL: [Self; 4] = [Self::Identity, Self::Bbt, Self::Jacobi, Self::TridiagonalSchur];

    pub(super) fn as_str(self) -> &'static str {
        ["identity", "bbt", "jacobi", "tridiagonal-schur"][self as usize]
    }

    pub(super) fn parse(text: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|known| known.as_str() == text.trim()).ok_or_else(|| {
            SplittingError::InvalidValue {
                name: Self::PARAMETER,
                value: text.to_owned(),
                expected: format!("one of {}", Self::ALL.map(Self::as_str).join(", ")),
            }
        })
    }
}
