//! A table whose rows are `i j v`, or `i j re im`.

use kron_ops::Complex64;

use super::cells::Cells;
use crate::content::Sparse;
use crate::error::{Cause, Fault};
use crate::request::Request;

const ROW_HEADINGS: [&str; 4] = ["i", "r", "row", "rows"];
const COLUMN_HEADINGS: [&str; 6] = ["j", "c", "col", "cols", "column", "columns"];

/// The columns that a header names as holding i and j.
pub(super) fn index_columns(heading: &[&str]) -> Option<[usize; 2]> {
    let find = |names: &[&str]| {
        heading.iter().position(|cell| names.iter().any(|name| cell.eq_ignore_ascii_case(name)))
    };
    Some([find(&ROW_HEADINGS)?, find(&COLUMN_HEADINGS)?])
}

/// The matrix, or `None` if the table is dense. One whose index columns are `declared` cannot be.
pub(super) fn read(
    cells: &Cells,
    declared: Option<[usize; 2]>,
    request: &mut Request,
) -> Result<Option<Sparse>, Fault> {
    let [i, j] = declared.unwrap_or([0, 1]);
    let indices = |col| (0..cells.rows).map(move |row| cells.at(row, col));
    let is_index = |number: f64| number >= 0.0 && number.fract() == 0.0;
    if !(3..=4).contains(&cells.cols) || !indices(i).chain(indices(j)).all(is_index) {
        return Ok(None);
    }
    let base = indices(i).chain(indices(j)).fold(1.0, f64::min);
    let [rows, cols] = [i, j].map(|col| (indices(col).fold(0.0, f64::max) - base + 1.0) as usize);
    if declared.is_none() {
        // So few entries are a dense table if, as triplets, they would leave a row or a column empty.
        let covers =
            |col, len| (0..len).all(|index| indices(col).any(|number| number == index as f64 + base));
        let is_short = cells.rows <= cells.cols;
        if is_short && !(covers(i, rows) && covers(j, cols)) {
            return Ok(None);
        }
        check_no_size_line(cells, (rows, cols))?;
        if is_short {
            return Err(Cause::Ambiguous(
                "the table may be a dense matrix or `i j v` triplets; for triplets, put `i j v` on a line above \
                 it, and save a dense matrix as .npy or Matrix Market"
                    .into(),
            )
            .at(cells.first.line));
        }
    }

    let parts: Vec<_> = (0..cells.cols).filter(|&col| col != i && col != j).collect();
    let has_fourth = cells.cols == 4;
    let mut matrix =
        Sparse::with_room((rows, cols), cells.rows as f64, has_fourth || cells.values.is_complex())?;
    for entry in 0..cells.rows {
        let imaginary = if has_fourth { cells.at(entry, parts[1]) } else { 0.0 };
        let value = cells.values.get(entry * cells.cols + parts[0]) + Complex64::new(0.0, imaginary);
        matrix.add((cells.at(entry, i) - base) as usize, (cells.at(entry, j) - base) as usize, value)?;
    }
    let kind = if has_fourth { "i j re im" } else { "i j v" };
    request.note(format!("its rows were read as `{kind}`, counted from {base}"));
    let has = |side| matrix.entries.iter().any(|(row, col, _)| row.cmp(col) == side);
    if rows == cols && has(std::cmp::Ordering::Less) != has(std::cmp::Ordering::Greater) {
        request.note("they fill one triangle, which was not mirrored; Matrix Market can declare a symmetry");
    }
    Ok(Some(Sparse { may_be_larger: true, ..matrix }))
}

/// A first row with the shape and the count of the others may be Matrix Market's, whose symmetry is then unknown.
fn check_no_size_line(cells: &Cells, (rows, cols): (usize, usize)) -> Result<(), Fault> {
    let first = [0, 1, 2].map(|col| cells.at(0, col));
    let reaches = |index: f64, len: usize| index + 1.0 >= len as f64;
    if reaches(first[0], rows) && reaches(first[1], cols) && first[2] == (cells.rows - 1) as f64 {
        return Err(Cause::Ambiguous(
            "this is not a Matrix Market file, yet its first row may be a size line; if so, put a banner such as \
             `%%MatrixMarket matrix coordinate real general` above it, and if it is an entry, put `i j v` there"
                .into(),
        )
        .at(cells.first.line));
    }
    Ok(())
}
