//! Multiples of an operator.

use kron_kernels::vector::scale;

use crate::{Batch, Error, Op, Operator, Result, Scalar, Structure};

pub(crate) fn scaled<T: Scalar>(factor: T, op: &Op<T>) -> Op<T> {
    match op.downcast::<Scaled<T>>() {
        _ if factor.is_one() => op.clone(),
        Some(inner) => scaled(factor * inner.factor, &inner.op),
        None => Op::new(Scaled { factor, op: op.clone() }),
    }
}

struct Scaled<T: Scalar> {
    factor: T,
    op: Op<T>,
}

impl<T: Scalar> Operator<T> for Scaled<T> {
    fn shape(&self) -> (usize, usize) {
        self.op.shape()
    }

    fn scratch_len(&self) -> usize {
        self.op.scratch_len()
    }

    fn apply(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.apply_batch(Batch { outer: 1, inner: 1 }, x, y, scratch)
    }

    fn apply_batch(&self, batch: Batch, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        // `op * factor` has no way to fail, so a bad factor is reported here, at first use.
        if !self.factor.is_finite() {
            let reason = format!("an operator was multiplied by {}", self.factor);
            return Err(Error::InvalidParameter { name: "scale factor".into(), reason });
        }
        self.op.apply_batch(batch, x, y, scratch)?;
        scale(self.factor, y);
        Ok(())
    }

    fn structure(&self) -> Structure<'_, T> {
        if self.factor.is_finite() { Structure::Scaled(self.factor, &self.op) } else { Structure::Opaque }
    }
}
