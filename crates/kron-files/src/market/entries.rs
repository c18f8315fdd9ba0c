//! The entries after the header, with their symmetry written out.

use std::cmp::Ordering;

use kron_ops::Complex64;

use super::header::{Header, Symmetry};
use super::lines::{Lines, whole_number, words};
use super::plain::{self, Fields};
use crate::error::{Cause, Fault};
use crate::number;

/// Calls `visit(row, col, value)` for every entry and its mirror image, and checks that the file then ends.
pub(super) fn for_each(
    lines: &mut Lines,
    header: &Header,
    visit: impl FnMut(usize, usize, Complex64),
) -> Result<(), Fault> {
    let mut placer = Placer { header, next_place: (first_row(header, 0), 0), triangle: None, visit };
    let (indices, parts) = (header.banner.indices(), header.banner.parts());
    let mut found = 0;
    loop {
        let most = header.stored - found;
        // The usual layouts get a loop each, in which the counts are constants.
        found += match (indices, parts) {
            (2, 1) => lines.take_buffered(most, |bytes| placer.place_plain(bytes, 2, 1)),
            (0, 1) => lines.take_buffered(most, |bytes| placer.place_plain(bytes, 0, 1)),
            _ => lines.take_buffered(most, |bytes| placer.place_plain(bytes, indices, parts)),
        }?;
        if found == header.stored {
            break;
        }
        // The next line is unusual, wrong, or not yet whole in the buffer.
        let entry = lines.next_data(|line| placer.place(any_line(line, indices, parts)?))?;
        entry.ok_or_else(|| Cause::CutOff { expected: header.stored, found }.at(lines.number()))?;
        found += 1;
    }
    let surplus = format!("there are more entries than the {} that the header announces", header.stored);
    lines.next_data(|_| Err::<(), _>(Cause::Malformed(surplus))).map(drop)
}

fn any_line(line: &str, indices: usize, parts: usize) -> Result<Fields, Cause> {
    let words = words(line, indices + parts, "an entry")?;
    let mut fields = Fields::DEFAULT;
    for (slot, word) in fields.indices.iter_mut().zip(&words[..indices]) {
        *slot = whole_number(word)?;
    }
    for (slot, word) in fields.parts.iter_mut().zip(&words[indices..indices + parts]) {
        *slot = number::parse(word)?;
    }
    Ok(fields)
}

struct Placer<'a, V> {
    header: &'a Header,
    /// Where the next value of an array goes.
    next_place: (usize, usize),
    /// The side of the diagonal that a file with a symmetry has used so far.
    triangle: Option<Ordering>,
    visit: V,
}

impl<V: FnMut(usize, usize, Complex64)> Placer<'_, V> {
    /// Visits the entry on the first line of `bytes` if it is plain and right, and returns what follows.
    #[inline(always)]
    fn place_plain<'b>(&mut self, bytes: &'b [u8], indices: usize, parts: usize) -> Option<&'b [u8]> {
        let (fields, rest) = plain::line(bytes, indices, parts)?;
        self.place(fields).ok().map(|()| rest)
    }

    /// Visits one entry. If it fails, nothing has changed, so the line can be read again.
    #[inline(always)]
    fn place(&mut self, Fields { indices, parts }: Fields) -> Result<(), Cause> {
        let (banner, (rows, cols)) = (self.header.banner, self.header.shape);
        let (row, col) = if banner.is_coordinate {
            (from_zero(indices[0], "row", rows)?, from_zero(indices[1], "column", cols)?)
        } else {
            self.next_place
        };
        let value = Complex64::new(parts[0], parts[1]);
        if banner.symmetry != Symmetry::General {
            self.check_symmetry(row.cmp(&col), value)?;
        }
        if !banner.is_coordinate {
            // Arrays run down the columns.
            self.next_place =
                if row + 1 < rows { (row + 1, col) } else { (first_row(self.header, col + 1), col + 1) };
        }
        (self.visit)(row, col, value);
        match banner.symmetry {
            Symmetry::Symmetric if row != col => (self.visit)(col, row, value),
            Symmetry::Skew if row != col => (self.visit)(col, row, -value),
            Symmetry::Hermitian if row != col => (self.visit)(col, row, value.conj()),
            _ => {}
        }
        Ok(())
    }

    #[inline(always)]
    fn check_symmetry(&mut self, side: Ordering, value: Complex64) -> Result<(), Cause> {
        match (self.header.banner.symmetry, side) {
            (Symmetry::Skew, Ordering::Equal) if value != Complex64::ZERO => {
                Err(Cause::Malformed("a skew-symmetric matrix must have a zero diagonal".into()))
            }
            (_, Ordering::Equal) => Ok(()),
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

#[inline]
fn from_zero(index: usize, axis: &'static str, len: usize) -> Result<usize, Cause> {
    if (1..=len).contains(&index) { Ok(index - 1) } else { Err(Cause::IndexOutOfRange { axis, index, len }) }
}
