//! LU factorisation of a band matrix, with partial pivoting.

use std::ops::Range;

use kron_kernels::factor::Factorisation;
use kron_ops::{Result, Scalar};

use crate::krylov::allocate;

/// How far a band reaches below and above the diagonal.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    lower: usize,
    upper: usize,
}

impl Reach {
    pub(crate) fn of(offsets: impl IntoIterator<Item = isize>) -> Self {
        let (low, high) =
            offsets.into_iter().fold((0, 0), |(low, high), offset| (offset.min(low), offset.max(high)));
        Self { lower: low.unsigned_abs(), upper: high.unsigned_abs() }
    }

    /// Whether it spans a matrix of this size, as the corners of a periodic band make it do.
    pub(super) fn spans(self, n: usize) -> bool {
        self.lower + self.upper >= n.max(5)
    }

    /// A wider band is mostly empty, as a rule, and better left to a sparse factorisation.
    pub(crate) fn is_narrow(self) -> bool {
        self.width() <= 256
    }

    /// The entries stored for each row: the band, and room for what row swaps bring in.
    fn width(self) -> usize {
        2 * self.lower + self.upper + 1
    }
}

pub(crate) struct BandLu<T> {
    reach: Reach,
    /// U, with its diagonal inverted, and the multipliers of L.
    values: Vec<T>,
    /// How far below row k its pivot was found.
    swaps: Vec<u32>,
}

impl<T: Scalar> BandLu<T> {
    /// Factorises the n×n matrix with these entries; `None` if it is singular to working precision.
    pub(crate) fn new(n: usize, reach: Reach, entry: impl Fn(usize, usize) -> T) -> Result<Option<Self>> {
        let mut lu = Self { reach, values: allocate(n.saturating_mul(reach.width()))?, swaps: vec![0; n] };
        let (mut row_sizes, mut col_sizes) = (vec![0.0; n], vec![0.0; n]);
        for (i, row_size) in row_sizes.iter_mut().enumerate() {
            let cols = i.saturating_sub(reach.lower)..n.min(i + reach.upper + 1);
            for (j, col_size) in cols.clone().zip(&mut col_sizes[cols]) {
                let (value, index) = (entry(i, j), lu.index(i, j));
                lu.values[index] = value;
                (*row_size, *col_size) = (value.modulus().max(*row_size), value.modulus().max(*col_size));
            }
        }
        // Rounding errors add up along the band, so a pivot that should vanish is left at about this size.
        let negligible = T::EPSILON * (n as f64).sqrt();
        for k in 0..n {
            let pivot_row = lu.swap_in_pivot(k);
            row_sizes.swap(k, pivot_row);
            if lu.values[lu.index(k, k)].modulus() <= negligible * row_sizes[k].min(col_sizes[k]) {
                return Ok(None);
            }
            lu.eliminate(k);
        }
        Ok(Some(lu))
    }

    /// Numbers whose product is the determinant.
    pub(crate) fn determinant_factors(&self) -> impl Iterator<Item = T> {
        let pivot = |k: usize| super::reciprocal(self.at(k, k));
        self.swaps.iter().enumerate().map(move |(k, &swap)| if swap == 0 { pivot(k) } else { -pivot(k) })
    }

    fn index(&self, i: usize, j: usize) -> usize {
        i * self.reach.width() + self.reach.lower + j - i
    }

    fn at(&self, i: usize, j: usize) -> T {
        self.values[self.index(i, j)]
    }

    /// The rows of L's column k, below the diagonal.
    fn below(&self, k: usize) -> Range<usize> {
        k + 1..self.swaps.len().min(k + self.reach.lower + 1)
    }

    /// The columns of U's row k, right of the diagonal.
    fn beyond(&self, k: usize) -> Range<usize> {
        k + 1..self.swaps.len().min(k + self.reach.lower + self.reach.upper + 1)
    }

    fn swap_in_pivot(&mut self, k: usize) -> usize {
        let larger = |best: usize, i: usize| {
            if self.at(i, k).modulus() > self.at(best, k).modulus() { i } else { best }
        };
        let row = self.below(k).fold(k, larger);
        self.swaps[k] = (row - k) as u32;
        for j in k..self.beyond(k).end {
            let (a, b) = (self.index(k, j), self.index(row, j));
            self.values.swap(a, b);
        }
        row
    }

    fn eliminate(&mut self, k: usize) {
        let (diagonal, inverse) = (self.index(k, k), super::reciprocal(self.at(k, k)));
        self.values[diagonal] = inverse;
        for i in self.below(k) {
            let (start, multiplier) = (self.index(i, k), self.at(i, k) * inverse);
            self.values[start] = multiplier;
            for step in 1..=self.beyond(k).len() {
                let above = self.values[diagonal + step];
                self.values[start + step] -= multiplier * above;
            }
        }
    }
}

impl<T: Scalar> Factorisation<T> for BandLu<T> {
    fn solve(&self, x: &mut [T]) {
        for (k, &swap) in self.swaps.iter().enumerate() {
            x.swap(k, k + swap as usize);
            let value = x[k];
            self.below(k).for_each(|i| x[i] -= self.at(i, k) * value);
        }
        for k in (0..x.len()).rev() {
            x[k] = self.beyond(k).rev().fold(x[k], |sum, j| sum - self.at(k, j) * x[j]) * self.at(k, k);
        }
    }

    fn solve_adjoint(&self, x: &mut [T]) {
        for k in 0..x.len() {
            let value = x[k] * self.at(k, k).conj();
            x[k] = value;
            self.beyond(k).for_each(|j| x[j] -= self.at(k, j).conj() * value);
        }
        for (k, &swap) in self.swaps.iter().enumerate().rev() {
            x[k] = self.below(k).fold(x[k], |sum, i| sum - self.at(i, k).conj() * x[i]);
            x.swap(k, k + swap as usize);
        }
    }
}
