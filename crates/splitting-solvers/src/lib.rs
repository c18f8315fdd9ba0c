//! Krylov methods, splittings and fast direct solvers for Kronecker-structured saddle point systems.
//!
//! [`solve`] picks a method from the structure of an operator, and solves to working accuracy.
//! A [`Solver`] does the same for a [`System`] with [`Options`], keeps its set-up for further
//! right-hand sides, and gives a [`Report`]. [`inverse`](fn@inverse) makes the solve an operator.
//!
//! ```
//! use kron_ops::{block_diagonal, blocks, identity, kron, kron_sum, ndarray::Array1, tridiagonal, vstack};
//!
//! let p = 32;
//! let (i, t, f) = (identity(p)?, tridiagonal(p, -1.0, 2.0, -1.0)?, tridiagonal(p, -1.0, 1.0, 0.0)?);
//! let laplacian = kron_sum([&t, &t])?;
//! let (a, bt) = (block_diagonal([&laplacian, &laplacian])?, vstack([&kron(&i, &f), &kron(&f, &i)])?);
//! let stokes = blocks([[Some(&a), Some(&bt)], [Some(&-bt.t()), None]])?;
//!
//! let x = splitting_solvers::solve(&stokes, &stokes.dot(&Array1::ones(3 * p * p))?)?;
//! assert!(x.iter().all(|value: &f64| (value - 1.0).abs() < 1e-9));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each module imports only those above it.
mod scalar;

mod probe;

mod plan;

mod krylov;

mod stored;

mod system;

mod estimate;

mod iterate;

mod inverter;

mod direct;

mod precondition;

mod automatic;

mod solver;

mod spectrum;

mod precompiled;

pub use estimate::{EigenEstimate, EigenRange};
pub use inverter::InnerBlock;
pub use iterate::{Iteration, Side, Stop};
pub use krylov::{Progress, Stage, StopReason};
pub use plan::{Declined, Parameter, Plan, Route};
#[doc(hidden)]
pub use precompiled::precompiled;
pub use precondition::splittings::{Assumption, Method, SplittingError, StandIn};
pub use solver::{
    Options, Report, Solution, SolveError, Solver, Splitting, SplittingBuilder, inverse, iterative_inverse,
    solve,
};
pub use spectrum::{LogDet, eigenvalues, log_det};
pub use system::System;
