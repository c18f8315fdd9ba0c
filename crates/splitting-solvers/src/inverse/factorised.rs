//! Factorisations as an operator.

use kron_kernels::factor::Factorisation;
use kron_ops::{Op, Operator, Result, Scalar};

/// Solves along each line of a grid with that line's own factorisation.
pub(super) struct Factorised<T> {
    pub(super) lines: Vec<Box<dyn Factorisation<T>>>,
    pub(super) line_len: usize,
    /// The distance between neighbours on a line.
    pub(super) stride: usize,
}

impl<T: Scalar> Factorised<T> {
    pub(super) fn whole(len: usize, factorisation: Box<dyn Factorisation<T>>) -> Op<T> {
        Op::new(Self { lines: vec![factorisation], line_len: len, stride: 1 })
    }

    fn each_line(
        &self,
        b: &[T],
        x: &mut [T],
        scratch: &mut [T],
        solve: impl Fn(&dyn Factorisation<T>, &mut [T]),
    ) {
        let plane = self.line_len * self.stride;
        for ((b, x), lines) in b.chunks(plane).zip(x.chunks_mut(plane)).zip(self.lines.chunks(self.stride)) {
            if let [line] = lines {
                x.copy_from_slice(b);
                solve(line.as_ref(), x);
                continue;
            }
            let values = &mut scratch[..self.line_len];
            for (start, line) in lines.iter().enumerate() {
                values
                    .iter_mut()
                    .zip(b[start..].iter().step_by(self.stride))
                    .for_each(|(value, &b)| *value = b);
                solve(line.as_ref(), values);
                x[start..].iter_mut().step_by(self.stride).zip(&*values).for_each(|(x, &value)| *x = value);
            }
        }
    }
}

impl<T: Scalar> Operator<T> for Factorised<T> {
    fn shape(&self) -> (usize, usize) {
        let len = self.lines.len() * self.line_len;
        (len, len)
    }

    fn scratch_len(&self) -> usize {
        if self.stride > 1 { self.line_len } else { 0 }
    }

    fn apply(&self, b: &[T], x: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.each_line(b, x, scratch, |line, x| line.solve(x));
        Ok(())
    }

    fn apply_adjoint(&self, b: &[T], x: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.each_line(b, x, scratch, |line, x| line.solve_adjoint(x));
        Ok(())
    }
}
