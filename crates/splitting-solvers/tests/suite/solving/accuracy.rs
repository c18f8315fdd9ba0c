//! The default tolerance: working accuracy, block by block.

use kron_ops::ndarray::{Array1, s};
use kron_ops::*;
use splitting_solvers::*;

use super::support::*;

#[test]
fn the_size_of_b_does_not_matter() -> Result<()> {
    let k = stokes(6, 2, 1.0)?;
    let exact: Array1<f64> = Random::new(1).array(k.rows());
    let iterations =
        [Iteration::Minres, Iteration::Gmres].map(|it| Options::new().unpreconditioned().iteration(it));
    for options in iterations.into_iter().chain([Options::new()]) {
        for size in [1e-305, 1e-160, 1e160, 1e305] {
            let Solution { x, report, .. } = run(&k, &options, &(k.dot(&exact)? * size))?;
            assert_eq!(report.stop_reason, StopReason::WorkingAccuracy, "{size:e} {report:?}");
            assert_close(&(x / size), &exact, 1e-10);
        }
    }
    Ok(())
}

#[test]
fn single_precision_has_its_own_range() -> Result<()> {
    let k = tridiagonal(20, -1.0f32, 3.0, -1.0)?;
    for size in [1e-35, 1e35] {
        let x = run(&k, &Options::new().unpreconditioned(), &k.dot(&Array1::from_elem(20, size))?)?.x;
        assert_close(&(x / size), &Array1::ones(20), 1e-4);
    }
    Ok(())
}

#[test]
fn a_solution_beyond_the_range_of_the_type_is_no_success() -> Result<()> {
    let report = run(&(identity(2)? * 1e-100), &Options::new(), &Array1::from_elem(2, 1e300))?.report;
    assert_eq!(report.stop_reason, StopReason::Breakdown);
    Ok(())
}

/// A force is balanced by velocities of size 1/ν, and by the same pressure whatever ν is.
#[test]
fn any_viscosity_is_solved() -> Result<()> {
    for (p, axes) in [(1, 2), (2, 2), (13, 2), (5, 3)] {
        let (cells, k) = (usize::pow(p, axes as u32), stokes(p, axes, 1.0)?);
        let mut b: Array1<f64> = Random::new(2).array(k.rows());
        b.slice_mut(s![axes * cells..]).fill(0.0);
        let expected = inverse(&dense(k.to_dense()?)?)?.dot(&b)?;
        for nu in [1e-100, 1e-20, 1e-8, 1e8, 1e20, 1e100] {
            let Solution { mut x, report, .. } = run(&stokes(p, axes, nu)?, &Options::new(), &b)?;
            assert!(
                report.converged() && report.iterations <= 4 && report.method != "lu",
                "{p} {nu:e} {report:?}"
            );
            x.slice_mut(s![..axes * cells]).mapv_inplace(|velocity| velocity * nu);
            assert_close(&x, &expected, 1e-12);
        }
    }
    Ok(())
}

/// The velocity is then zero, so the row Bu = 0 holds nothing but rounding.
#[test]
fn a_pure_gradient_force_is_a_success() -> Result<()> {
    for (p, axes) in [(1, 2), (3, 2), (40, 2), (6, 3)] {
        let k = stokes(p, axes, 1.0)?;
        let mut exact: Array1<f64> = Random::new(2).array(k.rows());
        exact.slice_mut(s![..k.rows() / (axes + 1) * axes]).fill(0.0);
        let Solution { x, report, .. } = run(&k, &Options::new(), &k.dot(&exact)?)?;
        assert!(report.converged() && report.iterations <= 3, "{report:?}");
        assert_close(&x, &exact, 1e-11);
    }
    Ok(())
}

#[test]
fn a_block_of_the_solution_may_be_exactly_zero() -> Result<()> {
    let (two, c) = (identity(3)? * 2.0, dense(Random::new(1).regular(3))?);
    let (k, b) =
        (blocks([[None, Some(&two)], [Some(&c), None]])?, Array1::from_shape_fn(6, |i| f64::from(i == 0)));
    // A preconditioner that leaks a little into the empty block, as rounding may.
    let leaky = (inverse(&k)? + dense(Random::new(2).array((6, 6)))? * 1e-16)?;
    let Solution { x, report, .. } =
        run(&k, &Options::new().preconditioner(&leaky).iteration(Iteration::Stationary), &b)?;
    assert!(report.converged() && report.iterations <= 2, "{report:?}");
    assert_close(&x, &Array1::from_shape_fn(6, |i| f64::from(i == 3) / 2.0), 1e-15);
    Ok(())
}

#[test]
fn a_residual_held_up_by_rounding_is_a_success() -> Result<()> {
    let n = 10_000;
    let Solution { x, report, .. } =
        run(&(second_difference(n)? * 0.7), &Options::new(), &Array1::from_elem(n, 1.4))?;
    assert!(report.converged() && report.residual > 1e-10, "{report:?}");
    assert_close(&x, &Array1::from_shape_fn(n, |i| ((i + 1) * (n - i)) as f64), 1e-8 * (n * n) as f64);
    Ok(())
}

#[test]
fn a_met_tolerance_that_hides_a_block_is_flagged() -> Result<()> {
    let ((a, _), k) = (stokes_blocks(16, 2, 1e5)?, stokes(16, 2, 1e5)?);
    let mut b = k.dot(&Array1::ones(768))?;
    b.slice_mut(s![512..]).fill(1.0);
    // This leaves the pressure at zero.
    let velocity_only = block_diagonal([&inverse(&a)?, &zeros(256, 256)?])?;
    let options = Options::new().preconditioner(&velocity_only).iteration(Iteration::Stationary).rtol(1e-6);
    let Solution { x, report, .. } = run(&k, &options, &b)?;
    assert!(report.converged() && report.unsolved_block == Some(1), "{report:?}");
    let residual = &b - k.to_dense()?.dot(&x);
    assert!(
        (report.block_residuals[1] * norm(&b) / norm(&residual.slice(s![512..]).to_owned()) - 1.0).abs()
            < 1e-9
    );

    assert_eq!(run(&k, &Options::new().rtol(1e-6), &b)?.report.unsolved_block, None);
    Ok(())
}

/// The error of the pressure shows only in the first block row, where it is tiny beside b.
#[test]
fn a_pressure_that_the_tolerance_cannot_see_is_flagged() -> Result<()> {
    let k = stokes(16, 2, 1e3)?;
    let mut solver = Solver::new(&System::new(&k)?, &Options::new().rtol(1e-3))?;
    let no_pressure = Array1::from_shape_fn(768, |i| f64::from(i < 512));
    let report = solver.solve_from(&k.dot(&Array1::ones(768))?, &no_pressure)?.report;
    assert_eq!(
        (report.stop_reason, report.iterations, report.unsolved_block),
        (StopReason::Tolerance, 0, Some(1))
    );

    let balanced = recover(&stokes(8, 2, 1.0)?, &Options::new().unpreconditioned().rtol(1e-8), 1e-4)?;
    assert_eq!(balanced.report.unsolved_block, None);
    Ok(())
}

#[test]
fn opaque_blocks_are_judged_by_probes() -> Result<()> {
    let k = stokes(4, 2, 1e3)?;
    let system = System::with_blocks(&opaque(&k)?, &[32, 16])?;
    let Solution { x, report, .. } =
        Solver::new(&system, &Options::new())?.solve(&k.dot(&Array1::ones(48))?)?;
    assert!(report.converged() && report.backward_errors.iter().all(|&error| error < 1e-14), "{report:?}");
    assert_close(&x, &Array1::ones(48), 1e-9);
    Ok(())
}
