//! A few eigenpairs, against dense ones and published figures.

use kron_kernels::dense::{eigenvalues, hermitian_eigenvalues};
use kron_ops::construct::{Zero, block_matrix, selection};
use kron_ops::grid::{Axis, Grid};
use kron_ops::{
    Error, Op, Result, Scalar, banded, block_diagonal, dense, diagonal, from_fn, hstack, kron, kron_sum,
    tridiagonal, zeros,
};
use ndarray::{Array1, Array2};
use splitting_solvers::{Eigenpairs, Eigenproblem};

use super::support::*;

seeded!(stored_pencils: 2, multiple_eigenvalues: 1);

/// Each choice of pairs, against all the eigenvalues of the dense matrices.
fn assert_choices<T: Scalar>(k: &Op<T>, mass: Option<&Op<T>>, shift: f64, count: usize) -> Result<()> {
    let (n, matrix) = (k.rows(), k.to_dense()?);
    let m = mass.map_or(Ok(Array2::eye(n)), Op::to_dense)?;
    let mut all = match mass {
        Some(_) => eigenvalues(eliminate(&wide(&m), &wide(&matrix)).0.view())
            .unwrap()
            .mapv(|value| value.re)
            .to_vec(),
        None => hermitian_eigenvalues(matrix.view()).unwrap().to_vec(),
    };
    let size = all.iter().fold(0.0, |size, value| value.abs().max(size));
    let mut assert_best = |pairs: Eigenpairs<T>, rank: &dyn Fn(f64) -> f64| {
        all.sort_by(|a, b| rank(*a).total_cmp(&rank(*b)));
        all[..count].sort_by(f64::total_cmp);
        let tolerance = 20.0 * T::EPSILON.powf(2.0 / 3.0);
        assert!(
            pairs.values.iter().zip(&all).all(|(a, b)| (a - b).abs() <= tolerance * size),
            "{} for {:?}",
            pairs.values,
            &all[..count]
        );
        let x = &pairs.vectors;
        let residual = matrix.dot(x) - m.dot(x) * pairs.values.mapv(T::from_f64);
        assert!(residual.iter().all(|value| value.modulus() <= tolerance * size));
        assert_near(
            &adjoint(x).dot(&m).dot(x).into_flat(),
            &Array2::<T>::eye(count).into_flat(),
            tolerance / T::EPSILON,
        );
    };
    let problem = mass.into_iter().fold(Eigenproblem::new(k), Eigenproblem::mass);
    assert_best(problem.smallest(count)?, &|value| value);
    assert_best(problem.largest(count)?, &|value| -value);
    assert_best(problem.nearest(shift, count)?, &|value| (value - shift).abs());
    Ok(())
}

fn stored_pencils<T: Scalar>(seed: u64) -> Result<()> {
    for (n, count) in [(1, 1), (6, 6), (70, 1 + 3 * seed as usize)] {
        let (k, mass) = (dense(shifted(definite::<T>(n, seed), -0.4))?, dense(definite::<T>(n, seed + 10))?);
        assert_choices(&k, None, 0.1, count)?;
        assert_choices(&k, Some(&mass), 0.1, count)?;
    }
    Ok(())
}

/// A square has double eigenvalues, and Neumann ends a zero one. Each is tried with and without its structure.
fn multiple_eigenvalues<T: Scalar>(_: u64) -> Result<()> {
    let difference = banded((9, 10), [(0, -T::one()), (1, T::one())])?;
    let laplacian = kron_sum([&(difference.t() * &difference)?; 2])?;
    assert_eq!(Eigenproblem::new(&laplacian).smallest(6)?.iterations, 0);
    assert_choices(&laplacian, None, 0.0, 6)?;
    assert_choices(&kron_ops::sparse((100, 100), laplacian.to_sparse()?)?, None, 0.0, 6)?;
    let copies = dense(kron(&kron_ops::identity(4)?, &dense(definite::<T>(20, 1))?).to_dense()?)?;
    assert_choices(&copies, None, 0.5, 5)
}

/// The limit of values at three grids that halve, whose error has these two orders.
fn extrapolated(values: [f64; 3], orders: [f64; 2]) -> f64 {
    let step = |coarse: f64, fine: f64, order: f64| fine + (fine - coarse) / (order.exp2() - 1.0);
    step(step(values[0], values[1], orders[0]), step(values[1], values[2], orders[0]), orders[1])
}

#[test]
fn the_l_of_three_unit_squares_has_its_published_eigenvalue() -> Result<()> {
    let least = |cells: usize| -> Result<f64> {
        let n = 2 * cells - 1;
        let square = kron_sum([&tridiagonal(n, -1.0, 2.0, -1.0)?; 2])? * (cells * cells) as f64;
        let inside = selection(n * n, (0..n * n).filter(|p| p / n + 1 < cells || p % n + 1 < cells))?;
        Ok(Eigenproblem::new(&(&inside * square * inside.t())?).nearest(0.0, 1)?.values[0])
    };
    // The corner leaves an error of order 4/3.
    let limit = extrapolated([least(12)?, least(24)?, least(48)?], [4.0 / 3.0, 2.0]);
    assert!((limit - 9.6397238).abs() < 2e-4, "{limit}");
    Ok(())
}

#[test]
fn stokes_flow_in_a_square_has_its_published_eigenvalue() -> Result<()> {
    let least = |cells: usize, sign: f64| -> Result<f64> {
        let side = Axis::uniform(cells, 0.0..1.0)?;
        let p = Grid::new([&side, &side])?;
        let (u, v) = (p.on_faces(1)?, p.on_faces(0)?);
        let a = block_diagonal([&u.stiffness()?, &v.stiffness()?])?;
        let b = (p.mass()? * hstack([&u.difference(1)?, &v.difference(0)?])?)?;
        let stokes = block_matrix([[&a, &b.t()], [&(&b * sign), &Zero]])?;
        let mass = block_diagonal([&u.mass()?, &v.mass()?, &zeros(p.size(), p.size())?])?;
        let values = Eigenproblem::new(&stokes).mass(&mass).nearest(0.0, 3)?.values;
        assert!((values[2] / values[1] - 1.0).abs() < 1e-9, "the second is double: {values}");
        Ok(values[0])
    };
    let limit = extrapolated([least(16, 1.0)?, least(32, -1.0)?, least(64, 1.0)?], [2.0, 4.0]);
    assert!((limit - 52.3446912).abs() < 2e-4, "{limit}");
    Ok(())
}

#[test]
fn what_cannot_be_found_is_refused() -> Result<()> {
    let k = dense(definite::<f64>(60, 1))?;
    let message = |result: Result<Eigenpairs>| result.unwrap_err().to_string();
    assert!(message(Eigenproblem::new(&dense(matrix(9, 9, 1))?).largest(1)).contains("not Hermitian"));
    assert!(message(Eigenproblem::new(&k).largest(61)).contains("61 eigenpairs"));
    assert!(message(Eigenproblem::new(&k).mass(&-&k).largest(1)).contains("semidefinite"));
    let two_points = diagonal(Array1::from_shape_fn(60, |i| f64::from(i < 2)))?;
    assert!(message(Eigenproblem::new(&k).mass(&two_points).largest(1)).contains("`nearest`"));
    assert!(message(Eigenproblem::new(&k).mass(&two_points).nearest(0.0, 3)).contains("rank 2"));
    assert!(matches!(Eigenproblem::new(&k).max_iter(5).smallest(2), Err(Error::NotConverged { .. })));
    let broken = from_fn((9, 9), |_, y| y.fill(f64::NAN))?;
    assert!(matches!(Eigenproblem::new(&broken).largest(1), Err(Error::NotFinite { .. })));
    Ok(())
}
