//! The number types of a `.npy` file.

use crate::error::{Cause, excerpt};

#[derive(Clone, Copy)]
enum Kind {
    Float,
    Signed,
    Unsigned,
}

#[derive(Clone, Copy)]
pub(super) struct Element {
    kind: Kind,
    pub(super) bytes: usize,
    is_big_endian: bool,
}

impl Element {
    /// Reads a type string such as `<f8`.
    pub(super) fn parse(descr: &str) -> Result<Self, Cause> {
        let (order, kind, digit) = match *descr.as_bytes() {
            [_, b'c', ..] => return Err(Cause::Complex),
            [order @ (b'<' | b'>'), b'f', digit @ (b'2' | b'4' | b'8')] => (order, Kind::Float, digit),
            [order @ (b'<' | b'>'), b'i', digit @ (b'2' | b'4' | b'8')] => (order, Kind::Signed, digit),
            [order @ (b'<' | b'>'), b'u', digit @ (b'2' | b'4' | b'8')] => (order, Kind::Unsigned, digit),
            [order, b'i', b'1'] => (order, Kind::Signed, b'1'),
            [order, b'u' | b'b', b'1'] => (order, Kind::Unsigned, b'1'),
            _ => {
                return Err(Cause::Unsupported(format!(
                    "the dtype {} is not a boolean, or a float or an integer of up to 64 bits; save `array.astype(float)`",
                    excerpt(descr)
                )));
            }
        };
        Ok(Self { kind, bytes: usize::from(digit - b'0'), is_big_endian: order == b'>' })
    }

    pub(super) fn decode_all(self, bytes: &[u8], visit: impl FnMut(f64)) {
        match (self.kind, self.bytes, self.is_big_endian) {
            (Kind::Float, 8, false) => {
                bytes.as_chunks().0.iter().map(|b| f64::from_le_bytes(*b)).for_each(visit)
            }
            _ => bytes.chunks_exact(self.bytes).map(|bytes| self.decode(bytes)).for_each(visit),
        }
    }

    fn decode(self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits =
            if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) };
        let unused = 64 - 8 * self.bytes;
        match (self.kind, self.bytes) {
            (Kind::Float, 2) => half_precision(bits),
            (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Float, _) => f64::from_bits(bits),
            (Kind::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Kind::Unsigned, _) => bits as f64,
        }
    }
}

/// IEEE 754 binary16: a sign, five bits of exponent and ten of fraction.
fn half_precision(bits: u64) -> f64 {
    let sign = if bits >> 15 == 0 { 1.0 } else { -1.0 };
    let fraction = (bits & 0x3ff) as f64;
    sign * match (bits >> 10 & 0x1f) as i32 {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    }
}
