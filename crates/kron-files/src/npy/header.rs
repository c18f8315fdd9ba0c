//! The header of a `.npy` file: a Python dictionary with three keys.

use std::io::{self, Read};

use super::element::Element;
use crate::error::{Cause, excerpt};
use crate::memory;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy's own limit.
const LONGEST_HEADER: usize = 10_000;

pub(super) struct Header {
    pub(super) element: Element,
    /// The axes whose length is not 1: the others change neither the count nor the order.
    pub(super) shape: Vec<usize>,
    is_fortran_order: bool,
}

impl Header {
    pub(super) fn read(reader: &mut impl Read) -> Result<Self, Cause> {
        let mut fill = |buffer: &mut [u8]| {
            reader.read_exact(buffer).map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => Cause::Malformed("the file is cut off in its header".into()),
                _ => Cause::Unreadable(error),
            })
        };
        let (mut start, mut length) = ([0; 8], [0; 4]);
        fill(&mut start)?;
        match start[MAGIC.len()] {
            1 => fill(&mut length[..2])?,
            2 | 3 => fill(&mut length)?,
            version => return Err(Cause::Unsupported(format!("unknown .npy version {version}"))),
        }
        let length = u32::from_le_bytes(length) as usize;
        if length > LONGEST_HEADER {
            return Err(Cause::Malformed(format!(
                "the header claims {length} bytes; the limit is {LONGEST_HEADER}"
            )));
        }
        let mut text = vec![0; length];
        fill(&mut text)?;
        Self::parse(&String::from_utf8_lossy(&text).replace('"', "'"))
    }

    fn parse(text: &str) -> Result<Self, Cause> {
        let damaged = |key| Cause::Malformed(format!("the header has no valid `{key}`: {}", excerpt(text)));
        let descr = value_of(text, "descr").ok_or_else(|| damaged("descr"))?;
        let element = Element::parse(enclosed(descr, '\'', '\'').unwrap_or(descr))?;
        let is_fortran_order = match value_of(text, "fortran_order") {
            Some(value) if value.starts_with("True") => true,
            Some(value) if value.starts_with("False") => false,
            _ => return Err(damaged("fortran_order")),
        };
        let mut shape = value_of(text, "shape").and_then(parse_tuple).ok_or_else(|| damaged("shape"))?;
        shape.retain(|&axis| axis != 1);
        Ok(Self { element, shape, is_fortran_order })
    }

    pub(super) fn len(&self) -> Result<usize, Cause> {
        if self.shape.contains(&0) {
            return Err(Cause::Malformed("the array is empty".into()));
        }
        self.shape.iter().try_fold(1usize, |count, &axis| count.checked_mul(axis)).ok_or_else(|| {
            let needed = self.shape.iter().fold(8.0, |bytes, &axis| bytes * axis as f64);
            Cause::TooLarge { needed, available: memory::available() as f64 }
        })
    }

    pub(super) fn is_row_major(&self) -> bool {
        !self.is_fortran_order || self.shape.len() < 2
    }

    /// The row-major index of the value at `position` of a column-major array.
    pub(super) fn row_major_index(&self, position: usize) -> usize {
        let step = |(index, rest), &axis: &usize| (index * axis + rest % axis, rest / axis);
        self.shape.iter().fold((0, position), step).0
    }
}

/// The text from the value of `key` onwards.
fn value_of<'a>(dictionary: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = dictionary.split_once(&format!("'{key}'"))?;
    Some(rest.trim_start().strip_prefix(':')?.trim_start())
}

fn enclosed(text: &str, open: char, close: char) -> Option<&str> {
    Some(text.strip_prefix(open)?.split_once(close)?.0)
}

fn parse_tuple(text: &str) -> Option<Vec<usize>> {
    // Python 2 wrote long integers as `3L`.
    let items = enclosed(text, '(', ')')?.trim().split_terminator(',');
    items.map(|item| item.trim().trim_end_matches('L').parse().ok()).collect()
}

/// Everything before the data of `len` little-endian doubles, padded to a multiple of 64 bytes.
pub(super) fn of_vector(len: usize) -> Vec<u8> {
    const TEXT_BYTES: u16 = 118;
    let dictionary = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({len},), }}");
    let text = format!("{dictionary:<width$}\n", width = usize::from(TEXT_BYTES) - 1);
    [MAGIC, &[1, 0], &TEXT_BYTES.to_le_bytes(), text.as_bytes()].concat()
}
