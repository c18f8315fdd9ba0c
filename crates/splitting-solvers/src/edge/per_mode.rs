//! Operators on edge lines that act on each mode by itself.

use kron_ops::Complex64;

/// A small matrix for each mode. The vectors that it acts on list their entries mode by mode.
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

    pub(super) fn apply(&self, x: &[Complex64]) -> Vec<Complex64> {
        let mut y = Vec::with_capacity(self.entries.len() / self.cols);
        for (matrix, x) in self.matrices().zip(x.chunks_exact(self.cols)) {
            y.extend(
                matrix
                    .chunks_exact(self.cols)
                    .map(|row| row.iter().zip(x).map(|(a, x)| a * x).sum::<Complex64>()),
            );
        }
        y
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

fn add_multiple(sum: &mut [Complex64], weight: Complex64, addend: &[Complex64]) {
    if weight != Complex64::ZERO {
        sum.iter_mut().zip(addend).for_each(|(sum, addend)| *sum += weight * addend);
    }
}
