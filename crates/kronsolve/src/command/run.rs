//! One timed run of the solver.

use std::time::Instant;

use ndarray::Array1;
use splitting_solvers::{Report, Solution, Solver, StopReason, System};

use super::args::{IterationArgs, SteeringArgs};
use super::failure::{Exit, Failure};
use super::manufactured::Manufactured;
use super::options::Choice;
use super::right_hand_side::RightHandSide;
use super::watch::{self, Bar, Interrupt};
use kron_files::internal::memory;

/// The share of the free memory that a Krylov basis may take.
const BASIS_SHARE: f64 = 0.9;

/// All that stays the same from one method to the next.
pub(super) struct Task<'a> {
    pub(super) system: &'a System,
    pub(super) rhs: &'a RightHandSide,
    pub(super) iteration: &'a IterationArgs,
    pub(super) steering: &'a SteeringArgs,
    pub(super) interrupt: &'a Interrupt,
    /// The ranks that share this machine's memory, this one included.
    pub(super) neighbours: usize,
}

pub(super) struct Run {
    pub(super) report: Report,
    pub(super) manufactured: Option<Manufactured>,
    pub(super) max_error: Option<f64>,
    pub(super) setup_seconds: f64,
    pub(super) solve_seconds: f64,
}

impl Task<'_> {
    /// This process's part of the last iterate, and what there is to say about it.
    pub(super) fn run(
        &self,
        choice: Choice,
        start: Option<&Array1<f64>>,
    ) -> Result<(Array1<f64>, Run), Failure> {
        let bar = Bar::new(choice.name(), self.system.operator().rows());
        let options = self.steering.apply(self.iteration.apply(choice.options()));
        let options = options
            .memory_limit(self.basis_bytes(choice))
            .monitor(watch::monitor(bar, self.interrupt.clone()));

        let clock = Instant::now();
        let mut solver = Solver::new(self.system, &options)?;
        let setup_seconds = clock.elapsed().as_secs_f64();
        let Solution { x, report, .. } = match start {
            Some(start) => solver.solve_from(&self.rhs.b, start)?,
            None => solver.solve(&self.rhs.b)?,
        };
        let solve_seconds = clock.elapsed().as_secs_f64() - setup_seconds;
        drop(solver);

        let max_error = self.rhs.exact.map(|exact| exact.max_error(self.system, &x)).transpose()?;
        Ok((x, Run { report, manufactured: self.rhs.exact, max_error, setup_seconds, solve_seconds }))
    }

    fn basis_bytes(&self, choice: Choice) -> usize {
        // b is in memory already.
        let still_to_come = (choice.working_vectors() - 1) * size_of::<f64>() * self.rhs.b.len();
        (BASIS_SHARE * memory::available_to_each(self.neighbours).saturating_sub(still_to_come) as f64)
            as usize
    }
}

impl Run {
    pub(super) fn exit(&self) -> Exit {
        match self.report.stop_reason {
            _ if self.report.converged() => Exit::Success,
            StopReason::OutOfMemory { .. } => Exit::BadInput,
            _ => Exit::NotConverged,
        }
    }
}
