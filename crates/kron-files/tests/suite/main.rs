//! Tests of the readers and writers.

mod collection;
mod fuzz;
mod matrix_market;
mod npy;
mod other_programs;
mod support;
mod tables;
mod text;
mod writers;

use kron_files::{FileError, read_vector};

use crate::support::Scratch;

fn vector_from(content: impl AsRef<[u8]>) -> Result<Vec<f64>, FileError> {
    read_vector(Scratch::new().file("input", content)).map(|values| values.to_vec())
}
