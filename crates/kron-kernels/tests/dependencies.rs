//! What faer and RustFFT leave to their caller.

use std::f64::consts::PI;
use std::sync::Arc;

use kron_kernels::dense::{eigenvalues, hermitian_eigen, hermitian_eigenvalues};
use kron_kernels::determinant::pivots;
use kron_kernels::factor::{dense_lu, sparse_lu, sparse_lu_cost};
use kron_kernels::fft::FftDirection;
use kron_kernels::{Complex32, Complex64, Real, Scalar};
use ndarray::{Array1, Array2, array};

fn tridiagonal(n: usize, [below, on, above]: [f64; 3]) -> Array2<f64> {
    let diagonal = |i: usize, j: usize| [below, on, above].get((j + 1).wrapping_sub(i)).copied();
    Array2::from_shape_fn((n, n), |(i, j)| diagonal(i, j).unwrap_or(0.0))
}

/// The eigenvalues of tridiag(−1, 2, −1).
fn second_differences(n: usize) -> impl Iterator<Item = f64> {
    (1..=n).map(move |k| 2.0 - 2.0 * (PI * k as f64 / (n + 1) as f64).cos())
}

fn assert_holds(found: &Array1<Complex64>, expected: impl Iterator<Item = Complex64>, tolerance: f64) {
    for value in expected {
        let distance = found.iter().map(|found| (found - value).norm()).fold(f64::INFINITY, f64::min);
        assert!(distance <= tolerance, "{value} is missed by {distance:e}");
    }
}

#[test]
fn symmetric_eigenvalues_are_right_at_any_scale() {
    for scale in [1e-300, 1e-15, 1e9, 1e300] {
        let a = tridiagonal(300, [-scale, 2.0 * scale, -scale]);
        for values in [hermitian_eigen(a.view()).unwrap().0, hermitian_eigenvalues(a.view()).unwrap()] {
            let errors =
                values.iter().zip(second_differences(300)).map(|(found, exact)| found / scale - exact);
            assert!(errors.map(f64::abs).all(|error| error < 1e-13), "at {scale:e}");
        }
    }
}

#[test]
fn an_even_grading_is_balanced_away() {
    for (ratio, scale) in [(1.5, 1.0), (1e10, 1e-200), (1e-100, 1e200)] {
        let a = tridiagonal(120, [-scale * ratio, 2.0 * scale, -scale / ratio]);
        let values = eigenvalues(a.view()).unwrap().mapv(|value| value.unscale(scale));
        assert_holds(&values, second_differences(120).map(Complex64::from), 1e-12);
    }
}

#[test]
fn a_weighted_cycle_has_the_roots_of_unity() {
    let (n, mut a) = (12, Array2::zeros((12, 12)));
    let weight = |i: usize| 10f64.powi((i * i % 7 * 9) as i32);
    (0..n).for_each(|i| a[[i, (i + 1) % n]] = weight(i) / weight((i + 1) % n));
    let roots = (0..n).map(|k| Complex64::cis(2.0 * PI * k as f64 / n as f64));
    assert_holds(&eigenvalues(a.view()).unwrap(), roots, 1e-13);
}

#[test]
fn each_block_of_a_reducible_matrix_keeps_its_own_scale() {
    let a = array![[2e-40, 1e50, 1e-40], [0.0, 1e30, 0.0], [1e-40, 7.0, 2e-40]];
    let values = eigenvalues(a.view()).unwrap();
    assert_holds(&values, [1e-40, 3e-40].map(Complex64::from).into_iter(), 1e-54);
    assert_holds(&values, [1e30.into()].into_iter(), 0.0);
}

fn factorise<T: Scalar>() {
    let number = |i: usize, j: usize| T::from_c64(Complex64::new(((3 * i + j * j) % 7) as f64, i as f64));
    let a = Array2::from_shape_fn((4, 4), |(i, j)| {
        number(i, j) + T::from_f64(if i + j == 3 { 20.0 } else { 0.0 })
    });
    let entries: Vec<_> = a.indexed_iter().map(|((i, j), &value)| (i, j, value)).collect();
    let x = Array1::from_shape_fn(4, |i| number(i, 1));
    for lu in [dense_lu(a.view()).unwrap(), sparse_lu(4, &entries).unwrap()] {
        let (mut plain, mut adjoint) = (a.dot(&x).to_vec(), a.t().mapv(T::conj).dot(&x).to_vec());
        lu.solve(&mut plain);
        lu.solve_adjoint(&mut adjoint);
        assert!(
            (0..4).all(|i| (plain[i] - x[i]).modulus() + (adjoint[i] - x[i]).modulus() < 100.0 * T::EPSILON)
        );
    }
    let exchanged = array![[0.0, 2.0], [4.0, 1.0]].mapv(T::from_f64);
    assert_eq!(pivots(exchanged.view()).into_iter().fold(T::one(), |a, b| a * b), T::from_f64(-8.0));
    assert!(eigenvalues(a.view()).is_some() && hermitian_eigen(a.view()).is_some());
}

#[test]
fn nothing_reads_the_global_parallelism_of_faer() {
    faer::disable_global_parallelism();
    factorise::<f32>();
    factorise::<f64>();
    factorise::<Complex32>();
    factorise::<Complex64>();
}

#[test]
fn plans_are_shared_while_in_use_and_then_freed() {
    let plan = |len| f32::complex_fft(len, FftDirection::Forward);
    let (held, dropped) = (plan(1000), Arc::downgrade(&plan(1001)));
    assert!(dropped.upgrade().is_some(), "a recent plan is kept");
    (1..300).for_each(|len| drop(plan(len)));
    assert!(dropped.upgrade().is_none());
    assert!(Arc::ptr_eq(&held, &plan(1000)));
    let long = Arc::downgrade(&plan(1 << 21));
    assert!(long.upgrade().is_none());
}

#[test]
fn the_cost_of_a_factorisation_follows_its_fill() {
    let n = 300;
    let cost = |keep: &dyn Fn(usize, usize) -> bool| {
        let all = (0..n).flat_map(|i| (0..n).map(move |j| (i, j)));
        sparse_lu_cost(n, &all.filter(|&(i, j)| keep(i, j)).collect::<Vec<_>>()).unwrap()
    };
    let (full, order) = (cost(&|_, _| true), n as f64);
    assert_eq!(full.entries, order * order);
    assert!((full.flops / (2.0 / 3.0 * order.powi(3)) - 1.0).abs() < 0.01);
    assert!(cost(&|i, j| i.abs_diff(j) <= 1).entries <= 4.0 * order);
    assert!(cost(&|i, j| i == j || i == 0 || j == 0).entries >= order * order / 2.0, "a full row fills U");
}
