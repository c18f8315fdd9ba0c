//! The factors on one axis, as lists of values on a common sparsity pattern.

use std::ops::Range;

use kron_kernels::separable::Entry;
use kron_ops::Complex64;

/// A factor's value at each position of a [`Pattern`].
pub(super) type Values = Vec<Complex64>;

/// The positions at which any factor on an axis has an entry, and the diagonal.
pub(super) struct Pattern {
    pub(super) len: usize,
    /// Sorted by row and then by column.
    pub(super) positions: Vec<(usize, usize)>,
    /// Where each row starts among the positions, and where the last ends.
    starts: Vec<usize>,
    /// The ε of the type in which the entries were given.
    pub(super) epsilon: f64,
    /// The relative difference up to which one entry may stand in for another.
    nearness: f64,
}

/// Entries that are equal on paper differ by this many ε after the few products and sums that made them.
const ROUNDINGS: f64 = 8.0;
/// Spacings taken as differences of coordinates keep only this share of their digits.
const DIGITS_OF_A_SPACING: f64 = 0.6;

impl Pattern {
    pub(super) fn new(len: usize, entries: impl Iterator<Item = Entry>, epsilon: f64) -> Self {
        let mut positions: Vec<_> =
            entries.map(|(row, col, _)| (row, col)).chain((0..len).map(|i| (i, i))).collect();
        positions.sort();
        positions.dedup();
        let starts = (0..=len).map(|row| positions.partition_point(|position| position.0 < row)).collect();
        Self { len, positions, starts, epsilon, nearness: epsilon.powf(DIGITS_OF_A_SPACING) }
    }

    /// The relative difference up to which two entries are the same.
    pub(super) fn rounding(&self) -> f64 {
        ROUNDINGS * self.epsilon
    }

    pub(super) fn row(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    pub(super) fn index(&self, row: usize, col: usize) -> Option<usize> {
        Some(self.starts[row] + self.positions[self.row(row)].binary_search(&(row, col)).ok()?)
    }

    pub(super) fn get(&self, values: &[Complex64], row: usize, col: usize) -> Complex64 {
        self.index(row, col).map_or(Complex64::ZERO, |index| values[index])
    }

    /// The sum of these entries; `None` if one lies off the pattern.
    pub(super) fn values(&self, entries: impl Iterator<Item = Entry>) -> Option<Values> {
        let mut values = vec![Complex64::ZERO; self.positions.len()];
        for (row, col, value) in entries {
            values[self.index(row, col)?] += value;
        }
        Some(values)
    }

    /// The nonzero entries.
    pub(super) fn entries<'a>(&'a self, values: &'a [Complex64]) -> impl Iterator<Item = Entry> + 'a {
        let all = self.positions.iter().zip(values).map(|(&(row, col), &value)| (row, col, value));
        all.filter(|entry| entry.2 != Complex64::ZERO)
    }

    pub(super) fn diagonal(&self, values: &[Complex64]) -> Vec<Complex64> {
        (0..self.len).map(|i| self.get(values, i, i)).collect()
    }

    pub(super) fn identity(&self) -> Values {
        self.positions.iter().map(|(row, col)| f64::from(row == col).into()).collect()
    }

    /// The sum of the sizes of a row's entries.
    pub(super) fn row_size(&self, values: &[Complex64], row: usize) -> f64 {
        values[self.row(row)].iter().map(Complex64::l1_norm).sum()
    }

    /// Whether a row may stand in for another, in a matrix whose solves are refined.
    ///
    /// A difference operator's least eigenvalues hang on its row sums, so those must agree to rounding.
    pub(super) fn rows_are_near(&self, a: &[Complex64], b: &[Complex64]) -> bool {
        let rounding = self.rounding() / 2.0 * a.iter().map(Complex64::l1_norm).sum::<f64>();
        let is_near =
            |(a, b): (&Complex64, &Complex64)| (a - b).l1_norm() <= rounding + self.nearness * a.l1_norm();
        a.iter().zip(b).all(is_near) && is_near((&a.iter().sum(), &b.iter().sum()))
    }

    /// The c with a = c · b in every entry, to rounding.
    pub(super) fn ratio(&self, a: &[Complex64], b: &[Complex64]) -> Option<Complex64> {
        let pivot = (0..b.len()).max_by(|&i, &j| b[i].l1_norm().total_cmp(&b[j].l1_norm()))?;
        let ratio = a[pivot].fdiv(b[pivot]);
        a.iter()
            .zip(b)
            .all(|(a, b)| (a - ratio * b).l1_norm() <= self.rounding() * a.l1_norm())
            .then_some(ratio)
    }
}
