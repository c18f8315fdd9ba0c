//! The mode circulant against counting in the dense matrix.

use circulant::{circulant_split, mode_circulant};
use kron_ops::testing::{check_matrix, random_vector};
use kron_ops::{
    Error, Op, Toeplitz, block_diagonal, dense, diagonal, from_fn, kron, kron_sum, symmetric_toeplitz,
    tridiagonal,
};
use ndarray::{Array1, Array2, s};

fn counted_modes(matrix: &Array2<f64>) -> Array1<f64> {
    let n = matrix.nrows();
    Array1::from_shape_fn(n, |j| {
        let values = matrix.slice(s![.., j.min(n - j)..]).into_diag();
        let rank = |value: f64| (values.iter().filter(|&&other| other == value).count(), value.abs(), value);
        *values.iter().max_by(|&&a, &&b| rank(a).partial_cmp(&rank(b)).unwrap()).unwrap()
    })
}

/// Small integers, so that ties are common and every sum is exact.
fn integers(len: usize, seed: u64) -> Array1<f64> {
    random_vector::<f64>(len, seed).mapv(|value| (2.5 * value).round())
}

fn stokes_a(p: usize) -> Op {
    let t = tridiagonal(p, -1.0, 2.0, -1.0).unwrap();
    let laplacian = kron_sum([&t, &t]).unwrap();
    block_diagonal([&laplacian, &laplacian]).unwrap()
}

#[test]
fn modes_are_those_of_the_dense_matrix_and_the_split_adds_up() {
    for seed in 0..40 {
        let (m, n) = (1 + seed as usize % 5, 1 + seed as usize % 7);
        let matrix = |n: usize| dense(integers(n * n, seed).into_shape_with_order((n, n)).unwrap()).unwrap();
        let table = integers(200, seed);
        let two_level =
            Toeplitz::from_fn(&[(m, m), (n, n)], move |at| table[(100 + 15 * at[0] + at[1]) as usize]);
        let line = symmetric_toeplitz(integers(m * n, seed)).unwrap();
        let varying = (&line + diagonal(integers(m * n, seed + 1)).unwrap()).unwrap();
        for op in [
            matrix(n),
            kron(&matrix(m), &matrix(n)),
            two_level.unwrap().to_op().unwrap(),
            line,
            varying,
            stokes_a(n),
        ] {
            let (matrix, (c, residue)) = (op.to_dense().unwrap(), circulant_split(&op).unwrap());
            assert_eq!(c.column(), counted_modes(&matrix), "{op:?}");
            check_matrix(&(c.to_op() + residue).unwrap(), &matrix).unwrap();
        }
    }
}

#[test]
fn stokes_gives_one_singular_circulant_in_a_few_vectors_of_memory() {
    let (p, a) = (128, stokes_a(128));
    // The first extraction plans the FFTs, which the process keeps.
    let (n, c) = (a.rows(), mode_circulant(&a).unwrap());
    let nonzero: Vec<_> = c.column().iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect();
    assert_eq!(nonzero, [(0, 4.0), (1, -1.0), (p, -1.0), (n - p, -1.0), (n - 1, -1.0)]);
    assert!(matches!(c.inverse(), Err(Error::Singular { .. })));
    let peak = allocation_counter::measure(|| drop(mode_circulant(&a))).bytes_max;
    assert!(peak < 5 * 8 * n as u64, "{peak}");
}

#[test]
fn an_operator_without_diagonals_is_refused() {
    let opaque = from_fn((3, 3), |x: &[f64], y| y.copy_from_slice(x)).unwrap();
    assert!(matches!(mode_circulant(&opaque), Err(Error::Unsupported { .. })));
    assert!(matches!(
        mode_circulant(&dense(Array2::<f64>::ones((2, 3))).unwrap()),
        Err(Error::NotSquare { .. })
    ));
}
