//! How the axes of an array map to the unknowns of a system.

use crate::error::Cause;
use crate::request::{long_axes, written};

/// Where the vectors lie in an array.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arrangement {
    /// One vector, in row-major order.
    Flat,
    /// One vector of this many fields, whose index is the last axis and not the first.
    FieldsLast(usize),
    /// This many vectors, one in each column.
    Columns(usize),
    /// This many vectors, one in each row.
    Rows(usize),
}

impl Arrangement {
    /// For an array that holds `len` values, or a table with a side of `len`. `grids` has the shape of each field.
    /// Without a grid common to them, an array is flattened only if it `is_row_major` by its own convention.
    pub(crate) fn of(
        shape: &[usize],
        len: usize,
        grids: &[Vec<usize>],
        is_row_major: bool,
    ) -> Result<Self, Cause> {
        let axes = long_axes(shape);
        match *axes {
            [] | [_] => return Ok(Self::Flat),
            [rows, count] if rows == len => return Ok(Self::Columns(count)),
            [count, cols] if cols == len => return Ok(Self::Rows(count)),
            _ => {}
        }
        let misfit = |advice: String| Cause::Ambiguous(format!("the shape is {}; {advice}", written(&axes)));
        let Some(grid) = grids.first().filter(|&first| grids.iter().all(|grid| grid == first)) else {
            let advice = format!("save one column of {len} values, in the order of the unknowns");
            return if is_row_major { Ok(Self::Flat) } else { Err(misfit(advice)) };
        };
        let fields_first = long_axes(&[&[grids.len()], &grid[..]].concat());
        let fields_last = long_axes(&[&grid[..], &[grids.len()]].concat());
        if only_merges(&axes, &fields_first) {
            Ok(Self::Flat)
        } else if axes.last() == Some(&grids.len()) && only_merges(&axes, &fields_last) {
            Ok(Self::FieldsLast(grids.len()))
        } else if merges_and_splits(&axes, &fields_first) && sorted(&axes) != sorted(&fields_first) {
            Ok(Self::Flat)
        } else {
            Err(misfit(format!(
                "the unknowns lie as {}, so transpose it or save it flat",
                written(&fields_first)
            )))
        }
    }

    /// The number of vectors.
    pub fn count(self) -> usize {
        match self {
            Self::Flat | Self::FieldsLast(_) => 1,
            Self::Columns(count) | Self::Rows(count) => count,
        }
    }

    /// The row-major index of an unknown of one of the vectors, each of `len` values.
    pub fn flat_index(self, len: usize, vector: usize, unknown: usize) -> usize {
        match self {
            Self::Flat | Self::Rows(_) => vector * len + unknown,
            Self::Columns(count) => unknown * count + vector,
            Self::FieldsLast(fields) => {
                let points = len / fields;
                unknown % points * fields + unknown / points
            }
        }
    }
}

/// The products of the leading axes. Merging two neighbours removes one, and splitting an axis adds one.
fn cuts(shape: &[usize]) -> Vec<usize> {
    (1..=shape.len()).map(|axes| shape[..axes].iter().product()).collect()
}

fn only_merges(shape: &[usize], original: &[usize]) -> bool {
    cuts(shape).iter().all(|cut| cuts(original).contains(cut))
}

/// Both shapes are merged from a third just if each of all their cuts divides the next.
fn merges_and_splits(shape: &[usize], original: &[usize]) -> bool {
    sorted(&[cuts(shape), cuts(original)].concat()).windows(2).all(|pair| pair[1].is_multiple_of(pair[0]))
}

fn sorted(numbers: &[usize]) -> Vec<usize> {
    let mut numbers = numbers.to_vec();
    numbers.sort_unstable();
    numbers
}
