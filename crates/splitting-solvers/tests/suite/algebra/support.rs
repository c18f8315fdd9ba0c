//! Seeded matrices, and dense references in double precision.

use kron_ops::testing::random_vector;
use kron_ops::{Complex64, Op, Result, Scalar};
use ndarray::{Array1, Array2, ArrayRef, Dimension, s};
use splitting_solvers::{Options, Solver, System, log_det};

/// Makes a test that runs a generic function of a seed in real, complex and single precision.
macro_rules! seeded {
    ($($test:ident: $seeds:expr),* $(,)?) => {$(
        mod $test {
            #[test]
            fn in_each_scalar() -> kron_ops::Result<()> {
                (0..$seeds).try_for_each(|seed| {
                    super::$test::<f64>(seed)?;
                    super::$test::<kron_ops::Complex64>(seed)?;
                    super::$test::<f32>(seed)
                })
            }
        }
    )*};
}
pub(super) use seeded;

/// Its norm is about 1.
pub(super) fn matrix<T: Scalar>(rows: usize, cols: usize, seed: u64) -> Array2<T> {
    let entries = random_vector::<T>(rows * cols, seed) * T::from_f64(0.6 / (rows.max(cols) as f64).sqrt());
    entries.into_shape_with_order((rows, cols)).unwrap()
}

pub(super) fn shifted<T: Scalar>(matrix: Array2<T>, shift: f64) -> Array2<T> {
    Array2::<T>::eye(matrix.nrows()) * T::from_f64(shift) + matrix
}

pub(super) fn adjoint<T: Scalar>(matrix: &Array2<T>) -> Array2<T> {
    matrix.t().mapv(T::conj)
}

pub(super) fn definite<T: Scalar>(n: usize, seed: u64) -> Array2<T> {
    let root = matrix::<T>(n, n, seed);
    shifted(root.dot(&adjoint(&root)), 0.2)
}

pub(super) fn wide<T: Scalar, D: Dimension>(values: &ArrayRef<T, D>) -> ndarray::Array<Complex64, D> {
    values.mapv(T::to_c64)
}

/// A⁻¹B and the complex logarithm of det A, by Gauss and Jordan's elimination.
pub(super) fn eliminate(a: &Array2<Complex64>, b: &Array2<Complex64>) -> (Array2<Complex64>, Complex64) {
    let n = a.nrows();
    let mut rows: Vec<Vec<_>> = (0..n).map(|i| a.row(i).iter().chain(b.row(i)).copied().collect()).collect();
    let mut ln_det = Complex64::ZERO;
    for k in 0..n {
        let best = (k..n).max_by(|&i, &j| rows[i][k].norm_sqr().total_cmp(&rows[j][k].norm_sqr())).unwrap();
        rows.swap(k, best);
        ln_det += (if best == k { rows[k][k] } else { -rows[k][k] }).ln();
        let pivot: Vec<_> = rows[k].iter().map(|value| value / rows[k][k]).collect();
        rows.iter_mut().for_each(|row| kron_kernels::vector::axpy(-row[k], &pivot[k..], &mut row[k..]));
        rows[k] = pivot;
    }
    (Array2::from_shape_fn(b.dim(), |(i, j)| rows[i][n + j]), ln_det)
}

pub(super) fn dense_inverse<T: Scalar>(matrix: &Array2<T>) -> Array2<Complex64> {
    eliminate(&wide(matrix), &Array2::eye(matrix.nrows())).0
}

/// Within this many ε of the largest expected entry.
#[track_caller]
pub(super) fn assert_near<T: Scalar, U: Scalar>(found: &Array1<T>, expected: &Array1<U>, units: f64) {
    let largest =
        |values: Array1<Complex64>| values.iter().map(|value| value.norm()).max_by(f64::total_cmp).unwrap();
    let error = largest(wide(found) - wide(expected)) / largest(wide(expected));
    assert!(error <= units * T::EPSILON, "an error of {error:.1e} in {}", std::any::type_name::<T>());
}

#[track_caller]
pub(super) fn assert_log_det<T: Scalar>(op: &Op<T>, matrix: &Array2<T>) {
    let (found, expected) =
        (log_det(op).unwrap(), eliminate(&wide(matrix), &wide(&matrix.slice(s![.., ..0]))).1);
    let error =
        (found.ln_abs - expected.re).abs() + (found.sign.to_c64() - Complex64::cis(expected.im)).norm();
    assert!(error <= 100.0 * T::EPSILON * op.rows() as f64, "{op:?}: {found:?} for {expected}");
}

/// The route, with no other behind it, must recover x from the dense matrix's product with it.
#[track_caller]
pub(super) fn assert_solves<T: Scalar>(op: &Op<T>, matrix: &Array2<T>, route: &str) -> Result<()> {
    let x = random_vector::<T>(op.rows(), 99);
    let solution = Solver::new(&System::new(op)?, &Options::new().fallback(false))?.solve(&matrix.dot(&x))?;
    let report = solution.report;
    assert!(report.method == route && report.converged() && report.iterations <= 3, "{op:?}: {report}");
    assert_near(&solution.x, &x, 1e4);
    let back = splitting_solvers::inverse(op)?.adjoint().dot(&adjoint(matrix).dot(&x))?;
    assert_near(&back, &x, 1e4);
    Ok(())
}
