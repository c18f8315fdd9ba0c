//! What it would cost to list an operator's entries.

use kron_ops::{Op, Scalar, Structure};

/// Rows with more entries than this, on average, are too long for a sparse factorisation.
const SHORT_ROW: f64 = 256.0;
/// The largest lazy operator that is made dense. Its LU factorisation takes about a second, and 130 MB.
pub(crate) const LARGEST_DENSE: usize = 4096;
/// The largest lazy operator whose entries are listed, which takes about a second.
pub(crate) const LARGEST_SPARSE: usize = 400_000;

/// Whether the entries are known, and few enough to a row for a sparse factorisation.
pub(crate) fn is_sparse<T: Scalar>(op: &Op<T>) -> bool {
    Census::of(op).is_some_and(|census| census.entries <= SHORT_ROW * op.rows() as f64)
}

/// Whether a factorisation is within reach, before its cost is estimated.
pub(crate) fn is_factorisable<T: Scalar>(op: &Op<T>) -> bool {
    op.rows() <= LARGEST_DENSE || op.rows() <= LARGEST_SPARSE && is_sparse(op)
}

/// An estimate of the nonzeros; `None` if a part is known only by its products.
pub(crate) fn nonzeros<T: Scalar>(op: &Op<T>) -> Option<f64> {
    Census::of(op).map(|census| census.entries)
}

/// Whether it is made of stored matrices and bands, and assembling it would take about as much room as they do.
pub(crate) fn is_stored<T: Scalar>(op: &Op<T>) -> bool {
    Census::of(op).is_some_and(|census| !census.has_grid && census.entries <= 16.0 * census.stored)
}

/// Whether it [`is_stored`], and some of that is a general matrix, which no structure explains.
pub(crate) fn is_assembled<T: Scalar>(op: &Op<T>) -> bool {
    is_stored(op) && Census::of(op).is_some_and(|census| census.has_matrix)
}

#[derive(Clone, Copy)]
struct Census {
    /// An estimate of the nonzeros of the assembled operator.
    entries: f64,
    /// The nonzeros of its leaves.
    stored: f64,
    has_grid: bool,
    has_matrix: bool,
}

impl Census {
    /// `None` if a part is known only by its products.
    fn of<T: Scalar>(op: &Op<T>) -> Option<Self> {
        let leaf = |entries: f64, has_matrix| Self { entries, stored: entries, has_grid: false, has_matrix };
        let census = match op.structure() {
            Structure::Banded(band) => {
                leaf(band.offsets().count() as f64 * op.rows().min(op.cols()) as f64, false)
            }
            Structure::Dense(matrix) => leaf(matrix.len() as f64, true),
            Structure::Sparse(matrix) => leaf(matrix.entries().len() as f64, true),
            Structure::Scaled(_, inner) | Structure::SameAs(inner) => Self::of(inner)?,
            Structure::Sum(terms) => Self::joined(terms, |a, b, _| a + b)?,
            Structure::Product(factors) => {
                Self::joined(factors, |a, b, factor| a * b / factor.rows() as f64)?
            }
            Structure::Kron(factors) => Self { has_grid: true, ..Self::joined(factors, |a, b, _| a * b)? },
            Structure::Blocks(blocks) => {
                let row = |i| (0..blocks.col_sizes().len()).filter_map(move |j| blocks.get(i, j));
                Self::joined((0..blocks.row_sizes().len()).flat_map(row), |a, b, _| a + b)?
            }
            _ => return None,
        };
        Some(Self { entries: census.entries.min(op.rows() as f64 * op.cols() as f64), ..census })
    }

    fn joined<'a, T: Scalar>(
        parts: impl IntoIterator<Item = &'a Op<T>>,
        entries: impl Fn(f64, f64, &Op<T>) -> f64,
    ) -> Option<Self> {
        let mut parts = parts.into_iter();
        let empty = Self { entries: 0.0, stored: 0.0, has_grid: false, has_matrix: false };
        let first = parts.next().map_or(Some(empty), Self::of)?;
        parts.try_fold(first, |all, part| {
            let next = Self::of(part)?;
            Some(Self {
                entries: entries(all.entries, next.entries, part),
                stored: all.stored + next.stored,
                has_grid: all.has_grid || next.has_grid,
                has_matrix: all.has_matrix || next.has_matrix,
            })
        })
    }
}
