//! What a user can ask of a solver.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use kron_ops::{Error, Op, Result, Scalar};

use crate::splittings::InnerSolver;
use crate::{Iteration, Method, Progress, Side, Stop};

pub(crate) type Monitor = Arc<dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync>;

/// How to solve. The default picks everything from the structure of K, and solves to working accuracy.
///
/// ```
/// use splitting_solvers::{Iteration, Method, Options};
///
/// let options: Options = Options::new().method(Method::LSS).iteration(Iteration::Gmres).restart(30).rtol(1e-8);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Options<T: Scalar = f64> {
    pub(super) preconditioner: Preconditioner<T>,
    pub(super) inner_solver: Option<InnerSolver<T>>,
    pub(super) settings: Settings,
}

#[derive(Clone, Debug)]
pub(super) enum Preconditioner<T: Scalar> {
    Automatic,
    None,
    Method(Method),
    Given(Op<T>),
}

#[derive(Clone, Default)]
pub(super) struct Settings {
    pub(super) iteration: Iteration,
    pub(super) side: Side,
    pub(super) stop: Stop,
    pub(super) restart: Option<usize>,
    pub(super) rtol: Option<f64>,
    pub(super) max_iter: Option<usize>,
    pub(super) memory_limit: Option<usize>,
    pub(super) monitor: Option<Monitor>,
}

impl<T: Scalar> Options<T> {
    /// The defaults.
    pub fn new() -> Self {
        Self { preconditioner: Preconditioner::Automatic, inner_solver: None, settings: Settings::default() }
    }

    /// Takes M from a named splitting.
    pub fn method(self, method: Method) -> Self {
        Self { preconditioner: Preconditioner::Method(method), ..self }
    }

    /// Takes this operator as M⁻¹, an approximate inverse of [`System::operator`](crate::System::operator).
    pub fn preconditioner(self, inverse: &Op<T>) -> Self {
        Self { preconditioner: Preconditioner::Given(inverse.clone()), ..self }
    }

    /// Takes M = I.
    pub fn unpreconditioned(self) -> Self {
        Self { preconditioner: Preconditioner::None, ..self }
    }

    /// Replaces the inner solves of a named splitting: `invert` is given each operator to be inverted.
    pub fn inner_solver(self, invert: impl Fn(&Op<T>) -> Result<Op<T>> + Send + Sync + 'static) -> Self {
        Self { inner_solver: Some(Arc::new(invert)), ..self }
    }

    /// Sets the iteration.
    pub fn iteration(mut self, iteration: Iteration) -> Self {
        self.settings.iteration = iteration;
        self
    }

    /// Sets the side on which GMRES preconditions.
    pub fn side(mut self, side: Side) -> Self {
        self.settings.side = side;
        self
    }

    /// Restarts GMRES after this many steps, or never if it is 0.
    ///
    /// By default it restarts after 500 steps, or sooner if its basis would outgrow 1.5 GiB or the
    /// [memory limit](Self::memory_limit).
    pub fn restart(mut self, steps: usize) -> Self {
        self.settings.restart = Some(steps);
        self
    }

    /// Sets the residual that [`rtol`](Self::rtol) applies to.
    pub fn stop(mut self, stop: Stop) -> Self {
        self.settings.stop = stop;
        self
    }

    /// Stops at this relative residual, rather than at working accuracy.
    pub fn rtol(mut self, rtol: f64) -> Self {
        self.settings.rtol = Some(rtol);
        self
    }

    /// Limits the steps, counted over all restarts. The default is 10 000, or 100 around a direct solver.
    pub fn max_iter(mut self, steps: usize) -> Self {
        self.settings.max_iter = Some(steps);
        self
    }

    /// Limits the bytes that each process spends on a GMRES basis.
    ///
    /// A [`restart`](Self::restart) length that needs more ends the run with
    /// [`StopReason::OutOfMemory`](crate::StopReason::OutOfMemory) when the basis reaches the limit.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.settings.memory_limit = Some(bytes);
        self
    }

    /// Calls `monitor` at the start and after every step. If it breaks, the run ends and keeps its iterate.
    ///
    /// Where the automatic solve iterates on a Schur complement, it reports those steps too.
    /// On a distributed layout, give a monitor to every process or to none.
    pub fn monitor(mut self, monitor: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        self.settings.monitor = Some(Arc::new(monitor));
        self
    }
}

impl Settings {
    pub(super) fn check(&self) -> Result<()> {
        let invalid = |name: &str, reason: String| Err(Error::InvalidParameter { name: name.into(), reason });
        if let Some(rtol) = self.rtol.filter(|rtol| !(rtol.is_finite() && *rtol > 0.0)) {
            return invalid("rtol", format!("it must be positive and finite, but is {rtol}"));
        }
        if self.side == Side::Left && matches!(self.iteration, Iteration::Fgmres | Iteration::Bicgstab) {
            return invalid("side", format!("{} preconditions on the right only", self.iteration));
        }
        Ok(())
    }
}

impl<T: Scalar> Default for Options<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Scalar> fmt::Debug for Options<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { iteration, side, stop, restart, rtol, max_iter, memory_limit, .. } = &self.settings;
        (formatter.debug_struct("Options").field("preconditioner", &self.preconditioner))
            .field("iteration", iteration)
            .field("side", side)
            .field("stop", stop)
            .field("restart", restart)
            .field("rtol", rtol)
            .field("max_iter", max_iter)
            .field("memory_limit", memory_limit)
            .finish_non_exhaustive()
    }
}
