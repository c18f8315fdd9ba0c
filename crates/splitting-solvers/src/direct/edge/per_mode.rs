//! Operators on edge lines that act on each mode by itself.

use kron_kernels::vectorised;
use kron_ops::Complex64;

use super::lanes::{LANES, Lanes};

/// A small matrix for each mode.
pub(super) struct PerMode {
    rows: usize,
    cols: usize,
    entries: Vec<Complex64>,
}

impl PerMode {
    pub(super) fn zeros(modes: usize, rows: usize, cols: usize) -> Self {
        Self { rows, cols, entries: vec![Complex64::ZERO; modes * rows * cols] }
    }

    /// The matrices in turn, each row by row.
    pub(super) fn matrices_mut(&mut self) -> impl Iterator<Item = &mut [Complex64]> {
        self.entries.chunks_exact_mut(self.rows * self.cols)
    }

    fn matrices(&self) -> impl ExactSizeIterator<Item = &[Complex64]> {
        self.entries.chunks_exact(self.rows * self.cols)
    }

    pub(super) fn packed(&self) -> Packed {
        let (size, modes) = (self.rows * self.cols, self.matrices().len());
        let runs = Lanes::table(modes, size, |mode, entry| self.entries[mode * size + entry]);
        Packed { rows: self.rows, cols: self.cols, runs }
    }

    pub(super) fn times(&self, right: &Self) -> Self {
        let mut product = Self::zeros(self.matrices().len(), self.rows, right.cols);
        for ((product, left), other) in product.matrices_mut().zip(self.matrices()).zip(right.matrices()) {
            for (sum, row) in product.chunks_exact_mut(right.cols).zip(left.chunks_exact(self.cols)) {
                for (&weight, addend) in row.iter().zip(other.chunks_exact(right.cols)) {
                    add_multiple(sum, weight, addend);
                }
            }
        }
        product
    }

    /// (I + A)⁻¹ by Gauss–Jordan elimination with partial pivoting; `None` if a matrix is singular.
    ///
    /// A library factorisation would spend longer on each call than these few rows take.
    pub(super) fn inverse_of_identity_plus(mut self) -> Option<Self> {
        let n = self.rows;
        let mut inverse = Self::zeros(self.matrices().len(), n, n);
        for (matrix, inverse) in self.matrices_mut().zip(inverse.matrices_mut()) {
            for diagonal in (0..n * n).step_by(n + 1) {
                matrix[diagonal] += 1.0;
                inverse[diagonal] = Complex64::ONE;
            }
            for step in 0..n {
                let size = |&row: &usize| matrix[row * n + step].norm_sqr();
                let best = (step..n)
                    .max_by(|a, b| size(a).total_cmp(&size(b)))
                    .filter(|row| size(row).is_normal())?;
                let reciprocal = matrix[best * n + step].inv();
                for side in [&mut *matrix, &mut *inverse] {
                    (0..n).for_each(|col| side.swap(step * n + col, best * n + col));
                    side[step * n..][..n].iter_mut().for_each(|entry| *entry *= reciprocal);
                }
                for row in (0..n).filter(|&row| row != step) {
                    let multiplier = -matrix[row * n + step];
                    for side in [&mut *matrix, &mut *inverse] {
                        let [target, pivot] =
                            side.get_disjoint_mut([row * n..(row + 1) * n, step * n..(step + 1) * n]).ok()?;
                        add_multiple(target, multiplier, pivot);
                    }
                }
            }
        }
        Some(inverse)
    }
}

/// The same matrices, arranged to multiply a run of modes at once.
pub(super) struct Packed {
    rows: usize,
    cols: usize,
    runs: Vec<Lanes>,
}

impl Packed {
    /// The product with a vector that lists its entries mode by mode.
    pub(super) fn apply(&self, x: &[Complex64]) -> Vec<Complex64> {
        let Self { rows, cols, .. } = *self;
        let (mut y, mut input) = (vec![Complex64::ZERO; x.len() / cols * rows], vec![Lanes::default(); cols]);
        let runs =
            self.runs.chunks_exact(rows * cols).zip(x.chunks(LANES * cols)).zip(y.chunks_mut(LANES * rows));
        vectorised(
            #[inline(always)]
            || {
                for ((matrix, x), y) in runs {
                    for (lane, x) in x.chunks_exact(cols).enumerate() {
                        input.iter_mut().zip(x).for_each(|(input, &value)| input.set(lane, value));
                    }
                    for (row, entries) in matrix.chunks_exact(cols).enumerate() {
                        let mut sum = Lanes::default();
                        for (&entry, &value) in entries.iter().zip(&input) {
                            sum = sum + entry * value;
                        }
                        y.chunks_exact_mut(rows)
                            .take(LANES)
                            .enumerate()
                            .for_each(|(lane, y)| y[row] = sum.get(lane));
                    }
                }
            },
        );
        y
    }
}

fn add_multiple(sum: &mut [Complex64], weight: Complex64, addend: &[Complex64]) {
    if weight != Complex64::ZERO {
        sum.iter_mut().zip(addend).for_each(|(sum, addend)| *sum += weight * addend);
    }
}
