//! Operators composed side by side with their dense models. Entries are small multiples of ¼, so models are exact.

use kron_ops::testing::Sample;
use kron_ops::{Complex64, Op, Scalar, from_diagonals, kron, low_rank};
use ndarray::{Array2, linalg, s};

pub(super) type Matrix = Array2<Complex64>;

#[derive(Clone)]
pub(super) struct Part<T: Scalar> {
    pub(super) op: Op<T>,
    pub(super) matrix: Matrix,
    pub(super) text: String,
}

impl<T: Scalar> From<Sample<T>> for Part<T> {
    fn from(sample: Sample<T>) -> Self {
        Self { text: format!("{sample:?}"), matrix: sample.matrix.mapv(T::to_c64), op: sample.op }
    }
}

/// The matrix as a band of its nonzero diagonals.
pub(super) fn as_band<T: Scalar>(matrix: &Matrix) -> Op<T> {
    let (rows, cols) = matrix.dim();
    let diagonal = |offset: isize| {
        let corner = matrix.slice(s![(-offset).max(0).., offset.max(0)..]);
        (offset, corner.diag().mapv(T::from_c64).to_vec())
    };
    let diagonals = (1 - rows as isize..cols as isize).map(diagonal);
    from_diagonals((rows, cols), diagonals.filter(|(_, values)| values.iter().any(|value| !value.is_zero())))
        .unwrap()
}

impl<T: Scalar> Part<T> {
    pub(super) fn band(name: &str, shape: (usize, usize), entry: &dyn Fn(usize, usize) -> f64) -> Self {
        let matrix = Array2::from_shape_fn(shape, |(i, j)| entry(i, j).into());
        Self { op: as_band(&matrix), matrix, text: format!("{name}[{}×{}]", shape.0, shape.1) }
    }

    pub(super) fn identity(n: usize) -> Self {
        Self::band("I", (n, n), &|i, j| f64::from(i == j))
    }

    pub(super) fn low_rank(u: &Matrix, v: &Matrix) -> Self {
        Self {
            op: low_rank(u.mapv(T::from_c64), v.mapv(T::from_c64)).unwrap(),
            matrix: u.dot(&v.t().mapv(Scalar::conj)),
            text: format!("LowRank[{}]", u.ncols()),
        }
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        self.joined("+", other, (&self.op + &other.op).unwrap(), &self.matrix + &other.matrix)
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        self.joined("·", other, (&self.op * &other.op).unwrap(), self.matrix.dot(&other.matrix))
    }

    pub(super) fn kron(&self, other: &Self) -> Self {
        self.joined("⊗", other, kron(&self.op, &other.op), linalg::kron(&self.matrix, &other.matrix))
    }

    pub(super) fn kron_sum(&self, other: &Self) -> Self {
        self.kron(&Self::identity(other.op.rows())).plus(&Self::identity(self.op.rows()).kron(other))
    }

    pub(super) fn scaled(&self, factor: f64) -> Self {
        let (op, text) = (&self.op * T::from_f64(factor), format!("{factor} {}", self.text));
        Self { op, matrix: self.matrix.mapv(|value| value * factor), text }
    }

    pub(super) fn shifted(self, shift: f64) -> Self {
        if shift == 0.0 { self } else { self.plus(&Self::identity(self.op.rows()).scaled(shift)) }
    }

    pub(super) fn t(&self) -> Self {
        Self { op: self.op.t(), matrix: self.matrix.t().to_owned(), text: format!("{}ᵀ", self.text) }
    }

    fn joined(&self, sign: &str, other: &Self, op: Op<T>, matrix: Matrix) -> Self {
        Self { op, matrix, text: format!("({} {sign} {})", self.text, other.text) }
    }
}
