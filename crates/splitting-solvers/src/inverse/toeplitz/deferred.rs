//! A solver that puts off its set-up until a second right-hand side shows that it will pay.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use kron_ops::{Op, Operator, Result, Scalar, Symmetry, Toeplitz};

/// The inverse of a matrix that is known to be positive definite, so that no set-up need test it.
pub(super) struct Deferred<T: Scalar> {
    op: Op<T>,
    entries: Toeplitz<T>,
    /// An iteration that gives up early, for the first right-hand side.
    first: Op<T>,
    is_used: AtomicBool,
    full: OnceLock<Op<T>>,
}

impl<T: Scalar> Deferred<T> {
    pub(super) fn new(op: Op<T>, entries: Toeplitz<T>, first: Op<T>) -> Self {
        Self { op, entries, first, is_used: AtomicBool::new(false), full: OnceLock::new() }
    }

    fn full(&self) -> Result<&Op<T>> {
        match self.full.get() {
            Some(full) => Ok(full),
            None => super::set_up(&self.op, &self.entries).map(|direct| self.full.get_or_init(|| direct.op)),
        }
    }
}

/// Both inner solvers keep their own work vectors, and need no scratch.
impl<T: Scalar> Operator<T> for Deferred<T> {
    fn shape(&self) -> (usize, usize) {
        self.op.shape()
    }

    fn apply(&self, b: &[T], x: &mut [T], scratch: &mut [T]) -> Result<()> {
        if !self.is_used.swap(true, Ordering::Relaxed) && self.first.apply(b, x, scratch).is_ok() {
            return Ok(());
        }
        self.full()?.apply(b, x, scratch)
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::PositiveDefinite
    }
}
