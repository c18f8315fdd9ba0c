//! A square matrix in compressed sparse rows.

use std::sync::Arc;

use kron_ops::{Band, Op, Result, Scalar, Structure};
use ndarray::Array2;

/// Up to this length a row is searched quicker from its start than by bisection.
const SHORT_ROW: usize = 16;

#[derive(Clone)]
pub(crate) struct Rows<T> {
    /// Where each row starts among the entries, and where the last ends.
    starts: Vec<usize>,
    /// The columns and values of the nonzeros.
    entries: Arc<Vec<(usize, T)>>,
}

impl<T: Scalar> Rows<T> {
    pub(crate) fn of(op: &Op<T>) -> Result<Self> {
        if let Structure::Sparse(matrix) = op.structure() {
            let (starts, entries) = (matrix.row_starts(), matrix.shared_entries());
            return Ok(Self { starts, entries: Arc::clone(entries) });
        }
        let Some(band) = op.as_band() else { return Ok(Self::from_sorted(op.rows(), op.to_sparse()?)) };
        let (n, offsets) = (op.rows(), band.offsets().collect::<Vec<_>>());
        let columns = |i: usize| offsets.iter().filter_map(move |&offset| i.checked_add_signed(offset));
        Ok(Self::from_sorted(n, (0..n).flat_map(|i| columns(i).map(move |j| (i, j, band.get(i, j))))))
    }

    /// From entries that are sorted by row and then by column. Zeros are dropped.
    pub(crate) fn from_sorted(n: usize, entries: impl IntoIterator<Item = (usize, usize, T)>) -> Self {
        let entries = entries.into_iter();
        let (mut starts, mut nonzeros) =
            (Vec::with_capacity(n + 1), Vec::with_capacity(entries.size_hint().0));
        for (i, j, value) in entries.filter(|entry| !entry.2.is_zero()) {
            starts.resize(i + 1, nonzeros.len());
            nonzeros.push((j, value));
        }
        starts.resize(n + 1, nonzeros.len());
        Self { starts, entries: Arc::new(nonzeros) }
    }

    pub(crate) fn order(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn nonzeros(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn row(&self, i: usize) -> &[(usize, T)] {
        &self.entries[self.starts[i]..self.starts[i + 1]]
    }

    #[inline]
    pub(crate) fn get(&self, i: usize, j: usize) -> T {
        let row = self.row(i);
        let place = match row.len() {
            ..=SHORT_ROW => row.iter().position(|entry| entry.0 == j),
            _ => row.binary_search_by_key(&j, |entry| entry.0).ok(),
        };
        place.map_or(T::zero(), |place| row[place].1)
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, usize, T)> {
        (0..self.order()).flat_map(|i| self.row(i).iter().map(move |&(j, value)| (i, j, value)))
    }

    pub(crate) fn transposed(&self) -> Result<Self> {
        Self::of(&kron_ops::sparse((self.order(), self.order()), self.entries())?.t())
    }

    pub(crate) fn to_dense(&self) -> Array2<T> {
        let mut matrix = Array2::zeros((self.order(), self.order()));
        self.entries().for_each(|(i, j, value)| matrix[[i, j]] = value);
        matrix
    }

    /// Σⱼ |aᵢⱼ| `size`(j).
    pub(crate) fn magnitude(&self, i: usize, size: impl Fn(usize) -> f64) -> f64 {
        self.row(i).iter().map(|&(j, value)| value.modulus() * size(j)).sum()
    }

    /// Σⱼ aᵢⱼ xⱼ.
    pub(crate) fn product(&self, i: usize, x: &[T]) -> T {
        self.row(i).iter().map(|&(j, value)| value * x[j]).sum()
    }

    /// diag(`rows`) A diag(`cols`).
    pub(crate) fn scaled(&self, rows: &[f64], cols: &[f64]) -> Self {
        let scale =
            |(i, j, value): (usize, usize, T)| (i, j, T::from_c64(value.to_c64() * rows[i] * cols[j]));
        Self::from_sorted(self.order(), self.entries().map(scale))
    }
}

/// The entries along one diagonal of a band.
pub(crate) fn diagonal_of<T: Scalar>(band: &Band<T>, offset: isize) -> impl Iterator<Item = T> {
    let (rows, cols) = band.shape();
    (offset.min(0).unsigned_abs()..rows).zip(offset.max(0).unsigned_abs()..cols).map(|(i, j)| band.get(i, j))
}
