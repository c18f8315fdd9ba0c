//! The Matrix Market format.

mod entries;
mod header;
mod lines;
mod plain;

use std::io::{self, BufRead, Write};

use crate::content::{Content, Dense, Sparse, Values};
use crate::error::{Cause, Fault};
use crate::request::Request;
pub(crate) use header::has_banner;
use header::{Field, Header};
use lines::Lines;

pub(crate) fn read(reader: &mut dyn BufRead, request: &Request) -> Result<Content, Fault> {
    let mut lines = Lines::new(reader);
    let header = Header::read(&mut lines, request.accepts_complex)?;
    let ((rows, cols), is_complex) = (header.shape, header.banner.field == Field::Complex);
    let size_line = lines.number();
    let at_size_line = |cause: Cause| cause.at(size_line);
    request.want.check(&[rows, cols]).map_err(at_size_line)?;

    if request.want.is_matrix() {
        let mut matrix =
            Sparse::with_room(header.shape, header.most_entries(), is_complex).map_err(at_size_line)?;
        entries::for_each(&mut lines, &header, |row, col, value| matrix.push(row, col, value))?;
        return Ok(Content::Sparse(matrix));
    }
    let mut array = Dense::zeros(vec![rows, cols], is_complex).map_err(at_size_line)?;
    let mut overflow = None;
    entries::for_each(&mut lines, &header, |row, col, value| {
        if !header.banner.is_coordinate {
            array.values.set(row * cols + col, value);
        } else if let Err(cause) = array.add(row * cols + col, value) {
            overflow.get_or_insert(cause);
        }
    })?;
    overflow.map_or(Ok(Content::Dense(array)), |cause| Err(cause.into()))
}

pub(crate) fn write_vector(
    out: &mut dyn Write,
    len: usize,
    mut values: impl Iterator<Item = f64>,
) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix array real general\n{len} 1")?;
    values.try_for_each(|value| writeln!(out, "{value:e}"))
}

/// `values` run along the rows, and the file down the columns.
pub(crate) fn write_array(
    out: &mut dyn Write,
    (rows, cols): (usize, usize),
    values: &Values,
) -> io::Result<()> {
    let field = if values.is_complex() { "complex" } else { "real" };
    writeln!(out, "%%MatrixMarket matrix array {field} general\n{rows} {cols}")?;
    for index in (0..cols).flat_map(|col| (0..rows).map(move |row| row * cols + col)) {
        match values.get(index) {
            value if values.is_complex() => writeln!(out, "{:e} {:e}", value.re, value.im)?,
            value => writeln!(out, "{:e}", value.re)?,
        }
    }
    Ok(())
}

pub(crate) fn write_matrix(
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
