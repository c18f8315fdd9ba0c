//! Fast diagonalisation against products and dense spectra.

use circulant::{Circulant, Diagonalisation};
use kron_ops::testing::{check, random_vector};
use kron_ops::{
    Complex32, Complex64, Error, Op, Scalar, Symmetry, block_diagonal, dense, diagonal, from_diagonals,
    identity, kron, kron_sum, symmetric_toeplitz, tridiagonal,
};
use ndarray::{Array1, Array2, s};

use crate::support::{assert_close, assert_spectrum};

fn band<T: Scalar>(matrix: &Array2<f64>) -> Op<T> {
    let n = matrix.nrows() as isize;
    let listed =
        |k: isize| (k, matrix.slice(s![(-k).max(0).., k.max(0)..]).diag().mapv(T::from_f64).to_vec());
    from_diagonals(matrix.dim(), (1 - n..n).map(listed)).unwrap()
}

/// The second difference with the ends that the named transform diagonalises.
fn second_difference(transform: &str, n: usize) -> Array2<f64> {
    let mut matrix = Array2::from_shape_fn((n, n), |(i, j)| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
    for (end, other) in [(0, n - 1), (n - 1, 0)] {
        match transform {
            "DCT-II" => matrix[[end, end]] -= 1.0,
            "DST-II" => matrix[[end, end]] += 1.0,
            "FFT" => matrix[[end, other]] -= 1.0,
            _ => {}
        }
    }
    matrix
}

const TRANSFORMS: [&str; 4] = ["DST-I", "DCT-II", "DST-II", "FFT"];

fn hermitian<T: Scalar>(n: usize, seed: u64) -> Op<T> {
    let half = random_vector::<T>(n * n, seed).into_shape_with_order((n, n)).unwrap();
    dense(half.t().mapv(T::conj).dot(&half) / T::from_f64(n as f64)).unwrap()
}

/// Solves with a shift that keeps the operator well conditioned, and returns the transforms' names.
#[track_caller]
fn solves<T: Scalar>(op: &Op<T>) -> String {
    let (found, shift) = (Diagonalisation::new(op).unwrap(), T::from_c64(Complex64::new(1.0, 0.5)));
    let (inverse, shifted) = (found.shifted(shift).unwrap().inverse().unwrap(), op.shifted(shift).unwrap());
    let x = random_vector::<T>(op.rows(), 1);
    assert_close(&inverse.dot(&shifted.dot(&x).unwrap()).unwrap(), &x, 500.0 * T::EPSILON);
    assert_close(
        &inverse.adjoint().dot(&shifted.adjoint().dot(&x).unwrap()).unwrap(),
        &x,
        500.0 * T::EPSILON,
    );
    if op.rows() <= 60 {
        check(&inverse).unwrap();
        assert_spectrum(found.eigenvalues().unwrap(), &op.to_dense().unwrap());
    }
    found.to_string()
}

fn sweep<T: Scalar>() {
    for transform in TRANSFORMS {
        let factor = |n| band::<T>(&second_difference(transform, n));
        for n in (1..=20).chain([31, 64, 97, 128, 200, 255]) {
            let name = solves(&factor(n));
            assert!(n < 3 || name == format!("{transform} ({n})"), "{name}");
            // Few lines take the FFT and many the matrix, along a strided axis and a contiguous one.
            for lines in [3, n + 1] {
                solves(&kron_sum([&factor(n), &factor(lines)]).unwrap());
                solves(&kron_sum([&factor(lines), &factor(n)]).unwrap());
            }
        }
    }
}

#[test]
fn every_kind_of_end_is_solved_at_every_size() {
    sweep::<f64>();
    sweep::<Complex64>();
    sweep::<f32>();
    sweep::<Complex32>();
}

fn mixed<T: Scalar>(grid: &[usize]) {
    for first in 0..5 {
        let factor = |(axis, &n): (usize, &usize)| match TRANSFORMS.get((first + axis) % 5) {
            Some(transform) => band::<T>(&second_difference(transform, n)),
            None => hermitian(n, 2),
        };
        solves(&kron_sum(&grid.iter().enumerate().map(factor).collect::<Vec<_>>()).unwrap());
    }
}

#[test]
fn axes_of_different_kinds_mix_in_any_dimension() {
    for grid in [&[3, 4, 5][..], &[5, 1, 6], &[3, 2, 3, 3], &[51, 60, 47], &[3, 170, 290], &[450, 5, 65]] {
        mixed::<f64>(grid);
        mixed::<Complex64>(grid);
    }
}

#[test]
fn factors_may_be_any_that_share_eigenvectors() {
    let stiffness = |n| tridiagonal(n, -1.0, 2.0, -1.0).unwrap();
    let mass = |n| tridiagonal(n, 1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0).unwrap();
    let q1 = (kron(&stiffness(7), &mass(8)) + kron(&mass(7), &stiffness(8))).unwrap();
    assert_eq!(solves(&q1), "DST-I (7) ⊗ DST-I (8)");

    for transform in TRANSFORMS {
        let laplacian = kron_sum(&[7, 8].map(|n| band::<f64>(&second_difference(transform, n)))).unwrap();
        assert_eq!(solves(&(&laplacian * &laplacian).unwrap()), format!("{transform} (7) ⊗ {transform} (8)"));
    }

    let (a, b) = (hermitian::<f64>(6, 3), hermitian::<f64>(9, 4));
    let weights = diagonal((1..=6).map(f64::from)).unwrap();
    assert_eq!(
        solves(&(kron(&a, &b) + kron(&(&a * &a).unwrap(), &b.shifted(1.0).unwrap())).unwrap()),
        "eigenvectors (6) ⊗ eigenvectors (9)"
    );
    assert_eq!(solves(&kron(&weights, &stiffness(9))), "diagonal (6) ⊗ DST-I (9)");
    solves(&(kron_sum([&stiffness(6), &b]).unwrap() + kron(&weights, &identity(9).unwrap())).unwrap());
    solves(&kron(&symmetric_toeplitz((0..150).map(|k| 0.5_f64.powi(k))).unwrap(), &a));
}

#[test]
fn circulant_factors_need_symmetry_only_if_real() {
    let any = Circulant::new(&(random_vector::<Complex64>(5, 5) * 0.2)).unwrap().to_op();
    assert_eq!(solves(&kron_sum([&any, &hermitian(4, 6)]).unwrap()), "FFT (5) ⊗ eigenvectors (4)");
    let upwind = second_difference("FFT", 6)
        + Array2::from_shape_fn((6, 6), |(i, j)| 0.5 * f64::from(j == (i + 1) % 6));
    assert_eq!(solves(&band::<Complex64>(&upwind)), "FFT (6)");
    assert!(matches!(Diagonalisation::new(&band::<f64>(&upwind)), Err(Error::Unsupported { .. })));
    let symmetric = Circulant::new(&ndarray::array![3.0, 1.0, 0.5, 0.5, 1.0]).unwrap().to_op();
    assert_eq!(solves(&kron(&symmetric, &hermitian(3, 7))), "FFT (5) ⊗ eigenvectors (3)");
}

#[test]
fn a_singular_sum_is_reported_and_has_a_pseudo_inverse() {
    for (transform, n) in [("DCT-II", 5), ("DCT-II", 130), ("FFT", 33)] {
        let op =
            kron_sum(&[n, n + 3].map(|n| band::<f64>(&(second_difference(transform, n) * 0.3)))).unwrap();
        let found = Diagonalisation::new(&op).unwrap();
        assert!(matches!(found.inverse(), Err(Error::Singular { .. })));
        let x = random_vector::<f64>(op.rows(), 8);
        let solved = found.pseudo_inverse().unwrap().dot(&(op.dot(&x).unwrap() + 1.0)).unwrap();
        assert_close(&solved, &(&x - x.mean().unwrap()), 1e-10);
    }
    let a = hermitian::<f64>(30, 9);
    assert!(matches!(
        Diagonalisation::new(&kron_sum([&a, &-&a]).unwrap()).unwrap().inverse(),
        Err(Error::Singular { .. })
    ));
}

#[test]
fn the_least_eigenvalue_of_a_long_difference_keeps_its_digits() {
    let (n, t) = (100_000, tridiagonal(100_000, -1.0, 2.0, -1.0).unwrap());
    let inverse = Diagonalisation::new(&t).unwrap().inverse().unwrap();
    let parabola = Array1::from_shape_fn(n, |i| ((i + 1) * (n - i)) as f64 / 2.0);
    assert_close(&inverse.dot(&Array1::ones(n)).unwrap(), &parabola, 1e-14 * parabola[n / 2]);
    assert_eq!(inverse.symmetry(), Symmetry::PositiveDefinite);
}

#[test]
fn a_solve_allocates_nothing_and_needs_little_scratch() {
    let cube = |p| {
        let t = tridiagonal(p, -1.0, 2.0, -1.0).unwrap();
        Diagonalisation::new(&kron_sum([&t, &t, &t]).unwrap()).unwrap().inverse().unwrap()
    };
    assert!(cube(1024).scratch_len() < 1 << 27);
    let inverse = cube(20);
    let (b, mut x, mut workspace) = (Array1::ones(8000), Array1::zeros(8000), inverse.workspace().unwrap());
    inverse.dot_into(&b, &mut x, &mut workspace).unwrap();
    assert_eq!(
        allocation_counter::measure(|| inverse.dot_into(&b, &mut x, &mut workspace).unwrap()).count_total,
        0
    );
}

#[test]
fn what_does_not_fit_is_refused_with_the_reason() {
    let reason = |op: &Op| Diagonalisation::new(op).unwrap_err().to_string();
    let (a, b, upwind) = (hermitian(5, 1), hermitian(5, 2), tridiagonal(5, -1.0, 1.0, 0.0).unwrap());
    assert!(reason(&(kron(&a, &b) + kron(&b, &a)).unwrap()).contains("do not share"));
    assert!(reason(&kron_sum([&upwind, &a]).unwrap()).contains("not Hermitian"));
    assert!(reason(&block_diagonal([&a, &b]).unwrap()).contains("several blocks"));
    assert!(reason(&symmetric_toeplitz(random_vector(500, 3)).unwrap()).contains("made dense"));
    assert!(reason(&dense(Array2::ones((2, 3))).unwrap()).contains("square"));
}
