//! `.npz` archives: NumPy's named arrays, and SciPy's sparse matrices.

use std::io::Read;

use zip::ZipArchive;
use zip::result::ZipError;

use crate::binary::{Compressed, for_each_place, whole};
use crate::content::{Content, Dense, Sparse, Values};
use crate::error::{Cause, excerpt};
use crate::npy::{self, Header};
use crate::request::{Request, written};
use crate::source::Seekable;
use crate::variables::{self, Variable};

pub(crate) const MAGIC: &[u8] = b"PK\x03\x04";

pub(crate) fn read(file: Box<dyn Seekable>, request: &mut Request) -> Result<Content, Cause> {
    let mut archive = Archive(ZipArchive::new(file).map_err(damaged)?);
    if archive.has("format") && archive.has("shape") && archive.has("data") && request.variable.is_none() {
        return archive.sparse(request).map(Content::Sparse);
    }
    let variables = archive.variables()?;
    let chosen = &variables[variables::choose(&variables, request)?];
    archive.array(&chosen.name).map(Content::Dense)
}

fn damaged(error: ZipError) -> Cause {
    match error {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            Cause::Unsupported(format!("the .npz archive is not as NumPy writes it ({error}); save it again"))
        }
        _ => Cause::Malformed(format!("the .npz archive is cut off or damaged ({error})")),
    }
}

struct Archive(ZipArchive<Box<dyn Seekable>>);

impl Archive {
    fn has(&self, name: &str) -> bool {
        self.0.index_for_name(&format!("{name}.npy")).is_some()
    }

    /// The header of an array, and a reader of its data.
    fn open(&mut self, name: &str) -> Result<(Header, impl Read), Cause> {
        let mut member = self.0.by_name(&format!("{name}.npy")).map_err(|error| match error {
            ZipError::FileNotFound => {
                Cause::Malformed(format!("the archive lacks the array {}", excerpt(name)))
            }
            other => damaged(other),
        })?;
        Ok((Header::read(&mut member)?, member))
    }

    fn array(&mut self, name: &str) -> Result<Dense, Cause> {
        let (header, mut data) = self.open(name)?;
        if header.shape.contains(&0) {
            return Ok(Dense { shape: header.shape, values: Values::default() });
        }
        npy::read(&mut data, &header)
    }

    fn numbers(&mut self, name: &str) -> Result<Vec<f64>, Cause> {
        Ok(self.array(name)?.values.real)
    }

    fn variables(&mut self) -> Result<Vec<Variable>, Cause> {
        let names = self.0.file_names().flatten();
        let names: Vec<String> = names.filter_map(|name| Some(name.strip_suffix(".npy")?.into())).collect();
        if names.is_empty() {
            let advice = "the file is a zip archive, but no .npz; unpack it, or save a spreadsheet as .csv";
            return Err(Cause::Unsupported(advice.into()));
        }
        let (mut variables, mut refusal) = (Vec::new(), None);
        for name in names {
            let header = self.open(&name)?.0;
            match header.element() {
                Ok(_) => variables.push(Variable { name, shape: header.shape }),
                Err(cause) => refusal = Some(cause),
            }
        }
        refusal.filter(|_| variables.is_empty()).map_or(Ok(variables), Err)
    }

    /// Three letters, as bytes or, from old versions of SciPy, as UTF-32.
    fn format(&mut self) -> Result<String, Cause> {
        let mut letters = Vec::new();
        self.open("format")?.1.take(16).read_to_end(&mut letters).map_err(Cause::Unreadable)?;
        Ok(letters.into_iter().filter(|&byte| byte != 0).map(char::from).collect())
    }

    fn sparse(&mut self, request: &Request) -> Result<Sparse, Cause> {
        let axes = self.numbers("shape")?.into_iter().map(whole).collect::<Result<Vec<_>, _>>()?;
        let shape = match *axes {
            [len] => (1, len),
            [rows, cols] => (rows, cols),
            _ => return Err(Cause::Unsupported(format!("a matrix has two axes, not {}", axes.len()))),
        };
        request.want.check(&axes)?;
        let (format, data) = (self.format()?, self.array("data")?);
        match format.as_str() {
            "csr" | "csc" => {
                let lines = if format == "csr" { Compressed::Rows } else { Compressed::Columns };
                lines.expand(shape, &self.numbers("indptr")?, &self.numbers("indices")?, &data.values)
            }
            "coo" if self.has("coords") => {
                let coords = self.numbers("coords")?;
                let (rows, cols) = coords.split_at(if axes.len() == 2 { coords.len() / 2 } else { 0 });
                from_coordinates(shape, Some(rows).filter(|_| axes.len() == 2), cols, &data.values)
            }
            "coo" => {
                from_coordinates(shape, Some(&self.numbers("row")?), &self.numbers("col")?, &data.values)
            }
            "dia" => from_diagonals(shape, &self.numbers("offsets")?, &data),
            "bsr" => from_blocks(shape, &self.numbers("indptr")?, &self.numbers("indices")?, &data),
            _ => Err(Cause::Unsupported(format!(
                "the sparse format {} is unknown; save `matrix.tocsr()`",
                excerpt(&format)
            ))),
        }
    }
}

/// An array of one axis has no `rows`.
fn from_coordinates(
    shape: (usize, usize),
    rows: Option<&[f64]>,
    cols: &[f64],
    values: &Values,
) -> Result<Sparse, Cause> {
    let len = values.len();
    if cols.len() != len || rows.is_some_and(|rows| rows.len() != len) {
        return Err(Cause::Malformed(format!("the {len} values do not have one row and one column each")));
    }
    let mut matrix = Sparse::with_room(shape, len as f64, values.is_complex())?;
    for place in 0..len {
        let row = rows.map_or(Ok(0), |rows| whole(rows[place]))?;
        matrix.add(row, whole(cols[place])?, values.get(place))?;
    }
    Ok(matrix)
}

/// `data[k, j]` lies in column j and row j − `offsets[k]`. What falls outside the matrix is padding.
fn from_diagonals(shape: (usize, usize), offsets: &[f64], data: &Dense) -> Result<Sparse, Cause> {
    let width = match *data.shape {
        [count, width] if count == offsets.len() => width,
        _ => return Err(misshapen(data, &format!("{} diagonals", offsets.len()))),
    };
    let mut matrix = Sparse::with_room(shape, data.values.len() as f64, data.values.is_complex())?;
    for (diagonal, offset) in offsets.iter().enumerate() {
        for col in 0..width.min(shape.1) {
            let row = col as f64 - offset;
            if (0.0..shape.0 as f64).contains(&row) {
                matrix.add(whole(row)?, col, data.values.get(diagonal * width + col))?;
            }
        }
    }
    Ok(matrix)
}

/// Compressed rows of dense blocks.
fn from_blocks(
    shape: (usize, usize),
    starts: &[f64],
    indices: &[f64],
    data: &Dense,
) -> Result<Sparse, Cause> {
    let mut matrix = Sparse::with_room(shape, data.values.len() as f64, data.values.is_complex())?;
    let (stored, height, width) = match *data.shape {
        [stored, height, width] if shape.0.is_multiple_of(height) && shape.1.is_multiple_of(width) => {
            (stored.min(indices.len()), height, width)
        }
        _ => return Err(misshapen(data, &format!("blocks of a {} x {} matrix", shape.0, shape.1))),
    };
    for_each_place(starts, shape.0 / height, stored, |block_row, block| {
        let first_col = whole(indices[block])?.saturating_mul(width);
        (0..height * width).try_for_each(|within| {
            let (row, col) = (block_row * height + within / width, first_col.saturating_add(within % width));
            matrix.add(row, col, data.values.get(block * height * width + within))
        })
    })?;
    Ok(matrix)
}

fn misshapen(data: &Dense, what: &str) -> Cause {
    Cause::Malformed(format!("data of the shape {} cannot hold {what}", written(&data.shape)))
}
