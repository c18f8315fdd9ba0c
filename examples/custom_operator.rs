//! An operator of your own, an exponential smoother, and its property test.

use kron_ops::testing::{check, check_equal, check_matrix, expressions};
use kron_ops::{Op, Operator, Result, identity, kron, tridiagonal};
use ndarray::{Array2, linalg};
use proptest::proptest;
use proptest::test_runner::{Config, RngSeed};

/// yᵢ = xᵢ + decay · yᵢ₋₁: a full triangular matrix that takes only O(n) to apply.
struct Smoother {
    len: usize,
    decay: f64,
}

impl Smoother {
    fn sweep<'a>(&self, pairs: impl Iterator<Item = (&'a f64, &'a mut f64)>) {
        let mut state = 0.0;
        for (x, y) in pairs {
            state = x + self.decay * state;
            *y = state;
        }
    }
}

impl Operator for Smoother {
    fn shape(&self) -> (usize, usize) {
        (self.len, self.len)
    }

    fn apply(&self, x: &[f64], y: &mut [f64], _scratch: &mut [f64]) -> Result<()> {
        self.sweep(x.iter().zip(y));
        Ok(())
    }

    fn apply_adjoint(&self, x: &[f64], y: &mut [f64], _scratch: &mut [f64]) -> Result<()> {
        self.sweep(x.iter().zip(y).rev());
        Ok(())
    }
}

fn main() {
    let config = Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    proptest!(config, |(len in 1..20_usize, decay in -0.9..0.9, other in expressions())| {
        let smoother = Op::new(Smoother { len, decay });

        // It is linear, its adjoint is right, and it ignores what its output held.
        check(&smoother)?;

        // It undoes a difference.
        check_equal(&(&smoother * tridiagonal(len, -decay, 1.0, 0.0))?, &identity(len)?)?;

        // It composes with any other operator as its matrix would.
        let entry = |(i, j): (usize, usize)| if j <= i { f64::powi(decay, (i - j) as i32) } else { 0.0 };
        let matrix = Array2::from_shape_fn((len, len), entry);
        check_matrix(&kron(&smoother, &other.op).t(), &linalg::kron(&matrix, &other.matrix).t())?;
    });
    println!("the smoother passed every case");
}
