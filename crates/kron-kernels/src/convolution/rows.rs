//! The transform along the contiguous axis, between the data and its modes.

use std::sync::Arc;

use bytemuck::cast_slice_mut;
use num_traits::{One, Zero};

use super::Cycle;
use super::axis::{Axis, Pass};
use crate::complex::{Mode, narrow, widen};
use crate::fft::{ComplexToReal, RealToComplex};
use crate::{Real, Scalar};

pub(super) enum Rows<T: Scalar> {
    /// Real data has conjugate modes in pairs, and only one of each is kept.
    Half(Arc<dyn RealToComplex<T::Real>>, Arc<dyn ComplexToReal<T::Real>>),
    Full(Axis<T>),
}

impl<T: Scalar> Rows<T> {
    /// Plans the last of `cycles`. A twist on any axis makes real data complex.
    pub(super) fn new(cycles: &[Cycle]) -> Self {
        let cycle = cycles[cycles.len() - 1];
        if T::IS_COMPLEX || cycles.iter().any(|cycle| !cycle.omega.is_one()) {
            Self::Full(Axis::new(cycle))
        } else {
            Self::Half(T::Real::real_fft(cycle.len), T::Real::inverse_real_fft(cycle.len))
        }
    }

    /// The number of modes kept for each row.
    pub(super) fn width(&self) -> usize {
        match self {
            Self::Half(forward, _) => forward.complex_len(),
            Self::Full(axis) => axis.cycle.len,
        }
    }

    pub(super) fn scratch_len(&self) -> usize {
        match self {
            Self::Half(forward, inverse) => {
                self.width() + forward.get_scratch_len().max(inverse.get_scratch_len())
            }
            Self::Full(axis) => axis.line_scratch_len(),
        }
    }

    pub(super) fn analyse(&self, row: &[T], modes: &mut [Mode<T>], pass: Pass, scratch: &mut [Mode<T>]) {
        match self {
            Self::Half(forward, _) => {
                let (line, scratch) = scratch.split_at_mut(modes.len());
                let line: &mut [T] = &mut cast_slice_mut(line)[..forward.len()];
                line[..row.len()].copy_from_slice(row);
                line[row.len()..].fill(T::zero());
                let outcome = forward.process_with_scratch(cast_slice_mut(line), modes, scratch);
                outcome.expect("the buffers are sized from the plan");
            }
            Self::Full(axis) => {
                modes.iter_mut().zip(row).for_each(|(mode, value)| *mode = narrow::<T>(value.to_c64()));
                axis.analyse(modes, pass, scratch);
            }
        }
    }

    /// Transforms `modes`, which are destroyed, back to `row`.
    pub(super) fn synthesise(
        &self,
        modes: &mut [Mode<T>],
        row: &mut [T],
        pass: Pass,
        scratch: &mut [Mode<T>],
    ) {
        match self {
            Self::Half(_, inverse) => {
                // These modes are real but for rounding, which the inverse would refuse.
                modes[0].im.set_zero();
                if inverse.len().is_multiple_of(2) {
                    modes[inverse.len() / 2].im.set_zero();
                }
                let (line, scratch) = scratch.split_at_mut(modes.len());
                let line: &mut [T] = &mut cast_slice_mut(line)[..inverse.len()];
                let is_cut = row.len() < line.len();
                let target = cast_slice_mut(if is_cut { &mut *line } else { &mut *row });
                inverse
                    .process_with_scratch(modes, target, scratch)
                    .expect("the buffers are sized from the plan");
                if is_cut {
                    row.copy_from_slice(&line[..row.len()]);
                }
            }
            Self::Full(axis) => {
                axis.synthesise(modes, pass, scratch);
                row.iter_mut().zip(modes).for_each(|(value, mode)| *value = T::from_c64(widen::<T>(*mode)));
            }
        }
    }
}
