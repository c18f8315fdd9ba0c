//! A plan made ready for this process's vectors, with its workspace.

use std::ops::Range;

use kron_kernels::vector::{norm, scale};
use kron_ops::{Error, Result, Scalar};
use ndarray::Array2;

use super::accuracy::Assessment;
use super::driver::Driver;
use super::null_space::NullSpace;
use super::options::Settings;
use super::plan::Plan;
use super::scheme::{self, Scheme};
use crate::krylov::{Operators, Workspace, allocate};
use crate::{Iteration, StopReason, System};

pub(super) struct Engine<T: Scalar> {
    pub(super) system: System<T>,
    pub(super) settings: Settings,
    pub(super) schemes: Vec<Scheme>,
    pub(super) ops: Operators<T>,
    pub(super) work: Workspace<T>,
    pub(super) residual: Vec<T>,
    pub(super) block_norms: Array2<f64>,
    pub(super) null_space: NullSpace<T>,
    /// Whether K is known to be singular.
    pub(super) is_singular: bool,
    default_steps: usize,
    pub(super) blocks: Vec<Range<usize>>,
}

/// What the output holds on entry.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    /// Anything: the run starts from zero.
    Zero,
    Guess,
}

pub(super) struct Outcome {
    pub(super) reason: StopReason,
    pub(super) iteration: Iteration,
    pub(super) history: Vec<f64>,
    pub(super) assessment: Assessment,
    pub(super) unsolved_block: Option<usize>,
    /// The error of an inner solve that failed.
    pub(super) inner_failure: Option<String>,
}

impl<T: Scalar> Engine<T> {
    pub(super) fn new(system: &System<T>, plan: &Plan<T>, settings: &Settings) -> Result<Self> {
        let ops = Operators::new(system.operator(), plan.inverse.as_ref(), system.layout())?;
        let block_norms = system.block_norms()?;
        Ok(Self {
            null_space: NullSpace::new(system, block_norms.sum())?,
            schemes: scheme::choose(system, plan, settings)?,
            work: Workspace::new(ops.operator.rows()),
            ops,
            residual: Vec::new(),
            block_norms,
            is_singular: plan.is_singular || !system.null_space().is_empty(),
            default_steps: plan.default_steps(),
            blocks: system.local_blocks(),
            system: system.clone(),
            settings: settings.clone(),
        })
    }

    pub(super) fn solve(&mut self, b: &[T], x: &mut [T], start: Start, steps_used: usize) -> Result<Outcome> {
        let max_steps =
            self.settings.max_iter.map_or(self.default_steps, |limit| limit.saturating_sub(steps_used));
        let rhs = self.finite_norms(b, "the right-hand side")?;
        if start == Start::Guess {
            self.finite_norms(x, "the starting vector")?;
        }
        let Some(factor) = rescaling::<T>(norm(&rhs)) else {
            return Driver::new(self, b, x, rhs, max_steps).run(start);
        };
        let mut scaled = allocate(b.len())?;
        scaled.copy_from_slice(b);
        [&mut scaled[..], x].into_iter().for_each(|vector| scale(T::from_f64(factor), vector));
        let rhs = self.norms(&scaled);
        let mut outcome = Driver::new(self, &scaled, x, rhs, max_steps).run(start)?;
        scale(T::from_f64(1.0 / factor), x);
        if self.finite_norms(x, "the solution").is_err() {
            outcome.reason = StopReason::Breakdown;
        }
        Ok(outcome)
    }

    /// The norm of each block of a vector.
    pub(super) fn norms(&self, vector: &[T]) -> Vec<f64> {
        self.blocks.iter().map(|block| self.ops.layout.norm(&vector[block.clone()])).collect()
    }

    /// The norms, which show a bad entry without a pass of their own.
    fn finite_norms(&self, vector: &[T], what: &'static str) -> Result<Vec<f64>> {
        let norms = self.norms(vector);
        if norms.iter().all(|norm| norm.is_finite()) {
            return Ok(norms);
        }
        let indices = self.ops.layout.local_ranges(self.system.operator().rows()).into_iter().flatten();
        let first = indices.zip(vector).find(|(_, value)| !value.is_finite());
        match -self.ops.layout.max(first.map_or(f64::NEG_INFINITY, |(index, _)| -(index as f64))) {
            f64::INFINITY => Ok(norms),
            index => Err(Error::NotFinite { what, index: self.system.users_index(index as usize) }),
        }
    }
}

/// The power of two that brings an extreme ‖b‖ towards 1, lest Kx overflow or a residual underflow.
fn rescaling<T: Scalar>(size: f64) -> Option<f64> {
    let range = if T::EPSILON > f64::EPSILON { f32::MAX_EXP } else { f64::MAX_EXP } - 2;
    let exponent = (size.log2() as i32).clamp(-range, range);
    (size > 0.0 && exponent.abs() > range / 4).then(|| 2f64.powi(-exponent))
}
