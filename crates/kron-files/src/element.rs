//! The number types of binary files.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Float,
    Signed,
    Unsigned,
}

/// A float of 2, 4 or 8 bytes, or an integer of 1 to 8.
#[derive(Clone, Copy)]
pub(crate) struct Element {
    pub(crate) kind: Kind,
    pub(crate) bytes: usize,
    pub(crate) is_big_endian: bool,
}

impl Element {
    pub(crate) fn decode_all(self, bytes: &[u8], visit: impl FnMut(f64)) {
        match (self.kind, self.bytes, self.is_big_endian) {
            (Kind::Float, 8, false) => {
                bytes.as_chunks().0.iter().map(|b| f64::from_le_bytes(*b)).for_each(visit)
            }
            (Kind::Signed, 4, false) => {
                bytes.as_chunks().0.iter().map(|b| i32::from_le_bytes(*b).into()).for_each(visit)
            }
            _ => bytes.chunks_exact(self.bytes).map(|bytes| self.decode(bytes)).for_each(visit),
        }
    }

    pub(crate) fn decode(self, bytes: &[u8]) -> f64 {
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
