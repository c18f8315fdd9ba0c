//! Sharpening an image whose blur B is block Toeplitz with Toeplitz blocks.
//!
//! It minimises ‖Bx − photo‖² + μ²‖x‖² by conjugate gradients, with a circulant preconditioner.

use circulant::t_chan;
use kron_ops::testing::random_vector;
use kron_ops::{Result, Symmetry, bttb};
use ndarray::{Array1, Array2};
use splitting_solvers::{Options, Solution, Solver, System};

fn main() -> Result<()> {
    // Rings that get finer towards the corners.
    let (height, width) = (200, 300);
    let radius = |(y, x): (usize, usize)| f64::hypot(y as f64 - 100.0, x as f64 - 150.0);
    let scene = Array2::from_shape_fn((height, width), |at| f64::cos(radius(at).powi(2) / 500.0)).into_flat();

    // A smear along the diagonal, which is no Kronecker product of two 1-D blurs.
    let spot = Array2::from_shape_fn((31, 31), |(y, x)| {
        let (along, across) = (x as f64 + y as f64 - 30.0, x as f64 - y as f64);
        f64::exp(-along * along / 50.0 - across * across / 8.0)
    });
    let blur = bttb(&[height, width], &(&spot / spot.sum()))?;
    let photo = blur.dot(&scene)? + random_vector::<f64>(height * width, 1) * 1e-3;

    // With C the circulant nearest to B, (C + μI)² is within a factor of two of C² + μ²I.
    let mu = 0.01;
    let normal = (blur.t() * &blur)?.shifted(mu * mu)?.assume(Symmetry::PositiveDefinite);
    let half = t_chan(&blur)?.shifted(mu)?.inverse()?;
    let options =
        Options::new().preconditioner(&(half.t() * &half)?.assume(Symmetry::PositiveDefinite)).rtol(1e-6);
    let Solution { x, report, .. } =
        Solver::new(&System::new(&normal)?, &options)?.solve(&blur.t().dot(&photo)?)?;

    let error = |image: &Array1<f64>| ((image - &scene).pow2().sum() / scene.pow2().sum()).sqrt();
    let (before, after) = (error(&photo), error(&x));
    println!(
        "relative error {before:.3} blurred, {after:.3} after {} {} steps",
        report.iterations, report.iteration
    );
    assert!(report.converged() && after < before / 4.0);
    Ok(())
}
