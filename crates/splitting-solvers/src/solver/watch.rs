//! Noticing early that a run diverges or stagnates.

use super::accuracy::Assessment;
use crate::StopReason;
use crate::krylov::{CREEP, End};

/// Growth of the residual beyond any transient.
const BLOW_UP: f64 = 1e8;
/// Steps without progress that are put up with, at least.
const PATIENCE: usize = 100;

pub(super) struct Watch {
    start: f64,
    best_norm: f64,
    best_error: f64,
    progress_step: usize,
    idle_cycles: usize,
}

impl Watch {
    pub(super) fn new(first: &Assessment, step: usize) -> Self {
        let start = first.norm().max(first.rhs_norm());
        Self {
            start,
            best_norm: first.norm(),
            best_error: first.error(),
            progress_step: step,
            idle_cycles: 0,
        }
    }

    /// Whether the last cycle shrank the residual or the backward error by this factor.
    pub(super) fn gained(&self, now: &Assessment, factor: f64) -> bool {
        now.norm() < factor * self.best_norm || now.error() < factor.min(0.5) * self.best_error
    }

    /// Takes note of a cycle that did not converge, and says if the run is hopeless.
    pub(super) fn observe(&mut self, now: &Assessment, end: End, step: usize) -> Option<StopReason> {
        let near_floor = now.is_near_floor();
        if now.norm() > BLOW_UP * self.start && !near_floor {
            return Some(StopReason::Diverged);
        }
        let (progress, patience) = match end {
            End::Restart { unseen_gain } if !near_floor => (unseen_gain || self.gained(now, CREEP), PATIENCE),
            End::Restart { .. } => (self.gained(now, CREEP), PATIENCE / 10),
            _ => (self.gained(now, 0.5), 0),
        };
        if progress {
            self.best_norm = self.best_norm.min(now.norm());
            self.best_error = self.best_error.min(now.error());
            (self.progress_step, self.idle_cycles) = (step, 0);
            return None;
        }
        self.idle_cycles += 1;
        let grown = now.norm() > 10.0 * self.start && !near_floor;
        let hopeless = self.idle_cycles >= 3 && step - self.progress_step >= patience;
        hopeless.then_some(if grown { StopReason::Diverged } else { StopReason::Stagnated })
    }
}
