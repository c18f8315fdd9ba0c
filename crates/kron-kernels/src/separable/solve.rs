//! Fast diagonalisation in three stages, between which a distributed grid can be transposed.

use std::sync::Arc;

use ndarray::{ArrayViewMut2, Axis};

use super::{LineTransform, Spectrum, Transform};
use crate::panel::{copy, matrix, share};
use crate::{Scalar, threads_for};

/// About how many values a panel holds, so that it stays in the second-level cache with its scratch.
const PANEL: usize = 1 << 14;
/// A matrix product needs this many columns to run at full speed.
const LEAST_PANEL_WIDTH: usize = 64;

/// The solve x ← Q Λ⁻¹ Qᴴ x on a row-major grid, where Q is a Kronecker product of line transforms.
///
/// A slab is all the points with one leading index; a column, all those with the same other indices.
#[derive(Clone)]
pub struct Solve<T> {
    grid: Vec<usize>,
    /// `None` where the factors are diagonal already.
    transforms: Vec<Option<Transform<T>>>,
    spectrum: Arc<Spectrum<T>>,
    floor: f64,
    threads: usize,
}

impl<T: Scalar> Solve<T> {
    /// Modes whose eigenvalue has a modulus of at most `floor` are set to zero.
    pub fn new(
        grid: Vec<usize>,
        transforms: Vec<Option<Transform<T>>>,
        spectrum: Arc<Spectrum<T>>,
        floor: f64,
    ) -> Self {
        let threads = if grid.len() == 1 { 1 } else { threads_for(grid.iter().product()) };
        Self { grid, transforms, spectrum, floor, threads }
    }

    /// The number of points along each axis.
    pub fn grid(&self) -> &[usize] {
        &self.grid
    }

    /// The scratch that any stage needs: a few panels for each thread.
    pub fn scratch_len(&self) -> usize {
        let for_axis = |(axis, transform): (usize, &Option<Transform<T>>)| {
            let width = self.panel_width(axis);
            self.grid[axis] * width + transform.as_ref().map_or(0, |transform| transform.scratch_len(width))
        };
        self.threads * self.transforms.iter().enumerate().map(for_axis).max().unwrap_or(0)
    }

    /// All three stages, from `x` to `y`. The adjoint divides by the conjugate eigenvalues.
    pub fn apply(&self, x: &[T], y: &mut [T], adjoint: bool, scratch: &mut [T]) {
        self.analyse_slabs(x, y, scratch);
        let (rows, cols) = self.spectrum.shape();
        self.solve_columns(matrix(y, rows, cols), 0, adjoint, scratch);
        self.synthesise_slabs(y, scratch);
    }

    /// The first stage: transforms every axis but the leading one of any number of whole slabs.
    pub fn analyse_slabs(&self, x: &[T], modes: &mut [T], scratch: &mut [T]) {
        let groups = x.chunks(self.group_len()).zip(modes.chunks_mut(self.group_len()));
        share(self.threads, groups, scratch, |(x, modes), scratch| {
            modes.copy_from_slice(x);
            for axis in (1..self.grid.len()).rev() {
                self.for_each_panel(axis, modes, |transform, panel| transform.analyse(panel, scratch));
            }
        });
    }

    /// The second stage: transforms the leading axis, divides, and transforms it back.
    ///
    /// `columns` has contiguous rows, and holds the whole columns from number `first` on.
    pub fn solve_columns(
        &self,
        mut columns: ArrayViewMut2<T>,
        first: usize,
        adjoint: bool,
        scratch: &mut [T],
    ) {
        let (len, width) = (self.grid[0], self.panel_width(0));
        let panels = columns.axis_chunks_iter_mut(Axis(1), width).enumerate();
        share(self.threads, panels, scratch, |(number, panel), scratch| {
            // Rows of the grid are often a power of two apart, and would evict one another from the cache.
            let (packed, scratch) = scratch.split_at_mut(len * width);
            let mut packed = matrix(packed, len, panel.ncols());
            copy(panel.view(), packed.view_mut());
            self.transforms[0].iter().for_each(|transform| transform.analyse(packed.view_mut(), scratch));
            T::divide_kernel(&self.spectrum, packed.view_mut(), first + number * width, self.floor, adjoint);
            self.transforms[0].iter().for_each(|transform| transform.synthesise(packed.view_mut(), scratch));
            copy(packed.view(), panel);
        });
    }

    /// The third stage: undoes the first, in place.
    pub fn synthesise_slabs(&self, modes: &mut [T], scratch: &mut [T]) {
        share(self.threads, modes.chunks_mut(self.group_len()), scratch, |modes, scratch| {
            for axis in 1..self.grid.len() {
                self.for_each_panel(axis, modes, |transform, panel| transform.synthesise(panel, scratch));
            }
        });
    }

    /// How many lines along `axis` are transformed at once.
    fn panel_width(&self, axis: usize) -> usize {
        let lines = self.grid.iter().product::<usize>() / self.grid[axis];
        (PANEL / self.grid[axis]).next_multiple_of(LEAST_PANEL_WIDTH).max(LEAST_PANEL_WIDTH).min(lines)
    }

    /// The length of the fewest whole slabs that fill a panel of the last axis.
    fn group_len(&self) -> usize {
        let last = self.grid.len() - 1;
        (self.panel_width(last) * self.grid[last]).next_multiple_of(self.spectrum.shape().1)
    }

    fn for_each_panel(
        &self,
        axis: usize,
        slabs: &mut [T],
        mut job: impl FnMut(&dyn LineTransform<T>, ArrayViewMut2<T>),
    ) {
        let Some(transform) = &self.transforms[axis] else { return };
        let (len, stride) = (self.grid[axis], self.grid[axis + 1..].iter().product());
        let mut in_panels = |mut lines: ArrayViewMut2<T>| {
            lines
                .axis_chunks_iter_mut(Axis(1), self.panel_width(axis))
                .for_each(|panel| job(&**transform, panel));
        };
        if stride == 1 {
            in_panels(matrix(slabs, slabs.len() / len, len).reversed_axes());
        } else {
            slabs.chunks_mut(len * stride).for_each(|plane| in_panels(matrix(plane, len, stride)));
        }
    }
}
