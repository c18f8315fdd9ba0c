//! Estimates of the condition number and of the forward error.

use kron_ops::ndarray::{Array1, Array2, array};
use kron_ops::*;
use splitting_solvers::*;

use super::support::*;

fn largest(x: &Array1<f64>) -> f64 {
    x.fold(0.0, |largest, value| value.abs().max(largest))
}

/// T²x = 1, whose solution is a quartic with whole values that `f64` holds exactly.
#[test]
fn an_ill_conditioned_system_is_solved_with_a_warning() -> Result<()> {
    let (n, t) = (3000, second_difference(3000)?);
    let quartic = |i: usize| (i * (n + 1 - i) * ((n + 1) * (n + 1) + i * (n + 1 - i) + 1)) as f64 / 24.0;
    let exact = Array1::from_shape_fn(n, |i| quartic(i + 1));
    let product = (&t * &t)?;
    for k in [sparse(t.shape(), product.to_sparse()?)?, product.normal_form().unwrap().to_op(), product] {
        let Solution { x, report, .. } = run(&k, &Options::new(), &Array1::ones(n))?;
        let error = largest(&(x - &exact)) / largest(&exact);
        assert!(report.converged() && error < 1e-3, "{error:e}: {report}");
        assert!((error..0.1).contains(&report.forward_error.unwrap()), "{error:e}: {report:?}");
        assert!(report.warnings[0].contains("digit") && report.to_string().contains(&report.warnings[0]));
    }
    Ok(())
}

#[test]
fn a_matrix_within_rounding_of_a_singular_one_gets_a_warning() -> Result<()> {
    let last = 1.0 + 2f64.powi(-50);
    let report = run(&dense(array![[1.0, 1.0], [1.0, last]])?, &Options::new(), &array![1.0, last])?.report;
    assert!(report.warnings.concat().contains("no digit"), "{report:?}");
    Ok(())
}

#[test]
fn a_factorisation_gives_skeels_condition_number() {
    for_all(20, |random| {
        let n = random.size(2..=30);
        let matrix = random.array::<f64, _>((n, n)) + Array2::<f64>::eye(n) * 0.5;
        let (k, ones) = (dense(matrix.clone())?, Array1::ones(n));
        let skeel = largest(&inverse(&k)?.to_dense()?.mapv(f64::abs).dot(&matrix.mapv(f64::abs).dot(&ones)));
        let report = recover(&k, &Options::new(), 1e-9)?.report;
        let found = report.condition.unwrap();
        assert!(
            (skeel / 10.0..=skeel * 1.001).contains(&found) && report.warnings.is_empty(),
            "{found} for {skeel}"
        );
        Ok(())
    });
}

#[test]
fn a_spectrum_gives_the_ratio_of_its_ends() -> Result<()> {
    let k: Op = kron_sum([&second_difference(30)?; 2])?;
    let expected = (std::f64::consts::PI / 62.0).tan().powi(-2);
    let found = recover(&k, &Options::new(), 1e-11)?.report.condition.unwrap();
    assert!((found / expected - 1.0).abs() < 1e-9, "{found} for {expected}");
    Ok(())
}

#[test]
fn on_request_any_solve_bounds_its_error() -> Result<()> {
    let k = stokes(12, 2, 1.0)?;
    let exact = Random::new(1).array(k.rows());
    for options in [Options::new(), Options::new().method(Method::UZAWA).rtol(1e-5)] {
        assert_eq!(run(&k, &options, &k.dot(&exact)?)?.report.forward_error, None);
        let Solution { x, report, .. } = run(&k, &options.estimate_error(true), &k.dot(&exact)?)?;
        let (error, bound) = (largest(&(&x - &exact)) / largest(&x), report.forward_error.unwrap());
        assert!(0.99 * error <= bound && bound <= 1e3 * error, "{bound:e} for {error:e}");
    }
    Ok(())
}
