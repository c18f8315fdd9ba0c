//! Tests of the public API against dense computations.

mod diagonalisation;
mod matrix;
mod mode;
mod preconditioners;
mod separation;
mod support;
