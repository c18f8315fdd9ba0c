//! What an inverse keeps, and what a small operator gives densely.

use kron_ops::testing::random_vector;
use kron_ops::{
    Complex64, Result, Scalar, banded, blocks, bttb, dense, diagonal, identity, kron, kron_sum, toeplitz,
    tridiagonal,
};
use ndarray::array;
use splitting_solvers::{eigenvalues, inverse, log_det};

use super::support::*;

seeded!(traces_diagonals_and_determinants: 2);

fn traces_diagonals_and_determinants<T: Scalar>(seed: u64) -> Result<()> {
    let (a, b) = (dense(shifted(matrix::<T>(5, 5, seed), -2.0))?, dense(definite::<T>(6, seed))?);
    let stencil = tridiagonal(7, -T::one(), T::from_f64(2.5), -T::one())?;
    let (mut column, mut row) = (random_vector::<T>(70, seed), random_vector::<T>(70, seed + 1));
    (column[0], row[0]) = (T::from_f64(20.0), T::from_f64(20.0));
    let row_value = row[1];
    let cases = [
        kron(&a, &stencil) * T::from_f64(-3.0),
        kron_sum([&b, &stencil, &stencil])?,
        kron(&b, &b).shifted(T::one())?,
        toeplitz(column, row)?,
        blocks([[Some(&a), None], [Some(&dense(matrix(6, 5, seed))?), Some(&b)]])?,
        (kron_sum([&stencil, &stencil])? + diagonal(random_vector::<T>(49, seed))?)?,
        (banded((80, 80), [(-3, row_value), (0, T::from_f64(9.0)), (1, T::one()), (2, -T::one())])?
            + diagonal(random_vector::<T>(80, seed))?)?,
        bttb(&[7, 8], &matrix::<T>(9, 9, seed))?.shifted(T::from_f64(6.0))?,
    ];
    for k in cases {
        let (found, expected) = (inverse(&k)?, dense_inverse(&k.to_dense()?));
        let diagonal = expected.diag().to_owned();
        assert_near(&found.diagonal()?, &diagonal, 1e3);
        assert_near(&array![kron(&identity(2)?, &found).trace()?], &array![diagonal.sum() * 2.0], 1e3);
        assert_near(&array![T::from_c64(eigenvalues(&found)?.sum())], &array![diagonal.sum()], 1e3);
        assert_log_det(&found, &expected.mapv(T::from_c64));
    }
    Ok(())
}

#[test]
fn a_large_inverse_keeps_them_or_says_what_else_to_do() -> Result<()> {
    // Entry i of the inverse of the second difference is i(n + 1 − i)/(n + 1), counted from 1.
    let line = tridiagonal(5000, -1.0, 2.0, -1.0)?;
    let expected = (1..=5000).map(|i| f64::from(i * (5001 - i)) / 5001.0).collect();
    assert_near::<f64, f64>(&inverse(&line)?.diagonal()?, &expected, 1e7);

    // Scaling both sides by D divides each entry by d².
    let scales = random_vector::<f64>(5000, 1) + 3.0;
    let scaled = (diagonal(scales.clone())? * &line * diagonal(scales.clone())?)?;
    assert_near::<f64, f64>(&(inverse(&scaled)?.diagonal()? * scales.pow2()), &expected, 1e7);

    let grid = kron_sum([&tridiagonal(90, -1.0, 2.0, -1.0)?; 2])?;
    let trace: Complex64 = eigenvalues(&grid)?.iter().map(|value| value.inv()).sum();
    assert_near(&array![inverse(&grid)?.trace()?], &array![trace], 1e3);

    let varying =
        (kron_sum([&tridiagonal(110, -1.0, 4.0, -1.0)?; 2])? + diagonal(random_vector::<f64>(12_100, 1))?)?;
    assert!(inverse(&varying)?.trace().unwrap_err().to_string().contains("Stochastic"));
    assert!(log_det(&varying).unwrap_err().to_string().contains("Stochastic"));
    Ok(())
}
