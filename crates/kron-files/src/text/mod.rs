//! Numbers as text, the way editors, spreadsheets and scripts save them.

mod cells;
mod dialect;
mod json;
mod labels;
mod octave;
mod placeholders;
mod rows;
mod table;
mod triplets;

use std::io::{self, Read, Write};

use crate::content::{Content, Values};
use crate::error::{Cause, Fault};
use crate::request::Request;
use crate::{memory, source};

pub(crate) fn read(reader: &mut dyn Read, request: &mut Request) -> Result<Content, Fault> {
    // The dialect depends on every row, so the text is held whole.
    let text = decode(source::read_all(reader)?)?;
    if json::is_list(&text) {
        json::read(&text).map(Content::Dense)
    } else if octave::has_header(&text) {
        octave::read(&text, request)
    } else {
        table::read(&text, request)
    }
}

/// The letters of a legacy code page become U+FFFD. Its no-break space is the same byte in most, and stays one.
fn decode(bytes: Vec<u8>) -> Result<String, Cause> {
    if bytes.contains(&0) {
        let advice = "the file is binary, but not .npy, .npz, .mat or PETSc's; use numpy.save rather than tofile or pickle";
        return Err(Cause::Unsupported(advice.into()));
    }
    String::from_utf8(bytes).or_else(|legacy| {
        memory::require(3.0 * legacy.as_bytes().len() as f64)?;
        let mut text = String::with_capacity(legacy.as_bytes().len());
        for chunk in legacy.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(|&byte| if byte == 0xa0 { '\u{a0}' } else { '\u{fffd}' }));
        }
        Ok(text)
    })
}

/// One value to a line, with the fewest digits that read back exactly.
pub(crate) fn write_column(out: &mut dyn Write, mut values: impl Iterator<Item = f64>) -> io::Result<()> {
    values.try_for_each(|value| writeln!(out, "{value:e}"))
}

/// `cols` values to a line. NumPy and MATLAB both read a complex one as `1e0+2e0j`.
pub(crate) fn write_rows(
    out: &mut dyn Write,
    cols: usize,
    separator: char,
    values: &Values,
) -> io::Result<()> {
    for index in 0..values.len() {
        let (value, end) =
            (values.get(index), if (index + 1).is_multiple_of(cols) { '\n' } else { separator });
        if values.is_complex() {
            write!(out, "{:e}{:+e}j{end}", value.re, value.im)?;
        } else {
            write!(out, "{:e}{end}", value.re)?;
        }
    }
    Ok(())
}
