//! The fused product of a normal form whose factors are all banded.
//!
//! Each line of the output, along the fastest axis, is a weighted sum of shifted lines of the input.
//! Blocks on the same grid are swept together, so each input line is fetched from memory once.

mod compile;

use std::ops::Range;

use kron_kernels::line::{self, MAX_TAPS};
use kron_kernels::threads_for;
use ndarray::{ArrayViewMut3, Axis};

use crate::Scalar;
use crate::band::Diagonal;
use crate::submatrix::overlap;

/// The most axes before the fastest one.
const MAX_LEADING_AXES: usize = 7;
/// Long lines are taken in stretches that stay in the first-level cache while taps are added.
const STRETCH: usize = 2048;

pub(crate) struct Stencil<T> {
    sweeps: Vec<Sweep<T>>,
}

/// One pass over consecutive block rows that share a grid.
struct Sweep<T> {
    /// Where the first of them starts in the output.
    start: usize,
    leading_axes: Vec<usize>,
    width: usize,
    /// For each block row, the segments that make up a line.
    fields: Vec<Vec<Segment<T>>>,
    /// Whether an earlier sweep has written these rows.
    adds: bool,
}

/// A part of a line along which the same taps apply.
struct Segment<T> {
    points: Range<usize>,
    taps: Vec<Tap<T>>,
}

/// A weighted input line.
#[derive(Clone)]
struct Tap<T> {
    /// The input index for point 0 of output line 0, were it inside the grid.
    origin: isize,
    weight: T,
    /// For each leading axis, the diagonal that is followed, and the input's stride.
    leading: Vec<(Diagonal<T>, usize)>,
    /// Further weights, if they vary along the line.
    profile: Option<Diagonal<T>>,
}

impl<T: Scalar> Stencil<T> {
    /// Overwrites `y` with the product.
    pub(crate) fn apply(&self, x: &[T], y: &mut [T]) {
        self.run(x, y, false);
    }

    /// Adds the product to `y`.
    pub(crate) fn add(&self, x: &[T], y: &mut [T]) {
        self.run(x, y, true);
    }

    fn run(&self, x: &[T], y: &mut [T], add: bool) {
        for sweep in &self.sweeps {
            let shape = (sweep.fields.len(), sweep.leading_axes.iter().product(), sweep.width);
            let y = ArrayViewMut3::from_shape(shape, &mut y[sweep.start..]).expect("Op checks the lengths");
            let threads = threads_for(y.len());
            sweep.share_out(x, y, [0, 0], threads, add || sweep.adds);
        }
    }
}

impl<T: Scalar> Sweep<T> {
    /// Computes `y`, a part of the output whose first line and point are `corner`.
    fn share_out(&self, x: &[T], y: ArrayViewMut3<T>, corner: [usize; 2], threads: usize, add: bool) {
        if threads == 1 {
            return self.compute(x, y, corner, add);
        }
        let axis = if y.len_of(Axis(1)) >= threads { 1 } else { 2 };
        let middle = y.len_of(Axis(axis)) * (threads / 2) / threads;
        let mut second_corner = corner;
        second_corner[axis - 1] += middle;
        let (first, second) = y.split_at(Axis(axis), middle);
        rayon::join(
            || self.share_out(x, first, corner, threads / 2, add),
            || self.share_out(x, second, second_corner, threads - threads / 2, add),
        );
    }

    fn compute(&self, x: &[T], mut y: ArrayViewMut3<T>, [first_line, first_point]: [usize; 2], add: bool) {
        let points = first_point..first_point + y.len_of(Axis(2));
        for (line, mut fields) in (first_line..).zip(y.axis_iter_mut(Axis(1))) {
            let position = self.position_of(line);
            for (segments, y) in self.fields.iter().zip(fields.outer_iter_mut()) {
                let y = y.into_slice().expect("lines are contiguous");
                for segment in segments {
                    let Some(part) = overlap(&points, &segment.points) else { continue };
                    if let [y] = &mut y[part.clone()] {
                        let value = segment.at(x, &position, first_point + part.start);
                        *y = if add { *y + value } else { value };
                        continue;
                    }
                    let starts = (first_point + part.start..).step_by(STRETCH);
                    for (start, y) in starts.zip(y[part].chunks_mut(STRETCH)) {
                        segment.compute(x, y, &position, start, add);
                    }
                }
            }
        }
    }

    fn position_of(&self, mut line: usize) -> [usize; MAX_LEADING_AXES] {
        let mut position = [0; MAX_LEADING_AXES];
        for (index, &len) in position.iter_mut().zip(&self.leading_axes).rev() {
            (line, *index) = (line / len, line % len);
        }
        position
    }
}

impl<T: Scalar> Segment<T> {
    /// One point, as at the ends of a line, where a vector kernel would cost more to call than to run.
    #[inline]
    fn at(&self, x: &[T], position: &[usize], point: usize) -> T {
        let part = |tap: &Tap<T>| {
            let line = tap.line(position, point)?;
            let weight = tap.profile.as_ref().map_or(line.weight, |profile| line.weight * profile.at(point));
            Some(weight * x[line.start])
        };
        self.taps.iter().filter_map(part).sum()
    }

    /// Computes `y`, which starts at point `start` of the line at `position`. Taps with a profile come last.
    fn compute(&self, x: &[T], y: &mut [T], position: &[usize], start: usize, mut add: bool) {
        let mut pending = [line::Tap::default(); MAX_TAPS];
        let mut count = 0;
        for tap in &self.taps {
            let Some(line) = tap.line(position, start) else { continue };
            if count == MAX_TAPS || (tap.profile.is_some() && (count > 0 || !add)) {
                line::combine(y, x, &pending[..count], add);
                (count, add) = (0, true);
            }
            if let Some(profile) = &tap.profile {
                line::add_product(
                    y,
                    line.weight,
                    profile.values_in(start..start + y.len()),
                    &x[line.start..],
                );
            } else {
                pending[count] = line;
                count += 1;
            }
        }
        if count > 0 || !add {
            line::combine(y, x, &pending[..count], add);
        }
    }
}

impl<T: Scalar> Tap<T> {
    /// The input that feeds the output from point `start` of the line at `position`, if any does.
    #[inline]
    fn line(&self, position: &[usize], mut start: usize) -> Option<line::Tap<T>> {
        let mut weight = self.weight;
        for ((diagonal, stride), &index) in self.leading.iter().zip(position) {
            weight *= diagonal.at(index);
            start += index * stride;
        }
        (!weight.is_zero()).then(|| line::Tap { start: start.wrapping_add_signed(self.origin), weight })
    }
}
