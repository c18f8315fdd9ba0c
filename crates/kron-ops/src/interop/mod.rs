//! Conversions to and from other crates, each behind the feature of its name.

#[cfg(feature = "faer")]
mod faer_matrices;
#[cfg(feature = "faer")]
mod faer_operator;
#[cfg(feature = "sprs")]
mod sprs_matrices;

#[cfg(feature = "faer")]
pub use faer_operator::FaerOperator;
