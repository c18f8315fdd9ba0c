//! Vectors as text or CSV, the way editors, spreadsheets and scripts save them.

mod dialect;
mod rows;

use std::io::{self, Read, Write};

use super::error::{Cause, Fault, check_length, excerpt};
use crate::memory;
use dialect::Dialect;
use rows::{Row, Table};

pub(super) fn read(reader: impl Read, expected: Option<usize>) -> Result<Vec<f64>, Fault> {
    let bytes = read_all(reader)?;
    if bytes.contains(&0) {
        let advice = "the file is binary, but not .npy; use numpy.save rather than tofile";
        return Err(Cause::Unsupported(advice.into()).into());
    }
    let text = String::from_utf8_lossy(&bytes);
    let table = Table::find(&text)?;
    let dialect = Dialect::detect(&table)?;

    let most = table.rows().map(|row| dialect.cells(row.text).count()).sum::<usize>();
    memory::require(8.0 * most as f64).map_err(Cause::from)?;
    let mut values = Vec::with_capacity(most);
    let (mut column, mut last_line) = (None, 0);
    for row in table.rows() {
        let start =
            push_row(row, dialect, table.is_one_row(), &mut values).map_err(|cause| cause.at(row.line))?;
        if *column.get_or_insert(start) != start {
            return Err(Cause::Malformed("the value is not in the column of those above".into()).at(row.line));
        }
        last_line = row.line;
    }
    // Where the length is known, it tells whether a value is missing.
    if let Some(line) = (expected != Some(values.len())).then(|| table.possible_gap()).flatten() {
        return Err(Cause::Ambiguous(
            "this line may stand for a missing value; correct it or remove it".into(),
        )
        .at(line));
    }
    check_length(expected, values.len()).map_err(|cause| cause.at(last_line))?;
    Ok(values)
}

/// Appends the values of a row, and returns the column in which they start.
fn push_row(row: Row, dialect: Dialect, may_be_long: bool, values: &mut Vec<f64>) -> Result<usize, Cause> {
    let mut start = None;
    let filled = dialect.cells(row.text).enumerate().filter(|(_, cell)| !cell.is_empty());
    for (count, (column, cell)) in filled.enumerate() {
        values.push(dialect.number(cell)?);
        if count > 0 && !may_be_long {
            return Err(Cause::Ambiguous(format!(
                "{} has several values, and there are several rows; a vector is one row or one column \
                 (save a grid as .npy)",
                excerpt(row.text)
            )));
        }
        if column != *start.get_or_insert(column) + count {
            return Err(Cause::Malformed(format!("the cell before {} is empty", excerpt(cell))));
        }
    }
    Ok(start.unwrap_or(0))
}

/// The dialect depends on every row, so the text is held whole, as long as it fits.
fn read_all(mut reader: impl Read) -> Result<Vec<u8>, Fault> {
    let (mut bytes, mut step) = (Vec::new(), 1 << 16);
    while reader.by_ref().take(step as u64).read_to_end(&mut bytes)? == step {
        step = bytes.len() / 2;
        memory::require((bytes.len() + step) as f64).map_err(Cause::from)?;
        bytes.reserve_exact(step);
    }
    Ok(bytes)
}

/// One value to a line, with the fewest digits that read back exactly.
pub(super) fn write(out: &mut dyn Write, mut values: impl Iterator<Item = f64>) -> io::Result<()> {
    values.try_for_each(|value| writeln!(out, "{value:e}"))
}
