//! Dense models and comparisons.

use kron_ops::testing::random_vector;
use kron_ops::{Complex64, Scalar};
use ndarray::{Array2, ArrayD, ArrayRef, Dimension};

pub(crate) fn random_grid<T: Scalar>(shape: &[usize], seed: u64) -> ArrayD<T> {
    ArrayD::from_shape_vec(shape, random_vector(shape.iter().product(), seed).to_vec()).unwrap()
}

/// The multilevel ω-circulant, from its definition.
pub(crate) fn circulant_matrix<T: Scalar>(column: &ArrayD<T>, omega: &[T]) -> Array2<T> {
    let points: Vec<_> = ndarray::indices(column.raw_dim()).into_iter().collect();
    Array2::from_shape_fn((points.len(), points.len()), |(i, j)| {
        let (mut lag, mut factor) = (points[i].clone(), T::one());
        for (axis, &len) in column.shape().iter().enumerate() {
            factor *= if lag[axis] < points[j][axis] { omega[axis] } else { T::one() };
            lag[axis] = (lag[axis] + len - points[j][axis]) % len;
        }
        factor * column[lag]
    })
}

#[track_caller]
pub(crate) fn assert_close<T: Scalar, D: Dimension>(
    found: &ArrayRef<T, D>,
    expected: &ArrayRef<T, D>,
    tolerance: f64,
) {
    assert_eq!(found.shape(), expected.shape());
    for (index, (&found, &expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).modulus() <= tolerance, "{found} for {expected} at {index}");
    }
}

/// Compares with the eigenvalues of the dense matrix, as multisets.
#[track_caller]
pub(crate) fn assert_spectrum<T: Scalar>(found: impl IntoIterator<Item = Complex64>, matrix: &Array2<T>) {
    let mut left = kron_kernels::dense::eigenvalues(matrix.view()).unwrap().to_vec();
    let tolerance = T::EPSILON.powf(0.7) * left.iter().map(|value| value.norm()).fold(1.0, f64::max);
    for value in found {
        let partner = left.iter().position(|other| (value - other).norm() <= tolerance);
        left.swap_remove(partner.unwrap_or_else(|| panic!("{value} is no eigenvalue")));
    }
    assert!(left.is_empty());
}
