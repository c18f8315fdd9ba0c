//! The Matrix Market format.

mod entries;
mod header;
mod lines;

use std::io::{self, BufRead, Write};

use kron_ops::{Op, Scalar};

use super::error::{Cause, Fault, check_length};
use crate::memory;
use header::Header;
pub(super) use header::has_banner;
use lines::Lines;

/// A matrix as read from a file: its shape and its nonzero entries, with any symmetry written out.
#[derive(Clone, Debug)]
pub struct Matrix<T = f64> {
    shape: (usize, usize),
    entries: Vec<(usize, usize, T)>,
}

impl<T: Scalar> Matrix<T> {
    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// `(row, column, value)`, indexed from 0. Entries at the same place add up.
    pub fn entries(&self) -> &[(usize, usize, T)] {
        &self.entries
    }

    /// The matrix as a sparse operator.
    ///
    /// # Errors
    /// As for [`kron_ops::sparse`].
    pub fn into_op(self) -> kron_ops::Result<Op<T>> {
        kron_ops::sparse(self.shape, self.entries)
    }
}

pub(super) fn read_matrix<T: Scalar>(reader: impl BufRead) -> Result<Matrix<T>, Fault> {
    let mut lines = Lines::new(reader);
    let header = Header::read(&mut lines, T::IS_COMPLEX)?;
    // The entries, a second copy while they are sorted, and one vector to multiply into.
    let entry_bytes = 2.0 * size_of::<(usize, usize, T)>() as f64;
    let row_bytes = size_of::<usize>() as f64 * header.shape.0 as f64;
    let needed = header.most_entries() * entry_bytes + row_bytes;
    memory::require(needed).map_err(|shortage| Cause::from(shortage).at(lines.number()))?;

    let mut entries = Vec::with_capacity(header.most_entries() as usize);
    entries::for_each(&mut lines, &header, |row, col, value: T| {
        if value != T::from_f64(0.0) {
            entries.push((row, col, value));
        }
    })?;
    Ok(Matrix { shape: header.shape, entries })
}

pub(super) fn read_vector(reader: impl BufRead, expected: Option<usize>) -> Result<Vec<f64>, Fault> {
    let mut lines = Lines::new(reader);
    let header = Header::read(&mut lines, false)?;
    let len = vector_len(header.shape, expected).map_err(|cause| cause.at(lines.number()))?;
    let mut values = vec![0.0; len];
    entries::for_each(&mut lines, &header, |row, col, value: f64| {
        // Adding to zero would lose the sign of -0.
        let slot = &mut values[row + col];
        *slot = if *slot == 0.0 { value } else { *slot + value };
    })?;
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(Cause::NotFinite(format!("the sum of the entries at {}", index + 1)).into()),
        None => Ok(values),
    }
}

fn vector_len(shape: (usize, usize), expected: Option<usize>) -> Result<usize, Cause> {
    let ((len, 1) | (1, len)) = shape else {
        let (rows, cols) = shape;
        return Err(Cause::Malformed(format!("a vector is one row or one column, not {rows} x {cols}")));
    };
    check_length(expected, len)?;
    memory::require(8.0 * len as f64)?;
    Ok(len)
}

pub(super) fn write_vector(
    out: &mut dyn Write,
    len: usize,
    values: impl Iterator<Item = f64>,
) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix array real general\n{len} 1")?;
    super::text::write(out, values)
}

pub(super) fn write_matrix(
    out: &mut dyn Write,
    (rows, cols): (usize, usize),
    entries: &[(usize, usize, f64)],
) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix coordinate real general\n{rows} {cols} {}", entries.len())?;
    entries.iter().try_for_each(|&(row, col, value)| {
        if row >= rows || col >= cols {
            let outside = format!("entry ({row}, {col}) lies outside a {rows} x {cols} matrix");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, outside));
        }
        writeln!(out, "{} {} {value:e}", row + 1, col + 1)
    })
}
