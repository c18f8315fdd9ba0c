//! The complex transform along one axis of a convolution.

use std::sync::Arc;

use ndarray::{ArrayViewMut2, s};
use num_complex::Complex64;
use num_traits::{One, Zero};

use super::Cycle;
use crate::complex::{Mode, narrow};
use crate::fft::{Fft, FftDirection};
use crate::panel::{LINES, gather, padded, scatter};
use crate::{Real, Scalar, vectorised};

/// Which data a transform is given.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// The kernel, which fills the period.
    Kernel,
    Product,
    Adjoint,
}

impl Cycle {
    /// The lengths of the data going in and coming out.
    pub(super) fn extents(&self, pass: Pass) -> (usize, usize) {
        match pass {
            Pass::Kernel => (self.len, self.len),
            Pass::Product => (self.input, self.output),
            Pass::Adjoint => (self.output, self.input),
        }
    }
}

pub(super) struct Axis<T: Scalar> {
    pub(super) cycle: Cycle,
    forward: Arc<dyn Fft<T::Real>>,
    inverse: Arc<dyn Fft<T::Real>>,
    /// With θⁿ = ω, scaling by θʲ turns an ω-circulant into a circulant. Both are empty if ω = 1.
    twist: Vec<Mode<T>>,
    untwist: Vec<Mode<T>>,
}

impl<T: Scalar> Axis<T> {
    pub(super) fn new(cycle: Cycle) -> Self {
        let count = if cycle.omega.is_one() { 0 } else { cycle.len };
        // Adding zero turns an imaginary part of −0 into +0, so that ω = −1 always has the angle +π.
        let step = (cycle.omega + Complex64::zero()).ln() / cycle.len as f64;
        let powers = |step: Complex64| (0..count).map(|j| narrow::<T>((step * j as f64).exp())).collect();
        Self {
            cycle,
            forward: T::Real::complex_fft(cycle.len, FftDirection::Forward),
            inverse: T::Real::complex_fft(cycle.len, FftDirection::Inverse),
            twist: powers(step),
            untwist: powers(-step),
        }
    }

    pub(super) fn line_scratch_len(&self) -> usize {
        let in_place = self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        in_place.max(self.forward.get_immutable_scratch_len())
    }

    /// The scratch that [`Self::for_each_column`] needs for a grid with this many columns.
    pub(super) fn panel_scratch_len(&self, columns: usize) -> usize {
        columns.min(LINES) * padded(self.cycle.len) + self.line_scratch_len()
    }

    /// Pads the input at the start of `line` with zeros, and transforms it.
    pub(super) fn analyse(&self, line: &mut [Mode<T>], pass: Pass, scratch: &mut [Mode<T>]) {
        let (data, padding) = line.split_at_mut(self.cycle.extents(pass).0);
        padding.fill(Zero::zero());
        multiply::<T>(data, if pass == Pass::Adjoint { &self.untwist } else { &self.twist }, pass);
        self.forward.process_with_scratch(line, scratch);
    }

    /// Transforms a whole period with no twist. Reading it in place lets the FFT hide the cache misses.
    pub(super) fn analyse_whole(&self, data: &[Mode<T>], line: &mut [Mode<T>], scratch: &mut [Mode<T>]) {
        self.forward.process_immutable_with_scratch(data, line, scratch);
    }

    /// Transforms back, leaving the output at the start of `line`.
    pub(super) fn synthesise(&self, line: &mut [Mode<T>], pass: Pass, scratch: &mut [Mode<T>]) {
        self.inverse.process_with_scratch(line, scratch);
        let data = &mut line[..self.cycle.extents(pass).1];
        multiply::<T>(data, if pass == Pass::Adjoint { &self.twist } else { &self.untwist }, pass);
    }

    /// Gives `job` each column as a contiguous line of one period, with its index and scratch.
    ///
    /// Only the first `read` rows are read, and the first `written` written back.
    pub(super) fn for_each_column(
        &self,
        mut grid: ArrayViewMut2<Mode<T>>,
        (read, written): (usize, usize),
        scratch: &mut [Mode<T>],
        mut job: impl FnMut(usize, &mut [Mode<T>], &mut [Mode<T>]),
    ) {
        let stride = padded(self.cycle.len);
        let (lines, scratch) = scratch.split_at_mut(grid.ncols().min(LINES) * stride);
        for (number, mut panel) in grid.axis_chunks_iter_mut(ndarray::Axis(1), LINES).enumerate() {
            gather(panel.slice(s![..read, ..]), lines, stride);
            for (column, line) in lines.chunks_mut(stride).take(panel.ncols()).enumerate() {
                job(number * LINES + column, &mut line[..self.cycle.len], scratch);
            }
            scatter(lines, stride, panel.slice_mut(s![..written, ..]));
        }
    }
}

/// Multiplies `line` by `factors`, or for the adjoint by their conjugates.
pub(super) fn multiply<T: Scalar>(line: &mut [Mode<T>], factors: &[Mode<T>], pass: Pass) {
    let sign: T::Real = Scalar::from_f64(if pass == Pass::Adjoint { -1.0 } else { 1.0 });
    vectorised(
        #[inline(always)]
        move || {
            for (value, factor) in line.iter_mut().zip(factors) {
                *value *= Mode::<T>::new(factor.re, sign * factor.im);
            }
        },
    );
}
