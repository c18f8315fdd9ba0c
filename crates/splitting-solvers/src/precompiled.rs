//! Compiles this crate once for `f64`, as the module of this name in `kron-ops` explains.

use crate::eigenpairs::Eigenproblem;
use crate::estimate::EigenEstimate;
use crate::functions::{Stochastic, exponential, power};
use crate::lsmr::LeastSquares;
use crate::precondition::multigrid::multigrid;
use crate::solver::{Solver, SplittingBuilder, inverse, iterative_inverse};
use crate::spectrum::eigenvalues;
use crate::system::System;

/// The entry points for `f64`. Naming them makes this crate compile them and all that they call.
#[inline(never)]
pub fn precompiled() -> Vec<*const ()> {
    vec![
        System::<f64>::new as _,
        System::<f64>::with_blocks as _,
        System::<f64>::detect as _,
        Solver::<f64>::new as _,
        Solver::<f64>::solve_into as _,
        SplittingBuilder::<f64>::build as _,
        EigenEstimate::<f64>::lanczos as _,
        EigenEstimate::<f64>::arnoldi as _,
        Solver::<f64>::update as _,
        multigrid::<f64> as _,
        inverse::<f64> as _,
        iterative_inverse::<f64> as _,
        eigenvalues::<f64> as _,
        Eigenproblem::<f64>::nearest as _,
        LeastSquares::<f64>::solve as _,
        Stochastic::<f64>::trace as _,
        Stochastic::<f64>::log_det as _,
        exponential::<f64> as _,
        power::<f64> as _,
    ]
}
