//! Limits, early ends, monitors, workspaces and bad input.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use kron_ops::ndarray::{Array1, array, s};
use kron_ops::*;
use splitting_solvers::*;

use super::support::*;

fn each_iteration() -> impl Iterator<Item = Options> {
    Iteration::ALL.iter().map(|&iteration| Options::new().unpreconditioned().iteration(iteration))
}

#[test]
fn a_monitor_sees_each_step_and_can_stop_the_run() -> Result<()> {
    let (k, b) = (second_difference(50)? * 0.4, Random::new(1).array(50));
    for options in each_iteration() {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&seen);
        let monitored = options.clone().monitor(move |progress| {
            log.lock().unwrap().push(progress.step);
            if progress.step == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let (stopped, limited) = (run(&k, &monitored, &b)?, run(&k, &options.max_iter(3), &b)?);
        assert_eq!(*seen.lock().unwrap(), [0, 1, 2, 3]);
        assert_eq!(stopped.report.stop_reason, StopReason::Interrupted);
        assert_eq!(limited.report.stop_reason, StopReason::MaxIterations);
        assert!(stopped.x == limited.x && norm(&stopped.x) > 0.0);
    }
    Ok(())
}

#[test]
fn hopeless_iterations_end_early() -> Result<()> {
    let stationary = Options::new().unpreconditioned().iteration(Iteration::Stationary);
    let ending = |k: Op, options: &Options| {
        let mut b = Array1::zeros(k.rows());
        b[0] = 1.0;
        let Solution { x, report, .. } = run(&k, options, &b)?;
        assert!(report.iterations <= 110 && report.advice.is_some() && norm(&x).is_finite(), "{report:?}");
        Ok::<_, Error>(report.stop_reason)
    };
    assert_eq!(ending(identity(3)? * 4.0, &stationary)?, StopReason::Diverged);
    assert_eq!(ending(identity(3)? * 2.05, &stationary)?, StopReason::Diverged);
    assert_eq!(ending(identity(3)? * 2.0, &stationary)?, StopReason::Stagnated);
    let cyclic_shift = banded((9, 9), [(-1, 1.0), (8, 1.0)])?;
    assert_eq!(ending(cyclic_shift, &Options::new().unpreconditioned().restart(3))?, StopReason::Stagnated);
    Ok(())
}

#[test]
fn a_tolerance_below_rounding_ends_early() -> Result<()> {
    let (k, b) = (tridiagonal(300, -0.2, 1.0, -0.2)?, Random::new(1).array(300));
    for options in each_iteration().chain([Options::new()]) {
        let report = run(&k, &options.rtol(1e-30), &b)?.report;
        assert_eq!(report.stop_reason, StopReason::Stagnated, "{report:?}");
        assert!(report.iterations < 200 && report.residual < 1e-15, "{report:?}");
        assert!(report.advice.is_some_and(|advice| advice.contains("rounding")));
    }
    Ok(())
}

#[test]
fn an_inconsistent_system_is_no_success() -> Result<()> {
    let k = dense(array![[1.0, -1.0, 0.0], [-1.0, 2.0, -1.0], [0.0, -1.0, 1.0]])? * 0.3;
    for options in each_iteration().chain([Options::new()]) {
        let Solution { x, report, .. } = run(&k, &options, &array![1.0, 0.3, 0.0])?;
        assert!(!report.converged() && norm(&x).is_finite(), "{report:?}");
    }
    let Err(SolveError::NotConverged(last)) = solve(&k, &array![1.0, 0.3, 0.0]) else {
        panic!("it has no solution")
    };
    assert_eq!(last.report.stop_reason, StopReason::Singular);
    Ok(())
}

#[test]
fn a_solved_block_does_not_excuse_a_singular_one() -> Result<()> {
    let k = block_diagonal([&identity(2)?, &hstack([&dense(array![[1.0], [2.0]])?, &zeros(2, 1)?])?])?;
    assert!(solve(&k, &array![0.3, 0.4, 0.5, 0.6]).is_err());
    Ok(())
}

#[test]
fn a_preconditioner_that_gives_nan_is_a_breakdown() -> Result<()> {
    let broken = from_fn((4, 4), |_: &[f64], y: &mut [f64]| y.fill(f64::NAN))?;
    for options in each_iteration() {
        let Solution { x, report, .. } =
            run(&second_difference(4)?, &options.preconditioner(&broken), &Array1::ones(4))?;
        assert_eq!((report.stop_reason, report.residual, x), (StopReason::Breakdown, 1.0, Array1::zeros(4)));
    }
    Ok(())
}

#[test]
fn a_failed_inner_solve_is_reported_with_the_last_iterate() -> Result<()> {
    let hopeless = iterative_inverse(
        &(identity(4)? * 5.0),
        &Options::new().unpreconditioned().iteration(Iteration::Stationary),
    )?;
    for options in
        [Iteration::Stationary, Iteration::Gmres].map(|iteration| Options::new().iteration(iteration))
    {
        let mut solver =
            Solver::new(&System::new(&second_difference(4)?)?, &options.preconditioner(&hopeless))?;
        let Solution { x, report, .. } = solver.solve_from(&Array1::ones(4), &Array1::ones(4))?;
        assert_eq!((report.stop_reason, x), (StopReason::InnerSolveFailed, Array1::ones(4)));
        assert!(report.notes.iter().any(|note| note.contains("diverged")), "{report:?}");
    }
    Ok(())
}

#[test]
fn a_basis_that_cannot_grow_states_its_need() -> Result<()> {
    let (k, vector_bytes) = (tridiagonal(100, -1.0, 3.0, -0.5)?, 800);
    let limited = Options::new().unpreconditioned().memory_limit(6 * vector_bytes);
    let report = run(&k, &limited.clone().restart(0), &Array1::ones(100))?.report;
    assert_eq!(
        (report.stop_reason, report.iterations),
        (StopReason::OutOfMemory { bytes: 7 * vector_bytes }, 5)
    );
    assert!(report.residual < 0.1 && report.stop_reason.to_string().contains("5600 bytes"));
    // With no restart length given, it restarts to fit.
    recover(&k, &limited, 1e-12).map(drop)
}

#[test]
fn a_second_solve_allocates_no_vector() -> Result<()> {
    let n = 20_000;
    let (system, b) = (System::new(&tridiagonal(n, -0.1, 1.0, -0.1)?)?, Random::new(1).array(n));
    let mut x = Array1::from_elem(n, f64::NAN);
    for options in each_iteration().chain([Options::new()]) {
        let mut solver = Solver::new(&system, &options)?;
        solver.solve_into(&b, &mut x)?;
        let second =
            allocation_counter::measure(|| assert!(solver.solve_into(&b, &mut x).unwrap().converged()));
        assert!(second.bytes_max < n as u64, "{options:?}: {second:?}");
    }
    Ok(())
}

#[test]
fn a_direct_solve_needs_only_the_solution_and_one_residual() -> Result<()> {
    let n = 20_000;
    let (mut solver, b) =
        (Solver::new(&System::new(&tridiagonal(n, -1.0, 3.0, -1.0)?)?, &Options::new())?, Array1::ones(n));
    let first = allocation_counter::measure(|| assert_eq!(solver.solve(&b).unwrap().report.iterations, 1));
    assert!(first.bytes_total < 17 * n as u64, "{first:?}");
    Ok(())
}

#[test]
fn strided_vectors_are_accepted() -> Result<()> {
    let mut solver = Solver::new(&System::new(&diagonal([1.0, 2.0])?)?, &Options::new())?;
    let mut x = array![9.0, 9.0, 9.0];
    solver.solve_into(&array![4.0, 1.0].slice(s![..;-1]), &mut x.slice_mut(s![..;2]))?;
    assert_eq!(x, array![1.0, 9.0, 2.0]);
    Ok(())
}

#[test]
fn bad_input_is_refused_by_name() -> Result<()> {
    let (k, b) = (second_difference(3)?, array![1.0, 1.0, 1.0]);
    let system = System::new(&k)?;
    let mut solver = Solver::new(&system, &Options::new())?;
    let declaring =
        |vectors: Vec<Array1<f64>>| Solver::new(&system.clone().with_null_space(vectors)?, &Options::new());
    let refusals = [
        (solver.solve(&array![1.0]).err(), "right-hand side has length 1"),
        (solver.solve(&array![1.0, f64::NAN, 1.0]).err(), "right-hand side is NaN or infinite at index 1"),
        (solver.solve_from(&b, &array![0.0, 0.0, f64::INFINITY]).err(), "starting vector is NaN"),
        (solver.solve_from(&b, &array![0.0]).err(), "starting vector has length 1"),
        (run(&k, &Options::new().rtol(f64::NAN), &b).err(), "rtol"),
        (run(&k, &Options::new().rtol(0.0), &b).err(), "rtol"),
        (run(&k, &Options::new().preconditioner(&identity(4)?), &b).err(), "4×4 and 3×3"),
        (
            run(&k, &Options::new().iteration(Iteration::Fgmres).side(Side::Left), &b).err(),
            "on the right only",
        ),
        (run(&(&k * f64::NAN), &Options::new(), &b).err(), "NaN"),
        (System::new(&zeros::<f64>(2, 3)?).err(), "2×3"),
        (System::with_blocks(&k, &[2, 2]).err(), "block sizes"),
        (System::with_blocks(&k, &[3, 0]).err(), "empty"),
        (system.block(1, 0).err(), "(1, 0)"),
        (declaring(vec![array![1.0]]).err(), "null vector has length 1"),
        (declaring(vec![b.clone()]).err(), "not a null vector"),
        (declaring(vec![Array1::zeros(3)]).err(), "is zero"),
        ("gmress".parse::<Iteration>().err(), "fgmres"),
    ];
    for (error, expected) in refusals {
        let message = error.map(|error| error.to_string()).unwrap_or_default();
        assert!(message.contains(expected), "`{message}` lacks `{expected}`");
    }
    Ok(())
}
