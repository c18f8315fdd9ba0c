//! The matrices that a splitting solves with, for users who bring their own solvers.

use std::fmt;
use std::sync::Arc;

use kron_ops::{Op, Result};

/// Gives the inverse of a matrix, or `None` to leave it to the automatic choice.
pub(crate) type InnerSolver<T> = Arc<dyn Fn(InnerBlock, &Op<T>) -> Result<Option<Op<T>>> + Send + Sync>;

/// Which matrix of a splitting's formula an [inner solver](crate::Options::inner_solver_for) is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InnerBlock {
    /// A, the first block of K.
    A,
    /// (A + Aᴴ)/2, from which parameters are chosen.
    SymmetricPartOfA,
    /// The weight P.
    P,
    /// ωP + A.
    WeightedA,
    /// Q, which stands in for the Schur complement.
    Q,
    /// Q₂, the second diagonal block of LCRS and Uzawa's method.
    Q2,
    /// Q₁ + circ(A).
    ShiftedCirculant,
    /// All of M.
    M,
    /// Λ + H of the HSS family, or one of its diagonal blocks.
    HermitianHalf,
    /// Λ + S of the HSS family.
    SkewHalf,
    /// The diagonal block of M with this index, counted from 0.
    Diagonal(usize),
    /// What eliminating the later blocks of M leaves of the first.
    ReducedFirstBlock,
    /// What eliminating the first block leaves of the second.
    SchurComplement,
    /// C + θQ.
    ApproximateSchurComplement,
}

impl InnerBlock {
    /// Its name in plans and messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::A => "A",
            Self::SymmetricPartOfA => "the symmetric part of A",
            Self::P => "P",
            Self::WeightedA => "ωP + A",
            Self::Q => "Q",
            Self::Q2 => "Q2",
            Self::ShiftedCirculant => "the shifted circulant",
            Self::M => "M",
            Self::HermitianHalf => "Λ + H",
            Self::SkewHalf => "Λ + S",
            Self::Diagonal(0) => "the first block",
            Self::Diagonal(1) => "the second block",
            Self::Diagonal(2) => "the third block",
            Self::Diagonal(_) => "a later block",
            Self::ReducedFirstBlock => "the reduced first block",
            Self::SchurComplement => "the Schur complement",
            Self::ApproximateSchurComplement => "the approximate Schur complement",
        }
    }
}

impl fmt::Display for InnerBlock {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
