//! Changes of basis whose analysis is not the adjoint of their synthesis. Each comes with its adjoint.

use std::sync::Arc;

use kron_kernels::separable::{LineTransform, Transform};
use kron_ops::Scalar;
use ndarray::{Array1, ArrayViewMut2, Axis};

/// Analyses with one transform and synthesises with another.
struct TwoSided<T> {
    left: Transform<T>,
    right: Transform<T>,
}

pub(super) fn two_sided<T: Scalar>([left, right]: [Transform<T>; 2]) -> [Transform<T>; 2] {
    let adjoint = TwoSided { left: Arc::clone(&right), right: Arc::clone(&left) };
    [Arc::new(TwoSided { left, right }), Arc::new(adjoint)]
}

impl<T: Scalar> LineTransform<T> for TwoSided<T> {
    fn scratch_len(&self, columns: usize) -> usize {
        self.left.scratch_len(columns).max(self.right.scratch_len(columns))
    }

    fn analyse(&self, lines: ArrayViewMut2<T>, scratch: &mut [T]) {
        self.left.analyse(lines, scratch);
    }

    fn synthesise(&self, lines: ArrayViewMut2<T>, scratch: &mut [T]) {
        self.right.synthesise(lines, scratch);
    }
}

/// The basis SV, for a real diagonal S.
struct Scaled<T> {
    scales: Array1<T>,
    basis: Transform<T>,
}

/// Scales the values before they are analysed, but not after they are synthesised.
pub(super) fn after_scaling<T: Scalar>(scales: &[f64], basis: Transform<T>) -> [Transform<T>; 2] {
    if scales.iter().all(|&scale| scale == 1.0) {
        return [Arc::clone(&basis), basis];
    }
    let scales = ndarray::aview1(scales).mapv(T::from_f64);
    two_sided([Arc::new(Scaled { scales, basis: Arc::clone(&basis) }), basis])
}

impl<T: Scalar> Scaled<T> {
    /// The inner loop follows the order in memory, which broadcasting would not.
    fn scale(&self, mut lines: ArrayViewMut2<T>) {
        if lines.stride_of(Axis(0)) == 1 {
            lines.columns_mut().into_iter().for_each(|mut line| line *= &self.scales);
        } else {
            lines.outer_iter_mut().zip(&self.scales).for_each(|(mut row, &scale)| row *= scale);
        }
    }
}

impl<T: Scalar> LineTransform<T> for Scaled<T> {
    fn scratch_len(&self, columns: usize) -> usize {
        self.basis.scratch_len(columns)
    }

    fn analyse(&self, mut lines: ArrayViewMut2<T>, scratch: &mut [T]) {
        self.scale(lines.view_mut());
        self.basis.analyse(lines, scratch);
    }

    fn synthesise(&self, mut lines: ArrayViewMut2<T>, scratch: &mut [T]) {
        self.basis.synthesise(lines.view_mut(), scratch);
        self.scale(lines);
    }
}
