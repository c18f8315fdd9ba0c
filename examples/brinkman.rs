//! Brinkman flow, −ν∇²u + Ru + ∇p = f and ∇·u = 0, through a medium that resists more across its layers.
//!
//! No solver here knows this problem. It gets the fast one because of how its operator is built.

use kron_ops::{Result, block_diagonal, blocks, identity, kron, kron_sum, tridiagonal, vstack};
use ndarray::Array1;
use splitting_solvers::{Options, Solution, Solver, System};

fn main() -> Result<()> {
    let (ny, nx, h) = (600, 1000, 1e-3);
    let (viscosity, drag_x, drag_y) = (0.01, 1.0, 50.0);

    let second = |n| tridiagonal(n, -1.0, 2.0, -1.0).map(|t| t / (h * h));
    let first = |n| tridiagonal(n, -1.0, 1.0, 0.0).map(|f| f / h);
    let diffusion = kron_sum([&second(ny)?, &second(nx)?])? * viscosity;
    let a = block_diagonal([&diffusion.shifted(drag_x)?, &diffusion.shifted(drag_y)?])?;
    let gradient = vstack([&kron(&identity(ny)?, &first(nx)?), &kron(&first(ny)?, &identity(nx)?)])?;
    let k = blocks([[Some(&a), Some(&gradient)], [Some(&-gradient.t()), None]])?;

    let exact = Array1::from_shape_fn(k.cols(), |i| f64::sin(i as f64 / 7.0));
    let Solution { x, report, .. } =
        Solver::new(&System::new(&k)?, &Options::new())?.solve(&k.dot(&exact)?)?;

    let error = (x - exact).fold(0.0, |largest, error| error.abs().max(largest));
    let time = report.setup_time + report.solve_time;
    println!(
        "{} unknowns by the {} solver in {time:.2?}, largest error {error:.1e}",
        k.cols(),
        report.method
    );
    assert!(report.converged() && report.method == "edge" && error < 1e-6);
    Ok(())
}
