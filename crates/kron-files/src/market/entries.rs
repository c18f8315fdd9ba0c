//! The entries after the header, with their symmetry written out.

use std::cmp::Ordering;
use std::io::BufRead;

use kron_ops::{Complex64, Scalar};

use super::header::{Field, Header, Symmetry};
use super::lines::{Lines, whole_number, words};
use crate::error::{Cause, Fault};
use crate::number;

/// Calls `visit(row, col, value)` for every entry and its mirror image, and checks that the file then ends.
pub(super) fn for_each<T: Scalar>(
    lines: &mut Lines<impl BufRead>,
    header: &Header,
    mut visit: impl FnMut(usize, usize, T),
) -> Result<(), Fault> {
    let mut parser = Parser { header, next_place: (first_row(header, 0), 0), triangle: None };
    for found in 0..header.stored {
        let entry = lines.next_data(|line| parser.entry(line))?;
        let cut_off = || Cause::CutOff { expected: header.stored, found }.at(lines.number());
        let (row, col, value) = entry.ok_or_else(cut_off)?;
        visit(row, col, T::from_c64(value));
        match header.banner.symmetry {
            Symmetry::Symmetric if row != col => visit(col, row, T::from_c64(value)),
            Symmetry::Skew if row != col => visit(col, row, T::from_c64(-value)),
            Symmetry::Hermitian if row != col => visit(col, row, T::from_c64(value.conj())),
            _ => {}
        }
    }
    let surplus = format!("there are more entries than the {} that the header announces", header.stored);
    lines.next_data(|_| Err::<(), _>(Cause::Malformed(surplus))).map(drop)
}

struct Parser<'a> {
    header: &'a Header,
    /// Where the next value of an array goes.
    next_place: (usize, usize),
    /// The side of the diagonal that a file with a symmetry has used so far.
    triangle: Option<Ordering>,
}

impl Parser<'_> {
    fn entry(&mut self, line: &str) -> Result<(usize, usize, Complex64), Cause> {
        let banner = self.header.banner;
        let indices = if banner.is_coordinate { banner.dimensions } else { 0 };
        let parts = match banner.field {
            Field::Pattern => 0,
            Field::Real => 1,
            Field::Complex => 2,
        };
        let words = words(line, indices + parts, "an entry")?;
        let (rows, cols) = self.header.shape;
        let (row, col) = match indices {
            0 => self.take_place(),
            1 => (index(words[0], "row", rows)?, 0),
            _ => (index(words[0], "row", rows)?, index(words[1], "column", cols)?),
        };
        let re = if parts > 0 { number::parse(words[indices])? } else { 1.0 };
        let im = if parts > 1 { number::parse(words[indices + 1])? } else { 0.0 };
        let value = Complex64::new(re, im);
        self.check_symmetry(row.cmp(&col), value)?;
        Ok((row, col, value))
    }

    /// Arrays run down the columns.
    fn take_place(&mut self) -> (usize, usize) {
        let (row, col) = self.next_place;
        let has_more = row + 1 < self.header.shape.0;
        self.next_place = if has_more { (row + 1, col) } else { (first_row(self.header, col + 1), col + 1) };
        (row, col)
    }

    fn check_symmetry(&mut self, side: Ordering, value: Complex64) -> Result<(), Cause> {
        match (self.header.banner.symmetry, side) {
            (Symmetry::Skew, Ordering::Equal) if value != Complex64::ZERO => {
                Err(Cause::Malformed("a skew-symmetric matrix must have a zero diagonal".into()))
            }
            (Symmetry::General, _) | (_, Ordering::Equal) => Ok(()),
            _ if *self.triangle.get_or_insert(side) == side => Ok(()),
            // Mirroring a matrix that was written in full would double it.
            _ => Err(Cause::Ambiguous(
                "the banner declares a symmetry, but entries lie on both sides of the diagonal; \
                 list one triangle, or declare the matrix `general`"
                    .into(),
            )),
        }
    }
}

/// The first row that an array stores of column `col`.
fn first_row(header: &Header, col: usize) -> usize {
    match header.banner.symmetry {
        Symmetry::General => 0,
        Symmetry::Skew => col + 1,
        Symmetry::Symmetric | Symmetry::Hermitian => col,
    }
}

fn index(word: &str, axis: &'static str, len: usize) -> Result<usize, Cause> {
    let index = whole_number(word)?;
    if (1..=len).contains(&index) { Ok(index - 1) } else { Err(Cause::IndexOutOfRange { axis, index, len }) }
}
