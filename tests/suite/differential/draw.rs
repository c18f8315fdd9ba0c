//! The random choices of one case, all from its seed.

use kron_ops::Scalar;
use kron_ops::testing::{Operators, Sample, random_vector};
use ndarray::Array1;
use proptest::prelude::{ProptestConfig, RngExt, Strategy};
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};

pub(super) struct Draw(TestRunner);

impl Draw {
    pub(super) fn new(seed: u64) -> Self {
        let config = ProptestConfig { rng_seed: RngSeed::Fixed(seed), ..ProptestConfig::default() };
        Self(TestRunner::new(config))
    }

    pub(super) fn between(&mut self, least: usize, most: usize) -> usize {
        self.0.rng().random_range(least..=most)
    }

    /// Between −1 and 1.
    pub(super) fn uniform(&mut self) -> f64 {
        self.0.rng().random_range(-1.0..1.0)
    }

    pub(super) fn chance(&mut self, probability: f64) -> bool {
        self.0.rng().random_bool(probability)
    }

    pub(super) fn pick<U: Copy>(&mut self, choices: &[U]) -> U {
        choices[self.between(0, choices.len() - 1)]
    }

    pub(super) fn vector<T: Scalar>(&mut self, len: usize) -> Array1<T> {
        random_vector(len, self.0.rng().random())
    }

    pub(super) fn sample<T: Scalar>(&mut self, operators: Operators) -> Sample<T> {
        operators.scalar().new_tree(&mut self.0).unwrap().current()
    }
}
