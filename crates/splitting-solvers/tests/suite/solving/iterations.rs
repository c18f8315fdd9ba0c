//! Each iteration against dense computations.

use kron_ops::ndarray::{Array1, array};
use kron_ops::*;
use splitting_solvers::*;

use super::support::*;

/// Solves with and without a preconditioner, and checks the report against a dense residual.
fn check<T: Scalar>(k: &Op<T>, inverse: &Op<T>, options: &Options<T>) -> Result<()> {
    let rtol = T::EPSILON.sqrt();
    let (matrix, b) = (k.to_dense()?, Random::new(3).array(k.rows()));
    for options in [options.clone().unpreconditioned(), options.clone().preconditioner(inverse)] {
        recover(k, &options, 1e5 * T::EPSILON)?;
        let Solution { x, report, .. } = run(k, &options.rtol(rtol), &b)?;
        let residual = norm(&(&b - matrix.dot(&x))) / norm(&b);
        assert_eq!(report.stop_reason, StopReason::Tolerance);
        assert!(residual <= 1.1 * rtol && (report.residual - residual).abs() <= 0.1 * rtol);
        assert_eq!(
            (report.history.len(), report.history.last()),
            (report.iterations + 1, Some(&report.residual))
        );
    }
    Ok(())
}

fn positive_diagonal<T: Scalar>(random: &mut Random, n: usize) -> Result<Op<T>> {
    diagonal((0..n).map(|_| T::from_f64(1.0 + 0.3 * random.scalar::<f64>())))
}

fn general<T: Scalar>(random: &mut Random) -> Result<()> {
    let n = random.size(1..=30);
    let (k, inverse) = (dense(random.regular::<T>(n))?, positive_diagonal(random, n)?);
    let with = |iteration| Options::new().iteration(iteration);
    for restart in [0, 4] {
        check(&k, &inverse, &with(Iteration::Gmres).restart(restart))?;
        check(&k, &inverse, &with(Iteration::Gmres).restart(restart).side(Side::Left))?;
        check(&k, &inverse, &with(Iteration::Fgmres).restart(restart))?;
    }
    check(&k, &inverse, &with(Iteration::Bicgstab))?;
    check(
        &(k * T::from_f64(1.0 / (1.0 + 2.0 * (n as f64).sqrt()))),
        &(inverse * T::from_f64(0.6)),
        &with(Iteration::Stationary),
    )
}

fn hermitian<T: Scalar>(random: &mut Random) -> Result<()> {
    let (n, m) = (random.size(6..=20), random.size(1..=3));
    let a = dense(random.positive_definite::<T>(n))?;
    check(&a, &positive_diagonal(random, n)?, &Options::new().iteration(Iteration::Cg))?;
    let (bt, c) = (dense(random.array((n, m)))?, dense(random.positive_definite::<T>(m))?);
    for k in [saddle(&a, &bt, -1.0, Some(&c))?, saddle(&a, &bt, 1.0, Some(&-&c))?] {
        check(&k, &positive_diagonal(random, n + m)?, &Options::new().iteration(Iteration::Minres))?;
    }
    Ok(())
}

#[test]
fn general_methods_solve_random_systems() {
    for_all(24, general::<f64>);
    for_all(24, general::<Complex64>);
    for_all(6, general::<f32>);
}

#[test]
fn cg_and_minres_solve_random_systems() {
    for_all(24, hermitian::<f64>);
    for_all(24, hermitian::<Complex64>);
    for_all(6, hermitian::<f32>);
}

/// Both minimise the residual over the same space, by quite different recurrences.
#[test]
fn minres_and_gmres_agree_on_a_hermitian_operator() {
    for_all(10, |random| {
        let half = random.array::<Complex64, _>((20, 20));
        let (k, b) = (dense(&half + adjoint(&half))?, random.array(20));
        let eight_steps =
            |iteration| run(&k, &Options::new().unpreconditioned().iteration(iteration).max_iter(8), &b);
        assert_close(&eight_steps(Iteration::Minres)?.x, &eight_steps(Iteration::Gmres)?.x, 1e-10);
        Ok(())
    });
}

/// The counts and residuals are those of an assembled SciPy model.
#[test]
fn step_counts_match_an_independent_model() -> Result<()> {
    let ((a, bt), k) = (stokes_blocks(8, 2, 1.0)?, stokes(8, 2, 1.0)?);
    let uzawa = inverse(&blocks([[Some(&a), None], [Some(&-bt.t()), Some(&(identity(64)? * 0.74))]])?)?;
    let plain = Options::new().unpreconditioned().iteration(Iteration::Gmres).restart(0).rtol(1e-6);
    let gmres = plain.clone().preconditioner(&uzawa);
    let left = gmres.clone().side(Side::Left);
    let cases = [
        (gmres.clone().iteration(Iteration::Stationary), 40, 9.839e-7),
        (gmres.clone().iteration(Iteration::Fgmres), 8, 3.521e-7),
        (gmres.clone().restart(3), 13, 3.985e-7),
        (gmres, 8, 3.521e-7),
        (left.clone().stop(Stop::Preconditioned), 8, 5.577e-7),
        (left.clone().restart(3), 15, 4.854e-7),
        (left, 8, 5.577e-7),
    ];
    let b = k.dot(&Array1::ones(192))?;
    // Long runs vary with rounding, here by a step in fifty.
    for (restart, steps) in [(0, 54), (10, 400)] {
        let found = run(&k, &plain.clone().restart(restart), &b)?.report.iterations;
        assert!(found.abs_diff(steps) <= steps / 50, "{found} steps, not {steps}");
    }
    for (options, steps, residual) in cases {
        let report = run(&k, &options, &b)?.report;
        assert_eq!(report.iterations, steps, "{options:?}");
        assert!((report.residual / residual - 1.0).abs() < 0.01, "{options:?} {report:?}");
    }
    Ok(())
}

/// Gram–Schmidt without a second pass loses orthogonality here, and needs more than n steps.
#[test]
fn gmres_ends_within_n_steps_on_an_ill_conditioned_operator() -> Result<()> {
    let k = diagonal((0..60).map(|i| 10f64.powf(f64::from(i) / 7.0)))?;
    let options = Options::new().unpreconditioned().iteration(Iteration::Gmres).restart(0).rtol(1e-7);
    let report = run(&k, &options, &Array1::ones(60))?.report;
    assert!(report.converged() && report.iterations <= 60, "{report:?}");
    Ok(())
}

#[test]
fn long_vectors_are_orthogonalised_in_pieces() -> Result<()> {
    // Nine distinct eigenvalues take exactly nine steps.
    let k = diagonal((0..70_001).map(|i| f64::from(1 + i % 9)))?;
    let options = Options::new().unpreconditioned().iteration(Iteration::Gmres).rtol(1e-12);
    assert_eq!(recover(&k, &options, 1e-11)?.report.iterations, 9);
    Ok(())
}

#[test]
fn bicgstab_survives_a_skew_operator() -> Result<()> {
    let k = dense(array![[0.0, 1.0], [-1.0, 0.0]])?;
    recover(&k, &Options::new().unpreconditioned().iteration(Iteration::Bicgstab), 1e-14).map(drop)
}

#[test]
fn an_inexact_inner_solve_selects_fgmres() -> Result<()> {
    let k = tridiagonal(200, -1.2, 2.1, -0.8)?;
    let rough = iterative_inverse(&k, &Options::new().unpreconditioned().max_iter(5))?;
    for iteration in [Iteration::Auto, Iteration::Gmres] {
        let report = recover(&k, &Options::new().preconditioner(&rough).iteration(iteration), 1e-11)?.report;
        assert_eq!(report.iteration, Iteration::Fgmres);
    }
    Ok(())
}

#[test]
fn the_iteration_follows_from_the_symmetry() -> Result<()> {
    let chosen =
        |k: &Op| Ok::<_, Error>(recover(k, &Options::new().unpreconditioned(), 1e-9)?.report.iteration);
    let t = second_difference(20)?;
    assert_eq!(chosen(&opaque(&t)?)?, Iteration::Cg);
    assert_eq!(chosen(&-&t)?, Iteration::Cg);
    assert_eq!(chosen(&t.shifted(-1.5)?)?, Iteration::Gmres);
    assert_eq!(chosen(&stokes(3, 2, 1.0)?)?, Iteration::Minres);
    assert_eq!(chosen(&tridiagonal(20, -1.0, 3.0, 1.0)?)?, Iteration::Gmres);
    Ok(())
}

#[test]
fn unsuitable_operators_are_named() -> Result<()> {
    let (b, negative) = (Array1::ones(5), -identity(5)?);
    for iteration in [Iteration::Cg, Iteration::Minres] {
        let options = Options::new().iteration(iteration);
        let refusal = run(&tridiagonal(5, -1.0, 3.0, 1.0)?, &options, &b).unwrap_err();
        assert!(refusal.to_string().contains("Hermitian"), "{refusal}");
        let lopsided = options.clone().preconditioner(&tridiagonal(5, 0.0, 3.0, 1.0)?);
        let refusal = run(&second_difference(5)?, &lopsided, &b).unwrap_err();
        assert!(refusal.to_string().contains("preconditioner"), "{refusal}");
        let report = run(&second_difference(5)?, &options.preconditioner(&negative), &b)?.report;
        assert_eq!(report.stop_reason, StopReason::IndefinitePreconditioner);
    }
    Ok(())
}
