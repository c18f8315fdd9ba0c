//! The tests of kron-ops, through its public API.

mod allocations;
mod coefficients;
mod diagonals;
mod edges;
mod errors;
mod expressions;
mod grids;
mod kit;
mod pitfalls;
mod slabs;
mod staggered;
mod support;
mod toeplitz;
mod vocabulary;
