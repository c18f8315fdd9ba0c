//! NumPy's `.npy` format, streamed so that a vector is in memory once.
//!
//! The `.npy` crates parse the header with a parser generator whose build needs a C compiler, and
//! cannot read part of a Fortran-ordered array.

mod element;
mod header;

use std::io::{self, Read, Write};
use std::ops::Range;

use ndarray::ArrayD;

use super::error::{Cause, Fault, check_length};
use super::read::Part;
use super::source::Source;
use crate::memory;
use header::Header;
pub(super) use header::MAGIC;

const CHUNK_VALUES: usize = 1 << 13;

pub(super) fn read(mut source: Source, part: Option<Part>) -> Result<Vec<f64>, Fault> {
    let header = Header::read(&mut source)?;
    let len = header.len()?;
    check_length(part.map(|part| part.len), len)?;
    let everything = 0..len;
    let part = part.unwrap_or(Part { len, ranges: std::slice::from_ref(&everything) });
    let values = values(source, &header, part)?;
    let indices = part.ranges.iter().cloned().flatten();
    match indices.zip(&values).find(|(_, value)| !value.is_finite()) {
        Some((index, value)) => Err(Cause::NotFinite(format!("`{value}` at flat index {index}")).into()),
        None => Ok(values),
    }
}

pub(super) fn read_array(mut source: Source) -> Result<ArrayD<f64>, Fault> {
    let header = Header::read(&mut source)?;
    let everything = 0..header.len()?;
    let values =
        values(source, &header, Part { len: everything.end, ranges: std::slice::from_ref(&everything) })?;
    Ok(ArrayD::from_shape_vec(header.shape, values).expect("the length is that of the shape"))
}

fn values(source: Source, header: &Header, part: Part) -> Result<Vec<f64>, Fault> {
    memory::require(8.0 * part.kept() as f64).map_err(Cause::from)?;
    let mut data = Data { source, header, len: part.len, position: 0 };
    let values = if header.is_row_major() { data.in_file_order(part)? } else { data.transposed(part)? };
    if data.position == part.len && !data.source.peek()?.is_empty() {
        let surplus = format!("more data follows the {} values that the header announces", part.len);
        return Err(Cause::Malformed(surplus).into());
    }
    Ok(values)
}

/// The values after the header.
struct Data<'a> {
    source: Source,
    header: &'a Header,
    len: usize,
    position: usize,
}

impl Data<'_> {
    fn in_file_order(&mut self, part: Part) -> Result<Vec<f64>, Fault> {
        let mut values = Vec::with_capacity(part.kept());
        for range in part.ranges {
            self.for_each(range.clone(), |value| values.push(value))?;
        }
        Ok(values)
    }

    /// Passes over a column-major file once, dropping each wanted value into its row-major place.
    fn transposed(&mut self, part: Part) -> Result<Vec<f64>, Fault> {
        let mut values = vec![0.0; part.kept()];
        let (header, mut position) = (self.header, 0);
        self.for_each(0..self.len, |value| {
            if let Some(place) = place_in(part.ranges, header.row_major_index(position)) {
                values[place] = value;
            }
            position += 1;
        })?;
        Ok(values)
    }

    fn for_each(&mut self, range: Range<usize>, mut visit: impl FnMut(f64)) -> Result<(), Fault> {
        let element = self.header.element;
        self.source.skip((range.start - self.position) as u64 * element.bytes as u64)?;
        self.position = range.start;
        let mut chunk = Vec::new();
        while self.position < range.end {
            let count = CHUNK_VALUES.min(range.end - self.position);
            chunk.clear();
            self.source.by_ref().take((count * element.bytes) as u64).read_to_end(&mut chunk)?;
            self.position += chunk.len() / element.bytes;
            if chunk.len() < count * element.bytes {
                return Err(Cause::CutOff { expected: self.len, found: self.position }.into());
            }
            element.decode_all(&chunk, &mut visit);
        }
        Ok(())
    }
}

/// Where `index` lies once `ranges` are laid end to end.
fn place_in(ranges: &[Range<usize>], index: usize) -> Option<usize> {
    let holder = ranges.iter().position(|range| range.contains(&index))?;
    Some(ranges[..holder].iter().map(Range::len).sum::<usize>() + index - ranges[holder].start)
}

pub(super) fn write(
    out: &mut dyn Write,
    len: usize,
    mut values: impl Iterator<Item = f64>,
) -> io::Result<()> {
    out.write_all(&header::of_vector(len))?;
    let mut chunk = Vec::with_capacity(8 * CHUNK_VALUES);
    for _ in 0..len.div_ceil(CHUNK_VALUES) {
        chunk.clear();
        values.by_ref().take(CHUNK_VALUES).for_each(|value| chunk.extend(value.to_le_bytes()));
        out.write_all(&chunk)?;
    }
    Ok(())
}
