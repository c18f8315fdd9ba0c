//! Gzip members one after another, with the zeros that tapes and block devices pad them with.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

pub(crate) const MAGIC: &[u8] = b"\x1f\x8b";

/// flate2's own reader of several members takes padding for a damaged header.
pub(crate) struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Members<R> {
    pub(crate) fn new(packed: R) -> Self {
        Self(Some(GzDecoder::new(packed)))
    }
}

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.0.as_mut().filter(|_| !buffer.is_empty()) {
            match member.read(buffer) {
                Ok(0) if skip_zeros(member.get_mut())? => {
                    self.0 = self.0.take().map(|member| GzDecoder::new(member.into_inner()));
                }
                Ok(0) => self.0 = None,
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    return Err(io::Error::other("the gzip stream is cut off"));
                }
                result => return result,
            }
        }
        Ok(0)
    }
}

/// Whether anything else follows.
fn skip_zeros(reader: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = reader.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => reader.consume(zeros),
        }
    }
}
