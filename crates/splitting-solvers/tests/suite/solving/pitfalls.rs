//! Small inputs on which other libraries have gone wrong.

use kron_ops::ndarray::{Array1, array};
use kron_ops::*;
use splitting_solvers::*;

use super::support::*;

fn plain<T: Scalar>(iteration: Iteration) -> Options<T> {
    Options::new().unpreconditioned().iteration(iteration)
}

fn krylov_methods() -> impl Iterator<Item = Iteration> {
    Iteration::ALL.iter().copied().filter(|&iteration| iteration != Iteration::Stationary)
}

#[test]
fn a_small_preconditioned_residual_is_not_convergence() -> Result<()> {
    let left = Options::new().preconditioner(&diagonal([1.0, 1e-12])?).side(Side::Left).rtol(1e-5);
    let (k, b) = (identity(2)?, array![1.0, 1.0]);
    let one_step = run(&k, &left.clone().max_iter(1), &b)?.report;
    assert!(!one_step.converged() && (one_step.residual - 0.5f64.sqrt()).abs() < 1e-9);
    assert_close(&run(&k, &left, &b)?.x, &b, 1e-5);

    let asked_for = run(&k, &left.stop(Stop::Preconditioned), &b)?.report;
    assert_eq!((asked_for.iterations, asked_for.unsolved_block), (1, Some(0)));
    Ok(())
}

#[test]
fn the_starting_vector_is_used() -> Result<()> {
    let system = System::new(&dense(array![[2.0, 1.0], [1.0, -3.0]])?)?;
    let (b, exact) = (array![4.0, -5.0], array![1.0, 2.0]);
    let all =
        krylov_methods().filter(|&iteration| iteration != Iteration::Cg).map(plain).chain([Options::new()]);
    for options in all {
        let mut solver = Solver::new(&system, &options)?;
        let unchanged = solver.solve_from(&b, &exact)?;
        assert_eq!((&unchanged.x, unchanged.report.iterations), (&exact, 0));
        assert_close(&solver.solve_from(&b, &array![5.0, 5.0])?.x, &exact, 1e-13);
    }
    Ok(())
}

#[test]
fn an_exact_answer_ends_the_run_cleanly() -> Result<()> {
    let z = Complex64::new;
    let (k, exact) = (identity(3)? * z(3.0, 0.0), array![z(1.0, 0.0), z(0.0, 2.0), z(-3.0, 0.0)]);
    for options in krylov_methods().map(plain).chain([Options::new().iteration(Iteration::Stationary)]) {
        let Solution { x, report, .. } = run(&k, &options, &k.dot(&exact)?)?;
        assert!(report.converged() && report.iterations == 1, "{report:?}");
        assert_close(&x, &exact, 1e-14);

        let Solution { x, report, .. } = run(&k, &options, &Array1::zeros(3))?;
        assert!(report.converged());
        assert_eq!((x, report.iterations, report.residual), (Array1::zeros(3), 0, 0.0));
    }
    Ok(())
}

#[test]
fn a_restart_adds_to_the_iterate() -> Result<()> {
    let (k, b, options) = (diagonal([1.0, 2.0])?, array![1.0, 1.0], plain(Iteration::Gmres).restart(1));
    assert_close(&run(&k, &options.clone().max_iter(1), &b)?.x, &array![0.6, 0.6], 1e-15);
    assert_close(&run(&k, &options.clone().max_iter(2), &b)?.x, &array![0.9, 0.45], 1e-15);
    assert_close(&run(&k, &options, &b)?.x, &array![1.0, 0.5], 1e-13);
    Ok(())
}

#[test]
fn inner_products_conjugate() -> Result<()> {
    let z = Complex64::new;
    let k = diagonal([z(1.0, 0.0), z(2.0, 0.0)])?;
    for iteration in krylov_methods() {
        let Solution { x, report, .. } = run(&k, &plain(iteration), &array![z(1.0, 0.0), z(0.0, 1.0)])?;
        assert!(report.converged() && report.iterations <= 2, "{report:?}");
        assert_close(&x, &array![z(1.0, 0.0), z(0.0, 0.5)], 1e-14);
    }
    Ok(())
}

#[test]
fn cg_reports_an_indefinite_operator() -> Result<()> {
    let (k, b) = (diagonal([1.0, -1.0])?, array![1.0, 1.0]);
    let Solution { x, report, .. } = run(&k, &plain(Iteration::Cg), &b)?;
    assert_eq!((report.stop_reason, x), (StopReason::NotPositiveDefinite, array![0.0, 0.0]));
    for iteration in krylov_methods().filter(|&iteration| iteration != Iteration::Cg) {
        assert_close(&run(&k, &plain(iteration), &b)?.x, &array![1.0, -1.0], 1e-14);
    }
    Ok(())
}

#[test]
fn a_square_product_of_rectangular_factors_is_singular() -> Result<()> {
    let k = kron(&dense(array![[1.0], [2.0]])?, &dense(array![[3.0, 4.0]])?);
    assert!(matches!(inverse(&k), Err(Error::Singular { .. })));
    assert_close(&solve(&k, &array![1.0, 2.0]).unwrap(), &array![0.12, 0.16], 1e-15);
    Ok(())
}

#[test]
fn one_set_up_serves_every_column() -> Result<()> {
    let mut solver = Solver::new(&System::new(&tridiagonal(3, 1.0, 4.0, 2.0)?)?, &Options::new())?;
    let (x, reports) = solver.solve_columns(&array![[8.0, 4.0], [15.0, 1.0], [14.0, 0.0]])?;
    assert_close(&x, &array![[1.0, 1.0], [2.0, 0.0], [3.0, 0.0]], 1e-14);
    assert!(reports.len() == 2 && reports.iter().all(Report::converged));
    Ok(())
}

#[test]
fn a_null_space_stays_out_of_inner_solves() -> Result<()> {
    let k = saddle(&identity(2)?, &dense(array![[1.0, -1.0], [0.0, 0.0]])?, 1.0, None)?;
    let system = System::new(&k)?.with_null_space([array![0.0, 0.0, 1.0, 1.0]])?;
    let inner = iterative_inverse(&diagonal([2.0, 4.0])?, &plain(Iteration::Cg))?;
    let nested = Options::new().preconditioner(&block_diagonal([&identity(2)?, &inner])?);
    for options in [Options::new(), plain(Iteration::Gmres), plain(Iteration::Minres), nested] {
        let solution = Solver::new(&system, &options)?.solve(&array![3.0, 2.0, 1.0, -1.0])?;
        assert!(solution.report.converged(), "{:?}", solution.report);
        assert_close(&solution.x, &array![1.0, 2.0, 1.0, -1.0], 1e-13);
    }
    assert_close(&inner.dot(&array![2.0, 4.0])?, &array![1.0, 1.0], 1e-14);
    Ok(())
}
