//! Counting the solves with a part, for the plan.

use std::sync::Arc;
use std::time::Instant;

use kron_ops::{Batch, Op, Operator, Result, Scalar, Slabs, Structure, Symmetry};

use crate::plan::Tally;

/// The operator, with its products counted and timed. One with a structure is left as it is, to keep its fast paths.
pub(super) fn timed<T: Scalar>(op: Op<T>, tally: &Arc<Tally>) -> Op<T> {
    match op.structure() {
        Structure::Opaque => Op::new(Timed { adjoint: op.adjoint(), op, tally: Arc::clone(tally) }),
        _ => op,
    }
}

struct Timed<T: Scalar> {
    op: Op<T>,
    adjoint: Op<T>,
    tally: Arc<Tally>,
}

impl<T: Scalar> Timed<T> {
    fn time(&self, op: &Op<T>, batch: Batch, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        let started = Instant::now();
        let result = op.apply_batch(batch, x, y, scratch);
        self.tally.add_solve(started.elapsed());
        result
    }
}

impl<T: Scalar> Operator<T> for Timed<T> {
    fn shape(&self) -> (usize, usize) {
        self.op.shape()
    }

    fn scratch_len(&self) -> usize {
        self.op.scratch_len()
    }

    fn apply(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.time(&self.op, Batch { outer: 1, inner: 1 }, x, y, scratch)
    }

    fn apply_adjoint(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.time(&self.adjoint, Batch { outer: 1, inner: 1 }, x, y, scratch)
    }

    fn apply_batch(&self, batch: Batch, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.time(&self.op, batch, x, y, scratch)
    }

    fn symmetry(&self) -> Symmetry {
        self.op.symmetry()
    }

    fn is_exact(&self) -> bool {
        self.op.is_exact()
    }

    fn localise(&self, slabs: &Slabs) -> Result<Op<T>> {
        Ok(timed(slabs.layout().localise(&self.op)?, &self.tally))
    }
}
