//! Circulant approximations against their defining properties.

use circulant::{omega_circulant, r_chan, strang, t_chan};
use kron_ops::testing::{check_matrix, random_vector};
use kron_ops::{Complex64, Error, Op, Symmetry, diagonal, kron, symmetric_toeplitz, toeplitz, tridiagonal};
use ndarray::{Array1, array, linalg};

use crate::support::assert_close;

fn random_toeplitz(n: usize, seed: u64) -> Op<Complex64> {
    let (column, mut row) = (random_vector(n, seed), random_vector(n, seed + 1));
    row[0] = column[0];
    toeplitz(column, row).unwrap()
}

#[test]
fn t_chan_averages_each_cyclic_diagonal() {
    for (m, n) in [(1, 1), (1, 8), (1, 13), (4, 5), (6, 3)] {
        let op = (kron(&random_toeplitz(m, 1), &random_toeplitz(n, 3))
            + kron(&random_toeplitz(m, 5), &random_toeplitz(n, 7)))
        .unwrap();
        let mut means = Array1::<Complex64>::zeros(m * n);
        for ((i, j), value) in op.to_dense().unwrap().indexed_iter() {
            means[(i / n + m - j / n) % m * n + (i % n + n - j % n) % n] += value / (m * n) as f64;
        }
        assert_close(&t_chan(&op).unwrap().column(), &means, 1e-14);
    }
}

#[test]
fn strang_keeps_the_central_diagonals_for_any_omega() {
    for (n, omega) in
        [(7, Complex64::ONE), (8, Complex64::ONE), (9, -Complex64::ONE), (10, Complex64::new(0.3, 0.9))]
    {
        let op = random_toeplitz(n, 9);
        let error = omega_circulant(&op, omega).unwrap().to_op().to_dense().unwrap() - op.to_dense().unwrap();
        assert!(error.indexed_iter().all(|((i, j), error)| 2 * i.abs_diff(j) >= n || error.norm() < 1e-14));
    }
    let t = toeplitz([1.0, 2.0, 3.0, 4.0], [1.0, 5.0, 6.0, 7.0]).unwrap();
    assert_eq!(strang(&t).unwrap().column(), array![1.0, 2.0, 4.5, 5.0]);
    assert_eq!(r_chan(&t).unwrap().column(), array![1.0, 9.0, 9.0, 9.0]);
}

#[test]
fn each_level_is_approximated_by_itself() {
    let (a, b) = (random_toeplitz(6, 11), random_toeplitz(5, 13));
    for rule in [strang, t_chan, r_chan, |op: &Op<Complex64>| omega_circulant(op, Complex64::I)] {
        let [a_matrix, b_matrix] = [&a, &b].map(|op| rule(op).unwrap().to_op().to_dense().unwrap());
        check_matrix(&rule(&kron(&a, &b)).unwrap().to_op(), &linalg::kron(&a_matrix, &b_matrix)).unwrap();
    }
}

#[test]
fn the_second_difference_defeats_strang_only() {
    let t = tridiagonal(64, -1.0, 2.0, -1.0).unwrap();
    assert!(matches!(strang(&t).unwrap().inverse(), Err(Error::Singular { .. })));
    let full = symmetric_toeplitz((1..100).map(|k| 1.0 / f64::from(k))).unwrap();
    for c in [t_chan(&t), omega_circulant(&t, -1.0), t_chan(&full), strang(&full)] {
        assert_eq!(c.unwrap().inverse().unwrap().symmetry(), Symmetry::PositiveDefinite);
    }
}

#[test]
fn other_operators_are_refused() {
    assert!(matches!(t_chan(&diagonal([1.0, 2.0]).unwrap()), Err(Error::Unsupported { .. })));
    assert!(matches!(strang(&toeplitz([1.0], [1.0, 2.0]).unwrap()), Err(Error::NotSquare { .. })));
    assert!(matches!(omega_circulant(&diagonal([1.0]).unwrap(), 0.0), Err(Error::InvalidParameter { .. })));
}
