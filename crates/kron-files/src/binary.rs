//! Runs of numbers in binary files, and the compressed rows or columns that they make up.

use std::io::{self, Read};
use std::ops::Range;

use crate::content::{Sparse, Values};
use crate::element::Element;
use crate::error::Cause;
use crate::memory;

const CHUNK_VALUES: usize = 1 << 13;

/// Fills `buffer` with the part of the file that `what` names.
pub(crate) fn fill(reader: &mut dyn Read, buffer: &mut [u8], what: &str) -> Result<(), Cause> {
    reader.read_exact(buffer).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => Cause::Malformed(format!("the file is cut off in {what}")),
        _ => Cause::Unreadable(error),
    })
}

/// Visits the numbers at `places` of a run of `len`. The reader stands at the first of them.
pub(crate) fn for_each_number(
    reader: &mut dyn Read,
    element: Element,
    places: Range<usize>,
    len: usize,
    mut visit: impl FnMut(f64),
) -> Result<(), Cause> {
    let mut chunk = Vec::new();
    for start in places.clone().step_by(CHUNK_VALUES) {
        let bytes = CHUNK_VALUES.min(places.end - start) * element.bytes;
        chunk.clear();
        match reader.take(bytes as u64).read_to_end(&mut chunk) {
            Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => {
                return Err(Cause::Unreadable(error));
            }
            _ if chunk.len() == bytes => element.decode_all(&chunk, &mut visit),
            _ => return Err(Cause::CutOff { expected: len, found: start + chunk.len() / element.bytes }),
        }
    }
    Ok(())
}

pub(crate) fn read_numbers(reader: &mut dyn Read, element: Element, len: usize) -> Result<Vec<f64>, Cause> {
    memory::require(8.0 * len as f64)?;
    let mut numbers = Vec::with_capacity(len);
    for_each_number(reader, element, 0..len, len, |number| numbers.push(number))?;
    Ok(numbers)
}

/// Reads `len` values, each one number or, if they are complex, two.
pub(crate) fn read_values(
    reader: &mut dyn Read,
    element: Element,
    len: usize,
    is_complex: bool,
) -> Result<Values, Cause> {
    if !is_complex {
        return read_numbers(reader, element, len).map(Values::from);
    }
    let parts = read_numbers(reader, element, len.saturating_mul(2)).map_err(|cause| match cause {
        Cause::CutOff { found, .. } => Cause::CutOff { expected: len, found: found / 2 },
        other => other,
    })?;
    Values::from_pairs(&parts)
}

/// A size or an index, which like every number is read as a double: exactly, up to 2⁵³.
pub(crate) fn whole(number: f64) -> Result<usize, Cause> {
    let index = number as usize;
    let invalid =
        || Cause::Malformed(format!("a size or an index is {number:?}, not a whole number from 0 up"));
    (index as f64 == number).then_some(index).ok_or_else(invalid)
}

/// Calls `visit(line, place)` for the places that `starts` gives to each of `lines` rows or columns.
pub(crate) fn for_each_place(
    starts: &[f64],
    lines: usize,
    stored: usize,
    mut visit: impl FnMut(usize, usize) -> Result<(), Cause>,
) -> Result<(), Cause> {
    if starts.len().checked_sub(1) != Some(lines) || starts[0] != 0.0 || !starts.is_sorted() {
        let found = starts.len();
        return Err(Cause::Malformed(format!(
            "{lines} rows or columns need one more pointer, rising from 0; the file's {found} are not such"
        )));
    }
    let used = whole(starts[lines])?;
    if used > stored {
        return Err(Cause::Malformed(format!("the pointers count {used} entries, but {stored} are stored")));
    }
    for line in 0..lines {
        (whole(starts[line])?..whole(starts[line + 1])?).try_for_each(|place| visit(line, place))?;
    }
    Ok(())
}

/// Which lines of a matrix lie one after another.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Compressed {
    Rows,
    Columns,
}

impl Compressed {
    pub(crate) fn expand(
        self,
        shape: (usize, usize),
        starts: &[f64],
        indices: &[f64],
        values: &Values,
    ) -> Result<Sparse, Cause> {
        let stored = indices.len().min(values.len());
        let mut matrix = Sparse::with_room(shape, stored as f64, values.is_complex())?;
        let lines = if self == Self::Rows { shape.0 } else { shape.1 };
        for_each_place(starts, lines, stored, |line, place| match self {
            Self::Rows => matrix.add(line, whole(indices[place])?, values.get(place)),
            Self::Columns => matrix.add(whole(indices[place])?, line, values.get(place)),
        })?;
        Ok(matrix)
    }
}
