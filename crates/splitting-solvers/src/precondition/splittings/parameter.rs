//! The names and values of a method's parameters.

use super::error::{Result, SplittingError};
use crate::plan::Parameter;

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
        text.trim()
            .parse()
            .ok()
            .filter(|&value| self.allows(value))
            .ok_or_else(|| self.invalid(text.to_owned()))
    }

    pub(super) fn check(self, value: f64) -> Result<f64> {
        if self.allows(value) { Ok(value) } else { Err(self.invalid(Parameter::Number(value).to_string())) }
    }

    /// A subnormal value has no finite reciprocal.
    fn allows(self, value: f64) -> bool {
        (value.is_normal() && value > 0.0) || (self == Self::T && value == 0.0)
    }

    fn invalid(self, value: String) -> SplittingError {
        let expected =
            if self == Self::T { "a finite number, 0 or more" } else { "a finite positive number" };
        SplittingError::InvalidValue { name: self.as_str(), value, expected: expected.into() }
    }
}

/// The parameter `q`: which matrix stands in for the Schur complement BA⁻¹Bᵀ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StandIn {
    /// I.
    Identity,
    /// BBᵀ.
    Bbt,
    /// B diag(A)⁻¹Bᵀ.
    Jacobi,
    /// The tridiagonal part of BA⁻¹Bᵀ.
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
