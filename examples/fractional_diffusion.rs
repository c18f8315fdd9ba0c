//! Steady fractional diffusion: (−Δ)^½ u = 1 on (−1, 1), with u = 0 outside.
//!
//! The operator is not local, so its matrix is full, but it is Toeplitz. The solution is √(1 − x²).

use std::error::Error;
use std::f64::consts::PI;

use kron_ops::symmetric_toeplitz;
use ndarray::Array1;
use splitting_solvers::solve;

fn main() -> Result<(), Box<dyn Error>> {
    let mut previous = f64::INFINITY;
    for n in [1 << 8, 1 << 12, 1 << 16] {
        // Fractional centred differences of order 1.
        let h = 2.0 / f64::from(n + 1);
        let weight = |k: i32| 4.0 / (PI * h * (1.0 - 4.0 * f64::from(k).powi(2)));
        let half_laplacian = symmetric_toeplitz((0..n).map(weight))?;

        let u = solve(&half_laplacian, &Array1::ones(half_laplacian.rows()))?;

        let exact = Array1::from_iter((1..=n).map(|i| (1.0 - (f64::from(i) * h - 1.0).powi(2)).sqrt()));
        let error = (u - exact).abs().sum() / f64::from(n);
        println!("{n:>6} points: mean error {error:.1e}");
        assert!(error < h && error < previous / 10.0, "the scheme is of first order");
        previous = error;
    }
    Ok(())
}
