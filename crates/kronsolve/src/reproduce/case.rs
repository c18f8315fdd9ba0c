//! One cell of a paper's table: how to compute it, and what to expect.

use std::error::Error;
use std::str::FromStr;

use splitting_solvers::{Iteration, Method, Options, Side, Stop};

use crate::problems::Problem;

/// The expected figures come from an independent model, with assembled matrices and exact inner solves.
const CASES: &str = include_str!("cases.csv");
const RTOL: f64 = 1e-6;
const MAX_STEPS: usize = 5000;
/// A stationary iteration repeats its residual and error this closely; GMRES does not.
const AGREEMENT: f64 = 0.01;

#[derive(Clone, Debug)]
pub(super) struct Case {
    pub(super) paper: &'static str,
    pub(super) table: &'static str,
    pub(super) problem: Problem,
    /// `None` for GMRES without a preconditioner.
    pub(super) method: Option<Method>,
    pub(super) iteration: Iteration,
    pub(super) restart: Option<usize>,
    side: Option<Side>,
    stop: Option<Stop>,
    pub(super) printed_steps: Option<usize>,
    pub(super) expected: Figures,
    /// By how many steps rounding may move a long GMRES run.
    pub(super) slack: usize,
}

/// How a run ended.
#[derive(Clone, Copy, Debug)]
pub(super) struct Figures {
    /// `None` if it did not converge.
    pub(super) steps: Option<usize>,
    pub(super) residual: f64,
    /// Not expected of a singular system.
    pub(super) max_error: Option<f64>,
}

impl Case {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        CASES.lines().skip(1).map(|line| Self::parse(line).expect("the tests read every built-in case"))
    }

    fn parse(line: &'static str) -> Result<Self, Box<dyn Error>> {
        let mut cells = line.split(',');
        let mut next = || cells.next().ok_or("a cell is missing");
        Ok(Self {
            paper: next()?,
            table: next()?,
            problem: Problem::new(next()?.parse()?, next()?.parse()?)?.with_viscosity(next()?.parse()?)?,
            method: method(next()?, next()?)?,
            iteration: next()?.parse()?,
            restart: optional(next()?)?,
            side: optional(next()?)?,
            stop: optional(next()?)?,
            printed_steps: optional(next()?)?,
            slack: next()?.parse()?,
            expected: Figures {
                steps: optional(next()?)?,
                residual: next()?.parse()?,
                max_error: optional(next()?)?,
            },
        })
    }

    pub(super) fn options(&self) -> Options {
        let mut options = Options::new().iteration(self.iteration).rtol(RTOL).max_iter(MAX_STEPS);
        options = options.side(self.side.unwrap_or_default()).stop(self.stop.unwrap_or_default());
        if let Some(restart) = self.restart {
            options = options.restart(restart);
        }
        match self.method {
            Some(method) => options.method(method),
            None => options.unpreconditioned(),
        }
    }

    pub(super) fn holds(&self, computed: &Figures) -> bool {
        let close = |(found, expected): (f64, f64)| (found - expected).abs() <= AGREEMENT * expected;
        let steps_agree =
            computed.steps.zip(self.expected.steps).is_some_and(|(a, b)| a.abs_diff(b) <= self.slack);
        let ends_agree = close((computed.residual, self.expected.residual))
            && computed.max_error.zip(self.expected.max_error).is_none_or(close);
        steps_agree && (self.iteration != Iteration::Stationary || ends_agree)
    }
}

fn optional<V: FromStr>(cell: &str) -> Result<Option<V>, V::Err> {
    (!cell.is_empty()).then(|| cell.parse()).transpose()
}

fn method(name: &str, parameters: &str) -> Result<Option<Method>, Box<dyn Error>> {
    if name == "none" {
        return Ok(None);
    }
    let mut pairs = parameters.split(' ').filter_map(|pair| pair.split_once('='));
    Ok(Some(pairs.try_fold(name.parse::<Method>()?, |method, (name, value)| method.with(name, value))?))
}
