//! Parameters that were left out, and inner solves that were replaced.

use kron_ops::{Complex64, Scalar, dense};
use ndarray::Array1;
use proptest::prelude::*;
use splitting_solvers::{
    Iteration, Method, Options, Parameter, Solver, Splitting, StopReason, iterative_inverse,
};

use super::specimen::*;

const PRECONDITIONERS_ONLY: [Method; 3] = [Method::LSS, Method::RSS, Method::BLOCK_DIAGONAL];

/// A system that every method but CRS fits, scaled so that no fixed parameter could suit it.
fn specimen<T: Scalar>(draw: Draw, method: Method, scale: f64) -> Specimen<T> {
    let a = times(scale, &draw.toeplitz().0);
    if method == Method::CRS { Specimen::single(a) } else { draw.saddle(&a, &eye(draw.m, 0.0)) }
}

fn solves_with_chosen_parameters<T: Scalar>(draw: Draw, scale: f64) {
    for &method in Method::ALL {
        let specimen = specimen::<T>(draw, method, scale);
        let x = draw.random::<T>(specimen.k.nrows(), 1, 11).column(0).to_owned();
        let solution = Solver::new(&specimen.system(), &Options::new().method(method))
            .unwrap()
            .solve(&specimen.k.dot(&x));
        let solution = solution.unwrap();
        let error = norm(&(&solution.x - &x).insert_axis(ndarray::Axis(1)));
        assert!(solution.report.converged() && error < 1e-7, "{method}: {error:.1e}, {:?}", solution.report);
    }
}

proptest! {
    #![proptest_config(config(16))]

    #[test]
    fn chosen_parameters_give_convergent_iterations(draw in draws(), decade in -2..=2) {
        for &method in Method::ALL.iter().filter(|method| !PRECONDITIONERS_ONLY.contains(method)) {
            let rate = specimen::<f64>(draw, method, 10f64.powi(decade)).rate(method);
            prop_assert!(rate < 1.0, "{}: {}", method, rate);
        }
    }

    #[test]
    fn chosen_parameters_give_working_preconditioners(draw in draws(), decade in -2..=2) {
        solves_with_chosen_parameters::<f64>(draw, 10f64.powi(decade));
        solves_with_chosen_parameters::<Complex64>(draw, 10f64.powi(decade));
    }

    /// PAHSS with P = A is the case for which Bai and Golub's optimum is known.
    #[test]
    fn chosen_parameters_reach_the_known_optima(draw in draws()) {
        let mu = real_spectrum(&schur::<f64>(&draw.b(), &draw.a()));
        let best = |power: f64| (mu[draw.m - 1].powf(power) - mu[0].powf(power)) / (mu[draw.m - 1].powf(power) + mu[0].powf(power));
        for (method, power) in [(Method::UZAWA, 1.0), (Method::GSOR, 0.5), (Method::PAHSS, 0.25), (Method::PHSS, 0.25)] {
            let rate = draw.plain::<f64>().rate(method);
            prop_assert!(rate < best(power) + 0.02, "{}: {} against {}", method, rate, best(power));
        }
    }

    #[test]
    fn the_chosen_shift_makes_fss_converge_despite_convection(draw in draws(), strength in 0.0..20.0f64) {
        let specimen = draw.saddle(&(draw.a::<f64>() + draw.skew::<f64>() * strength), &eye(draw.m, 0.0));
        prop_assert!(specimen.rate(Method::FSS) < 1.0);
    }
}

const DRAW: Draw = Draw { n: 9, m: 4, s: 2, seed: 5 };

#[test]
fn reported_parameters_are_complete_and_repeat_the_splitting() {
    for &method in Method::ALL {
        let system = specimen::<f64>(DRAW, method, 3.0).system();
        let chosen = Splitting::new(&system, method).unwrap();
        let names: Vec<_> = chosen.method().parameters().map(|(name, _)| name).collect();
        assert_eq!(names, method.parameter_names());
        let typed =
            chosen.method().parameters().try_fold(method, |method, (name, value)| method.with(name, value));
        let again = Splitting::new(&system, typed.unwrap()).unwrap();
        assert_close(
            &again.inverse().to_dense().unwrap(),
            &chosen.inverse().to_dense().unwrap(),
            method.name(),
        );
    }
}

#[test]
fn a_given_parameter_is_kept_and_the_rest_suit_it() {
    for (name, value) in [("omega", 0.3), ("tau", 40.0), ("theta", 1e3)] {
        for method in [Method::GSOR, Method::PTS, Method::PAHSS, Method::PAHSS_PTS] {
            let (method, specimen) = (method.with(name, value).unwrap(), DRAW.plain::<f64>());
            let used = Splitting::new(&specimen.system(), method).unwrap().method();
            assert!(used.parameters().any(|given| given == (name, Parameter::Number(value))));
            assert!(specimen.rate(method) < 1.0, "{used:?}");
        }
    }
}

#[test]
fn parameters_are_chosen_for_the_users_own_weights() {
    let specimen = DRAW.plain::<f64>();
    let (p, q) =
        (dense(DRAW.definite::<f64>(DRAW.n, 9) * 50.0).unwrap(), dense(DRAW.definite(DRAW.m, 10)).unwrap());
    for method in [Method::PAHSS, Method::PHSS, Method::PTS, Method::PAHSS_PTS] {
        let splitting =
            Splitting::builder(&specimen.system(), method).p(&p).q(&q).stationary(true).build().unwrap();
        let rate = radius(&(eye::<f64>(DRAW.n + DRAW.m, 1.0) - specimen.preconditioned(&splitting)));
        assert!(rate < 0.99, "{method}: {rate}");
    }
}

#[test]
fn shift_preconditioners_need_no_definite_a() {
    let mut a = DRAW.a::<f64>();
    a[[0, 0]] = -5.0;
    let specimen = DRAW.saddle(&a, &eye(DRAW.m, 0.0));
    for method in [Method::LSS, Method::SS, Method::GSS] {
        let preconditioned = specimen.preconditioned(&Splitting::new(&specimen.system(), method).unwrap());
        assert!(spectrum(&preconditioned).iter().all(|value| (value - 2.0).norm() < 0.01), "{method}");
    }
}

#[test]
fn inexact_inner_solves_bring_fgmres() {
    let specimen = DRAW.plain::<f64>();
    let loose = Options::new().unpreconditioned().rtol(1e-2);
    let options = Options::new().method(Method::UZAWA).inner_solver(move |op| iterative_inverse(op, &loose));
    let b = specimen.k.dot(&Array1::ones(DRAW.n + DRAW.m));
    let solution = Solver::new(&specimen.system(), &options).unwrap().solve(&b).unwrap();
    assert_eq!(solution.report.iteration, Iteration::Fgmres);
    assert!(solution.x.iter().all(|value| (value - 1.0).abs() < 1e-9));
}

#[test]
fn hopeless_iterations_end_early_with_advice() {
    let convective = DRAW.saddle(&(DRAW.a::<f64>() + DRAW.skew::<f64>() * 20.0), &eye(DRAW.m, 0.0));
    for (specimen, method, reason, advice) in [
        (DRAW.plain(), with(Method::LSS, &[0.04]), StopReason::Stagnated, "−1 is an eigenvalue"),
        (convective, with(Method::FSS, &[1e-3]), StopReason::Diverged, "raise alpha"),
    ] {
        let options = Options::new().method(method).iteration(Iteration::Stationary).max_iter(5000);
        let report =
            Solver::new(&specimen.system(), &options).unwrap().solve(&Array1::ones(13)).unwrap().report;
        assert!(report.stop_reason == reason && report.iterations < 200, "{report:?}");
        assert!(report.advice.is_some_and(|text| text.contains(advice) && text.contains("GMRES")));
    }
}
