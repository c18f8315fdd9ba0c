//! Krylov methods, splittings and fast direct solvers for Kronecker-structured saddle point systems.

mod splittings;

pub use splittings::{Assumption, Method, Parameter, SplittingError};
