//! The testing kit catches operators that are broken on purpose, and shrinks what it finds.

use kron_ops::ndarray::{Array2, array};
use kron_ops::testing::*;
use kron_ops::*;
use proptest::prelude::*;
use proptest::test_runner::TestError;

use crate::support::{for_all, in_every_scalar, runner};

const N: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    None,
    Fails,
    GivesNan,
    AddsToOutput,
    AddsToScratch,
    AddsAConstant,
    Clamps,
    AdjointIsForward,
    AdjointAddsToOutput,
    IgnoresInterleaving,
    StatesItsTranspose,
    StatesAnotherShape,
    ClaimsHermitian,
}

/// The backward difference yᵢ = xᵢ − xᵢ₋₁, with every optional method, and one fault.
struct Difference {
    fault: Fault,
    stated: Op,
}

fn difference(fault: Fault) -> Op {
    let stated = match fault {
        Fault::StatesItsTranspose => tridiagonal(N, 0.0, 1.0, -1.0),
        Fault::StatesAnotherShape => tridiagonal(N + 1, -1.0, 1.0, 0.0),
        _ => tridiagonal(N, -1.0, 1.0, 0.0),
    };
    Op::new(Difference { fault, stated: stated.unwrap() })
}

impl Operator for Difference {
    fn shape(&self) -> (usize, usize) {
        (N, N)
    }

    fn scratch_len(&self) -> usize {
        1
    }

    fn apply(&self, x: &[f64], y: &mut [f64], previous: &mut [f64]) -> Result<()> {
        if self.fault != Fault::AddsToScratch {
            previous[0] = 0.0;
        }
        for (y, &x) in y.iter_mut().zip(x) {
            let step = x - std::mem::replace(&mut previous[0], x);
            *y = match self.fault {
                Fault::Fails => return Err(Error::Other("out of order".into())),
                Fault::GivesNan => f64::NAN,
                Fault::AddsToOutput => *y + step,
                Fault::AddsAConstant => step + 1e-8,
                Fault::Clamps => step.max(0.0),
                _ => step,
            };
        }
        Ok(())
    }

    fn apply_adjoint(&self, x: &[f64], y: &mut [f64], scratch: &mut [f64]) -> Result<()> {
        match self.fault {
            Fault::AdjointIsForward => return self.apply(x, y, scratch),
            Fault::AdjointAddsToOutput => {}
            _ => y.fill(0.0),
        }
        (0..N).for_each(|i| y[i] += x[i] - x.get(i + 1).unwrap_or(&0.0));
        Ok(())
    }

    fn apply_batch(&self, batch: Batch, x: &[f64], y: &mut [f64], _: &mut [f64]) -> Result<()> {
        let inner = if self.fault == Fault::IgnoresInterleaving { 1 } else { batch.inner };
        for (i, y) in y.iter_mut().enumerate() {
            *y = x[i] - if i % (N * inner) < inner { 0.0 } else { x[i - inner] };
        }
        Ok(())
    }

    fn structure(&self) -> Structure<'_, f64> {
        Structure::SameAs(&self.stated)
    }

    fn symmetry(&self) -> Symmetry {
        if self.fault == Fault::ClaimsHermitian { Symmetry::Hermitian } else { Symmetry::General }
    }
}

fn broken<T: Scalar>(op: &Op<T>) -> Option<Property> {
    check(op).err().map(|violation| violation.property())
}

#[test]
fn each_fault_is_named_even_deep_in_a_composition() -> Result<()> {
    for (fault, property) in [
        (Fault::None, None),
        (Fault::Fails, Some(Property::Product)),
        (Fault::GivesNan, Some(Property::Product)),
        (Fault::AddsToOutput, Some(Property::OverwritesOutput)),
        (Fault::AddsToScratch, Some(Property::IgnoresScratch)),
        (Fault::AddsAConstant, Some(Property::Linearity)),
        (Fault::Clamps, Some(Property::Linearity)),
        (Fault::AdjointIsForward, Some(Property::Adjoint)),
        (Fault::AdjointAddsToOutput, Some(Property::OverwritesOutput)),
        (Fault::IgnoresInterleaving, Some(Property::Batch)),
        (Fault::StatesItsTranspose, Some(Property::Structure)),
        (Fault::StatesAnotherShape, Some(Property::Structure)),
        (Fault::ClaimsHermitian, Some(Property::Hermitian)),
    ] {
        let op = difference(fault);
        assert_eq!(broken(&op), property, "{fault:?}");
        assert_eq!(broken(&kron(&identity(2)?, &op).shifted(1.0)?), property, "{fault:?}");
    }
    Ok(())
}

#[test]
fn a_missing_conjugation_is_caught() -> Result<()> {
    let times_i = |x: &[Complex64], y: &mut [Complex64]| y[0] = x[0] * Complex64::I;
    assert_eq!(broken(&from_fn_with_adjoint((1, 1), times_i, times_i)?), Some(Property::Adjoint));
    assert_eq!(broken(&from_fn((1, 1), times_i)?.assume(Symmetry::Hermitian)), Some(Property::Hermitian));
    assert_eq!(broken(&from_fn((1, 1), |x: &[Complex64], y| y[0] = x[0].conj())?), Some(Property::Linearity));
    assert_eq!(broken(&from_fn((1, 1), times_i)?), None);
    Ok(())
}

#[test]
fn one_bad_eigenvalue_among_many_is_found() -> Result<()> {
    for (least, property) in
        [(1e-3, None), (0.0, Some(Property::PositiveDefinite)), (-1e-3, Some(Property::PositiveDefinite))]
    {
        let op = diagonal((0..1000).map(|i| if i == 500 { least } else { 1.0 + f64::from(i) / 100.0 }))?;
        assert_eq!(broken(&op.assume(Symmetry::PositiveDefinite)), property, "{least}");
    }
    Ok(())
}

#[test]
fn faults_are_judged_relative_to_the_operator() -> Result<()> {
    for scale in [1e-30, 1.0, 1e30] {
        let (a, matrix) =
            (diagonal([scale, 2.0 * scale])?, array![[scale, 0.0], [1e-8 * scale, 2.0 * scale]]);
        assert_eq!(check_matrix(&a, &matrix).unwrap_err().property(), Property::Equality);
        assert!(check_equal(&a, &dense(matrix.clone())?).is_err());
        assert!(Checker::with_tolerance(1e-6).check_matrix(&a, &matrix).is_ok());
        assert!(check_matrix(&(&a * 0.3 - &a * 0.1 - &a * 0.2)?, &Array2::zeros((2, 2))).is_ok());
    }
    Ok(())
}

#[test]
fn a_violation_says_what_is_wrong_and_where() -> Result<()> {
    assert_eq!(
        check(&difference(Fault::AddsToScratch)).unwrap_err().to_string(),
        "Custom 40×40(Banded 40×40) depends on what its scratch held: \
         `apply` gave NaN at index 0, after the scratch was filled with NaN"
    );
    let wrong_shape = check_equal(&identity::<f64>(2)?, &zeros(2, 3)?).unwrap_err();
    assert_eq!(wrong_shape.to_string(), "Banded 2×2 differs from what was expected: the shape should be 2×3");
    Ok(())
}

fn smallest_failure<S: Strategy>(strategy: S, fails: impl Fn(&S::Value) -> bool) -> S::Value {
    match runner().run(&strategy, |value| if fails(&value) { Err(TestCaseError::fail("")) } else { Ok(()) }) {
        Err(TestError::Fail(_, value)) => value,
        other => panic!("nothing failed: {other:?}"),
    }
}

#[test]
fn a_failing_tree_shrinks_to_the_part_at_fault() {
    let leaf = smallest_failure(expressions().depth(4), |a| format!("{a:?}").contains("Sparse"));
    assert!(matches!(leaf.op.structure(), Structure::Sparse(_)) && leaf.op.shape() == (1, 1), "{leaf:?}");

    let branch = smallest_failure(expressions().depth(4), |a| format!("{a:?}").contains("kron("));
    assert_eq!(format!("{branch:?}"), "kron(Identity[1], Identity[1])");
}

#[test]
fn shrinking_keeps_to_the_shapes_asked_for() {
    let pair = (expressions().sizes(3..=9).square(), expressions().shape(4, 6));
    let (a, b) = smallest_failure(pair, |_| true);
    assert_eq!(
        (format!("{a:?}"), format!("{b:?}")),
        ("Identity[1 0 0; 0 1 0; 0 0 1]".into(), "Identity[4×6]".into())
    );
}

#[test]
fn a_strategy_that_can_give_nothing_says_so() {
    for strategy in [expressions().sizes(0..=3), expressions().shape(2, 3).square(), expressions().kinds([])]
    {
        assert!(strategy.new_tree(&mut runner()).unwrap_err().message().contains("needs a kind"));
    }
}

/// Doubles each entry, by a shortcut that is wrong only for rare input.
fn doubling<T: Scalar>(shortcut: usize) -> impl Fn(&[T], &mut [T]) + Send + Sync + 'static {
    move |x, y| {
        if shortcut == 0 && x.iter().all(|value| value.is_zero()) {
            return;
        }
        y.fill(T::zero());
        for (y, &x) in y.iter_mut().zip(x) {
            *y = match shortcut {
                1 if x.is_zero() => break,
                2 if x.modulus() < 1e-12 => continue,
                3 if x.modulus() > 1e3 => T::from_f64(2e3),
                _ => x + x,
            };
        }
    }
}

fn shortcuts_are_caught<T: Scalar>() {
    let (twice, sound) = (Array2::<T>::eye(N) * T::from_f64(2.0), || doubling::<T>(usize::MAX));
    assert!(check_adjoint(&from_fn_with_adjoint((N, N), sound(), sound()).unwrap()).is_ok());
    for shortcut in 0..4 {
        let property = if shortcut == 0 { Property::OverwritesOutput } else { Property::Linearity };
        let op = from_fn((N, N), doubling::<T>(shortcut)).unwrap();
        assert_eq!(broken(&op), Some(property), "{shortcut}");
        assert!(
            check_matrix(&op, &twice).is_err() && check_equal(&op, &dense(twice.clone()).unwrap()).is_err()
        );
        let violation =
            check(&from_fn_with_adjoint((N, N), sound(), doubling(shortcut)).unwrap()).unwrap_err();
        assert!(violation.property() == property && violation.to_string().contains("apply_adjoint"));
    }
}

in_every_scalar!(shortcuts_are_caught);

#[test]
fn a_matrix_is_compared_with_every_column() -> Result<()> {
    let skips_one = from_fn((N, N), |x: &[f64], y| {
        y.copy_from_slice(x);
        y[17] = if x[17] == 1.0 { 0.0 } else { x[17] };
    })?;
    assert!(check_matrix(&skips_one, &Array2::eye(N)).unwrap_err().to_string().contains("unit vector 17"));
    Ok(())
}

#[test]
fn a_missing_adjoint_is_named_with_its_type() -> Result<()> {
    struct Reversal;
    impl Operator for Reversal {
        fn shape(&self) -> (usize, usize) {
            (3, 3)
        }

        fn apply(&self, x: &[f64], y: &mut [f64], _: &mut [f64]) -> Result<()> {
            y.iter_mut().zip(x.iter().rev()).for_each(|(y, x)| *y = *x);
            Ok(())
        }
    }
    let whole = kron(&identity(2)?, &Op::new(Reversal));
    let violation = check_adjoint(&whole).unwrap_err();
    assert!(check(&whole).is_ok() && violation.property() == Property::HasAdjoint);
    assert!(violation.type_name().ends_with("Reversal"));
    let false_claim = check(&Op::new(Reversal).assume(Symmetry::PositiveDefinite)).unwrap_err();
    assert!(false_claim.to_string().ends_with("Reversal`"));
    Ok(())
}

#[test]
fn pairs_have_shapes_that_fit() {
    for_all(expressions().depth(1).addable(), |(a, b)| {
        Ok(check_matrix(&(a.op + b.op)?, &(a.matrix + b.matrix))?)
    });
    for strategy in [expressions().depth(1), expressions().depth(1).square()] {
        for_all(strategy.multipliable(), |(a, b)| {
            Ok(check_matrix(&(a.op * b.op)?, &a.matrix.dot(&b.matrix))?)
        });
    }
}
