//! Functions of operators, and stochastic estimates.

use kron_kernels::dense::hermitian_eigen;
use kron_ops::construct::selection;
use kron_ops::testing::random_vector;
use kron_ops::{
    Complex64, Error, Op, Result, Scalar, banded, dense, diagonal, kron, kron_sum, symmetric_toeplitz,
    tridiagonal,
};
use ndarray::Array1;
use splitting_solvers::{Stochastic, exponential, log_det, matrix_function, power};

use super::support::*;

seeded!(of_hermitian_operators: 1, exponentials_of_any_operator: 2, error_bars: 1);

fn second_difference<T: Scalar>(n: usize) -> Result<Op<T>> {
    tridiagonal(n, -T::one(), T::from_f64(2.0), -T::one())
}

fn of_hermitian_operators<T: Scalar>(seed: u64) -> Result<()> {
    let laplacian = kron_sum([&second_difference::<T>(9)?, &second_difference(29)?])?;
    let potential = diagonal(random_vector::<f64>(261, seed).mapv(|value| T::from_f64(value + 1.0)))?;
    let periodic = symmetric_toeplitz((0..60).map(|k| T::from_f64(0.8_f64.powi(k.min(60 - k)))))?;
    let cases = [
        (kron(&dense(definite::<T>(5, seed))?, &dense(definite(7, seed + 1))?), true),
        ((second_difference(20)? + dense(definite(20, seed))?)?, true),
        ((&laplacian + potential)?, false),
        (laplacian, true),
        (periodic, true),
    ];
    for (k, is_exact) in cases {
        let (values, vectors) = hermitian_eigen(wide(&k.to_dense()?).view()).unwrap();
        let wave = |value: f64| T::from_c64(Complex64::cis(value));
        let functions: [(_, &dyn Fn(f64) -> Complex64); 4] = [
            (power(&k, 0.5)?, &|value| value.sqrt().into()),
            (power(&k, -1.5)?, &|value| value.powf(-1.5).into()),
            (exponential(&(&k * T::from_f64(-3.0)))?, &|value| (-3.0 * value).exp().into()),
            (matrix_function(&k, wave)?.adjoint(), &|value| wave(value).to_c64().conj()),
        ];
        let x = random_vector::<T>(k.rows(), seed + 2);
        for (index, (op, f)) in functions.into_iter().enumerate() {
            let scaled = &vectors * values.mapv(f);
            let units = if is_exact { 1e3 } else { 30.0 * T::EPSILON.powf(-0.25) };
            assert_near(&op.dot(&x)?, &scaled.dot(&adjoint(&vectors).dot(&wide(&x))), units);
            if is_exact && index < 3 {
                let expected = (scaled * vectors.mapv(|value| value.conj())).sum_axis(ndarray::Axis(1));
                assert_near(&op.diagonal()?, &expected, units);
            }
        }
    }
    Ok(())
}

fn exponentials_of_any_operator<T: Scalar>(seed: u64) -> Result<()> {
    let number = T::from_f64;
    let convection = tridiagonal(12, number(15.0), number(-20.0), number(5.0))?;
    let cases = [
        kron_sum([&convection, &convection])?,
        dense(matrix::<T>(50, 50, seed))? * number(10.0),
        dense(matrix::<T>(3, 3, seed))?,
        banded((8, 8), [(1, number(2.0))])?,
        banded((40, 40), [(-1, number(3.0)), (0, number(-3.0)), (39, number(3.0))])?,
        second_difference(30)? * T::from_c64(Complex64::new(-0.1, 5.0)),
    ];
    for a in cases {
        // Taylor's series, over a hundred short times.
        let (x, short) =
            (random_vector::<T>(a.rows(), seed + 1), wide(&a.to_dense()?) * Complex64::from(0.01));
        let step = |x: Array1<Complex64>, _| {
            (1..=16).rev().fold(x.clone(), |sum, k| short.dot(&sum) / Complex64::from(f64::from(k)) + &x)
        };
        assert_near(
            &exponential(&a)?.dot(&x)?,
            &(0..100).fold(wide(&x), step),
            30.0 * T::EPSILON.powf(-0.25),
        );
    }
    Ok(())
}

#[test]
fn a_covariance_that_rounding_has_made_indefinite_has_a_square_root() -> Result<()> {
    let along = symmetric_toeplitz((0..40).map(|k| f64::exp(-f64::from(k * k) / 50.0)))?;
    let (k, x) = (kron(&along, &along), random_vector::<f64>(1600, 1));
    let root = power(&k, 0.5)?;
    assert_near(&root.dot(&root.dot(&x)?)?, &k.dot(&x)?, 1e3);
    assert!(power(&k, -0.5).unwrap_err().to_string().contains("not finite"));
    assert!(power(&k.shifted(-0.01)?, 0.5).unwrap_err().to_string().contains("not finite at -1.0e-2"));
    assert!(matches!(power(&dense(matrix::<f64>(3, 3, 1))?, 0.5), Err(Error::Unsupported { .. })));
    assert!(matches!(exponential(&diagonal([1e3, 1.0])?), Err(Error::InvalidParameter { .. })));
    Ok(())
}

/// Over many seeds, the errors must have the size that the bars claim: neither larger nor smaller.
fn error_bars<T: Scalar>(_: u64) -> Result<()> {
    let along = symmetric_toeplitz(
        (0..14).map(|k| T::from_c64(Complex64::cis(0.2 * f64::from(k)) * 0.7_f64.powi(k))),
    )?;
    let seen = selection(196, (0..196).filter(|point| point * point % 7 != 2))?;
    let k = (&seen * kron(&along, &along) * seen.t())?.shifted(T::from_f64(0.1))?;
    let (trace, ln_det) = (k.to_dense()?.diag().sum(), log_det(&dense(k.to_dense()?)?)?.ln_abs);
    let mut variances = [0.0; 2];
    for seed in 0..20 {
        let stochastic = Stochastic::new(&k).probes(12).seed(seed);
        let (of_trace, of_det) = (stochastic.trace()?, stochastic.log_det()?);
        variances[0] += ((of_trace.value - trace).modulus() / of_trace.standard_error).powi(2) / 20.0;
        variances[1] += ((of_det.value - ln_det) / of_det.standard_error).powi(2) / 20.0;
    }
    assert!(variances.iter().all(|variance| (0.3..3.0).contains(variance)), "{variances:?}");
    assert!(Stochastic::new(&-&k).log_det().unwrap_err().to_string().contains("positive definite"));
    assert!(matches!(Stochastic::new(&k).probes(1).trace(), Err(Error::InvalidParameter { .. })));
    Ok(())
}
