//! Eigenvalues, determinants, traces and diagonalisation of random operators, against dense ones.

use circulant::Diagonalisation;
use kron_ops::testing::{Kind, Operators, Sample, expressions};
use kron_ops::{Complex64, Error, Scalar, kron_sum};
use ndarray::{Array1, Array2, linalg};
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use splitting_solvers::{eigenvalues, log_det};

use crate::model::{Eliminated, norm, shifted};
use crate::support::{assert_close, for_all, in_every_scalar};

in_every_scalar!([f64, Complex64]: kronecker_sum_spectrum, hermitian_kronecker_sums_diagonalise, spectra_of_trees, diagonals_of_trees);

/// Compares ∏(z − λ) with det(zI − A), which stays well conditioned where single eigenvalues do not.
fn is_spectrum_of<T: Scalar>(values: &Array1<Complex64>, matrix: &Array2<T>) -> TestCaseResult {
    prop_assert_eq!(values.len(), matrix.nrows());
    for angle in [0.3, 1.9, 4.0] {
        let z = Complex64::from_polar(1.5 * norm(matrix) + 1.0, angle);
        let expected =
            Eliminated::new(&(Array2::from_diag_elem(values.len(), z) - matrix.mapv(T::to_c64))).ln_det;
        let ratio = (values.mapv(|value| (z - value).ln()).sum() - expected).exp();
        prop_assert!((ratio - 1.0).norm() < 1e-10, "{values} gives {ratio} times the determinant");
    }
    Ok(())
}

fn kron_sum_model<T: Scalar>(a: &Array2<T>, b: &Array2<T>) -> Array2<T> {
    linalg::kron(a, &Array2::eye(b.nrows())) + linalg::kron(&Array2::eye(a.nrows()), b)
}

/// Factors that make one axis of a grid: a BTTB would make two, and a single entry none.
fn axis<T: Scalar>() -> Operators<T> {
    let kinds = Kind::ALL.iter().copied().filter(|&kind| kind != Kind::Bttb);
    expressions().depth(0).kinds(kinds).square().sizes(2..=5).scalar()
}

/// The eigenvalues of A ⊕ B are the sums λᵢ + μⱼ
fn kronecker_sum_spectrum<T: Scalar>() {
    for_all((axis::<T>(), axis::<T>()), |(a, b)| {
        is_spectrum_of(&eigenvalues(&kron_sum([&a.op, &b.op])?)?, &kron_sum_model(&a.matrix, &b.matrix))
    });
}

fn hermitian_kronecker_sums_diagonalise<T: Scalar>() {
    let hermitian = || {
        axis().prop_map(|mut a: Sample<T>| {
            a.op = (&a.op + a.op.adjoint()).unwrap();
            a.matrix = &a.matrix + a.matrix.t().mapv(T::conj);
            a
        })
    };
    for_all([hermitian(), hermitian(), hermitian()], |[a, b, c]| {
        let diagonalised =
            Diagonalisation::new(&kron_sum([&a.op, &b.op, &c.op])?)?.shifted(T::from_f64(0.3))?;
        let mut matrix = kron_sum_model(&kron_sum_model(&a.matrix, &b.matrix), &c.matrix);
        matrix.diag_mut().mapv_inplace(|value| value + T::from_f64(0.3));
        is_spectrum_of(&diagonalised.eigenvalues()?, &matrix)?;
        if let Some(expected) = Eliminated::if_regular(&matrix) {
            expected.checker().check(&diagonalised.inverse()?)?;
            expected.checker().check_matrix(&diagonalised.inverse()?, &expected.inverse)?;
        }
        Ok(())
    });
}

/// A tree may have no rule for these, but an answer that is given must be right.
fn spectra_of_trees<T: Scalar>() {
    let trees = prop_oneof![expressions().square().depth(2).scalar::<T>(), expressions().square().scalar()];
    for_all((trees, prop_oneof![Just(0.0), Just(3.25)]), |(a, shift)| {
        let a = shifted(a, shift);
        match eigenvalues(&a.op) {
            Err(Error::Unsupported { .. }) => {}
            values => is_spectrum_of(&values?, &a.matrix)?,
        }
        match (log_det(&a.op), Eliminated::if_regular(&a.matrix)) {
            (Err(Error::Unsupported { .. }), _) | (Ok(_), None) => {}
            (Err(error), _) => return Err(error.into()),
            (Ok(found), Some(expected)) => {
                let ratio = found.sign.to_c64() * (found.ln_abs - expected.ln_det).exp();
                prop_assert!(
                    (ratio - 1.0).norm() < 10.0 * expected.tolerance(),
                    "{found:?} is off by {ratio}"
                );
            }
        }
        Ok(())
    });
}

fn diagonals_of_trees<T: Scalar>() {
    let structured = Kind::ALL.iter().copied().filter(|&kind| kind != Kind::Closure);
    for_all(expressions().square().kinds(structured).scalar::<T>(), |a| {
        match a.op.diagonal() {
            Err(Error::Unsupported { .. }) => return Ok(()),
            diagonal => assert_close(&diagonal?, &a.matrix.diag()),
        }
        assert_close(&ndarray::arr0(a.op.trace()?), &ndarray::arr0(a.matrix.diag().sum()));
        Ok(())
    });
}
