//! The papers' convergence and eigenvalue theorems, corrected where they are wrong.

use kron_ops::{Complex64, dense};
use ndarray::{Array1, Array2, Axis};
use proptest::prelude::*;
use splitting_solvers::{Method, Splitting};

use super::specimen::*;

fn largest(a: &Array2<f64>) -> f64 {
    *real_spectrum(a).last().unwrap()
}

fn count_near(a: &Array2<f64>, value: f64) -> usize {
    // A repeated eigenvalue with a Jordan block is found to only half the digits.
    spectrum(a).iter().filter(|found| (*found - value).norm() < 1e-5).count()
}

/// Whether the polynomial with these roots annihilates a matrix.
fn annihilates(roots: &[f64], a: &Array2<f64>) -> bool {
    let factors = roots.iter().map(|&root| (a - &eye::<f64>(a.nrows(), root)) / norm(a));
    norm(&factors.reduce(|product, factor| product.dot(&factor)).unwrap()) < 1e-10
}

/// A factor that puts a parameter clearly below or clearly above a threshold.
fn either_side() -> impl Strategy<Value = f64> {
    prop_oneof![0.5..0.98, 1.02..2.0]
}

/// [A Bᵀ; −B C] with a skew part in A, and the constant second block as its null space.
fn singular(draw: Draw, skew: &Array2<f64>) -> Specimen<f64> {
    let centre = eye::<f64>(draw.m, 1.0) - 1.0 / draw.m as f64;
    let (b, c) =
        (centre.dot(&draw.b::<f64>()), centre.dot(&draw.definite::<f64>(draw.m, 8)).dot(&centre) / 10.0);
    let k = grid(&[&[&(draw.a::<f64>() + skew), &adjoint(&b)], &[&-&b, &c]]);
    Specimen { k, sizes: vec![draw.n, draw.m] }
}

proptest! {
    #![proptest_config(config(32))]

    /// Theorem 1 of the LCRS paper.
    #[test]
    fn crs_converges_exactly_when_twice_m_exceeds_t(draw in draws(), side in either_side()) {
        // The threshold is positive only if the circulant is a poor likeness, as for this Laplacian.
        let t = kron_ops::tridiagonal(draw.n + 3, -1.0, 2.0, -1.0).unwrap().to_dense().unwrap();
        let mut c = t.clone();
        (c[[0, draw.n + 2]], c[[draw.n + 2, 0]]) = (-1.0, -1.0);
        let threshold = largest(&(&t / 2.0 - c));
        prop_assert_eq!(Specimen::single(t).rate(with(Method::CRS, &[side * threshold])) < 1.0, side > 1.0);
    }

    /// Theorem 5 of the LCRS paper. With equality, which it allows, −1 is an eigenvalue.
    #[test]
    fn lcrs_converges_only_under_the_strict_bound(draw in draws(), side in either_side()) {
        let ((a, c), b, delta) = (draw.toeplitz::<f64>(), draw.b::<f64>(), 0.02);
        let threshold = largest(&(&a / 2.0 + b.t().dot(&b) / (4.0 * delta) - c)) / a[[0, 0]];
        let specimen = draw.saddle(&a, &eye(draw.m, 0.0));
        prop_assert_eq!(specimen.rate(with(Method::LCRS, &[side * threshold, delta])) < 1.0, side > 1.0);
        prop_assert_eq!(count_near(&specimen.iteration_matrix(with(Method::LCRS, &[threshold, delta])), -1.0), 1);
    }

    #[test]
    fn uzawa_converges_exactly_above_half_the_largest_schur_eigenvalue(draw in draws(), side in either_side()) {
        let threshold = largest(&schur(&draw.b(), &draw.a())) / 2.0;
        prop_assert_eq!(draw.plain::<f64>().rate(with(Method::UZAWA, &[side * threshold])) < 1.0, side > 1.0);
    }

    #[test]
    fn gsor_reaches_its_optimal_rate(draw in draws()) {
        let mu = real_spectrum(&schur::<f64>(&draw.b(), &draw.a()));
        let (low, high) = (mu[0].sqrt(), mu[draw.m - 1].sqrt());
        let best = with(Method::GSOR, &[4.0 * low * high / (low + high).powi(2), 1.0 / (low * high), 1.0]);
        prop_assert!((draw.plain::<f64>().rate(best) - (high - low) / (high + low)).abs() < 1e-5);
    }

    /// Lemma 3.1 and Theorem 3.2 of the LSS paper say that −1 is no eigenvalue, and that LSS converges.
    #[test]
    fn stationary_lss_converges_only_without_its_half(draw in draws(), alpha in 0.05..2.0) {
        let (specimen, c, d) = draw.double::<f64>();
        let iteration = specimen.iteration_matrix(with(Method::LSS, &[alpha]));
        prop_assert_eq!(count_near(&iteration, -1.0), draw.n + draw.s);
        let sigma = real_spectrum(&schur(&draw.b(), &(draw.a::<f64>() + schur(&adjoint(&c), &d))));
        let without_half = (&iteration + &eye::<f64>(iteration.nrows(), 1.0)) / 2.0;
        prop_assert!((radius(&without_half) - alpha / (alpha + sigma[0])).abs() < 1e-9);
    }

    /// Theorem 3.3 of the LSS paper, with CᵀD⁻¹C added to A, and Theorem 3.4.
    #[test]
    fn lss_has_the_corrected_eigenvalues_and_a_short_minimal_polynomial(draw in draws(), alpha in 0.05..2.0) {
        let (specimen, c, d) = draw.double::<f64>();
        let found = specimen.preconditioned(&Splitting::new(&specimen.system(), with(Method::LSS, &[alpha])).unwrap());
        let sigma = real_spectrum(&schur(&draw.b(), &(draw.a::<f64>() + schur(&adjoint(&c), &d))));
        let mut expected: Vec<_> = sigma.iter().map(|sigma| 2.0 * sigma / (alpha + sigma)).collect();
        expected.resize(found.nrows(), 2.0);
        prop_assert!(real_spectrum(&found).iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-9));
        prop_assert!(annihilates(&expected[..=draw.m], &found));
    }

    /// Theorems 1 and 2 of the GSS paper: the second says the same of I − KM⁻¹, which is similar.
    #[test]
    fn shift_splittings_converge_for_any_shifts(draw in draws(), alpha in 0.1..5.0, beta in 0.1..5.0) {
        for specimen in [draw.chain::<Complex64>(), draw.plain()] {
            prop_assert!(specimen.rate(with(Method::GSS, &[alpha, beta])) < 1.0);
            prop_assert!(specimen.rate(with(Method::SS, &[alpha])) < 1.0);
        }
    }

    #[test]
    fn hss_methods_converge_for_any_parameters(draw in draws(), values in [0.1..5.0, 0.1..5.0, 0.1..5.0]) {
        for method in [Method::HSS, Method::AHSS, Method::PHSS, Method::PAHSS] {
            prop_assert!(draw.plain::<f64>().rate(with(method, &values)) < 1.0, "{}", method);
        }
    }

    /// Lemma 3.2 of the PAHSS-PTS paper.
    #[test]
    fn pahss_pts_has_the_roots_of_its_quadratic(draw in draws(), omega in 0.1..2.0f64, tau in 0.1..2.0f64) {
        let iteration = draw.plain::<f64>().iteration_matrix(with(Method::PAHSS_PTS, &[omega, tau, 1.0]));
        let (found, next) = (spectrum(&iteration), 1.0 + omega);
        for mu in real_spectrum(&schur::<f64>(&draw.b(), &draw.a())) {
            let linear = mu / next * (1.0 / tau + 1.0 / (1.0 + tau) + omega / (next * (1.0 + tau)))
                - (2.0 * omega * omega + 2.0 * omega + 1.0) / (next * next);
            let constant = omega * (mu + tau * omega) / (tau * next * next);
            prop_assert_eq!(found.iter().filter(|&z| (z * z + linear * z + constant).norm() < 1e-8).count(), 2);
        }
        prop_assert_eq!(count_near(&iteration, (omega / next).powi(2)), draw.n - draw.m);
    }

    /// In place of conditions (a) to (c) of its Theorem 3.1.
    #[test]
    fn pahss_pts_converges_exactly_under_the_corrected_bound(
        draw in draws(), omega in 0.1..3.0f64, tau in 0.1..3.0f64, side in either_side(),
    ) {
        let bound = (tau * (1.0 + 2.0 * omega) / omega)
            .min(2.0 * tau * (1.0 + tau) * (2.0 * omega * omega + 2.0 * omega + 1.0) / (2.0 * tau * omega + 2.0 * tau + 1.0));
        let theta = side * largest(&schur(&draw.b(), &draw.a())) / bound;
        prop_assert_eq!(draw.plain::<f64>().rate(with(Method::PAHSS_PTS, &[omega, tau, theta])) < 1.0, side > 1.0);
    }

    /// Theorem 3.1 of the FSS paper, and a sufficient condition in place of its (3.11).
    #[test]
    fn fss_is_semi_convergent_under_the_sufficient_condition(
        draw in draws(), strength in 0.05..4.0f64, any_alpha in 0.001..1.0, margin in 1.0..3.0f64,
    ) {
        let (h_inverse, skew) = (inverse(&draw.a::<f64>()), draw.skew::<f64>() * strength);
        let safe = margin * largest(&h_inverse.dot(&skew.t()).dot(&skew)) / 2.0;
        let alpha = if radius(&h_inverse.dot(&skew)) <= 1.0 { any_alpha } else { safe };
        let found = spectrum(&singular(draw, &skew).iteration_matrix(with(Method::FSS, &[alpha])));
        // One simple eigenvalue 1, for the null space, and the rest inside the unit circle.
        prop_assert_eq!(found.iter().filter(|&z| (z - 1.0).norm() < 1e-9).count(), 1);
        prop_assert_eq!(found.iter().filter(|z| z.norm() < 1.0 - 1e-9).count(), found.len() - 1);
    }

    #[test]
    fn fss_diverges_with_a_small_shift_and_a_large_skew_part(draw in draws()) {
        prop_assert!(singular(draw, &(draw.skew::<f64>() * 1e3)).rate(with(Method::FSS, &[1e-3])) > 1.1);
    }

    /// With the Schur complement itself, a Krylov method ends in two or three steps.
    #[test]
    fn exact_schur_preconditioners_have_short_minimal_polynomials(draw in draws()) {
        let (specimen, q) = (draw.plain::<f64>(), dense(schur(&draw.b(), &draw.a())).unwrap());
        let preconditioned =
            |method| specimen.preconditioned(&Splitting::builder(&specimen.system(), method).q(&q).build().unwrap());
        prop_assert!(annihilates(&[1.0, 1.0], &preconditioned(Method::BLOCK_TRIANGULAR)));
        let distinct = [Complex64::ONE, Complex64::new(0.5, 0.75f64.sqrt()), Complex64::new(0.5, -(0.75f64.sqrt()))];
        let found = spectrum(&preconditioned(Method::BLOCK_DIAGONAL));
        prop_assert!(found.iter().all(|z| distinct.iter().any(|root| (z - root).norm() < 1e-8)));
    }

    /// M and K share the rows of B, so each step of the iteration satisfies the constraint.
    #[test]
    fn the_constraint_preconditioner_keeps_the_constraint(draw in draws(), alpha in 0.01..1.0) {
        let specimen = draw.saddle(&draw.toeplitz::<f64>().0, &eye(draw.m, 0.0));
        let iteration = specimen.iteration_matrix(with(Method::CONSTRAINT, &[alpha]));
        let violation: Array1<f64> = specimen.k.dot(&iteration).map_axis(Axis(1), |row| row.dot(&row));
        prop_assert!(violation.iter().skip(draw.n).all(|&squared| squared < 1e-20));
        prop_assert!(count_near(&iteration, 0.0) >= 2 * draw.m);
    }
}
