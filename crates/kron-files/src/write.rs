//! Writers: the format follows the extension, and a file appears whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

use super::error::{Cause, FileError};
use super::{market, npy, text};

/// Writes a vector as flat `.npy`, as a Matrix Market column (`.mtx`), or one value to a line
/// (`.csv`, `.txt`).
///
/// # Errors
/// If the extension is another, or the file cannot be written. An older file is then left as it was.
pub fn write_vector<'a, V>(path: impl AsRef<Path>, values: V) -> Result<(), FileError>
where
    V: IntoIterator<Item = &'a f64, IntoIter: ExactSizeIterator>,
{
    let values = values.into_iter();
    write_values(path.as_ref(), values.len(), values.copied())
}

/// [`write_vector`] for `len` values that come one at a time.
pub fn write_values(path: &Path, len: usize, values: impl Iterator<Item = f64>) -> Result<(), FileError> {
    let format = VectorFormat::of(path)?;
    write_atomically(path, |out| match format {
        VectorFormat::Npy => npy::write(out, len, values),
        VectorFormat::Market => market::write_vector(out, len, values),
        VectorFormat::Text => text::write(out, values),
    })
}

/// Writes `(row, column, value)` entries, indexed from 0, as Matrix Market (`.mtx` or `.mtx.gz`).
///
/// # Errors
/// As for [`write_vector`], and if an entry lies outside `shape`.
pub fn write_matrix(
    path: impl AsRef<Path>,
    shape: (usize, usize),
    entries: &[(usize, usize, f64)],
) -> Result<(), FileError> {
    let path = path.as_ref();
    let format = MatrixFormat::of(path)?;
    write_atomically(path, |out| match format {
        MatrixFormat::Plain => market::write_matrix(out, shape, entries),
        MatrixFormat::Gzip => {
            let mut packed = BufWriter::new(GzEncoder::new(out, Compression::fast()));
            market::write_matrix(&mut packed, shape, entries)?;
            packed.into_inner().map_err(io::IntoInnerError::into_error)?.finish().map(drop)
        }
    })
}

#[derive(Clone, Copy, PartialEq)]
pub enum VectorFormat {
    Npy,
    Market,
    Text,
}

impl VectorFormat {
    pub fn of(path: &Path) -> Result<Self, FileError> {
        let known = [(".npy", Self::Npy), (".mtx", Self::Market), (".csv", Self::Text), (".txt", Self::Text)];
        pick_by_extension(path, &known)
    }
}

#[derive(Clone, Copy)]
pub enum MatrixFormat {
    Plain,
    Gzip,
}

impl MatrixFormat {
    pub fn of(path: &Path) -> Result<Self, FileError> {
        pick_by_extension(path, &[(".mtx", Self::Plain), (".mtx.gz", Self::Gzip)])
    }
}

pub fn pick_by_extension<F: Copy>(path: &Path, known: &[(&str, F)]) -> Result<F, FileError> {
    let name = path.to_string_lossy().to_lowercase();
    let found = known.iter().find(|(extension, _)| name.ends_with(extension));
    found.map(|&(_, format)| format).ok_or_else(|| {
        let extensions: Vec<_> = known.iter().map(|&(extension, _)| extension).collect();
        Cause::Unsupported(format!("unknown format: the name must end in {}", extensions.join(" or ")))
            .in_file(path)
    })
}

/// Finds out, before any long work, whether [`write_atomically`] could start.
pub fn check_writable(path: &Path) -> Result<(), FileError> {
    stage(path).map(drop).map_err(|error| Cause::Unwritable(error).in_file(path))
}

/// Fills a temporary file beside `path`, then renames it.
pub fn write_atomically(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    let write = || {
        let (staged, target) = stage(path)?;
        let mut out = BufWriter::with_capacity(1 << 16, staged.as_file());
        fill(&mut out)?;
        out.into_inner().map_err(io::IntoInnerError::into_error)?.sync_all()?;
        staged.persist(target).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| Cause::Unwritable(error).in_file(path))
}

/// An empty temporary file, and the path that it will replace: a link's target, not the link.
fn stage(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let permissions = existing_permissions(&target)?;
    let folder = target.parent().unwrap_or(&target);
    // Not `tempfile_in`, whose files are private to their owner.
    let create = |name: &Path| fs::File::create_new(name);
    let staged = tempfile::Builder::new().prefix(".kronsolve-").make_in(folder, create)?;
    if let Some(permissions) = permissions {
        staged.as_file().set_permissions(permissions)?;
    }
    Ok((staged, target))
}

fn existing_permissions(target: &Path) -> io::Result<Option<fs::Permissions>> {
    match fs::metadata(target) {
        Ok(old) if !old.is_file() => Err(io::Error::other("it exists and is not a regular file")),
        Ok(old) if old.permissions().readonly() => Err(io::Error::other("it is read-only")),
        Ok(old) => Ok(Some(old.permissions())),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}
