//! Diagonals and traces against dense matrices.

use kron_ops::ndarray::{Array2, array, s};
use kron_ops::testing::{Kind, Sample, expressions, operators, random_vector};
use kron_ops::{
    Complex64, Error, Scalar, dense, diagonal, from_fn, kron, kron_all, low_rank, symmetric_toeplitz,
    tridiagonal,
};
use proptest::prelude::*;

use crate::support::{assert_close, for_all, in_every_scalar};

fn diagonals_match<T: Scalar>(sample: &Sample<T>) -> Result<(), TestCaseError> {
    let Sample { op, matrix, .. } = sample;
    let offsets = match op.diagonal_offsets() {
        Err(Error::Unsupported { .. }) if format!("{op:?}").contains("Custom") => return Ok(()),
        offsets => offsets?,
    };
    let tolerance = 1e-12 * matrix.iter().map(|value| value.modulus()).fold(1.0, f64::max);
    for offset in 1 - op.rows() as isize..op.cols() as isize {
        let expected = matrix.slice(s![(-offset).max(0).., offset.max(0)..]).into_diag();
        prop_assert!(offsets.contains(&offset) || expected.iter().all(|value| value.modulus() <= tolerance));
        let error = op.diagonal_at(offset)? - expected;
        prop_assert!(error.iter().all(|value| value.modulus() <= tolerance), "offset {offset}");
    }
    if op.rows() == op.cols() {
        prop_assert!((op.trace()? - matrix.diag().sum()).modulus() <= tolerance * op.rows() as f64);
    }
    Ok(())
}

#[test]
fn every_diagonal_of_any_expression_is_right() {
    for_all(expressions(), |sample| diagonals_match(&sample));
    for_all(expressions().square().scalar::<Complex64>(), |sample| diagonals_match(&sample));
}

#[test]
fn a_square_product_of_rectangular_factors_has_a_diagonal() {
    let op = kron(&dense(array![[1.0], [2.0]]).unwrap(), &dense(array![[3.0, 4.0]]).unwrap());
    assert_eq!((op.diagonal().unwrap(), op.trace().unwrap()), (array![3.0, 8.0], 11.0));
}

#[test]
fn a_trace_needs_no_vector_of_the_grid() {
    let t = tridiagonal(1 << 15, -1.0, 2.0, -1.0).unwrap();
    assert_eq!(kron_all([&t, &t, &t]).unwrap().trace().unwrap(), 2f64.powi(48));
}

#[test]
fn long_products_with_one_thin_factor_have_diagonals() {
    let n = 50_000;
    let [u, v] = [1, 2]
        .map(|seed| Array2::from_shape_vec((n, 2), random_vector::<f64>(2 * n, seed).to_vec()).unwrap());
    let expected = (&u * &v).sum_axis(ndarray::Axis(1));
    assert_eq!(low_rank(u, v).unwrap().diagonal().unwrap(), expected);

    let (column, weights) = (random_vector::<f64>(n, 3), random_vector::<f64>(n, 4));
    let expected = &weights * column[0];
    let scaled = (symmetric_toeplitz(column).unwrap() * diagonal(weights).unwrap()).unwrap();
    assert_eq!(scaled.diagonal().unwrap(), expected);
}

#[test]
fn what_would_take_n_products_is_refused() {
    let opaque = from_fn((3, 3), |x: &[f64], y| y.copy_from_slice(x)).unwrap();
    assert!(matches!(opaque.diagonal(), Err(Error::Unsupported { .. })));
    assert!(matches!(opaque.shifted(1.0).unwrap().trace(), Err(Error::Unsupported { .. })));
    let full = symmetric_toeplitz(random_vector::<f64>(50_000, 5)).unwrap();
    assert!(matches!((&full * &full).unwrap().diagonal(), Err(Error::Unsupported { .. })));
    assert!(matches!(full.diagonal_at(-50_000), Err(Error::OutOfRange { .. })));
    assert!(matches!(dense(array![[1.0, 2.0]]).unwrap().trace(), Err(Error::NotSquare { .. })));
}

fn between_sparse_matrices<T: Scalar>() {
    let of_sparse = || operators(Kind::Sparse).scalar::<T>();
    let middle = expressions().depth(2).shape(6, 8).scalar::<T>();
    for_all((of_sparse().shape(5, 6), middle, of_sparse().shape(8, 5)), |(left, middle, right)| {
        let expected = left.matrix.dot(&middle.matrix).dot(&right.matrix);
        match (left.op * &middle.op * right.op)?.diagonal() {
            Err(Error::Unsupported { .. }) => prop_assert!(!middle.op.is_stated()),
            found => assert_close(&found?, &expected.diag()),
        }
        Ok(())
    });
}

in_every_scalar!([f32, f64, Complex64]: between_sparse_matrices);

#[test]
fn a_large_grid_with_missing_points_has_its_diagonal() -> kron_ops::Result<()> {
    let along = symmetric_toeplitz((0..300).map(|k| 2.0 / f64::from(1 + k)))?;
    let (trend, scales) = (random_vector::<f64>(90_000, 1), random_vector::<f64>(90_000, 2));
    let (column, weights) = (trend.clone().insert_axis(ndarray::Axis(1)), diagonal(scales.clone())?);
    let k = (&weights * kron(&along, &along) * &weights + low_rank(column.clone(), column)?)?;
    let points = || (0..90_000).filter(|point| point * point % 11 != 3);
    let seen = kron_ops::construct::selection(90_000, points())?;
    let expected: ndarray::Array1<f64> =
        points().map(|p| 4.0 * scales[p].powi(2) + trend[p].powi(2) + 0.5).collect();
    assert_close(&(&seen * k * seen.t())?.shifted(0.5)?.diagonal()?, &expected);
    Ok(())
}
