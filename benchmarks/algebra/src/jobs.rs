//! The jobs. Each builds its operator, and gives the work to time. That returns one number, to compare with the peer's.

use kron_ops::construct::selection;
use kron_ops::ndarray::{Array1, Array2};
use kron_ops::{
    Edges, Op, blocks, convolution, dense, diagonal, identity, kron, kron_sum, symmetric_toeplitz, toeplitz,
    tridiagonal, vstack,
};
use splitting_solvers::{Eigenproblem, LeastSquares, Stochastic, exponential, log_det, power, solve};

use crate::Outcome;
use crate::data::{blur, definite, matern, noise, unsymmetric};

type Job = Outcome<Box<dyn FnOnce() -> Outcome<f64>>>;
type Prepare = fn() -> Job;

pub(crate) const JOBS: &[(&str, Prepare)] = &[
    ("sylvester", || solving(kron_sum([&stable(1)?, &stable(2)?.t()])?)),
    ("lyapunov", || solving(kron_sum([&stable(1)?; 2])?)),
    ("stein", || solving((-kron(&dense(unsymmetric(300, 1))?, &dense(unsymmetric(300, 1))?)).shifted(1.0)?)),
    ("multi-task", multi_task),
    ("block-toeplitz", || block_toeplitz(false)),
    ("block-toeplitz-interleaved", || block_toeplitz(true)),
    ("toeplitz-log-det", toeplitz_log_det),
    ("gaussian-kernel", gaussian_kernel),
    ("deblur-separable", || deblur(true)),
    ("deblur", || deblur(false)),
    ("exponential", || applying(laplacian(1023)?, |l| exponential(&(l * -10.0)))),
    ("square-root", || applying(laplacian(1023)?, |l| power(l, 0.5))),
    ("exponential-krylov", || applying(with_potential(255)?, |k| exponential(&(k * -10.0)))),
    ("least-squares", least_squares),
    ("eigenpairs-largest", || eigenpairs(Eigenproblem::new(&with_potential(127)?), None)),
    ("eigenpairs-shifted", || eigenpairs(Eigenproblem::new(&with_potential(255)?), Some(0.0))),
    ("eigenpairs-generalised", || {
        eigenpairs(Eigenproblem::new(&laplacian(255)?).mass(&diagonal(noise(255 * 255, 4) + 1.0)?), Some(0.0))
    }),
    ("missing-diagonal", || with_missing_points(|k| Ok(k.diagonal()?.sum()))),
    ("missing-log-det", || with_missing_points(|k| Ok(Stochastic::new(k).log_det()?.value))),
];

fn length(x: &Array1<f64>) -> f64 {
    x.dot(x).sqrt()
}

fn solving(k: Op) -> Job {
    let b = noise(k.rows(), 9);
    Ok(Box::new(move || Ok(length(&solve(&k, &b)?))))
}

fn stable(seed: u64) -> kron_ops::Result<Op> {
    dense(unsymmetric(300, seed) - Array2::<f64>::eye(300))
}

fn multi_task() -> Job {
    let [a, b, c, d] = [(10, 1), (500, 2), (10, 3), (500, 4)].map(|(n, seed)| dense(definite(n, seed)));
    let (k, y) = ((kron(&a?, &b?) + kron(&c?, &d?))?, noise(5000, 9));
    Ok(Box::new(move || Ok(y.dot(&solve(&k, &y)?) + log_det(&k)?.ln_abs)))
}

/// Four channels see one process with different delays, and each has noise of its own.
fn block_toeplitz(is_interleaved: bool) -> Job {
    let between = |a: usize, b: usize| {
        let (delay, weight) = (3.0 * (a as f64 - b as f64), if a == b { 1.0 } else { 0.6 });
        let lags = |sign: f64| (0..20_000).map(move |k| weight * matern(sign * f64::from(k) + delay, 20.0));
        toeplitz(lags(1.0), lags(-1.0))
    };
    let pairs = (0..16).map(|pair| between(pair / 4, pair % 4)).collect::<Result<Vec<_>, _>>()?;
    if !is_interleaved {
        return solving(blocks(pairs.chunks(4).map(|row| row.iter().map(Some)))?.shifted(0.1)?);
    }
    let mut k = identity(80_000)? * 0.1;
    for (pair, lags) in pairs.iter().enumerate() {
        k = (k + kron(lags, &kron_ops::sparse((4, 4), [(pair / 4, pair % 4, 1.0)])?))?;
    }
    solving(k)
}

/// Its memory is long, so that no diagonal can be dropped.
fn toeplitz_log_det() -> Job {
    let k = symmetric_toeplitz((0..100_000).map(|k| (1.0 + f64::from(k)).powf(-0.6)))?;
    Ok(Box::new(move || Ok(log_det(&k)?.ln_abs)))
}

fn gaussian_kernel() -> Job {
    let k = symmetric_toeplitz((0..100_000).map(|k| (-0.5 * (f64::from(k) / 100.0).powi(2)).exp()))?;
    solving(k.shifted(1e-10)?)
}

fn deblur(is_separable: bool) -> Job {
    let b = convolution(&[512, 512], &blur(is_separable), Edges::Reflective)?;
    let photo = noise(512 * 512, 9);
    Ok(Box::new(move || Ok(length(&solve(&(b.t() * &b)?.shifted(1e-3)?, &b.t().dot(&photo)?)?))))
}

fn laplacian(n: usize) -> kron_ops::Result<Op> {
    kron_sum([&tridiagonal(n, -1.0, 2.0, -1.0)?; 2])
}

fn with_potential(n: usize) -> kron_ops::Result<Op> {
    laplacian(n)? + diagonal((noise(n * n, 3) + 0.5) * 0.01)?
}

fn applying(k: Op, function: fn(&Op) -> kron_ops::Result<Op>) -> Job {
    let v = noise(k.rows(), 9);
    Ok(Box::new(move || Ok(length(&function(&k)?.dot(&v)?))))
}

/// A field from its two differences.
fn least_squares() -> Job {
    let (d, i) = (kron_ops::banded((511, 512), [(0, -1.0), (1, 1.0)])?, identity(512)?);
    let a = vstack([&kron(&d, &i), &kron(&i, &d)])?;
    let b = noise(a.rows(), 9);
    Ok(Box::new(move || Ok(length(&LeastSquares::new(&a).damping(0.1).rtol(1e-10).solve(&b)?.x))))
}

fn eigenpairs(problem: Eigenproblem, shift: Option<f64>) -> Job {
    Ok(Box::new(move || {
        Ok(shift.map_or_else(|| problem.largest(6), |shift| problem.nearest(shift, 6))?.values.sum())
    }))
}

/// A Gaussian process on a grid of 200×200, with three points in ten missing.
fn with_missing_points(job: fn(&Op) -> Outcome<f64>) -> Job {
    let (along, draws) = (symmetric_toeplitz((0..200).map(|k| matern(f64::from(k), 3.0)))?, noise(40_000, 5));
    let seen = selection(40_000, (0..40_000).filter(|&point| draws[point] > -0.2))?;
    let k = (&seen * kron(&along, &along) * seen.t())?.shifted(0.1)?;
    Ok(Box::new(move || job(&k)))
}
