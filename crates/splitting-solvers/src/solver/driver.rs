//! The loop around every iteration: recompute the residual, judge it, and run another cycle.

use kron_ops::{Error, Result, Scalar};

use super::accuracy::{Assessment, Floor, ratio};
use super::engine::{Engine, Outcome, Start};
use super::scheme::Scheme;
use super::watch::Watch;
use crate::krylov::{End, Goal, Log, Run, grown};
use crate::{Stop, StopReason};

/// Refinement that gains less than this in a step gives way to a Krylov method.
const REFINEMENT_GAIN: f64 = 0.1;

pub(super) struct Driver<'a, T: Scalar> {
    engine: &'a mut Engine<T>,
    b: &'a [T],
    x: &'a mut [T],
    rhs: Vec<f64>,
    /// The index of the scheme in use.
    stage: usize,
    /// ‖M⁻¹b‖, if the tolerance is relative to it.
    preconditioned_rhs: Option<f64>,
    log: Log,
    now: Assessment,
    /// The relative residual that the tolerance applies to.
    measure: f64,
    inner_failure: Option<String>,
    /// On a singular system, the iterate with the least residual so far, and that residual.
    best: Option<(Vec<T>, f64)>,
}

impl<'a, T: Scalar> Driver<'a, T> {
    /// Takes the norms of the blocks of b as `rhs`.
    pub(super) fn new(
        engine: &'a mut Engine<T>,
        b: &'a [T],
        x: &'a mut [T],
        rhs: Vec<f64>,
        max_steps: usize,
    ) -> Self {
        let settings = &engine.settings;
        let (target, monitor) = (settings.rtol, settings.monitor.clone());
        let log = Log { history: Vec::new(), max_steps, target, monitor };
        let now = at_zero(engine, &rhs);
        let measure = ratio(now.norm(), now.rhs_norm());
        Self {
            engine,
            b,
            x,
            rhs,
            stage: 0,
            preconditioned_rhs: None,
            log,
            now,
            measure,
            inner_failure: None,
            best: None,
        }
    }

    pub(super) fn run(mut self, start: Start) -> Result<Outcome> {
        let mut reason = self.iterate(start)?;
        if self.has_left_the_range(reason) {
            reason = StopReason::Singular;
        }
        if reason == StopReason::Singular {
            self.return_to_best()?;
        }
        let iteration = self.scheme().iteration();
        let unsolved_block = if reason == StopReason::Tolerance { self.unsolved_block()? } else { None };
        let Self { log, now, inner_failure, .. } = self;
        Ok(Outcome {
            reason,
            iteration,
            history: log.history,
            assessment: now,
            unsolved_block,
            inner_failure,
        })
    }

    /// A direct solver that gets nowhere on a singular system has met a b outside its range.
    fn has_left_the_range(&self, reason: StopReason) -> bool {
        let is_stuck = match reason {
            StopReason::MaxIterations => self.engine.settings.max_iter.is_none(),
            reason => {
                matches!(reason, StopReason::Stagnated | StopReason::Diverged | StopReason::InnerSolveFailed)
            }
        };
        let is_solved = self.now.is_near_floor() && self.now.explains_rhs();
        self.engine.is_singular && self.engine.schemes[0] == Scheme::Refinement && is_stuck && !is_solved
    }

    fn remember_if_best(&mut self) -> Result<()> {
        let least = self.best.as_ref().map_or(self.now.rhs_norm(), |(_, least)| *least);
        if self.engine.is_singular && self.now.norm() < least {
            let mut copy = self.best.take().map(|(copy, _)| copy).unwrap_or_default();
            grown(&mut copy, self.x.len())?.copy_from_slice(self.x);
            self.best = Some((copy, self.now.norm()));
        }
        Ok(())
    }

    /// Chasing the part of b outside the range makes x grow without bound, so its last value is worthless.
    fn return_to_best(&mut self) -> Result<()> {
        match self.best.take() {
            Some((best, _)) => {
                self.x.copy_from_slice(&best);
                self.assess()
            }
            None if self.now.norm() > self.now.rhs_norm() => self.start_from_zero(),
            None => Ok(()),
        }
    }

    fn iterate(&mut self, start: Start) -> Result<StopReason> {
        let start = if self.now.rhs_norm() == 0.0 { Start::Zero } else { start };
        self.choose_measure()?;
        if start == Start::Guess {
            self.assess()?;
            self.remember_if_best()?;
        }
        let limit = self.log.record(self.measure, &self.engine.ops.layout);
        let settled = self.success().or(limit);
        let mut direct = start == Start::Zero && settled.is_none() && self.scheme().is_stationary();
        if start == Start::Zero && !direct {
            self.start_from_zero()?;
        }
        if let Some(reason) = settled {
            return Ok(reason);
        }
        let mut watch = Watch::new(&self.now, 0);
        loop {
            let end = self.cycle(std::mem::take(&mut direct))?;
            let Some(reason) = self.verdict(end, &mut watch) else { continue };
            if !self.can_change_scheme(reason) {
                return Ok(reason);
            }
            self.stage += 1;
            if self.now.norm() > self.now.rhs_norm() && self.now.error() > T::EPSILON.sqrt() {
                self.start_from_zero()?;
            }
            self.choose_measure()?;
            self.assess()?;
            watch = Watch::new(&self.now, self.log.steps());
        }
    }

    fn scheme(&self) -> &Scheme {
        &self.engine.schemes[self.stage]
    }

    fn choose_measure(&mut self) -> Result<()> {
        self.preconditioned_rhs = None;
        if self.engine.settings.stop == Stop::Preconditioned
            && self.log.target.is_some()
            && self.scheme().is_left()
        {
            let Engine { ops, work, .. } = &mut *self.engine;
            let space = work.spare()?;
            ops.precondition(self.b, space)?;
            self.preconditioned_rhs = Some(ops.layout.norm(space)).filter(|norm| norm.is_normal());
        }
        Ok(())
    }

    fn start_from_zero(&mut self) -> Result<()> {
        self.x.fill(T::zero());
        grown(&mut self.engine.residual, self.b.len())?.copy_from_slice(self.b);
        self.now = at_zero(self.engine, &self.rhs);
        self.measure = ratio(self.now.norm(), self.now.rhs_norm());
        Ok(())
    }

    /// Recomputes the residual of x, and judges it.
    fn assess(&mut self) -> Result<()> {
        let (engine, len) = (&mut *self.engine, self.b.len());
        engine.null_space.remove_from(self.x, &engine.ops.layout);
        engine.ops.residual(self.b, self.x, grown(&mut engine.residual, len)?)?;
        let (x_norms, residuals) = (engine.norms(self.x), engine.norms(&engine.residual));
        self.now = Assessment::new(&engine.block_norms, &x_norms, &self.rhs, residuals, self.now.floor);
        self.measure = match self.preconditioned_rhs {
            Some(whole) => {
                let space = engine.work.spare()?;
                engine.ops.precondition(&engine.residual[..len], space)?;
                engine.ops.layout.norm(space) / whole
            }
            None => ratio(self.now.norm(), self.now.rhs_norm()),
        };
        Ok(())
    }

    /// Runs a cycle and assesses its result. A `direct` one is the stationary step from zero.
    fn cycle(&mut self, direct: bool) -> Result<End> {
        let steps = self.log.steps();
        let mut end = match if direct { self.apply_inverse() } else { self.run_scheme() } {
            Err(error @ (Error::NotConverged { .. } | Error::Singular { .. })) => {
                self.inner_failure = Some(error.to_string());
                if direct {
                    self.x.fill(T::zero());
                }
                End::Stop(StopReason::InnerSolveFailed)
            }
            end => end?,
        };
        self.assess()?;
        if !self.now.norm().is_finite() {
            // Nothing finite is left to return but the zero vector.
            self.start_from_zero()?;
            end = End::Stop(StopReason::Breakdown);
        }
        self.remember_if_best()?;
        if self.log.steps() > steps {
            self.log.history.pop();
            self.log.history.push(self.measure);
        } else if !matches!(end, End::Stop(_)) {
            end = self.log.record(self.measure, &self.engine.ops.layout).map_or(end, End::Stop);
        }
        Ok(end)
    }

    /// x ← M⁻¹b, with no vector copied or cleared. The residual is not needed yet, so it serves as scratch.
    fn apply_inverse(&mut self) -> Result<End> {
        let Engine { ops, residual, .. } = &mut *self.engine;
        match &ops.preconditioner {
            Some(inverse) => {
                inverse.apply(self.b, self.x, grown(residual, inverse.scratch_len().max(self.b.len()))?)?
            }
            None => self.x.copy_from_slice(self.b),
        }
        Ok(End::RESTART)
    }

    fn run_scheme(&mut self) -> Result<End> {
        let (goal, steps, limit) = (self.goal(), self.log.steps(), self.log.max_steps);
        // Near the floor, much of the residual may lie outside the range of K, and no cycle can remove it.
        // One that takes as long as the whole run so far has stalled.
        if steps > 0 && self.now.is_near_floor() {
            self.log.max_steps = limit.min(steps + steps.max(10));
        }
        let Engine { ops, work, residual, schemes, .. } = &mut *self.engine;
        let mut run = Run { ops, log: &mut self.log, goal, b: self.b, size: self.now.norm() };
        let end = schemes[self.stage].cycle(&mut run, work, &mut residual[..self.b.len()], self.x);
        self.log.max_steps = limit;
        Ok(match end? {
            End::Stop(StopReason::MaxIterations) if self.log.steps() < limit => {
                End::Stop(StopReason::Stagnated)
            }
            end => end,
        })
    }

    fn goal(&self) -> Goal {
        let reduction = match self.log.target {
            Some(rtol) => (rtol / self.measure).max(T::EPSILON),
            // Half of what is needed, for a margin; and no more than a recurrence can be trusted for.
            None => (self.now.reduction_needed() / 2.0).clamp(self.now.floor.near(), 0.25),
        };
        let preconditioned = self.preconditioned_rhs.is_some();
        let exactly =
            self.log.target.is_some() && !preconditioned && self.engine.ops.preconditioner.is_some();
        Goal { reduction, start: self.measure, preconditioned, exactly }
    }

    fn success(&self) -> Option<StopReason> {
        match self.log.target {
            Some(rtol) => (self.measure <= rtol).then_some(StopReason::Tolerance),
            None => (self.now.error() <= self.now.floor.target()).then(|| self.at_floor()),
        }
    }

    fn at_floor(&self) -> StopReason {
        if self.now.explains_rhs() { StopReason::WorkingAccuracy } else { StopReason::Singular }
    }

    /// Why the scheme in use should end after this cycle, if it should.
    fn verdict(&self, end: End, watch: &mut Watch) -> Option<StopReason> {
        if let Some(reason) = self.success() {
            return Some(reason);
        }
        let reason = match end {
            End::Stop(reason) => reason,
            _ if *self.scheme() == Scheme::Refinement && !watch.gained(&self.now, REFINEMENT_GAIN) => {
                StopReason::Stagnated
            }
            _ => watch.observe(&self.now, end, self.log.steps())?,
        };
        let at_floor = !is_imposed(reason) && self.log.target.is_none() && self.now.is_near_floor();
        Some(if at_floor { self.at_floor() } else { reason })
    }

    fn unsolved_block(&mut self) -> Result<Option<usize>> {
        let Some(rtol) = self.log.target.filter(|_| !self.now.is_near_floor()) else { return Ok(None) };
        let row = self.now.unsolved_row(rtol);
        if row.is_some() || self.rhs.len() == 1 {
            return Ok(row);
        }
        let Engine { ops, work, residual, blocks, block_norms, .. } = &mut *self.engine;
        let terms = ops.block_products(blocks, self.x, [work.spare()?, &mut residual[..self.b.len()]])?;
        Ok(self.now.unsolved_column(rtol, block_norms, &terms))
    }

    fn can_change_scheme(&self, reason: StopReason) -> bool {
        self.stage + 1 < self.engine.schemes.len()
            && !reason.is_success()
            && !is_imposed(reason)
            && reason != StopReason::InnerSolveFailed
            && self.log.steps() < self.log.max_steps
    }
}

/// Whether a run was ended from outside, rather than by its own course.
pub(super) fn is_imposed(reason: StopReason) -> bool {
    matches!(reason, StopReason::MaxIterations | StopReason::Interrupted | StopReason::OutOfMemory { .. })
}

fn at_zero<T: Scalar>(engine: &Engine<T>, rhs: &[f64]) -> Assessment {
    Assessment::new(
        &engine.block_norms,
        &vec![0.0; rhs.len()],
        rhs,
        rhs.to_vec(),
        Floor { epsilon: T::EPSILON },
    )
}
