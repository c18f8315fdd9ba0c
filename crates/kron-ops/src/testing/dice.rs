//! Seeded choices of numbers and shapes.

use ndarray::Array1;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::Shape;
use crate::{Complex64, Scalar};

/// A vector fixed by `seed`, with real and imaginary parts uniform between −1 and 1.
pub fn random_vector<T: Scalar>(len: usize, seed: u64) -> Array1<T> {
    let mut dice = Dice::new(seed);
    let mut part = || dice.0.random_range(-1.0..1.0);
    Array1::from_shape_simple_fn(len, || T::from_c64(Complex64::new(part(), part())))
}

/// The source of a recipe's choices. Its sequence is the same on every platform.
pub(super) struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub(super) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub(super) fn seed(&mut self) -> u64 {
        self.0.random()
    }

    pub(super) fn below(&mut self, limit: usize) -> usize {
        self.0.random_range(0..limit)
    }

    pub(super) fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub(super) fn pick<U: Copy>(&mut self, choices: &[U]) -> U {
        choices[self.below(choices.len())]
    }

    /// A small multiple of ½. These keep the model exact, and make zeros, ones and ties common.
    pub(super) fn entry<T: Scalar>(&mut self) -> T {
        let mut part = || self.below(13) as f64 / 2.0 - 3.0;
        let value = Complex64::new(part(), part());
        if self.chance(0.25) { T::from_f64(value.re) } else { T::from_c64(value) }
    }

    pub(super) fn entries<T: Scalar>(&mut self, count: usize) -> Vec<T> {
        (0..count).map(|_| self.entry()).collect()
    }

    /// The shapes of two Kronecker factors that give this shape.
    pub(super) fn grid(&mut self, shape: Shape) -> [Shape; 2] {
        let splits = [self.factors(shape.0), self.factors(shape.1)];
        self.paired(shape, splits)
    }

    /// The shapes of two blocks along the diagonal of this shape.
    pub(super) fn diagonal_blocks(&mut self, shape: Shape) -> Option<[Shape; 2]> {
        let splits = [self.addends(shape.0)?, self.addends(shape.1)?];
        Some(self.paired(shape, splits))
    }

    /// Two numbers whose product is `n`; mostly neither is 1.
    pub(super) fn factors(&mut self, n: usize) -> [usize; 2] {
        let proper: Vec<_> = (2..n).filter(|&divisor| n.is_multiple_of(divisor)).collect();
        let first =
            if proper.is_empty() || self.chance(0.15) { self.pick(&[1, n]) } else { self.pick(&proper) };
        [first, n / first]
    }

    /// Two positive numbers whose sum is `n`; often a half or a third of it, so that blocks line up.
    pub(super) fn addends(&mut self, n: usize) -> Option<[usize; 2]> {
        (n > 1).then(|| {
            let any = 1 + self.below(n - 1);
            let first = self.pick(&[n / 2, 2 * n / 3, any]);
            [first, n - first]
        })
    }

    /// The rows and columns of a square are mostly split alike, as in real systems.
    fn paired(&mut self, (rows, cols): Shape, [heights, widths]: [[usize; 2]; 2]) -> [Shape; 2] {
        let widths = if rows == cols && self.chance(0.75) { heights } else { widths };
        [(heights[0], widths[0]), (heights[1], widths[1])]
    }
}
