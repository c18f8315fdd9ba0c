//! A 1-D factor as a list of entries, with the little algebra that recognising a system needs.

use kron_ops::{Complex64, Op, Scalar};

/// A second difference has three diagonals; periodic corners and one-sided end rows add a few.
const MAX_DIAGONALS: usize = 9;

#[derive(Clone, Debug)]
pub(super) struct Factor {
    pub(super) shape: (usize, usize),
    /// Rows, columns and nonzero values, in that order.
    entries: Vec<(usize, usize, Complex64)>,
}

impl Factor {
    /// `None` unless the operator is a narrow band.
    pub(super) fn read<T: Scalar>(op: &Op<T>) -> Option<Self> {
        let band = op.as_band().filter(|band| band.offsets().count() <= MAX_DIAGONALS)?;
        let in_row = |row: usize| {
            let cols = band.offsets().filter_map(move |offset| row.checked_add_signed(offset));
            cols.map(move |col| (row, col, band.get(row, col).to_c64()))
        };
        Some(Self::new(op.shape(), (0..op.rows()).flat_map(in_row).collect()))
    }

    /// Entries in the same place are added up.
    pub(super) fn new(shape: (usize, usize), mut entries: Vec<(usize, usize, Complex64)>) -> Self {
        entries.sort_by_key(|&(row, col, _)| (row, col));
        entries.dedup_by(|next, kept| {
            let is_repeated = (next.0, next.1) == (kept.0, kept.1);
            if is_repeated {
                kept.2 += next.2;
            }
            is_repeated
        });
        entries.retain(|entry| entry.2 != Complex64::ZERO);
        Self { shape, entries }
    }

    pub(super) fn identity(len: usize) -> Self {
        Self::new((len, len), (0..len).map(|row| (row, row, Complex64::ONE)).collect())
    }

    pub(super) fn get(&self, row: usize, col: usize) -> Complex64 {
        self.row(row).find(|entry| entry.0 == col).map_or(Complex64::ZERO, |entry| entry.1)
    }

    fn entries(&self) -> impl Iterator<Item = (usize, usize, Complex64)> + '_ {
        self.entries.iter().copied()
    }

    /// The columns and values of a row's entries.
    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = (usize, Complex64)> + '_ {
        let rest = &self.entries[self.entries.partition_point(|entry| entry.0 < row)..];
        rest.iter().take_while(move |entry| entry.0 == row).map(|&(_, col, value)| (col, value))
    }

    /// The sum of the magnitudes in each row.
    pub(super) fn row_sizes(&self) -> Vec<f64> {
        let mut sizes = vec![0.0; self.shape.0];
        self.entries().for_each(|(row, _, value)| sizes[row] += value.l1_norm());
        sizes
    }

    pub(super) fn is_diagonal(&self) -> bool {
        self.shape.0 == self.shape.1 && self.entries().all(|(row, col, _)| row == col)
    }

    /// The diagonal, relative to its middle entry. `None` unless there is nothing else, and it has one sign.
    pub(super) fn weights(&self) -> Option<Vec<f64>> {
        let middle = self.get(self.shape.0 / 2, self.shape.0 / 2);
        let weights: Vec<f64> = self.entries().map(|entry| (entry.2 / middle).re).collect();
        let is_full = self.is_diagonal() && weights.len() == self.shape.0;
        (is_full && weights.iter().all(|&weight| weight > 0.0)).then_some(weights)
    }

    /// diag(`left`) · self · diag(`right`).
    pub(super) fn scaled(&self, left: &[f64], right: &[f64]) -> Self {
        let mut scaled = self.clone();
        scaled.entries.iter_mut().for_each(|(row, col, value)| *value *= left[*row] * right[*col]);
        scaled
    }

    pub(super) fn add_multiple(&mut self, multiple: Complex64, other: &Self) {
        let addends = other.entries().map(|(row, col, value)| (row, col, multiple * value));
        *self = Self::new(self.shape, self.entries().chain(addends).collect());
    }

    pub(super) fn transposed(&self) -> Self {
        let entries = self.entries().map(|(row, col, value)| (col, row, value));
        Self::new((self.shape.1, self.shape.0), entries.collect())
    }

    /// FᵀF.
    pub(super) fn gram(&self) -> Self {
        let products = self.entries().flat_map(|(row, i, a)| self.row(row).map(move |(j, b)| (i, j, a * b)));
        Self::new((self.shape.1, self.shape.1), products.collect())
    }

    /// The z for which this is z · `other`, in every row to within the relative `tolerance`.
    pub(super) fn multiple_of(&self, other: &Self, tolerance: f64) -> Option<Complex64> {
        if self.shape != other.shape {
            return None;
        }
        let middle = other.shape.0 / 2;
        let (col, pivot) = other.row(middle).max_by(|a, b| a.1.l1_norm().total_cmp(&b.1.l1_norm()))?;
        let multiple = self.get(middle, col) / pivot;
        let mut rest = self.clone();
        rest.add_multiple(-multiple, other);
        let mut rows = rest.row_sizes().into_iter().zip(self.row_sizes());
        rows.all(|(rest, size)| rest <= tolerance * size).then_some(multiple)
    }
}
