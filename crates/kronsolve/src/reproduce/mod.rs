//! The papers' tables, computed again and set beside the printed figures.

mod case;
mod paper;
mod tables;
#[cfg(test)]
mod tests;

use ndarray::Array1;
use splitting_solvers::{Options, Solver, System};

use crate::problems::{Problem, ProblemError};
use case::{Case, Figures};
pub(crate) use paper::Paper;
pub(crate) use tables::Reproduction;

/// Runs a paper's cases up to a size, calling `progress` with the number done and the number in all.
pub(crate) fn reproduce(
    paper: Paper,
    max_size: Option<usize>,
    mut progress: impl FnMut(usize, usize),
) -> Result<Reproduction, ProblemError> {
    let cases = paper.cases(max_size);
    let (total, mut systems, mut rows) = (cases.len(), Systems::default(), Vec::new());
    for case in cases {
        progress(rows.len(), total);
        let computed = run(systems.get(case.problem)?, &case.options())?;
        rows.push((case, computed));
    }
    Ok(Reproduction::new(paper, rows))
}

/// Solves for a solution of all ones, from a zero start, as every paper does.
fn run(system: &System, options: &Options) -> kron_ops::Result<Figures> {
    let k = system.operator();
    let solution = Solver::new(system, options)?.solve(&k.dot(&Array1::ones(k.cols()))?)?;
    Ok(Figures {
        steps: solution.report.converged().then_some(solution.report.iterations),
        residual: solution.report.residual,
        max_error: Some(solution.x.iter().fold(0.0, |largest, value| (value - 1.0).abs().max(largest))),
    })
}

/// The systems built so far. A cavity appears in several rows, and is slow to build.
#[derive(Default)]
struct Systems(Vec<(Problem, System)>);

impl Systems {
    fn get(&mut self, problem: Problem) -> Result<&System, ProblemError> {
        let index = self.0.iter().position(|(built, _)| *built == problem).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push((problem, problem.system()?));
        }
        Ok(&self.0[index].1)
    }
}
