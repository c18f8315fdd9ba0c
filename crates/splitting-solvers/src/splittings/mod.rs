//! Splittings K = M − N, as iterations and as preconditioners.
//!
//! [`methods`] holds the formulas. Each asks a [`setup::Setup`] for blocks, parameters and inner solves,
//! and composes them with the combinators of [`invertible`].

mod assumptions;
mod choice;
mod error;
mod inner;
mod invertible;
mod method;
mod methods;
mod minimise;
mod parameter;
mod rates;
mod setup;
mod spectra;
mod splitting;
mod stand_in;
mod table;

pub use error::{Assumption, SplittingError};
pub(crate) use inner::InnerSolver;
pub use method::Method;
pub use parameter::Parameter;
pub use splitting::{Splitting, SplittingBuilder};
