//! NumPy's `.npy` format, streamed so that a real array is in memory once.
//!
//! The `.npy` crates parse the header with a parser generator whose build needs a C compiler, and
//! cannot read part of a Fortran-ordered array.

mod header;

use std::io::{self, Read, Write};
use std::ops::Range;

use crate::binary::{for_each_number, read_values};
use crate::content::{Dense, Values, count, row_major_index};
use crate::error::Cause;
use crate::memory;
use crate::source::Source;
pub(crate) use header::{Header, MAGIC};

const CHUNK_BYTES: usize = 1 << 16;

/// Reads the array after its header, and checks that nothing follows.
pub(crate) fn read(reader: &mut dyn Read, header: &Header) -> Result<Dense, Cause> {
    let (element, shape) = (header.element()?, header.shape.clone());
    let len = count(&shape)?;
    let array = if header.is_row_major() {
        Dense { shape, values: read_values(reader, element, len, header.is_complex())? }
    } else if header.is_complex() {
        Dense::from_column_major(shape, read_values(reader, element, len, true)?)?
    } else {
        Dense { shape, values: transposed(reader, header, std::slice::from_ref(&(0..len)))?.into() }
    };
    check_end(reader, len)?;
    Ok(array)
}

/// Reads the given ascending ranges of a real array's flat indices, and holds nothing else.
pub(crate) fn read_ranges(
    source: &mut Source,
    header: &Header,
    ranges: &[Range<usize>],
) -> Result<Values, Cause> {
    let (element, len) = (header.element()?, count(&header.shape)?);
    if !header.is_row_major() {
        let values = transposed(source, header, ranges)?;
        return check_end(source, len).map(|()| values.into());
    }
    memory::require(8.0 * total_len(ranges) as f64)?;
    let (mut values, mut position) = (Vec::with_capacity(total_len(ranges)), 0);
    for range in ranges {
        source.skip((range.start - position) as u64 * element.bytes as u64).map_err(Cause::Unreadable)?;
        for_each_number(source, element, range.clone(), len, |value| values.push(value))?;
        position = range.end;
    }
    if position == len {
        check_end(source, len)?;
    }
    Ok(values.into())
}

/// Passes over a column-major file once, dropping each wanted value into its row-major place.
fn transposed(reader: &mut dyn Read, header: &Header, ranges: &[Range<usize>]) -> Result<Vec<f64>, Cause> {
    let (mut values, mut position) = (Values::zeros(total_len(ranges), false)?.real, 0);
    let len = count(&header.shape)?;
    for_each_number(reader, header.element()?, 0..len, len, |value| {
        if let Some(place) = place_in(ranges, row_major_index(&header.shape, position)) {
            values[place] = value;
        }
        position += 1;
    })?;
    Ok(values)
}

/// Reaching the end also makes gzip and zip compare their checksums.
fn check_end(reader: &mut dyn Read, len: usize) -> Result<(), Cause> {
    match reader.read(&mut [0]).map_err(Cause::Unreadable)? {
        0 => Ok(()),
        _ => Err(Cause::Malformed(format!("more data follows the {len} values that the header announces"))),
    }
}

fn total_len(ranges: &[Range<usize>]) -> usize {
    ranges.iter().map(Range::len).sum()
}

/// Where `index` lies once `ranges` are laid end to end.
fn place_in(ranges: &[Range<usize>], index: usize) -> Option<usize> {
    let holder = ranges.iter().position(|range| range.contains(&index))?;
    Some(total_len(&ranges[..holder]) + index - ranges[holder].start)
}

/// `numbers` are in row-major order, with the two parts of a complex value together.
pub(crate) fn write(
    out: &mut dyn Write,
    shape: &[usize],
    is_complex: bool,
    numbers: impl Iterator<Item = f64>,
) -> io::Result<()> {
    let mut chunk = header::of_array(shape, is_complex);
    for number in numbers {
        chunk.extend(number.to_le_bytes());
        if chunk.len() >= CHUNK_BYTES {
            out.write_all(&chunk)?;
            chunk.clear();
        }
    }
    out.write_all(&chunk)
}
