//! Sums of two Kronecker products.

use kron_kernels::dense::schur;
use kron_ops::{
    Error, Result, Scalar, dense, diagonal, identity, kron, kron_sum, symmetric_toeplitz, tridiagonal,
};
use ndarray::{Array2, linalg};
use splitting_solvers::{Options, Solver, System, inverse, log_det};

use super::support::*;

seeded!(schur_forms: 3, sylvester_lyapunov_and_stein: 2, general_pencils: 1, several_tasks: 1);

fn schur_forms<T: Scalar>(seed: u64) -> Result<()> {
    for n in [1, 2, 3, 4, 9, 30] {
        let pattern = |is_one: &dyn Fn(usize, usize) -> bool| {
            Array2::from_shape_fn((n, n), |(i, j)| T::from_f64(is_one(i, j).into()))
        };
        let (cycle, jordan) = (pattern(&|i, j| i == (j + 1) % n), pattern(&|i, j| i == j || i == j + 1));
        for a in [
            matrix::<T>(n, n, seed),
            cycle,
            jordan,
            pattern(&|_, _| true),
            matrix(n, n, seed) * T::from_f64(1e-30),
        ] {
            let [t, u_adjoint] = schur(a.view()).expect("the iteration converges");
            assert_near(&adjoint(&u_adjoint).dot(&t).dot(&u_adjoint).into_flat(), &a.into_flat(), 200.0);
            assert_near(
                &u_adjoint.dot(&adjoint(&u_adjoint)).into_flat(),
                &Array2::<T>::eye(n).into_flat(),
                200.0,
            );
            assert!(t.indexed_iter().all(|((i, j), value)| i <= j + 1 || value.is_zero()));
            assert!((2..n).all(|i| t[[i, i - 1]].is_zero() || t[[i - 1, i - 2]].is_zero()));
        }
    }
    Ok(())
}

fn sylvester_lyapunov_and_stein<T: Scalar>(seed: u64) -> Result<()> {
    let (m, n) = (17, 16 + seed as usize);
    let (a, b) = (matrix::<T>(m, m, seed), matrix::<T>(n, n, seed + 10));
    let (eye, [of_a, of_b]) = (Array2::<T>::eye, [dense(a.clone())?, dense(b.clone())?]);
    let (sum, two) = (linalg::kron(&a, &eye(n)) + linalg::kron(&eye(m), &b), T::from_f64(2.0));
    let lyapunov = linalg::kron(&a, &eye(m)) + linalg::kron(&eye(m), &a);
    let stable = dense(shifted(a.clone(), -1.0))?;
    let cases = [
        (kron_sum([&of_a, &of_b])?.shifted(two)?, shifted(sum.clone(), 2.0)),
        (kron_sum([&stable, &stable])?, shifted(lyapunov, -2.0)),
        ((identity(m * n)? - kron(&of_a, &of_b))?, shifted(-linalg::kron(&a, &b), 1.0)),
        (
            (kron(&of_a, &of_b) + kron_sum([&of_a, &of_b])? + identity(m * n)? * two)?,
            shifted(linalg::kron(&a, &b) + sum, 2.0),
        ),
    ];
    cases.iter().try_for_each(|(op, matrix)| assert_solves(op, matrix, "sylvester"))
}

fn general_pencils<T: Scalar>(seed: u64) -> Result<()> {
    let general = |n, k| shifted(matrix::<T>(n, n, seed + k), if k < 2 { 2.0 } else { 0.0 });
    // Only a combination of these two is regular, as in a descriptor system.
    let part = |first: bool| {
        Array2::from_shape_fn((18, 18), |(i, _)| T::from_f64(((i < 9) == first).into())) * general(18, 0)
    };
    let cases = [
        [general(18, 0), general(15, 1), general(18, 2), general(15, 3)],
        [definite(18, 0), definite(15, 1), definite(18, 2), definite(15, 3)],
        [definite(18, 0), general(15, 1), definite(18, 2), general(15, 0)],
        [part(true), general(15, 0), part(false), general(15, 1)],
    ];
    for [a, b, c, d] in cases {
        let matrix = linalg::kron(&a, &b) + linalg::kron(&c, &d);
        let op = (kron(&dense(a)?, &dense(b)?) + kron(&dense(c)?, &dense(d)?))?;
        assert_solves(&op, &matrix, "sylvester")?;
        assert_log_det(&op, &matrix);
    }
    Ok(())
}

fn several_tasks<T: Scalar>(seed: u64) -> Result<()> {
    let (tasks, noise) = (dense(definite::<T>(3, seed))?, diagonal([0.1, 0.2, 0.4].map(T::from_f64))?);
    let stationary = symmetric_toeplitz((0..90).map(|k| T::from_f64(1.0 / f64::from(1 + k))))?;
    let stored = dense(definite::<T>(90, seed + 1))?;
    let cases = [
        (kron(&tasks, &stored) + kron(&noise, &identity(90)?))?,
        (kron(&stationary, &tasks) + kron(&identity(90)?, &noise))?.shifted(T::one())?,
        (kron(&stored, &tasks) - kron(&stationary, &noise) * T::from_f64(100.0))?,
    ];
    for op in cases {
        assert_solves(&op, &op.to_dense()?, "decoupled")?;
        assert_log_det(&op, &op.to_dense()?);
    }
    Ok(())
}

#[test]
fn a_stiffness_and_a_mass_on_long_axes_have_a_determinant() -> Result<()> {
    let (stiffness, mass) =
        (tridiagonal(100, -1.0, 2.0, -1.0)?, diagonal((0..100).map(|i| 1.0 + f64::from(i)))?);
    let roots = diagonal(mass.diagonal()?.mapv(|value| value.sqrt().recip()))?;
    let scaled = dense((&roots * &stiffness * &roots)?.to_dense()?)?;
    let expected = log_det(&kron_sum([&scaled, &scaled])?)?.ln_abs + 200.0 * log_det(&mass)?.ln_abs;
    let found = log_det(&(kron(&stiffness, &mass) + kron(&mass, &stiffness))?)?;
    assert!(found.sign == 1.0 && (found.ln_abs / expected - 1.0).abs() < 1e-12);
    Ok(())
}

#[test]
fn a_sylvester_equation_whose_spectra_meet_is_singular() -> Result<()> {
    let a = dense(matrix::<f64>(17, 17, 1))?;
    let commutator = kron_sum([&a, &-a.t()])?;
    assert_ne!(Solver::new(&System::new(&commutator)?, &Options::new())?.method(), "sylvester");
    assert!(matches!(inverse(&commutator), Err(Error::Singular { .. })));
    Ok(())
}
