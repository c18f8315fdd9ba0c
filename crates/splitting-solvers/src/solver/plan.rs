//! The preconditioner that a solver has settled on, with its reasons.

use kron_ops::{Op, Result, Scalar};

use super::automatic;
use super::options::Preconditioner;
use crate::inverse::Direct;
use crate::{Iteration, Method, Options, Parameter, Splitting, StopReason, System};

/// Whether the automatic solve may assemble a lazy operator in order to factorise it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Assembly {
    Allowed,
    /// There is no report in which to say so.
    Forbidden,
}

#[derive(Clone)]
pub(super) struct Plan<T: Scalar> {
    /// M⁻¹, not yet localised.
    pub(super) inverse: Option<Op<T>>,
    /// Whether M is K itself, but for rounding.
    pub(super) is_direct: bool,
    /// Whether it is an automatic choice that can fail on a regular K.
    pub(super) is_fallible: bool,
    /// The steps allowed when the user sets no limit.
    pub(super) step_limit: usize,
    /// Whether K is known to be singular.
    pub(super) is_singular: bool,
    /// Whether a sparse factorisation may take over from a run that fails.
    pub(super) may_factorise: bool,
    pub(super) method: String,
    pub(super) parameters: Vec<(&'static str, Parameter)>,
    pub(super) notes: Vec<String>,
    /// What to try if the stationary iteration fails.
    pub(super) stationary_advice: Option<String>,
}

impl<T: Scalar> Plan<T> {
    pub(super) fn new(system: &System<T>, options: &Options<T>, assembly: Assembly) -> Result<Self> {
        options.settings.check()?;
        match &options.preconditioner {
            Preconditioner::Automatic => automatic::plan(system, options, assembly),
            Preconditioner::None => Ok(Self::preconditioned("none", None)),
            Preconditioner::Given(inverse) => Ok(Self::preconditioned("custom", Some(inverse.clone()))),
            Preconditioner::Method(method) => Self::splitting(system, *method, options),
        }
    }

    pub(super) fn preconditioned(method: &str, inverse: Option<Op<T>>) -> Self {
        Self {
            inverse,
            is_direct: false,
            is_fallible: false,
            step_limit: 10_000,
            is_singular: false,
            may_factorise: false,
            method: method.into(),
            parameters: Vec::new(),
            notes: Vec::new(),
            stationary_advice: None,
        }
    }

    pub(super) fn direct(direct: Direct<T>) -> Self {
        Self {
            is_direct: true,
            is_fallible: direct.needs_check,
            step_limit: 100,
            ..Self::preconditioned(direct.name, Some(direct.op)).because(direct.how)
        }
    }

    pub(super) fn splitting(system: &System<T>, method: Method, options: &Options<T>) -> Result<Self> {
        let stationary = options.settings.iteration == Iteration::Stationary;
        let mut builder = Splitting::builder(system, method).stationary(stationary);
        if let Some(invert) = options.inner_solver.clone() {
            builder = builder.inner_solver(move |op| invert(op));
        }
        let splitting = builder.build()?;
        let parameters = splitting.method().parameters().collect();
        Ok(Self {
            parameters,
            notes: splitting.notes().to_vec(),
            stationary_advice: Some(splitting.advice()),
            ..Self::preconditioned(method.name(), Some(splitting.inverse().clone()))
        })
    }

    pub(super) fn because(mut self, reason: impl Into<String>) -> Self {
        self.notes.insert(0, reason.into());
        self
    }

    /// The step limit, which is lower if a factorisation is waiting to take over.
    pub(super) fn default_steps(&self) -> usize {
        if self.may_factorise { self.step_limit.min(500) } else { self.step_limit }
    }

    pub(super) fn advice(
        &self,
        reason: StopReason,
        iteration: Iteration,
        near_floor: bool,
    ) -> Option<String> {
        use StopReason::*;
        let advice = match reason {
            Tolerance | WorkingAccuracy | Interrupted => return None,
            Stagnated | MaxIterations if near_floor => {
                "rounding allows little better for this right-hand side: raise the tolerance, or give none"
            }
            Stagnated | Diverged if iteration == Iteration::Stationary => {
                self.stationary_advice.as_deref().unwrap_or("use the splitting as a preconditioner for GMRES")
            }
            Stagnated | Diverged => {
                "try a stronger preconditioner or a longer restart, and check that K is not singular"
            }
            MaxIterations => "allow more steps, or try a stronger preconditioner",
            Singular => "check that b is orthogonal to the null space of the adjoint of K",
            NotPositiveDefinite => "use MINRES or GMRES",
            IndefinitePreconditioner => "use GMRES, or a block diagonal preconditioner",
            Breakdown => "check the scale of the data and of the parameters, or use GMRES",
            InnerSolveFailed => "check that K is not singular, or try another method",
            OutOfMemory { .. } => "restart GMRES sooner, or use BiCGSTAB",
        };
        Some(advice.into())
    }
}
