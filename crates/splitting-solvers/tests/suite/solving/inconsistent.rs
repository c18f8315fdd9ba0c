//! Singular systems, with the right-hand side in the range, near it, and far from it.

use kron_ops::ndarray::{Array1, Array2, array};
use kron_ops::*;
use splitting_solvers::*;

use super::support::*;

/// Adds multiples of a null vector of Kᵀ to b = K `exact`, and checks each verdict. x is compared modulo `null`.
#[track_caller]
fn check(k: &Op, exact: &Array1<f64>, [null, left_null]: [&Array1<f64>; 2], tolerance: f64) -> Result<()> {
    let (mut solver, consistent) = (Solver::new(&System::new(k)?, &Options::new())?, k.dot(exact)?);
    for share in [1e-2, 0.0, 1e-10, 1e-6, 10.0] {
        let b = &consistent + left_null * (share * norm(&consistent) / norm(left_null));
        let Solution { x, report, .. } = solver.solve(&b)?;
        let expected = if share < 1e-8 { StopReason::WorkingAccuracy } else { StopReason::Singular };
        assert_eq!(report.stop_reason, expected, "{share:e}: {report}\n{}", report.plan);
        let outside = share / share.hypot(1.0);
        for found in [report.outside_range.unwrap_or(0.0), report.residual] {
            assert!((found - outside).abs() <= 1e-3 * outside + 1e-13, "{share:e}: {report:?}");
        }
        assert_eq!(report.notes.iter().any(|note| note.contains("outside the range")), share > 0.0);
        assert!(norm(&x) <= 10.0 * norm(exact), "{share:e}: x has the norm {:e}", norm(&x));
        let error = x - exact;
        assert_close(&error, &(null * (null.dot(&error) / null.dot(null))), tolerance * share.max(1.0));
    }
    Ok(())
}

#[test]
fn lazy_stored_and_opaque_operators_are_treated_alike() -> Result<()> {
    for sizes in [&[2][..], &[300], &[16, 16], &[6, 7, 8]] {
        let lazy = neumann_grid(sizes)?;
        let (ones, exact) = (Array1::ones(lazy.rows()), mean_free(lazy.rows()));
        for k in [sparse(lazy.shape(), lazy.to_sparse()?)?, opaque(&lazy)?, lazy] {
            check(&k, &exact, [&ones, &ones], 1e-9)?;
        }
    }
    Ok(())
}

#[test]
fn a_null_vector_need_not_be_constant() -> Result<()> {
    for (ny, nx) in [(4, 5), (20, 24)] {
        // The signs of a chequerboard turn the constant into one.
        let along = |n: usize| diagonal((0..n).map(|i| (-1f64).powi(i as i32)));
        let signs = kron(&along(ny)?, &along(nx)?);
        let lazy = (&signs * neumann_grid(&[ny, nx])? * &signs)?;
        let (null, exact) = (signs.diagonal()?, Random::new(1).array(ny * nx));
        for k in [
            sparse(lazy.shape(), lazy.to_sparse()?)?,
            opaque(&lazy)?,
            lazy.normal_form().unwrap().to_op(),
            lazy,
        ] {
            check(&k, &exact, [&null, &null], 1e-9)?;
        }
    }
    Ok(())
}

#[test]
fn the_null_vector_of_the_adjoint_may_differ() -> Result<()> {
    for p in [5, 30] {
        // Convection between insulated walls conserves a weight that grows downstream.
        let upwind = (neumann(p)? + banded((p, p - 1), [(-1, 0.125)])? * difference(p)?)?;
        let lazy = kron_sum([&upwind, &neumann(p + 1)?])?;
        let weight = Array1::from_shape_fn(lazy.rows(), |i| 1.125f64.powi(-((i / (p + 1)) as i32)));
        assert!(norm(&lazy.t().dot(&weight)?) < 1e-13);
        for k in [sparse(lazy.shape(), lazy.to_sparse()?)?, lazy] {
            check(&k, &Random::new(1).array(k.rows()), [&Array1::ones(k.rows()), &weight], 1e-9)?;
        }
    }
    Ok(())
}

#[test]
fn singular_toeplitz_matrices_are_solved_within_their_range() -> Result<()> {
    let ring = symmetric_toeplitz([2.0, -1.0, 0.0, -1.0])?;
    assert_close(&solve(&ring, &array![1.0, 0.0, -1.0, 0.0]).unwrap(), &array![0.5, 0.0, -0.5, 0.0], 1e-15);
    for n in [21, 301] {
        // Its first and last rows are equal, and so are those columns.
        let lags = Random::new(1).array::<f64, _>(n - 1) / n as f64
            + Array1::from_shape_fn(n - 1, |i| f64::from(i == 0));
        let k = toeplitz((0..n).map(|i| lags[i % (n - 1)]), (0..n).map(|i| lags[(n - 1 - i) % (n - 1)]))?;
        let null = Array1::from_shape_fn(n, |i| f64::from(i == 0) - f64::from(i == n - 1));
        check(&k, &Random::new(2).array(n), [&null, &null], 1e-10)?;
    }
    Ok(())
}

#[test]
fn a_tolerance_says_how_much_may_lie_outside() -> Result<()> {
    let (k, b) = (dense(array![[1.0, -1.0], [-1.0, 1.0]])?, array![1.0, -0.9999]);
    for (rtol, expected) in [(1e-4, StopReason::Tolerance), (1e-5, StopReason::Singular)] {
        let Solution { x, report, .. } = run(&k, &Options::new().rtol(rtol), &b)?;
        assert_eq!(report.stop_reason, expected);
        assert_close(&x, &array![0.499975, -0.499975], 1e-15);
    }
    let gaussian = symmetric_toeplitz((0..100).map(|k| (-f64::from(k * k) / 18.0).exp()))?;
    let b = Array1::from_shape_fn(100, |k| (0.06 * k as f64).sin());
    let Solution { x, report, .. } = run(&gaussian, &Options::new().rtol(1e-4), &b)?;
    assert!(report.converged() && norm(&(gaussian.to_dense()?.dot(&x) - &b)) <= 1e-4 * norm(&b), "{report}");
    Ok(())
}

#[test]
fn every_iteration_finds_that_there_is_no_solution() -> Result<()> {
    let (l, i) = (neumann_grid(&[3, 3])? * 1e4, identity(9)?);
    let systems = [blocks([[None, Some(&l)], [Some(&i), Some(&i)]])?, neumann_grid(&[16, 16])?];
    for k in systems {
        let (b, matrix) = (Array1::ones(k.rows()), k.to_dense()?);
        let general =
            [Iteration::Gmres, Iteration::Bicgstab].map(|it| Options::new().unpreconditioned().iteration(it));
        for options in general.into_iter().chain([Options::new()]) {
            let Solution { x, report, .. } = run(&k, &options, &b)?;
            assert_eq!(report.stop_reason, StopReason::Singular, "{report}");
            assert!(norm(&(matrix.dot(&x) - &b)) <= norm(&b) * (1.0 + 1e-12) && norm(&x) < 10.0);
        }
    }
    Ok(())
}

#[test]
fn a_large_null_space_gives_the_solution_of_least_norm() {
    for_all(10, |random| {
        let (n, rank) = (random.size(10..=40), random.size(1..=9));
        let (u, v): (Array2<f64>, Array2<f64>) = (random.array((n, rank)), random.array((n, rank)));
        let b = random.array(n);
        let gram_inverse = |m: &Array2<f64>| inverse(&dense(m.t().dot(m))?)?.to_dense();
        let expected = v.dot(&gram_inverse(&v)?).dot(&gram_inverse(&u)?).dot(&u.t().dot(&b));
        let Solution { x, report, .. } = run(&dense(u.dot(&v.t()))?, &Options::new(), &b)?;
        assert_eq!(report.stop_reason, StopReason::Singular);
        assert_close(&x, &expected, 1e-10 * norm(&expected));
        Ok(())
    });
}

#[test]
#[ignore = "slow"]
fn a_mean_that_is_slightly_off_costs_no_digits_at_full_size() -> Result<()> {
    let (k, exact) = (neumann_grid(&[1024, 1024])?, mean_free(1 << 20));
    let Solution { x, report, .. } = run(&k, &Options::new(), &(k.dot(&exact)? + 1e-10))?;
    assert!(report.converged() && report.iterations == 1, "{report}");
    assert_close(&x, &exact, 1e-12);
    Ok(())
}
