//! An iterative solve as an operator.

use std::sync::{Mutex, OnceLock, PoisonError};

use kron_ops::{Error, Layout, Op, Operator, Result, Scalar, Slabs, Symmetry};

use super::accuracy::{Floor, ratio};
use super::engine::{Outcome, Start};
use super::options::Preconditioner;
use super::plan::{Assembly, Plan};
use crate::inverse::{Direct, Inverse};
use crate::krylov::check_preconditioner;
use crate::{Options, Solver, StopReason, System};

/// K⁻¹ as an operator that runs a solve with these options each time it is applied.
///
/// A solve that fails is an error, unless [`max_iter`](Options::max_iter) cut it short. With that limit, or a
/// tolerance above rounding (2e-12 in `f64`), the operator is [inexact](Op::is_exact), and a solver that uses
/// it picks FGMRES.
///
/// ```
/// use kron_ops::{ndarray::Array1, tridiagonal};
/// use splitting_solvers::{Iteration, Options, iterative_inverse};
///
/// let a = tridiagonal(100, -1.0, 4.0, -1.0)?;
/// let roughly = iterative_inverse(&a, &Options::new().unpreconditioned().iteration(Iteration::Cg).rtol(1e-2))?;
/// assert!(!roughly.is_exact());
/// assert!((a.dot(&roughly.dot(&Array1::ones(100))?)? - 1.0).iter().all(|error: &f64| error.abs() < 0.1));
/// # Ok::<(), kron_ops::Error>(())
/// ```
pub fn iterative_inverse<T: Scalar>(operator: &Op<T>, options: &Options<T>) -> Result<Op<T>> {
    Ok(Op::new(IterativeInverse::new(operator, options)?))
}

/// The automatic solve as an operator, for one that has no direct solver.
pub(crate) fn automatic_inverse<T: Scalar>(operator: &Op<T>) -> Result<Inverse<T>> {
    let inverse = IterativeInverse::new(operator, &Options::new())?;
    let how = format!("an inner iteration: {}", inverse.plan.notes.join("; "));
    Ok(Inverse { op: Op::new(inverse), how })
}

/// A direct solver whose every result is checked, and refined if it is short.
pub(crate) fn refined_inverse<T: Scalar>(operator: &Op<T>, direct: Direct<T>) -> Result<Op<T>> {
    Ok(Op::new(IterativeInverse::with_plan(System::new(operator)?, Options::new(), Plan::direct(direct))))
}

/// The solve with a Schur complement. It gives up early, since there are other ways to solve the whole system.
pub(super) fn inner_solve<T: Scalar>(operator: &Op<T>, outer: &Options<T>) -> Result<Op<T>> {
    let mut options = Options::new().unpreconditioned();
    options.settings.monitor.clone_from(&outer.settings.monitor);
    options.settings.memory_limit = outer.settings.memory_limit;
    let plan = Plan { step_limit: 500, ..Plan::preconditioned("none", None) };
    let inverse = IterativeInverse::with_plan(System::new(operator)?, options, plan);
    Ok(Op::new(IterativeInverse { shares_monitor: true, ..inverse }))
}

struct IterativeInverse<T: Scalar> {
    system: System<T>,
    options: Options<T>,
    plan: Plan<T>,
    /// Whether its monitor is that of the outer solve, which then wants the iterate.
    shares_monitor: bool,
    /// One for each thread that has used the operator. They are made on first use, when the layout is known.
    solvers: Mutex<Vec<Solver<T>>>,
    adjoint: OnceLock<Box<Self>>,
}

impl<T: Scalar> IterativeInverse<T> {
    fn new(operator: &Op<T>, options: &Options<T>) -> Result<Self> {
        let system = System::new(operator)?;
        let plan = Plan::new(&system, options, Assembly::Forbidden)?;
        check_preconditioner(plan.inverse.as_ref(), operator)?;
        Ok(Self::with_plan(system, options.clone(), plan))
    }

    fn with_plan(system: System<T>, options: Options<T>, plan: Plan<T>) -> Self {
        Self {
            system,
            options,
            plan,
            shares_monitor: false,
            solvers: Mutex::default(),
            adjoint: OnceLock::new(),
        }
    }

    fn with_layout(&self, layout: Layout) -> Self {
        let system = self.system.clone().with_layout(layout);
        Self {
            shares_monitor: self.shares_monitor,
            ..Self::with_plan(system, self.options.clone(), self.plan.clone())
        }
    }

    fn accept(&self, Outcome { reason, assessment, inner_failure, .. }: Outcome) -> Result<()> {
        let len = self.system.operator().rows();
        match reason {
            StopReason::Tolerance | StopReason::WorkingAccuracy => Ok(()),
            StopReason::Interrupted if self.shares_monitor => Ok(()),
            StopReason::MaxIterations if self.options.settings.max_iter.is_some() => Ok(()),
            StopReason::Stagnated if assessment.is_near_floor() && assessment.explains_rhs() => Ok(()),
            StopReason::Singular => {
                Err(Error::Singular { what: format!("the {len}×{len} operator of an inner solve") })
            }
            StopReason::OutOfMemory { bytes } => Err(Error::OutOfMemory { bytes }),
            _ => Err(Error::NotConverged {
                what: "an inner solve".into(),
                reason: inner_failure.unwrap_or_else(|| reason.to_string()),
                residual: ratio(assessment.norm(), assessment.rhs_norm()),
            }),
        }
    }

    fn plan_adjoint(&self) -> Result<Self> {
        let mut options = self.options.clone();
        if let Preconditioner::Given(inverse) = &mut options.preconditioner {
            *inverse = inverse.adjoint();
        }
        let adjoint = Self::new(&self.system.operator().adjoint(), &options)?;
        Ok(adjoint.with_layout(self.system.layout().clone()))
    }
}

impl<T: Scalar> Operator<T> for IterativeInverse<T> {
    fn shape(&self) -> (usize, usize) {
        let len = self.system.layout().local_len(self.system.operator().rows());
        (len, len)
    }

    fn apply(&self, b: &[T], x: &mut [T], _: &mut [T]) -> Result<()> {
        let settings = &self.options.settings;
        let solvers = || self.solvers.lock().unwrap_or_else(PoisonError::into_inner);
        let idle = solvers().pop();
        let mut solver =
            idle.map_or_else(|| Solver::with_plan(&self.system, self.plan.clone(), settings), Ok)?;
        let outcome = solver.run_with_fallback(b, x, Start::Zero);
        solvers().push(solver);
        match outcome {
            // As with any other operator, NaN passes through, for the outer iteration to notice.
            Err(Error::NotFinite { .. }) => {
                x.fill(T::from_f64(f64::NAN));
                Ok(())
            }
            outcome => self.accept(outcome?),
        }
    }

    fn apply_adjoint(&self, b: &[T], x: &mut [T], scratch: &mut [T]) -> Result<()> {
        if self.system.operator().symmetry() != Symmetry::General {
            return self.apply(b, x, scratch);
        }
        let adjoint = match self.adjoint.get() {
            Some(adjoint) => adjoint,
            None => self.plan_adjoint().map(|adjoint| self.adjoint.get_or_init(|| Box::new(adjoint)))?,
        };
        adjoint.apply(b, x, scratch)
    }

    fn symmetry(&self) -> Symmetry {
        if self.is_exact() { self.system.operator().symmetry() } else { Symmetry::General }
    }

    fn is_exact(&self) -> bool {
        let settings = &self.options.settings;
        settings.max_iter.is_none()
            && settings.rtol.is_none_or(|rtol| rtol <= Floor { epsilon: T::EPSILON }.near())
    }

    fn localise(&self, slabs: &Slabs) -> Result<Op<T>> {
        Ok(Op::new(self.with_layout(slabs.layout())))
    }
}
