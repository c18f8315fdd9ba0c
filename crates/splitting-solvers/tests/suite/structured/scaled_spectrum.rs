//! Determinants and eigenvalues at extreme scales, of graded matrices, and of updates of a singular base.

use std::f64::consts::PI;

use kron_ops::testing::random_vector;
use kron_ops::{
    Complex64, Op, Result, Scalar, banded, dense, diagonal, from_diagonals, identity, kron_sum, low_rank,
    sparse, symmetric_toeplitz, tridiagonal,
};
use ndarray::{Array2, array};
use splitting_solvers::{eigenvalues, log_det};

#[track_caller]
fn assert_log_det(op: &Op, sign: f64, ln_abs: f64, tolerance: f64) {
    let found = log_det(op).unwrap();
    assert!(found.sign == sign && (found.ln_abs - ln_abs).abs() <= tolerance, "{found:?} for {ln_abs}");
}

fn neumann<T: Scalar>(n: usize) -> Result<Op<T>> {
    let difference = banded((n - 1, n), [(0, -T::one()), (1, T::one())])?;
    difference.t() * difference
}

/// The sum of the logarithms of the nonzero eigenvalues of N ⊕ N.
fn ln_neumann_modes(p: usize) -> f64 {
    let mode = |k: usize| (2.0 * (PI * k as f64 / (2 * p) as f64).sin()).powi(2);
    (1..p * p).map(|k| (mode(k / p) + mode(k % p)).ln()).sum()
}

fn random_matrix(n: usize, seed: u64) -> Array2<f64> {
    random_vector(n * n, seed).into_shape_with_order((n, n)).unwrap()
}

fn scaled(matrix: &Array2<f64>, scale: &dyn Fn(usize, usize) -> f64) -> Array2<f64> {
    Array2::from_shape_fn(matrix.dim(), |(i, j)| matrix[[i, j]] * scale(i, j))
}

#[test]
fn an_update_may_swamp_a_tiny_entry_of_its_base() -> Result<()> {
    for (n, tiny) in [3, 1000].into_iter().flat_map(|n| [1e-8, 1e-16, 1e-20, 0.0].map(|tiny| (n, tiny))) {
        let mut u = Array2::zeros((n, 2));
        u.slice_mut(ndarray::s![..3, ..]).assign(&array![[1.0, 1.0], [1.0, -1.0], [1.0, 2.0]]);
        let base = diagonal((0..n).map(|i| if i == 0 { tiny } else { 1.0 }))?;
        // The leading block is [2 + e, 0, 3; 0, 3, −1; 3, −1, 6].
        assert_log_det(&(base + low_rank(u.clone(), u)?)?, 1.0, f64::ln(7.0 + 17.0 * tiny), 1e-11);
    }
    Ok(())
}

#[test]
fn an_update_may_make_a_singular_base_regular() -> Result<()> {
    for p in [2, 64] {
        let (n, u) = (neumann(p)?, Array2::from_elem((p * p, 1), 1.0 / p as f64));
        let (base, update) = (kron_sum([&n, &n])?, low_rank(u.clone(), u)?);
        assert_log_det(&(&base + &update)?, 1.0, ln_neumann_modes(p), 1e-9);
        assert_log_det(&(&base - &update)?, -1.0, ln_neumann_modes(p), 1e-9);
        let shrunk = ln_neumann_modes(p) + (p * p) as f64 * f64::ln(1e-30);
        assert_log_det(&(&base * 1e-30 + &update * 1e-30)?, 1.0, shrunk, 1e-8);
    }
    Ok(())
}

#[test]
fn a_complex_update_of_a_singular_base_keeps_its_phase() -> Result<()> {
    let (p, turn) = (20, Complex64::cis(0.7));
    let (n, u) = (neumann(p)?, Array2::from_elem((p * p, 1), Complex64::from(1.0 / p as f64)));
    let found = log_det(&(kron_sum([&n, &n])? * turn + low_rank(u.clone(), u)?)?)?;
    assert!((found.sign - turn.powi(399)).norm() + (found.ln_abs - ln_neumann_modes(p)).abs() < 1e-10);
    Ok(())
}

#[test]
fn a_tiny_shift_of_a_low_rank_product_keeps_its_digits() -> Result<()> {
    let u = array![[1.0], [2.0], [2.0]];
    assert_log_det(&(identity(3)? * 1e-20 + low_rank(u.clone(), u)?)?, 1.0, f64::ln(9e-40), 1e-13);
    Ok(())
}

#[test]
fn scaled_rows_and_columns_cost_a_determinant_no_digits() -> Result<()> {
    let band = from_diagonals((2, 2), [(-1, vec![1e-8]), (0, vec![1e8, 0.0]), (1, vec![1e-8])])?;
    assert_log_det(&band, -1.0, f64::ln(1e-16), 1e-13);
    // Pivoting on the first entry, which only its row's scale makes the largest, would lose all else.
    let a = array![[1e-20, 1.0, 1.0], [1.0, 1.0, 0.0], [1.0, 0.0, 1.0]];
    let k = scaled(&a, &|i, j| [1e100, 1.0, 1e-100][i] * [1e-150, 1e200, 1.0][j]);
    for op in [dense(k.clone())?, sparse((3, 3), k.indexed_iter().map(|((i, j), &value)| (i, j, value)))?] {
        assert_log_det(&op, -1.0, f64::ln(2e50), 1e-12);
    }
    Ok(())
}

#[test]
fn each_structure_is_right_at_any_scale() -> Result<()> {
    let n = 300;
    for scale in [1e-250, 1e-15, 1e9, 1e250_f64] {
        let t = tridiagonal(n, -scale, 2.0 * scale, -scale)?;
        for op in [dense(t.to_dense()?)?, t] {
            assert_log_det(&op, 1.0, f64::ln(301.0) + 300.0 * scale.ln(), 1e-9);
            for (k, value) in (1..).zip(eigenvalues(&op)?) {
                assert!(
                    (value.unscale(scale) - 2.0 + 2.0 * (PI * f64::from(k) / 301.0).cos()).norm() < 1e-13
                );
            }
        }
        // The matrix of Kac, Murdock and Szegő has the determinant (1 − ρ²)ⁿ⁻¹.
        let full = symmetric_toeplitz((0..300).map(|k| scale * 0.9_f64.powi(k)))?;
        assert_log_det(&full, 1.0, 299.0 * f64::ln(0.19) + 300.0 * scale.ln(), 1e-9);
    }
    Ok(())
}

#[test]
fn a_diagonal_similarity_changes_no_eigenvalue() -> Result<()> {
    let g = random_matrix(40, 1);
    let expected = eigenvalues(&dense(g.clone())?)?;
    for span in [1e9, 1e200_f64] {
        let found = eigenvalues(&dense(scaled(&g, &|i, j| span.powf((i as f64 - j as f64) / 39.0)))?)?;
        assert!(expected.iter().all(|value| found.iter().any(|found| (found - value).norm() < 1e-12)));
    }
    Ok(())
}

/// For a definite A, the k-th largest eigenvalue of DAD tends to dₖ² times the k-th pivot of A as the grading steepens.
#[test]
fn a_graded_matrix_keeps_its_small_eigenvalues() -> Result<()> {
    let (n, ratio) = (12, 1e-6_f64);
    let root = random_matrix(n, 2);
    let a = root.dot(&root.t()) + Array2::<f64>::eye(n);
    let mut reduced = a.clone();
    for (k, i) in (0..n).flat_map(|k| (k + 1..n).map(move |i| (k, i))) {
        let (multiplier, pivots) = (reduced[[i, k]] / reduced[[k, k]], reduced.row(k).to_owned());
        reduced.row_mut(i).scaled_add(-multiplier, &pivots);
    }
    let place = |i: usize| i * 5 % n;
    let k = Array2::from_shape_fn((n, n), |(i, j)| {
        a[[place(i), place(j)]] * ratio.powi((place(i) + place(j)) as i32)
    });
    for op in [dense(k.clone())?, sparse((n, n), k.indexed_iter().map(|((i, j), &value)| (i, j, value)))?] {
        for (rank, value) in eigenvalues(&op)?.iter().rev().enumerate() {
            let expected = reduced[[rank, rank]] * ratio.powi(2 * rank as i32);
            assert!((value.unscale(expected) - 1.0).norm() < 1e-10, "{value:e} for {expected:e}");
        }
    }
    Ok(())
}
