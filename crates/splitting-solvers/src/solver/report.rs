//! What a solver tells of a run.

use std::fmt;
use std::time::Duration;

use kron_ops::{Error, Scalar};
use ndarray::Array1;

use crate::{Iteration, Parameter};

/// The last iterate of a run, converged or not, and how it came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution<T = f64> {
    /// The last iterate.
    pub x: Array1<T>,
    /// How good it is, and how it was found.
    pub report: Report,
}

/// The outcome of one solve. Its residuals are recomputed from the returned iterate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Why the run ended.
    pub stop_reason: StopReason,
    /// The steps taken, over all restarts.
    pub iterations: usize,
    /// ‖b − Kx‖ / ‖b‖.
    pub residual: f64,
    /// ‖rᵢ‖ / ‖b‖ for each block row i.
    pub block_residuals: Vec<f64>,
    /// ‖rᵢ‖ / (Σⱼ ‖Kᵢⱼ‖ ‖xⱼ‖ + ‖bᵢ‖) for each block row i.
    pub backward_errors: Vec<f64>,
    /// A block, counted from 0, that is far from solved although the tolerance was met.
    pub unsolved_block: Option<usize>,
    /// The relative residual that the run watched, at the start and after each step.
    pub history: Vec<f64>,
    /// A short name for the preconditioner or direct solver, such as `lss` or `edge`.
    pub method: String,
    /// The iteration that the run ended with.
    pub iteration: Iteration,
    /// The method's parameters, given or chosen, as names and values.
    pub parameters: Vec<(&'static str, Parameter)>,
    /// What was chosen, and why.
    pub notes: Vec<String>,
    /// What to try after a run that did not converge.
    pub advice: Option<String>,
    /// The time spent in [`Solver::new`](crate::Solver::new).
    pub setup_time: Duration,
    /// The time spent on this right-hand side, checks included.
    pub solve_time: Duration,
}

impl Report {
    /// Whether the tolerance, or working accuracy, was reached.
    pub fn converged(&self) -> bool {
        self.stop_reason.is_success()
    }
}

/// A summary for people: the outcome, the method, and anything that needs attention, a line for each.
impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = if self.converged() { "converged in" } else { "not converged after" };
        let (steps, plural) = (self.iterations, if self.iterations == 1 { "" } else { "s" });
        let (reason, residual) = (self.stop_reason, self.residual);
        writeln!(formatter, "{verdict} {steps} step{plural}: {reason} (relative residual {residual:.1e})")?;
        write!(formatter, "method {}", self.method)?;
        for (name, value) in &self.parameters {
            write!(formatter, ", {name} = {value}")?;
        }
        write!(formatter, "; iteration {}", self.iteration)?;
        if let Some(block) = self.unsolved_block {
            write!(formatter, "\nwarning: block {block}, counted from 0, is far from solved")?;
        }
        self.advice.iter().try_for_each(|advice| write!(formatter, "\nadvice: {advice}"))
    }
}

/// What a [monitor](crate::Options::monitor) is told after each step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The steps taken.
    pub step: usize,
    /// The relative residual, as far as the iteration knows it.
    pub residual: f64,
    /// The relative tolerance, if one was given.
    pub target: Option<f64>,
}

/// Why a run ended. Only the first two are successes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The relative tolerance was met.
    Tolerance,
    /// Every block row is solved as well as rounding allows.
    WorkingAccuracy,
    /// The step limit was reached.
    MaxIterations,
    /// The residual stopped falling.
    Stagnated,
    /// The residual grew.
    Diverged,
    /// K is singular to working precision, and b is not in its range.
    Singular,
    /// CG found that K is not positive definite.
    NotPositiveDefinite,
    /// CG or MINRES found that M is not positive definite.
    IndefinitePreconditioner,
    /// A product was not finite, or a recurrence would have divided by zero.
    Breakdown,
    /// A solve within the preconditioner failed; the report's notes say how.
    InnerSolveFailed,
    /// The monitor asked to stop.
    Interrupted,
    /// The Krylov basis could not grow.
    OutOfMemory {
        /// What the basis needed for the next step.
        bytes: usize,
    },
}

impl StopReason {
    /// The name in snake case, for machines.
    pub fn name(self) -> &'static str {
        self.name_and_meaning().0
    }

    pub(crate) fn is_success(self) -> bool {
        matches!(self, Self::Tolerance | Self::WorkingAccuracy)
    }

    fn name_and_meaning(self) -> (&'static str, &'static str) {
        match self {
            Self::Tolerance => ("tolerance", "the tolerance was met"),
            Self::WorkingAccuracy => ("working_accuracy", "every block is solved to working accuracy"),
            Self::MaxIterations => ("max_iterations", "the step limit was reached"),
            Self::Stagnated => ("stagnated", "the residual stopped falling"),
            Self::Diverged => ("diverged", "the iteration diverged"),
            Self::Singular => {
                ("singular", "the system is singular, and the right-hand side is not in its range")
            }
            Self::NotPositiveDefinite => ("not_positive_definite", "the operator is not positive definite"),
            Self::IndefinitePreconditioner => {
                ("indefinite_preconditioner", "the preconditioner is not positive definite")
            }
            Self::Breakdown => ("breakdown", "the iteration broke down on a zero, infinite or NaN value"),
            Self::InnerSolveFailed => ("inner_solve_failed", "an inner solve failed"),
            Self::Interrupted => ("interrupted", "the run was interrupted"),
            Self::OutOfMemory { .. } => ("out_of_memory", "the Krylov basis cannot grow"),
        }
    }
}

impl fmt::Display for StopReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name_and_meaning().1)?;
        match self {
            Self::OutOfMemory { bytes } => {
                write!(
                    formatter,
                    " to the {bytes} bytes ({:.1} MiB) that it needs",
                    *bytes as f64 / 1048576.0
                )
            }
            _ => Ok(()),
        }
    }
}

/// Why [`solve`](crate::solve) has no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError<T: Scalar = f64> {
    /// The input was refused, or an operator failed.
    #[error(transparent)]
    Failed(#[from] Error),
    /// The run did not converge; here is its last iterate.
    #[error(
        "no solution after {} steps: {} (relative residual {:.1e})",
        .0.report.iterations, .0.report.stop_reason, .0.report.residual
    )]
    NotConverged(Box<Solution<T>>),
}
