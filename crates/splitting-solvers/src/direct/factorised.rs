//! Factorisations as an operator.

use kron_kernels::factor::Factorisation;
use kron_ops::{Op, Operator, Result, Scalar};

use crate::stored::Equilibration;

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

/// A⁻¹ = C(RAC)⁻¹R, from a factorisation of RAC.
pub(super) struct Rescaled<F> {
    pub(super) lu: F,
    pub(super) scaling: Option<Equilibration>,
}

impl<T: Scalar, F: Factorisation<T>> Factorisation<T> for Rescaled<F> {
    fn solve(&self, x: &mut [T]) {
        self.scaling.iter().for_each(|scaling| multiply(&scaling.rows, x));
        self.lu.solve(x);
        self.scaling.iter().for_each(|scaling| multiply(&scaling.cols, x));
    }

    fn solve_adjoint(&self, x: &mut [T]) {
        self.scaling.iter().for_each(|scaling| multiply(&scaling.cols, x));
        self.lu.solve_adjoint(x);
        self.scaling.iter().for_each(|scaling| multiply(&scaling.rows, x));
    }
}

fn multiply<T: Scalar>(factors: &[f64], x: &mut [T]) {
    x.iter_mut().zip(factors).for_each(|(x, &factor)| *x = T::from_c64(x.to_c64() * factor));
}

/// A factorisation of any kind.
pub(super) struct Boxed<T>(pub(super) Box<dyn Factorisation<T>>);

impl<T> Factorisation<T> for Boxed<T> {
    fn solve(&self, x: &mut [T]) {
        self.0.solve(x);
    }

    fn solve_adjoint(&self, x: &mut [T]) {
        self.0.solve_adjoint(x);
    }
}
