//! A table whose rows are `i j v`, or `i j re im`.

use kron_ops::Complex64;

use super::cells::Cells;
use crate::content::Sparse;
use crate::error::{Cause, Fault};
use crate::request::Request;

/// How a header that says "triplets" starts.
const ROW_HEADINGS: [&str; 4] = ["i", "row", "rows", "r"];

pub(super) fn is_headed<'a>(mut heading: impl Iterator<Item = &'a str>) -> bool {
    heading.next().is_some_and(|first| ROW_HEADINGS.iter().any(|name| first.eq_ignore_ascii_case(name)))
}

/// The matrix, or `None` if the table is dense. One that `is_declared` by its header cannot be.
pub(super) fn read(cells: &Cells, is_declared: bool, request: &mut Request) -> Result<Option<Sparse>, Fault> {
    let indices = |col| (0..cells.rows).map(move |row| cells.at(row, col));
    let is_index = |number: f64| number >= 0.0 && number.fract() == 0.0;
    if !(3..=4).contains(&cells.cols) || !indices(0).chain(indices(1)).all(is_index) {
        return Ok(None);
    }
    let base = indices(0).chain(indices(1)).fold(1.0, f64::min);
    let [rows, cols] = [0, 1].map(|col| (indices(col).fold(0.0, f64::max) - base + 1.0) as usize);
    if !is_declared {
        // So few entries are a dense table if, as triplets, they would leave a row or a column empty.
        let covers =
            |col, len| (0..len).all(|index| indices(col).any(|number| number == index as f64 + base));
        let is_short = cells.rows <= cells.cols;
        if is_short && !(covers(0, rows) && covers(1, cols)) {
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

    let has_fourth = cells.cols == 4;
    let mut matrix =
        Sparse::with_room((rows, cols), cells.rows as f64, has_fourth || cells.values.is_complex())?;
    for entry in 0..cells.rows {
        let imaginary = if has_fourth { cells.at(entry, 3) } else { 0.0 };
        let value = cells.values.get(entry * cells.cols + 2) + Complex64::new(0.0, imaginary);
        matrix.add((cells.at(entry, 0) - base) as usize, (cells.at(entry, 1) - base) as usize, value)?;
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
