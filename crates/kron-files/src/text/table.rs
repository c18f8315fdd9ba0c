//! From rows of numbers to the vector, array or matrix that they stand for.

use super::cells::Cells;
use super::dialect::Dialect;
use super::rows::Table;
use super::{labels, triplets};
use crate::content::{Content, Dense};
use crate::error::{Cause, Fault, excerpt};
use crate::request::{Request, Want};

/// R's `write` puts this many values on a line.
const R_LINE: usize = 5;

pub(super) fn read(text: &str, request: &mut Request) -> Result<Content, Fault> {
    let table = Table::find(text)?;
    let dialect = Dialect::detect(&table, request.want.is_matrix())?;
    let mut cells = Cells::parse(&table, dialect, request.accepts_complex)?;
    if is_wrapped_vector(&cells, dialect, request.want) && table.heading.is_none() {
        request.note(format!("it was read as one vector, {} values to a line", cells.cols));
        return Ok(Content::Dense(Dense { shape: vec![cells.values.len(), 1], values: cells.values }));
    }
    check_even(&cells, request.want)?;

    labels::drop_column_numbers(&mut cells, &table, dialect, request)?;
    let is_from_r = labels::drop_r_row_numbers(&mut cells, &table, dialect)?;
    if request.want.is_matrix() {
        let heading: Vec<_> = table.heading.iter().flat_map(|row| dialect.filled(row.text)).collect();
        let declared = triplets::index_columns(&heading).filter(|_| heading.len() == cells.cols);
        if let Some(matrix) = triplets::read(&cells, declared, request)? {
            return Ok(Content::Sparse(matrix));
        }
    }
    if !is_from_r {
        labels::drop_pandas_row_numbers(&mut cells, &table, dialect, request)?;
    }
    if request.want.is_vector() {
        check_vector(&cells, &table, request.want)?;
    }
    Ok(Content::Dense(cells.into_dense()))
}

/// Whether the rows are one vector that a program broke into lines. A short last line shows it, or R's width.
fn is_wrapped_vector(cells: &Cells, dialect: Dialect, want: Want) -> bool {
    let ends_short =
        cells.uneven.is_some_and(|(row, count)| row.line == cells.last.line && count < cells.cols);
    let is_from_r = cells.cols == R_LINE && (ends_short || cells.uneven.is_none());
    let fits = match want {
        Want::Vector => is_from_r,
        Want::VectorsOf(len) => cells.values.len() == len && (is_from_r || ends_short),
        _ => false,
    };
    fits && cells.rows > 1 && dialect.is_blank_separated()
}

fn check_even(cells: &Cells, want: Want) -> Result<(), Fault> {
    let Some((row, count)) = cells.uneven else { return Ok(()) };
    let (text, cols) = (excerpt(row.text), cells.cols);
    let cause = if want.is_vector() && cols == 1 {
        several_columns(row.text)
    } else if row.line == cells.last.line && count < cols {
        Cause::Malformed(format!(
            "the last row, {text}, has {count} of the {cols} values above; is the file cut off?"
        ))
    } else {
        Cause::Malformed(format!(
            "{text} has {count} values, but the first row has {cols}; a Matrix Market file needs its banner"
        ))
    };
    Err(cause.at(row.line))
}

fn check_vector(cells: &Cells, table: &Table, want: Want) -> Result<(), Fault> {
    if want == Want::Vector && cells.rows > 1 && cells.cols > 1 {
        return Err(several_columns(cells.first.text).at(cells.first.line));
    }
    let fit = want.check(&[cells.rows, cells.cols]);
    // Where the length is known, it tells whether a value is missing.
    if let Some(line) = table.possible_gap().filter(|_| want.len().is_none() || fit.is_err()) {
        let doubt = "this line may stand for a missing value; correct it or remove it";
        return Err(Cause::Ambiguous(doubt.into()).at(line));
    }
    fit.map_err(|cause| cause.at(cells.last.line))
}

fn several_columns(row: &str) -> Cause {
    Cause::Ambiguous(format!(
        "{} has several values, and there are several rows; a vector is one row or one column",
        excerpt(row)
    ))
}
