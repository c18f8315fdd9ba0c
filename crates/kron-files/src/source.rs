//! From a path to bytes, and from bytes to UTF-8: compression and encodings end here.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

use super::error::{Cause, Fault};

const BUFFER_BYTES: usize = 1 << 16;

/// The first bytes of formats that get mistaken for ours, and what to do about each.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a zip archive (.npz, .xlsx); save the array alone, as .npy or .csv"),
    (b"MATLAB ", "a MATLAB .mat file; convert it with mmwrite or scipy.io.mmwrite"),
    (b"\x89HDF", "an HDF5 file; convert it to .npy or Matrix Market"),
    (b"BZh", "compressed with bzip2; unpack it, or use gzip"),
    (b"\xfd7zXZ", "compressed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];

/// The content of a file, unpacked if it is gzipped.
pub(super) enum Source {
    Plain(BufReader<File>),
    Gzip(Box<BufReader<MultiGzDecoder<BufReader<File>>>>),
}

impl Source {
    pub(super) fn open(path: &Path) -> Result<Self, Fault> {
        let mut file = BufReader::with_capacity(BUFFER_BYTES, File::open(path)?);
        let mut source = if file.fill_buf()?.starts_with(b"\x1f\x8b") {
            Self::Gzip(Box::new(BufReader::with_capacity(BUFFER_BYTES, MultiGzDecoder::new(file))))
        } else {
            Self::Plain(file)
        };
        let start = source.peek()?;
        if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Err(Cause::Unsupported(format!("the file is {what}")).into());
        }
        Ok(source)
    }

    /// The next bytes, which stay unread. Empty at the end of the file.
    pub(super) fn peek(&mut self) -> io::Result<&[u8]> {
        match self {
            Self::Plain(reader) => reader.fill_buf(),
            Self::Gzip(reader) => reader.fill_buf(),
        }
    }

    pub(super) fn skip(&mut self, bytes: u64) -> io::Result<()> {
        match self {
            Self::Plain(reader) => reader.seek_relative(bytes.try_into().map_err(io::Error::other)?),
            Self::Gzip(reader) => io::copy(&mut reader.take(bytes), &mut io::sink()).map(drop),
        }
    }

    /// The content as UTF-8 without a byte-order mark. Bytes of legacy code pages pass unchanged:
    /// digits are the same in all of them.
    pub(super) fn into_text(mut self) -> io::Result<impl BufRead> {
        // UTF-16 without its mark shows in the zero half of the first character.
        let mark: &[u8] = match self.peek()? {
            [1..=0x7f, 0, ..] => b"\xff\xfe",
            [0, 1..=0x7f, ..] => b"\xfe\xff",
            _ => b"",
        };
        let decoder = DecodeReaderBytesBuilder::new().strip_bom(true).build(mark.chain(self));
        Ok(BufReader::with_capacity(BUFFER_BYTES, decoder))
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let result = match self {
            Self::Plain(reader) => reader.read(buffer),
            Self::Gzip(reader) => reader.read(buffer),
        };
        result.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("the gzip stream is cut off"),
            _ => error,
        })
    }
}
