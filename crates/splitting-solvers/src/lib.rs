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
//!
//! # What "solved" means
//!
//! With no tolerance, a run ends when the residual, recomputed from x, is at the level of rounding in every row's own
//! scale. A singular K is no error: the part of b in its range is solved for, and the [`Report`] gives the size of
//! the rest. The report also warns when K is so ill-conditioned that few digits of x are sure.
//!
//! ```
//! use kron_ops::{dense, ndarray::array};
//! use splitting_solvers::{Options, Solver, StopReason, System};
//!
//! let system = System::new(&dense(array![[1.0, -1.0], [-1.0, 1.0]])?)?;
//! let mut solver = Solver::new(&system, &Options::new())?;
//! assert!(solver.solve(&array![1.0, -1.0])?.report.converged());
//! assert_eq!(solver.solve(&array![1.0, -0.9])?.report.stop_reason, StopReason::Singular);
//! # Ok::<(), kron_ops::Error>(())
//! ```
//!
//! # Seeing the route, and choosing another
//!
//! The automatic solve tries each [`Route`] in order, for the whole and for every part, and goes on down the list if a
//! run fails. [`Solver::explain`] gives the [`Plan`]: what solves each part, and why each faster route declined.
//! [`Options`] can demand a route, or put a published splitting ([`Method`]) or your own preconditioner in its place.
//!
//! ```
//! use kron_ops::{Op, kron, tridiagonal};
//! use splitting_solvers::{Options, Route, Solver, System};
//!
//! let t: Op = tridiagonal(20, -1.0, 2.0, -1.0)?;
//! let system = System::new(&kron(&t, &t))?;
//! let plan = Solver::new(&system, &Options::new())?.explain();
//! assert_eq!((plan.method, plan.parts[0].method), ("kronecker", "banded-lu"));
//! assert_eq!(Solver::new(&system, &Options::new().route(Route::LU))?.method(), "lu");
//! # Ok::<(), kron_ops::Error>(())
//! ```
//!
//! # Spectra
//!
//! [`eigenvalues`] and [`log_det`] use the same structure, and [`EigenEstimate`] finds the ends of a spectrum from
//! products alone. [`Eigenproblem`] gives a few eigenvalues with their vectors, [`exponential`], [`power`] and
//! [`matrix_function`] give functions of an operator, and [`Stochastic`] estimates traces and determinants.
//! [`LeastSquares`] fits with any rectangular operator.

// Each module imports only those above it.
mod scalar;

mod limits;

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

mod lsmr;

mod eigenpairs;

mod functions;

mod precompiled;

pub use eigenpairs::{Eigenpairs, Eigenproblem};
pub use estimate::{EigenEstimate, EigenRange};
pub use functions::{Estimate, Stochastic, exponential, matrix_function, power};
pub use inverter::InnerBlock;
pub use iterate::{Iteration, Side, Stop};
pub use krylov::{Progress, Stage, StopReason};
pub use lsmr::{LeastSquares, LeastSquaresSolution};
pub use plan::{Declined, Parameter, Plan, Route};
#[doc(hidden)]
pub use precompiled::precompiled;
pub use precondition::multigrid::multigrid;
pub use precondition::recovered::{Recovered, recover_structure};
pub use precondition::splittings::{Assumption, Method, SplittingError, StandIn};
pub use solver::{
    Options, Report, Solution, SolveError, Solver, Splitting, SplittingBuilder, inverse, iterative_inverse,
    solve,
};
pub use spectrum::{LogDet, eigenvalues, log_det};
pub use system::System;
