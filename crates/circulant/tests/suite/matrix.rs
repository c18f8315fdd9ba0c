//! Circulants: products, solves and spectra.

use circulant::Circulant;
use kron_ops::testing::{check, check_matrix, random_vector};
use kron_ops::{Complex32, Complex64, Error, Scalar, Symmetry, banded, kron, kron_sum, tridiagonal};
use ndarray::{Array1, Array2, array};

use crate::support::{assert_close, assert_spectrum, circulant_matrix, random_grid};

fn agrees_with_the_matrix<T: Scalar>(shape: &[usize], omega: &[T]) {
    let column = random_grid::<T>(shape, 1);
    let (c, matrix) = (Circulant::with_omega(&column, omega).unwrap(), circulant_matrix(&column, omega));
    check(&c.to_op()).unwrap();
    check_matrix(&c.to_op(), &matrix).unwrap();
    check_matrix(&c.to_op().t(), &matrix.t()).unwrap();
    assert_eq!(
        c.to_op().diagonal_at(1 - matrix.nrows() as isize).unwrap()[0],
        matrix[[matrix.nrows() - 1, 0]]
    );
    assert_spectrum(c.eigenvalues(), &matrix);

    let shift = T::from_c64(Complex64::new(2.0 * column.len() as f64, 1.0));
    let inverse = c.shifted(shift).unwrap().inverse().unwrap();
    let identity = Array2::eye(column.len());
    let product = inverse.to_dense().unwrap().dot(&(matrix + &identity * shift));
    assert_close(&product, &identity, 50.0 * T::EPSILON);
}

fn sweep<T: Scalar>() {
    let lines = (1..=24).chain([37, 64]).map(|n| vec![n]);
    let grids =
        [vec![7, 10], vec![10, 7], vec![1, 5], vec![6, 1], vec![2, 35], vec![3, 4, 5], vec![2, 3, 2, 4]];
    let omegas = [1.0.into(), (-1.0).into(), Complex64::new(0.6, 0.8)].map(T::from_c64);
    for shape in lines.chain(grids) {
        for omega in omegas {
            agrees_with_the_matrix(&shape, &vec![omega; shape.len()]);
        }
    }
    agrees_with_the_matrix(&[4, 3, 5], &omegas);
    agrees_with_the_matrix(&[4, 6], &[-T::one(), T::one()]);
}

#[test]
fn every_kind_agrees_with_its_matrix() {
    sweep::<f64>();
    sweep::<Complex64>();
    sweep::<f32>();
    sweep::<Complex32>();
}

#[test]
fn eigenvalues_are_the_dft_of_the_column() {
    let column = random_grid::<f64>(&[3, 4], 2);
    let dft = Array1::from_shape_fn(12, |mode| {
        let turns = |i: usize, j: usize| (mode / 4 * i) as f64 / 3.0 + (mode % 4 * j) as f64 / 4.0;
        column
            .indexed_iter()
            .map(|(at, value)| value * Complex64::cis(-std::f64::consts::TAU * turns(at[0], at[1])))
            .sum()
    });
    assert_close(&Circulant::new(&column).unwrap().eigenvalues(), &dft, 1e-14);
}

#[test]
fn a_grid_large_enough_for_threads_is_solved() {
    let periodic = |n: isize| {
        banded((n as usize, n as usize), [(1 - n, -0.5), (-1, -1.5), (0, 2.5), (1, -0.5), (n - 1, -1.5)])
    };
    for grid in [&[390, 401][..], &[50, 61, 54]] {
        let op = kron_sum(&grid.iter().map(|&n| periodic(n).unwrap()).collect::<Vec<_>>()).unwrap();
        let x = random_vector::<f64>(op.rows(), 3);
        let inverse = Circulant::of(&op).unwrap().inverse().unwrap();
        assert_close(&inverse.dot(&op.dot(&x).unwrap()).unwrap(), &x, 1e-13);
    }
}

#[test]
fn an_inverse_has_the_column_that_it_applies() {
    let inverse = Circulant::new(&array![2.0, 1.0, 0.0]).unwrap().inverse().unwrap();
    let expected = array![4.0, -2.0, 1.0] / 9.0;
    assert_close(&Circulant::of(&inverse).unwrap().column(), &expected, 1e-15);
    assert_close(&inverse.dot(&array![1.0, 0.0, 0.0]).unwrap(), &expected, 1e-15);
}

#[test]
fn single_precision_leaves_no_imaginary_parts_behind() {
    let [a, b] = [array![1.0_f32, 2.0, 0.0], array![3.0, 0.0, 1.0, 0.0]]
        .map(|column| Circulant::new(&column).unwrap().to_op());
    let unit = Array1::from_shape_fn(12, |i| f32::from(i == 0));
    let expected = array![3.0, 0.0, 1.0, 0.0, 6.0, 0.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    for op in [kron(&a, &b), Circulant::of(&kron(&a, &b)).unwrap().to_op()] {
        assert_close(&op.dot(&unit).unwrap(), &expected, 1e-5);
    }
}

#[test]
fn a_singular_circulant_is_reported_and_has_a_pseudo_inverse() {
    for n in (3..200).chain([1021, 4099]) {
        let mut column = Array1::zeros(n);
        (column[0], column[1], column[n - 1]) = (0.6, -0.3, -0.3);
        let c = Circulant::new(&column).unwrap();
        assert!(matches!(c.inverse(), Err(Error::Singular { .. })), "{n}");
        assert_eq!(c.to_op().symmetry(), Symmetry::Hermitian);
        assert_eq!(c.shifted(1e-9).unwrap().to_op().symmetry(), Symmetry::PositiveDefinite);

        let x = random_vector::<f64>(n, 4);
        let solved = c.pseudo_inverse().unwrap().dot(&(c.to_op().dot(&x).unwrap() + 1.0)).unwrap();
        assert_close(&solved, &(&x - x.mean().unwrap()), 1e-14 * (n * n) as f64);
    }
}

#[test]
fn only_what_wraps_round_is_recognised() {
    let skew = banded((5, 5), [(-4, -3.0), (0, 1.0), (1, 3.0)]).unwrap();
    check_matrix(&Circulant::of(&skew).unwrap().to_op(), &skew.to_dense().unwrap()).unwrap();
    let c = Circulant::new(&random_vector::<f64>(6, 5)).unwrap().to_op();
    let composed = (&c * 2.0 + c.t()).unwrap().shifted(1.0).unwrap();
    check_matrix(&Circulant::of(&composed).unwrap().to_op(), &composed.to_dense().unwrap()).unwrap();
    assert!(Circulant::of(&tridiagonal(5, 1.0, 2.0, 1.0).unwrap()).is_none());
    assert!(Circulant::of(&banded((5, 4), [(0, 1.0)]).unwrap()).is_none());
}

#[test]
fn bad_input_is_named() {
    assert!(matches!(Circulant::new(&Array1::<f64>::zeros(0)), Err(Error::Empty { .. })));
    assert!(matches!(Circulant::new(&array![1.0, f64::NAN]), Err(Error::NotFinite { index: 1, .. })));
    assert!(matches!(Circulant::with_omega(&array![1.0], &[0.0]), Err(Error::InvalidParameter { .. })));
    assert!(matches!(Circulant::with_omega(&array![[1.0]], &[1.0]), Err(Error::LengthMismatch { .. })));
    assert!(Circulant::new(&array![f64::MAX, f64::MAX]).unwrap_err().to_string().contains("overflow"));
    assert!(matches!(
        Circulant::new(&array![1.0]).unwrap().shifted(f64::NAN),
        Err(Error::InvalidParameter { .. })
    ));
}
