//! Gaussian process regression on a grid, with the length scale chosen by the marginal likelihood.
//!
//! The covariance K = Ky ⊗ Kx + σ²I has 60 000² entries, and none of them is stored.

use std::error::Error;
use std::f64::consts::TAU;

use kron_ops::testing::random_vector;
use kron_ops::{Op, dense, kron, symmetric_toeplitz};
use ndarray::{Array1, Array2};
use splitting_solvers::{log_det, solve};

const NOISE: f64 = 0.3;

fn covariance((ny, nx): (usize, usize), length: f64) -> kron_ops::Result<Op> {
    let along = |n| symmetric_toeplitz((0..n).map(|k| f64::exp(-0.5 * (k as f64 / length).powi(2))));
    kron(&along(ny)?, &along(nx)?).shifted(NOISE * NOISE)
}

fn main() -> Result<(), Box<dyn Error>> {
    let grid = (200, 300);
    let field = Array2::from_shape_fn(grid, |(y, x)| f64::sin(y as f64 / 9.0 + f64::cos(x as f64 / 14.0)))
        .into_flat();
    let data = &field + random_vector::<f64>(field.len(), 1) * NOISE * f64::sqrt(3.0);

    let mut fits = Vec::new();
    for length in [4.0, 16.0, 64.0] {
        let k = covariance(grid, length)?;
        let (weights, ln_det) = (solve(&k, &data)?, log_det(&k)?.ln_abs);
        let likelihood = -0.5 * (data.dot(&weights) + ln_det + data.len() as f64 * TAU.ln());
        println!("length {length:>2}: ln det K = {ln_det:.1}, log likelihood {likelihood:.1}");
        fits.push((likelihood, length, &data - weights * NOISE * NOISE));
    }
    let (_, length, mean) = fits.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).ok_or("no fit")?;

    let error = |values: &Array1<f64>| ((values - &field).pow2().sum() / field.len() as f64).sqrt();
    println!("length {length} is best, and takes the error from {:.3} to {:.3}", error(&data), error(&mean));
    assert!(error(&mean) < error(&data) / 5.0);

    // On a grid small enough to store, the structured determinant is the dense one.
    let small = covariance((12, 15), length)?;
    assert!((log_det(&small)?.ln_abs - log_det(&dense(small.to_dense()?)?)?.ln_abs).abs() < 1e-9);
    Ok(())
}
