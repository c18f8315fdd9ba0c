//! A splitting of your own for Stokes flow, written as its block factorisation.
//!
//! M = [A Bᵀ; 0 I/ν] puts a multiple of the identity in place of the Schur complement, so
//! M⁻¹ = [A⁻¹ 0; 0 I] [I −Bᵀ; 0 I] [I 0; 0 νI].

use std::error::Error;

use kron_ops::testing::check_equal;
use kron_ops::{block_diagonal, blocks, identity, kron, kron_sum, tridiagonal, vstack};
use ndarray::Array1;
use splitting_solvers::{Options, Solution, Solver, System, inverse};

fn main() -> Result<(), Box<dyn Error>> {
    let (p, viscosity) = (128, 0.1);
    let (h, i) = (1.0 / (p + 1) as f64, identity(p)?);
    let (t, f) = (tridiagonal(p, -1.0, 2.0, -1.0)? / (h * h), tridiagonal(p, -1.0, 1.0, 0.0)? / h);
    let laplacian = kron_sum([&t, &t])? * viscosity;
    let (a, bt) = (block_diagonal([&laplacian, &laplacian])?, vstack([&kron(&i, &f), &kron(&f, &i)])?);
    let k = blocks([[Some(&a), Some(&bt)], [Some(&-bt.t()), None]])?;

    let (velocity, pressure) = (identity(2 * p * p)?, identity(p * p)?);
    let m = blocks([[Some(&a), Some(&bt)], [None, Some(&(&pressure / viscosity))]])?;
    let m_inverse = (block_diagonal([&inverse(&a)?, &pressure])?
        * blocks([[Some(&velocity), Some(&-&bt)], [None, Some(&pressure)]])?
        * block_diagonal([&velocity, &(&pressure * viscosity)])?)?;
    check_equal(&inverse(&m)?, &m_inverse)?;

    let options = Options::new().preconditioner(&m_inverse);
    let b = k.dot(&Array1::ones(k.cols()))?;
    let Solution { x, report, .. } = Solver::new(&System::new(&k)?, &options)?.solve(&b)?;

    let error = x.fold(0.0, |largest, x| f64::max(largest, (x - 1.0).abs()));
    println!("{} took {} steps, largest error {error:.1e}", report.iteration, report.iterations);
    assert!(report.converged() && report.iterations < 100 && error < 1e-6);
    Ok(())
}
