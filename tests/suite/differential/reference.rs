//! Gauss–Jordan elimination with complete pivoting, in double-double arithmetic.

use faer::{cx128, fx128};
use kron_ops::Complex64;
use ndarray::{Array1, Array2};

use super::rank::exact_rank;
use crate::model::norm;

/// A pivot this small beside the largest entry is the rounding of 32 digits, and not an entry of 16.
const NEGLIGIBLE: f64 = 1e-24;

fn widen(value: Complex64) -> cx128 {
    cx128::new(fx128::from_f64(value.re), fx128::from_f64(value.im))
}

fn narrow(value: cx128) -> Complex64 {
    Complex64::new(value.re.0 + value.re.1, value.im.0 + value.im.1)
}

fn dot(row: impl Iterator<Item = cx128>, x: &Array1<Complex64>) -> Complex64 {
    narrow(row.zip(x).map(|(entry, &value)| entry * widen(value)).sum())
}

/// Ax, rounded once.
pub(super) fn product(a: &Array2<Complex64>, x: &Array1<Complex64>) -> Array1<Complex64> {
    a.outer_iter().map(|row| dot(row.iter().copied().map(widen), x)).collect()
}

pub(super) struct Reference {
    /// The inverse of the largest regular submatrix, padded with zeros: AGA = A.
    inverse: Array2<cx128>,
    /// Rows w with wA = 0, one for each rank that is missing.
    left_null: Vec<Vec<cx128>>,
    /// The complex logarithm of the product of the nonzero pivots, and of the sign of the exchanges.
    pub(super) ln_det: Complex64,
    /// ‖G‖, in the Frobenius norm.
    pub(super) inverse_norm: f64,
    /// ‖A‖ ‖G‖, which ignores the null space; infinite if a pivot is negligible but not zero.
    pub(super) condition: f64,
}

impl Reference {
    pub(super) fn new(a: &Array2<Complex64>) -> Self {
        let (n, zero) = (a.nrows(), widen(Complex64::ZERO));
        let floor = NEGLIGIBLE * norm(a);
        let augmented =
            |i: usize, j: usize| widen(if j < n { a[[i, j]] } else { f64::from(j - n == i).into() });
        let mut rows: Vec<Vec<_>> = (0..n).map(|i| (0..2 * n).map(|j| augmented(i, j)).collect()).collect();
        let (mut ln_det, mut unknowns, mut rank) = (Complex64::ZERO, Vec::from_iter(0..n), 0);
        for k in 0..n {
            let size = |&(i, j): &(usize, usize)| narrow(rows[i][j]).l1_norm();
            let remaining = (k..n).flat_map(|i| (k..n).map(move |j| (i, j)));
            let largest = remaining.max_by(|a, b| size(a).total_cmp(&size(b)));
            let Some((i, j)) = largest.filter(|place| size(place) > floor) else { break };
            rows.swap(k, i);
            rows.iter_mut().for_each(|row| row.swap(k, j));
            unknowns.swap(k, j);
            let pivot = rows[k][k];
            ln_det += narrow(if (i == k) == (j == k) { pivot } else { -pivot }).ln();
            let reciprocal = pivot.inv();
            let unit: Vec<_> = rows[k].iter().map(|value| value * reciprocal).collect();
            let nonzeros: Vec<_> = (0..2 * n).filter(|&j| unit[j] != zero).collect();
            for row in rows.iter_mut().filter(|row| row[k] != zero) {
                let multiplier = row[k];
                nonzeros.iter().for_each(|&j| row[j] -= multiplier * unit[j]);
            }
            rows[k] = unit;
            rank += 1;
        }
        let mut inverse = Array2::from_elem((n, n), zero);
        for (row, &unknown) in rows[..rank].iter().zip(&unknowns) {
            inverse.row_mut(unknown).assign(&ndarray::aview1(&row[n..]));
        }
        let left_null = rows[rank..].iter().map(|row| row[n..].to_vec()).collect();
        let inverse_norm = norm(&inverse.mapv(narrow));
        let is_rank_right = rank == n || rank == exact_rank(a);
        let condition = if is_rank_right { (norm(a) * inverse_norm).max(1.0) } else { f64::INFINITY };
        Self { inverse, left_null, ln_det, inverse_norm, condition }
    }

    pub(super) fn nullity(&self) -> usize {
        self.left_null.len()
    }

    pub(super) fn solve(&self, b: &Array1<Complex64>) -> Array1<Complex64> {
        self.inverse.outer_iter().map(|row| dot(row.iter().copied(), b)).collect()
    }

    pub(super) fn solve_adjoint(&self, b: &Array1<Complex64>) -> Array1<Complex64> {
        self.inverse.columns().into_iter().map(|column| dot(column.iter().map(cx128::conj), b)).collect()
    }

    /// A lower bound on the distance of b from the range, as a share of ‖b‖.
    pub(super) fn share_outside_range(&self, b: &Array1<Complex64>) -> f64 {
        let length = |row: &[cx128]| norm(&row.iter().copied().map(narrow).collect::<Vec<_>>());
        let along = |row: &Vec<cx128>| dot(row.iter().copied(), b).norm() / length(row);
        self.left_null.iter().map(along).fold(0.0, f64::max) / norm(b)
    }
}

#[test]
fn hilberts_matrix_keeps_every_digit() {
    // Times the least common multiple of 1 to 21, its entries and row sums are integers. Its condition is 5e14.
    let a = Array2::from_shape_fn((11, 11), |(i, j)| Complex64::from(232_792_560.0 / (i + j + 1) as f64));
    let x = Reference::new(&a).solve(&a.sum_axis(ndarray::Axis(1)));
    assert!(x.iter().all(|value| (value - 1.0).norm() < 1e-15), "{x}");
}
