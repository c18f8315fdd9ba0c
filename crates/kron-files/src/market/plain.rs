//! The line of an entry as programs write it, parsed in one pass where it lies in the buffer.

/// The numbers on the line of an entry.
#[derive(Clone, Copy)]
pub(super) struct Fields {
    /// Row and column, from 1.
    pub(super) indices: [usize; 2],
    /// The real and the imaginary part.
    pub(super) parts: [f64; 2],
}

impl Fields {
    /// What stands for the fields that a line lacks: a vector has one column, and a pattern holds ones.
    pub(super) const DEFAULT: Self = Self { indices: [1, 1], parts: [1.0, 0.0] };
}

/// So many digits cannot overflow.
const MOST_DIGITS: usize = usize::MAX.ilog10() as usize;

/// The fields of the first line and the bytes after it, or `None` if it is not plain or not whole.
#[inline]
pub(super) fn line(mut bytes: &[u8], indices: usize, parts: usize) -> Option<(Fields, &[u8])> {
    let mut fields = Fields::DEFAULT;
    bytes = after_blanks(bytes);
    for slot in &mut fields.indices[..indices] {
        let (index, digits) = leading_index(bytes)?;
        (*slot, bytes) = (index, after_field(&bytes[digits..])?);
    }
    for slot in &mut fields.parts[..parts] {
        let (part, used) = fast_float2::parse_partial::<f64, _>(bytes).ok()?;
        (*slot, bytes) = (part.is_finite().then_some(part)?, after_field(&bytes[used..])?);
    }
    match bytes {
        [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] => Some((fields, rest)),
        _ => None,
    }
}

/// The whole number at the start, and its digits.
#[inline]
fn leading_index(bytes: &[u8]) -> Option<(usize, usize)> {
    let mut index = 0;
    for (digits, &byte) in bytes.iter().take(MOST_DIGITS).enumerate() {
        if !byte.is_ascii_digit() {
            return (digits > 0).then_some((index, digits));
        }
        index = 10 * index + usize::from(byte - b'0');
    }
    None
}

/// A field must end at a blank or at the end of its line.
#[inline]
fn after_field(bytes: &[u8]) -> Option<&[u8]> {
    match bytes {
        [b' ' | b'\t', rest @ ..] => Some(after_blanks(rest)),
        [b'\n' | b'\r', ..] => Some(bytes),
        _ => None,
    }
}

#[inline]
fn after_blanks(mut bytes: &[u8]) -> &[u8] {
    while let [b' ' | b'\t', rest @ ..] = bytes {
        bytes = rest;
    }
    bytes
}
