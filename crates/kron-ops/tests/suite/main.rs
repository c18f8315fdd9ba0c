//! The tests of kron-ops, through its public API.

mod allocations;
mod errors;
mod expressions;
mod grids;
mod kit;
mod pitfalls;
mod support;
