//! The methods on the model problems, at sizes where nothing is factorised.

use kron_ops::ndarray::Array1;
use kronsolve::problems::{Model, Problem};
use splitting_solvers::{Iteration, Method, Options, Report, Solver, System};

fn system(model: Model, size: usize, nu: f64) -> System {
    Problem::new(model, size).unwrap().with_viscosity(nu).unwrap().system().unwrap()
}

/// Solves for all ones, and gives the report with a residual computed here.
fn run(system: &System, options: &Options) -> (Report, f64) {
    let k = system.operator();
    let b = k.dot(&Array1::ones(k.cols())).unwrap();
    let solution = Solver::new(system, options).unwrap().solve(&b).unwrap();
    assert!(!solution.report.notes.concat().contains("sparse L"), "{:?}", solution.report.notes);
    let r = k.dot(&solution.x).unwrap() - &b;
    (solution.report, (r.dot(&r) / b.dot(&b)).sqrt())
}

#[track_caller]
fn assert_solves(system: &System, options: Options, rtol: f64, steps: usize) {
    let (report, residual) = run(system, &options.rtol(rtol).max_iter(steps));
    assert!(report.converged() && residual <= rtol, "{report:?}");
}

fn by(method: Method) -> Options {
    Options::new().method(method)
}

#[test]
fn block_factorisations_solve_what_the_edge_solver_cannot() {
    assert_solves(&system(Model::Stokes3d, 20, 1.0), by(Method::LSS), 1e-10, 5);
    assert_solves(&system(Model::ThreeByThree, 96, 1.0), by(Method::GSS), 1e-10, 10);
    assert_solves(&system(Model::Cavity, 112, 1.0), by(Method::BLOCK_TRIANGULAR), 1e-10, 30);
}

#[test]
#[ignore = "slow"]
fn lcrs_converges_at_full_size_with_default_options() {
    let (report, residual) = run(&system(Model::Stokes, 1024, 1.0), &by(Method::LCRS));
    assert!(report.converged() && residual < 1e-12, "{report}");
}

#[test]
#[ignore = "slow"]
fn shift_splittings_need_at_most_ten_steps_at_full_size() {
    let lss = |alpha| by(Method::LSS.with("alpha", alpha).unwrap());
    assert_solves(&system(Model::Stokes, 1024, 1.0), lss(0.04), 1e-10, 10);
    assert_solves(&system(Model::DoubleStokes, 1024, 0.1), lss(0.1), 1e-10, 10);
    let gss = Method::GSS.with("alpha", 0.01).unwrap().with("beta", 0.001).unwrap();
    assert_solves(&system(Model::ThreeByThree, 1024, 1.0), by(gss), 1e-6, 10);
}

#[test]
#[ignore = "slow"]
fn slower_methods_run_at_full_size() {
    let stokes = system(Model::Stokes, 1024, 1.0);
    assert_solves(&stokes, by(Method::UZAWA), 1e-10, 40);
    assert_solves(&stokes, by(Method::PAHSS_PTS), 1e-6, 40);
    // Stationary LCRS needs thousands of steps here, so only its first ones are watched.
    let (report, residual) = run(&stokes, &by(Method::LCRS).iteration(Iteration::Stationary).max_iter(20));
    assert!(report.iterations == 20 && report.history.is_sorted_by(|a, b| a > b) && residual < 0.5);
}

#[test]
#[ignore = "slow"]
fn the_cavity_is_solved_at_full_size() {
    assert_solves(&system(Model::Cavity, 1024, 1.0), Options::new(), 1e-10, 40);
}
