//! Lanczos and Arnoldi against dense and closed-form eigenvalues.

use kron_kernels::dense::{eigenvalues, hermitian_eigen};
use kron_ops::ndarray::Array2;
use kron_ops::*;
use splitting_solvers::*;

use super::support::*;

fn lanczos<T: Scalar>(random: &mut Random) -> Result<()> {
    let n = random.size(1..=25);
    let half = random.array::<T, _>((n, n));
    let (k, root) = (&half + adjoint(&half), random.regular::<T>(n));
    let estimate = EigenEstimate::new(&dense(k.clone())?).rtol(1e-9);
    // RRᴴK has the eigenvalues of RᴴKR.
    let preconditioned = estimate.clone().preconditioner(&dense(root.dot(&adjoint(&root)))?);
    for (estimate, similar) in [(preconditioned, adjoint(&root).dot(&k).dot(&root)), (estimate, k)] {
        let (range, (values, _)) = (estimate.lanczos()?, hermitian_eigen(similar.view()).unwrap());
        let tolerance = 1e-8f64.max(1e3 * T::EPSILON) * values[n - 1].max(-values[0]);
        assert!(
            range.converged
                && (range.min - values[0]).abs().max((range.max - values[n - 1]).abs()) <= tolerance
        );
    }
    Ok(())
}

fn arnoldi<T: Scalar>(random: &mut Random) -> Result<()> {
    let n = random.size(1..=15);
    let (k, inverse): (Array2<T>, Array2<T>) = (random.array((n, n)), random.regular(n));
    let found = EigenEstimate::new(&dense(k.clone())?).preconditioner(&dense(inverse.clone())?).arnoldi()?;
    assert!(found.len() == n && found.iter().is_sorted_by_key(|value| -value.norm()));
    for expected in eigenvalues(inverse.dot(&k).view()).unwrap() {
        assert!(found.iter().any(|value| (value - expected).norm() < 1e-7));
    }
    Ok(())
}

#[test]
fn lanczos_finds_both_ends() {
    for_all(20, lanczos::<f64>);
    for_all(20, lanczos::<Complex64>);
    for_all(5, lanczos::<f32>);
}

#[test]
fn arnoldi_finds_a_small_spectrum() {
    for_all(20, arnoldi::<f64>);
    for_all(20, arnoldi::<Complex64>);
}

#[test]
fn a_few_steps_find_the_rim_of_a_large_spectrum() -> Result<()> {
    let k: Op = kron_sum([&second_difference(100)?, &second_difference(100)?])?;
    let largest = 4.0 + 4.0 * (std::f64::consts::PI / 101.0).cos();
    let estimate = EigenEstimate::new(&k).max_steps(30);
    let range = estimate.lanczos()?;
    assert!(!range.converged && range.steps == 30 && range.min > 8.0 - largest);
    for found in [range.max, estimate.arnoldi()?[0].re] {
        assert!((0.99 * largest..=largest).contains(&found));
    }
    Ok(())
}

#[test]
fn trivial_and_unsuitable_operators() -> Result<()> {
    for value in [0.0, -3.0] {
        let estimate = EigenEstimate::new(&(identity(50)? * value));
        let (range, ritz) = (estimate.lanczos()?, estimate.arnoldi()?);
        assert!(range.converged && (range.min - value).abs() + (range.max - value).abs() < 1e-14);
        assert!(ritz.iter().all(|ritz| (ritz - value).norm() < 1e-14));
    }
    assert!(EigenEstimate::new(&tridiagonal(5, 1.0, 2.0, 3.0)?).lanczos().is_err());
    assert!(EigenEstimate::new(&identity(5)?).preconditioner(&-identity::<f64>(5)?).lanczos().is_err());
    assert!(EigenEstimate::new(&zeros::<f64>(2, 3)?).arnoldi().is_err());
    assert!(EigenEstimate::new(&identity::<f64>(5)?).max_steps(0).arnoldi().is_err());
    Ok(())
}
