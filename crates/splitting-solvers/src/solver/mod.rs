//! Setting up once, and solving for any number of right-hand sides.

mod accuracy;
mod automatic;
mod choices;
mod driver;
mod engine;
mod iterative;
mod null_space;
mod options;
mod plan;
mod report;
mod scheme;
mod watch;

use std::borrow::Cow;
use std::time::{Duration, Instant};

use kron_ops::internal::check_len;
use kron_ops::{Op, Result, Scalar};
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2};

use self::accuracy::ratio;
pub use self::choices::{Iteration, Side, Stop};
use self::engine::{Engine, Outcome, Start};
pub use self::iterative::iterative_inverse;
pub(crate) use self::iterative::{automatic_inverse, refined_inverse};
pub(crate) use self::options::Monitor;
pub use self::options::Options;
use self::options::Settings;
use self::plan::{Assembly, Plan};
pub use self::report::{Progress, Report, Solution, SolveError, StopReason};
pub(crate) use self::scheme::DEFAULT_RESTART;
use crate::krylov::allocate;
use crate::{Parameter, System};

/// Solves Kx = b to working accuracy, by a method that follows from the structure of K.
///
/// Use a [`Solver`] for a report, for options, or for more right-hand sides.
///
/// ```
/// use kron_ops::{kron_sum, ndarray::Array1, tridiagonal};
///
/// let t = tridiagonal(50, -1.0, 2.0, -1.0)?;
/// let laplacian = kron_sum([&t, &t])?;
/// let x = splitting_solvers::solve(&laplacian, &laplacian.dot(&Array1::ones(2500))?)?;
/// assert!(x.iter().all(|value: &f64| (value - 1.0).abs() < 1e-11));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn solve<T: Scalar>(operator: &Op<T>, b: &ArrayRef1<T>) -> Result<Array1<T>, SolveError<T>> {
    let solution = Solver::new(&System::new(operator)?, &Options::new())?.solve(b)?;
    if solution.report.converged() {
        Ok(solution.x)
    } else {
        Err(SolveError::NotConverged(Box::new(solution)))
    }
}

/// A system with its preconditioner set up. Work vectors are kept from one solve to the next.
///
/// A run that does not converge is no error: its [`Report`] says why, and its last iterate is returned.
///
/// ```
/// use kron_ops::{ndarray::Array1, tridiagonal};
/// use splitting_solvers::{Iteration, Options, Solver, System};
///
/// let system = System::new(&tridiagonal(100, -1.0, 4.0, -1.0)?)?;
/// let options = Options::new().unpreconditioned().iteration(Iteration::Cg).rtol(1e-8);
/// let solution = Solver::new(&system, &options)?.solve(&Array1::ones(100))?;
/// assert!(solution.report.converged() && solution.report.residual <= 1e-8);
/// # Ok::<(), kron_ops::Error>(())
/// ```
pub struct Solver<T: Scalar = f64> {
    plan: Plan<T>,
    engine: Engine<T>,
    setup_time: Duration,
}

impl<T: Scalar> Solver<T> {
    /// Checks the options, and builds the preconditioner or direct solver.
    pub fn new(system: &System<T>, options: &Options<T>) -> Result<Self> {
        let started = Instant::now();
        let solver =
            Self::with_plan(system, Plan::new(system, options, Assembly::Allowed)?, &options.settings)?;
        Ok(Self { setup_time: started.elapsed(), ..solver })
    }

    fn with_plan(system: &System<T>, plan: Plan<T>, settings: &Settings) -> Result<Self> {
        Ok(Self { engine: Engine::new(system, &plan, settings)?, plan, setup_time: Duration::ZERO })
    }

    /// M⁻¹, as an operator for [`System::operator`], unless the run is unpreconditioned.
    pub fn preconditioner(&self) -> Option<Op<T>> {
        self.plan.inverse.clone()
    }

    /// A short name for the preconditioner or direct solver, as in [`Report::method`].
    pub fn method(&self) -> &str {
        &self.plan.method
    }

    /// The method's parameters, given or chosen, as in [`Report::parameters`].
    pub fn parameters(&self) -> &[(&'static str, Parameter)] {
        &self.plan.parameters
    }

    /// Solves Kx = b, starting from zero.
    pub fn solve(&mut self, b: &ArrayRef1<T>) -> Result<Solution<T>> {
        let mut x = Array1::from(allocate(self.len())?);
        let report = self.solve_into(b, &mut x)?;
        Ok(Solution { x, report })
    }

    /// Solves Kx = b, starting from `guess`.
    pub fn solve_from(&mut self, b: &ArrayRef1<T>, guess: &ArrayRef1<T>) -> Result<Solution<T>> {
        check_len("the starting vector", self.len(), guess.len())?;
        let mut x = Array1::from(allocate(self.len())?);
        x.assign(guess);
        let report = self.run(b, &mut x, Start::Guess)?;
        Ok(Solution { x, report })
    }

    /// Solves Kx = b, starting from zero and overwriting x. Once the work vectors exist, this allocates none.
    pub fn solve_into(&mut self, b: &ArrayRef1<T>, x: &mut ArrayRef1<T>) -> Result<Report> {
        check_len("the solution", self.len(), x.len())?;
        self.run(b, x, Start::Zero)
    }

    /// Solves for each column of b, and reports on each.
    pub fn solve_columns(&mut self, b: &ArrayRef2<T>) -> Result<(Array2<T>, Vec<Report>)> {
        check_len("each right-hand side", self.len(), b.nrows())?;
        let mut rows = Array2::zeros((b.ncols(), b.nrows()));
        let reports =
            b.columns().into_iter().zip(rows.rows_mut()).map(|(b, mut x)| self.solve_into(&b, &mut x));
        let reports = reports.collect::<Result<_>>()?;
        Ok((rows.reversed_axes(), reports))
    }

    fn len(&self) -> usize {
        self.engine.ops.operator.rows()
    }

    fn run(&mut self, b: &ArrayRef1<T>, x: &mut ArrayRef1<T>, start: Start) -> Result<Report> {
        let started = Instant::now();
        check_len("the right-hand side", self.len(), b.len())?;
        let b = self.in_system_order(b);
        let outcome = match x.as_slice_mut().filter(|_| self.engine.system.order().is_none()) {
            Some(x) => self.run_with_fallback(&b, x, start)?,
            None => {
                let mut ordered = self.in_system_order(x).into_owned();
                let outcome = self.run_with_fallback(&b, &mut ordered, start)?;
                for (index, value) in ordered.into_iter().enumerate() {
                    x[self.engine.system.users_index(index)] = value;
                }
                outcome
            }
        };
        Ok(self.report(outcome, started.elapsed()))
    }

    fn in_system_order<'a>(&self, vector: &'a ArrayRef1<T>) -> Cow<'a, [T]> {
        let system = &self.engine.system;
        match vector.as_slice().filter(|_| system.order().is_none()) {
            Some(slice) => Cow::Borrowed(slice),
            None => (0..vector.len()).map(|index| vector[system.users_index(index)]).collect(),
        }
    }

    fn run_with_fallback(&mut self, b: &[T], x: &mut [T], start: Start) -> Result<Outcome> {
        let mut outcome = self.engine.solve(b, x, start, 0)?;
        while self.has_given_up(&outcome)
            && let Some(plan) = automatic::fallback(&self.engine.system, &self.plan, outcome.reason)
        {
            self.engine = Engine::new(&self.engine.system, &plan, &self.engine.settings)?;
            self.plan = plan;
            let earlier = outcome.history;
            outcome = self.engine.solve(b, x, Start::Zero, earlier.len() - 1)?;
            outcome.history.splice(..1, earlier);
        }
        Ok(outcome)
    }

    /// Whether the run failed of itself, and another method might do better.
    fn has_given_up(&self, Outcome { reason, assessment, .. }: &Outcome) -> bool {
        match *reason {
            _ if assessment.is_near_floor() && assessment.explains_rhs() => false,
            StopReason::MaxIterations => self.engine.settings.max_iter.is_none(),
            reason => !reason.is_success() && !driver::is_imposed(reason),
        }
    }

    fn report(&self, outcome: Outcome, solve_time: Duration) -> Report {
        let Outcome { reason, iteration, history, assessment, unsolved_block, inner_failure } = outcome;
        let relative = |norm: f64| ratio(norm, assessment.rhs_norm());
        let Engine { system, schemes, settings, .. } = &self.engine;
        let on_scheme = schemes.last().and_then(|scheme| scheme.note(iteration, settings));
        let notes =
            system.note().into_iter().chain(&self.plan.notes).cloned().chain(on_scheme).chain(inner_failure);
        Report {
            stop_reason: reason,
            iterations: history.len() - 1,
            residual: relative(assessment.norm()),
            block_residuals: assessment.residuals.iter().copied().map(relative).collect(),
            backward_errors: assessment.backward_errors(),
            unsolved_block,
            history,
            method: self.plan.method.clone(),
            iteration,
            parameters: self.plan.parameters.clone(),
            notes: notes.collect(),
            advice: self.plan.advice(reason, iteration, assessment.is_near_floor()),
            setup_time: self.setup_time,
            solve_time,
        }
    }
}

impl<T: Scalar> std::fmt::Debug for Solver<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Solver");
        fields.field("system", &self.engine.system).field("method", &self.plan.method).finish_non_exhaustive()
    }
}
