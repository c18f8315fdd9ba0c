//! What the test modules share.

use kron_ops::Scalar;
use kron_ops::ndarray::{ArrayRef, Dimension};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseResult, TestRunner};

/// Runs a property on fixed random cases. PROPTEST_CASES and PROPTEST_RNG_SEED search further.
#[track_caller]
pub(crate) fn for_all<S: Strategy>(strategy: S, property: impl Fn(S::Value) -> TestCaseResult) {
    if let Err(failure) = runner().run(&strategy, property) {
        panic!("{failure}");
    }
}

pub(crate) fn runner() -> TestRunner {
    let mut config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    TestRunner::new(config)
}

/// Asserts agreement to rounding, relative to the largest expected entry or to 1.
#[track_caller]
pub(crate) fn assert_close<T: Scalar, D: Dimension>(found: &ArrayRef<T, D>, expected: &ArrayRef<T, D>) {
    assert_eq!(found.shape(), expected.shape());
    let scale = expected.iter().map(|value| value.modulus()).fold(1.0, f64::max);
    for (index, (&found, &expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).modulus() <= 1000.0 * T::EPSILON * scale,
            "entry {index} is {found}, not {expected}"
        );
    }
}

/// Makes a test of each generic function for each scalar type, or for those listed.
macro_rules! in_every_scalar {
    ($($test:ident),* $(,)?) => { in_every_scalar!([f32, f64, Complex32, Complex64]: $($test),*); };
    ($scalars:tt: $($test:ident),* $(,)?) => { $(in_every_scalar!(@one $test $scalars);)* };
    (@one $test:ident [$($scalar:ident),*]) => {
        #[allow(non_snake_case, unused_imports, reason = "each test is named after its type")]
        mod $test {
            use kron_ops::{Complex32, Complex64};
            $(#[test] fn $scalar() { super::$test::<$scalar>(); })*
        }
    };
}
pub(crate) use in_every_scalar;
