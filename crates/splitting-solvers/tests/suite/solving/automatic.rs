//! What the automatic solve picks, and that it gets the answer.

use kron_ops::ndarray::{Array1, s};
use kron_ops::*;
use splitting_solvers::*;

use super::support::*;

#[track_caller]
fn check(k: &Op, method: &str, most_steps: usize) -> Result<()> {
    let report = recover(k, &Options::new(), 1e-8)?.report;
    assert!(
        report.method == method && report.iterations <= most_steps && !report.notes.is_empty(),
        "{report:?}"
    );
    Ok(())
}

#[test]
fn plane_grids_take_the_edge_solver() -> Result<()> {
    for p in [2, 3, 7, 16, 31] {
        check(&stokes(p, 2, 1.0)?, "edge", 2)?;
    }
    check(&kron_sum([&second_difference(12)?, &tridiagonal(17, -1.2, 2.0, -0.8)?])?, "separation", 2)
}

#[test]
fn solid_grids_take_the_wall_solver_unless_they_are_tiny() -> Result<()> {
    for (p, method) in [(2, "schur"), (3, "walls"), (9, "walls")] {
        let (a, bt) = stokes_blocks(p, 3, 0.1)?;
        check(&saddle(&a, &bt, -1.0, None)?, method, 2)?;
        check(&saddle(&a, &bt, 1.0, None)?, method, 2)?;
        check(&saddle(&a, &bt, -1.0, None)?.shifted(0.3)?, method, 2)?;
    }
    Ok(())
}

#[test]
fn another_constraint_takes_the_schur_complement() -> Result<()> {
    let (a, bt) = stokes_blocks(9, 3, 0.1)?;
    let weights = diagonal(Random::new(1).array::<f64, _>(bt.rows()) * 0.1 + 1.0)?;
    let weighted = (weights * bt)?;
    for sign in [-1.0, 1.0] {
        check(&saddle(&a, &weighted, sign, None)?, "schur", 2)?;
    }
    Ok(())
}

#[test]
fn a_square_constraint_makes_the_blocks_triangular() -> Result<()> {
    let (a, bt) = stokes_blocks(12, 2, 1.0)?;
    let c = kron(&diagonal((1..=12).map(f64::from))?, &tridiagonal(12, 0.0, 13.0, -13.0)?);
    let rows = [[Some(&a), Some(&bt), None], [Some(&-bt.t()), None, Some(&-c.t())], [None, Some(&c), None]];
    check(&blocks(rows)?, "substitution", 2)
}

/// −∇·(a∇u) with a between 1 and 3.
fn diffusion(p: usize) -> Result<Op> {
    let (i, difference) = (identity(p)?, banded((p + 1, p), [(0, 1.0), (-1, -1.0)])?);
    let gradient = vstack([&kron(&i, &difference), &kron(&difference, &i)])?;
    gradient.t() * diagonal(Random::new(1).array::<f64, _>(gradient.rows()) + 2.0)? * gradient
}

#[test]
fn variable_coefficients_are_preconditioned_by_their_mean() -> Result<()> {
    for (p, method) in [(20, "structured-part"), (80, "multigrid")] {
        check(&diffusion(p)?, method, 30)?;
    }
    let (a, bt) = stokes_blocks(24, 2, 1.0)?;
    let drag = diagonal(Random::new(1).array::<f64, _>(a.rows()) * 100.0 + 100.0)?;
    check(&saddle(&(a + drag)?, &bt, -1.0, None)?, "structured-part", 30)?;
    recover(&inverse(&diffusion(9)?)?, &Options::new(), 1e-10).map(drop)
}

#[test]
fn a_factorisation_takes_over_from_a_failed_iteration() -> Result<()> {
    let p = 30;
    let rough = Random::new(1).band::<f64>(p * p, &[-31, -2, 2, 31], 0.0) * 30.0;
    let k = (kron_sum([&second_difference(p)?, &second_difference(p)?])? + rough)?;
    let report = recover(&k, &Options::new(), 1e-8)?.report;
    assert!(report.method == "lu" && report.notes[0].contains("failed"), "{report:?}");
    assert_eq!(report.history.len(), report.iterations + 1);
    Ok(())
}

#[test]
fn a_declared_null_space_makes_a_singular_structure_solvable() -> Result<()> {
    for sizes in [&[40][..], &[9, 14], &[4, 5, 6]] {
        let neumann =
            |&n: &usize| second_difference(n)? - diagonal((0..n).map(|i| f64::from(i == 0 || i == n - 1)))?;
        let k = kron_sum(&sizes.iter().map(neumann).collect::<Result<Vec<_>>>()?)?;
        let mut exact: Array1<f64> = Random::new(1).array(k.rows());
        exact -= exact.sum() / k.rows() as f64;
        let mut solver =
            Solver::new(&System::new(&k)?.with_null_space([Array1::ones(k.rows())])?, &Options::new())?;
        let Solution { x, report, .. } = solver.solve(&k.dot(&exact)?)?;
        assert!(report.converged() && report.iterations <= 4 && report.method != "lu", "{report:?}");
        assert_close(&x, &exact, 1e-11);
        assert_eq!(solver.solve(&(exact + 0.1))?.report.stop_reason, StopReason::Singular);
    }
    Ok(())
}

#[test]
fn minres_is_given_a_definite_preconditioner() -> Result<()> {
    for nu in [1.0, 1e6] {
        let options = Options::new().iteration(Iteration::Minres);
        let report = recover(&stokes(16, 2, nu)?, &options, 1e-10 * nu)?.report;
        assert!(report.method == "block-diagonal" && report.iterations < 150, "{report:?}");
    }
    Ok(())
}

/// Stokes flow on a staggered grid between walls, whose pressure is known only up to a constant.
#[test]
fn a_singular_schur_complement_does_not_hold_up_the_solve() -> Result<()> {
    let p = 90;
    let (i, difference) = (identity(p)?, banded((p - 1, p), [(0, -1.0), (1, 1.0)])?);
    let (short, long) = (second_difference(p - 1)?, second_difference(p)?);
    let a = block_diagonal([&kron_sum([&long, &short])?, &kron_sum([&short, &long])?])?;
    let k = saddle(&a, &vstack([&kron(&i, &difference), &kron(&difference, &i)])?, -1.0, None)?;
    let exact: Array1<f64> = Random::new(1).array(k.rows());
    let (system, constant) =
        (System::new(&k)?, Array1::from_shape_fn(k.rows(), |i| f64::from(i >= a.rows())));
    for system in [system.clone().with_null_space([constant])?, system] {
        let Solution { x, report, .. } = Solver::new(&system, &Options::new())?.solve(&k.dot(&exact)?)?;
        assert!(report.converged() && report.iterations < 60 && report.method != "lu", "{report:?}");
        assert_close(&x.slice(s![..a.rows()]), &exact.slice(s![..a.rows()]), 1e-9);
    }
    Ok(())
}

#[test]
fn a_useless_structured_part_gives_way_to_plain_gmres() -> Result<()> {
    // The inverse of the band has entries of 1e39.
    let k = (banded((13, 13), [(0, 1e-3), (1, 1.0)])? + opaque(&dense(Random::new(1).regular::<f64>(13))?)?)?;
    let plan = recover(&k, &Options::new().assembly(false), 1e-12)?.report.plan;
    let has_failed = |declined: &Declined| declined.route == Route::STRUCTURED_PART && declined.has_failed;
    assert!(plan.method == "none" && plan.declined.iter().any(has_failed), "{plan}");
    Ok(())
}

#[test]
fn an_indefinite_grid_is_diagonalised() -> Result<()> {
    let t = second_difference(300)?;
    let helmholtz = kron_sum([&t, &t])?.shifted(-3.3)?;
    let Solution { x, report, .. } = recover(&helmholtz, &Options::new(), 1e-7)?;
    assert!(report.method == "diagonalisation" && report.iterations <= 2, "{report}");
    assert_close(&inverse(&helmholtz)?.dot(&helmholtz.dot(&x)?)?, &x, 1e-7);
    Ok(())
}

#[test]
fn slow_transforms_give_way_to_the_edge_solver_unless_the_grid_is_indefinite_or_singular() -> Result<()> {
    let dirichlet = kron_sum([&second_difference::<f64>(408)?; 2])?;
    for k in [dirichlet.clone(), -&dirichlet, neumann_grid(&[409, 401])?.shifted(0.01)?] {
        let report = recover(&k, &Options::new(), 1e-9)?.report;
        assert!(report.method == "edge" && report.condition.is_some(), "{report}");
    }
    for k in [dirichlet.shifted(-1.0)?, neumann_grid(&[420, 420])?.shifted(0.01)?, neumann_grid(&[409, 401])?]
    {
        assert_eq!(Solver::new(&System::new(&k)?, &Options::new())?.method(), "diagonalisation");
    }
    Ok(())
}
