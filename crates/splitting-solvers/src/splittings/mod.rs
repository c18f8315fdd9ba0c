//! Splittings K = M − N, as iterations and as preconditioners.

mod error;
mod method;
mod parameter;

pub use error::{Assumption, SplittingError};
pub use method::Method;
pub use parameter::Parameter;
