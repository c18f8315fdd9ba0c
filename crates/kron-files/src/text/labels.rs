//! Numbers that only label the rows or columns of a table, as pandas and R write them.

use super::cells::Cells;
use super::dialect::Dialect;
use super::rows::{Row, Table};
use crate::error::Cause;
use crate::request::{Remark, Request, Want};

/// Drops a first row `0, 1, 2, …`, if the table fits its use only without it.
pub(super) fn drop_column_numbers(
    cells: &mut Cells,
    table: &Table,
    dialect: Dialect,
    request: &mut Request,
) -> Result<(), Cause> {
    if table.heading.is_some()
        || table.has_row_numbers()
        || cells.rows < 2
        || !counts_from(0, dialect.filled(cells.first.text))
    {
        return Ok(());
    }
    let (below, cols) = (cells.rows - 1, cells.cols);
    let is_header = match request.want {
        Want::VectorsOf(len) => below == len || cells.rows != len && below * cols == len,
        Want::Vector => below == 1 && cols > 1,
        Want::Matrix | Want::SquareMatrix | Want::Array => below == cols && cols > 1,
    };
    if is_header {
        request.note("its first row counts from 0, and was read as a header");
        return cells.drop_first_row();
    }
    match request.want {
        Want::Vector => request.remarks.push(Remark::MayStartWithHeader),
        Want::VectorsOf(_) => {}
        _ if cells.rows == cols => {}
        _ => request.warn("its first row counts from 0 as a header of pandas does, but was read as values"),
    }
    Ok(())
}

/// Drops a first column that R numbered from 1: it quotes those numbers, or gives them no heading.
pub(super) fn drop_r_row_numbers(cells: &mut Cells, table: &Table, dialect: Dialect) -> Result<bool, Cause> {
    let is_quoted = |row: Row| row.text.starts_with('"') && !row.text.ends_with('"');
    let lacks_heading = |heading: Row| dialect.filled(heading.text).count() + 1 == cells.cols;
    let is_marked = is_quoted(cells.first) || cells.rows > 1 && table.heading.is_some_and(lacks_heading);
    if is_marked && has_row_numbers_from(1, cells, table, dialect) {
        return cells.drop_first_column().map(|()| true);
    }
    Ok(false)
}

/// Drops a first column that pandas numbered from 0, which nothing marks if it has no header.
pub(super) fn drop_pandas_row_numbers(
    cells: &mut Cells,
    table: &Table,
    dialect: Dialect,
    request: &mut Request,
) -> Result<(), Cause> {
    let may_fit = match request.want {
        Want::Vector => cells.cols == 2,
        Want::VectorsOf(len) => cells.rows == len,
        Want::SquareMatrix => cells.cols == cells.rows + 1,
        Want::Matrix | Want::Array => false,
    };
    if may_fit && cells.rows > 1 && has_row_numbers_from(0, cells, table, dialect) {
        request.note(
            "its first column counts from 0, and was read as row numbers; if it holds values, write 0.0",
        );
        return cells.drop_first_column();
    }
    Ok(())
}

fn has_row_numbers_from(start: usize, cells: &Cells, table: &Table, dialect: Dialect) -> bool {
    let first_cells = table.rows().map(|row| dialect.filled(row.text).next().unwrap_or_default());
    cells.cols > 1 && !table.has_row_numbers() && counts_from(start, first_cells)
}

/// Labels are spelt as integers, and values seldom are where these programs write them.
fn counts_from<'a>(start: usize, cells: impl Iterator<Item = &'a str>) -> bool {
    cells.zip(start..).all(|(cell, expected)| cell.parse() == Ok(expected))
}
