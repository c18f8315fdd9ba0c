//! The readers' entry points, which send each file to the parser of its format.

use std::io::{BufRead, Read};
use std::ops::Range;
use std::path::Path;

use kron_ops::{Complex64, Scalar};
use ndarray::{Array1, ArrayD};

use super::error::{Cause, Fault, FileError};
use super::market::{self, Matrix};
use super::source::Source;
use super::{npy, text};

/// Reads a real, integer or pattern Matrix Market file, gzipped or not.
///
/// # Errors
/// If the file is unreadable, malformed, cut off, complex, holds NaN or infinity, or would not fit in memory.
pub fn read_matrix(path: impl AsRef<Path>) -> Result<Matrix, FileError> {
    matrix(path.as_ref()).map_err(|fault| fault.in_file(path.as_ref()))
}

/// Reads a Matrix Market file of any field as a complex matrix.
///
/// # Errors
/// As for [`read_matrix`], except that complex entries are welcome.
pub fn read_complex_matrix(path: impl AsRef<Path>) -> Result<Matrix<Complex64>, FileError> {
    matrix(path.as_ref()).map_err(|fault| fault.in_file(path.as_ref()))
}

/// Reads a real vector from a `.npy` array of any shape (in logical row-major order), or from one
/// row or column of Matrix Market, text or CSV.
///
/// # Errors
/// As for [`read_matrix`], and if text can be read in two ways.
pub fn read_vector(path: impl AsRef<Path>) -> Result<Array1<f64>, FileError> {
    vector(path.as_ref(), None).map(Array1::from).map_err(|fault| fault.in_file(path.as_ref()))
}

/// Reads the given ascending ranges of a vector that must have `len` entries, one after another.
/// Of a `.npy` file, nothing else is held in memory.
pub fn read_vector_ranges(
    path: &Path,
    len: usize,
    ranges: &[Range<usize>],
) -> Result<Array1<f64>, FileError> {
    vector(path, Some(Part { len, ranges })).map(Array1::from).map_err(|fault| fault.in_file(path))
}

/// Reads a `.npy` array with its shape, less any axes of length 1. Its values may be NaN, for the caller to name.
pub fn read_array(path: &Path) -> Result<ArrayD<f64>, FileError> {
    let read = || {
        let mut source = Source::open(path)?;
        if !source.peek()?.starts_with(npy::MAGIC) {
            return Err(
                Cause::Unsupported("an array must be a .npy file; write it with numpy.save".into()).into()
            );
        }
        npy::read_array(source)
    };
    read().map_err(|fault: Fault| fault.in_file(path))
}

/// The length that a vector must have, and the pieces of it to keep.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub(super) len: usize,
    pub(super) ranges: &'a [Range<usize>],
}

impl Part<'_> {
    pub(super) fn kept(self) -> usize {
        self.ranges.iter().map(Range::len).sum()
    }
}

fn matrix<T: Scalar>(path: &Path) -> Result<Matrix<T>, Fault> {
    let mut source = Source::open(path)?;
    if source.peek()?.starts_with(npy::MAGIC) {
        let advice = "a matrix must be a Matrix Market file, not .npy; convert it with scipy.io.mmwrite";
        return Err(Cause::Unsupported(advice.into()).into());
    }
    market::read_matrix(source.into_text()?)
}

fn vector(path: &Path, part: Option<Part>) -> Result<Vec<f64>, Fault> {
    let mut source = Source::open(path)?;
    if source.peek()?.starts_with(npy::MAGIC) {
        return npy::read(source, part);
    }
    let whole = decoded_vector(source.into_text()?, part.map(|part| part.len))?;
    Ok(match part {
        Some(part) if part.kept() < part.len => {
            part.ranges.iter().flat_map(|range| &whole[range.clone()]).copied().collect()
        }
        _ => whole,
    })
}

fn decoded_vector(mut reader: impl BufRead, len: Option<usize>) -> Result<Vec<f64>, Fault> {
    let mut start = Vec::new();
    reader.by_ref().take(256).read_to_end(&mut start)?;
    let reader = start.chain(reader);
    if market::has_banner(&String::from_utf8_lossy(&start)) {
        market::read_vector(reader, len)
    } else {
        text::read(reader, len)
    }
}
