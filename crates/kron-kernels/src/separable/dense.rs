//! Line transforms as matrix products.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use super::LineTransform;
use crate::dense::matmul;
use crate::panel::{copy, has_contiguous_rows, lane, matrix};
use crate::{Scalar, vectorised};

/// Any orthonormal basis.
pub(super) struct Matrix<T> {
    vectors: Array2<T>,
    adjoint: Array2<T>,
}

impl<T: Scalar> Matrix<T> {
    pub(super) fn new(vectors: Array2<T>) -> Self {
        Self { adjoint: vectors.t().mapv(T::conj), vectors }
    }
}

impl<T: Scalar> LineTransform<T> for Matrix<T> {
    fn scratch_len(&self, columns: usize) -> usize {
        2 * self.vectors.nrows() * columns
    }

    fn analyse(&self, lines: ArrayViewMut2<T>, scratch: &mut [T]) {
        multiply_in_place(&self.adjoint, lines, scratch);
    }

    fn synthesise(&self, lines: ArrayViewMut2<T>, scratch: &mut [T]) {
        multiply_in_place(&self.vectors, lines, scratch);
    }
}

fn multiply_in_place<T: Scalar>(factor: &Array2<T>, lines: ArrayViewMut2<T>, scratch: &mut [T]) {
    let (mut packed, scratch) = laid_out_like(lines.view(), lines.nrows(), scratch);
    copy(lines.view(), packed.view_mut());
    multiply_to_strided(lines, factor.view(), packed.view(), scratch);
}

/// A real basis of even and odd vectors. Each kind sees only half of a folded line, which halves the work.
pub(super) struct Folded<T> {
    /// The first halves of the vectors, as rows. The even ones include the middle point.
    even: Array2<T>,
    odd: Array2<T>,
}

impl<T: Scalar> Folded<T> {
    /// Takes the vectors as rows, and also returns the order in which it keeps them: the even ones first.
    pub(super) fn new(vectors: &Array2<T>) -> (Self, Vec<usize>) {
        let is_even = |&mode: &usize| vectors.row(mode).dot(&vectors.slice(s![mode, ..;-1])).re() > 0.0;
        let (even, odd): (Vec<_>, Vec<_>) = (0..vectors.nrows()).partition(is_even);
        let halves = |modes: &[usize]| {
            Array2::from_shape_fn((modes.len(), modes.len()), |(k, j)| vectors[[modes[k], j]])
        };
        (Self { even: halves(&even), odd: halves(&odd) }, [even, odd].concat())
    }
}

impl<T: Scalar> LineTransform<T> for Folded<T> {
    fn scratch_len(&self, columns: usize) -> usize {
        3 * self.even.nrows() * columns
    }

    fn analyse(&self, lines: ArrayViewMut2<T>, scratch: &mut [T]) {
        let (mut sums, scratch) = laid_out_like(lines.view(), self.even.nrows(), scratch);
        let (mut differences, scratch) = laid_out_like(lines.view(), self.odd.nrows(), scratch);
        let (mut front, mut back) = lines.split_at(Axis(0), self.even.nrows());
        let pairs = back.nrows();
        sums.slice_mut(s![pairs.., ..]).assign(&front.slice(s![pairs.., ..]));
        let views = [front.slice_mut(s![..pairs, ..]), back.view_mut(), sums.slice_mut(s![..pairs, ..])];
        butterflies(views, differences.view_mut(), |front, back, sum, difference| {
            (*sum, *difference) = (*front + *back, *front - *back);
        });
        multiply_to_strided(front, self.even.view(), sums.view(), scratch);
        multiply_to_strided(back, self.odd.view(), differences.view(), scratch);
    }

    fn synthesise(&self, lines: ArrayViewMut2<T>, scratch: &mut [T]) {
        let (mut even, scratch) = laid_out_like(lines.view(), self.even.nrows(), scratch);
        let (mut odd, scratch) = laid_out_like(lines.view(), self.odd.nrows(), scratch);
        let (mut front, back) = lines.split_at(Axis(0), self.even.nrows());
        multiply_from_strided(even.view_mut(), self.even.t(), front.view(), scratch);
        multiply_from_strided(odd.view_mut(), self.odd.t(), back.view(), scratch);
        let pairs = back.nrows();
        front.slice_mut(s![pairs.., ..]).assign(&even.slice(s![pairs.., ..]));
        let views = [front.slice_mut(s![..pairs, ..]), back.reborrow(), even.slice_mut(s![..pairs, ..])];
        butterflies(views, odd.view_mut(), |front, back, even, odd| {
            (*front, *back) = (*even + *odd, *even - *odd);
        });
    }
}

/// Visits each point of the front half, its mirror image in the back half, and their even and odd parts.
fn butterflies<T: Scalar>(
    [mut front, mut back, mut even]: [ArrayViewMut2<T>; 3],
    mut odd: ArrayViewMut2<T>,
    visit: impl Fn(&mut T, &mut T, &mut T, &mut T),
) {
    let across = has_contiguous_rows(front.view());
    let lanes = Axis(if across { 0 } else { 1 });
    if across {
        back.invert_axis(lanes);
    }
    let halves = front.axis_iter_mut(lanes).zip(back.axis_iter_mut(lanes));
    for ((front, back), (even, odd)) in halves.zip(even.axis_iter_mut(lanes).zip(odd.axis_iter_mut(lanes))) {
        let (front, back, even, odd) = (lane(front), lane(back), lane(even), lane(odd));
        vectorised(
            #[inline(always)]
            || butterfly_lane(front, back, even, odd, !across, &visit),
        );
    }
}

#[inline(always)]
fn butterfly_lane<T>(
    front: &mut [T],
    back: &mut [T],
    even: &mut [T],
    odd: &mut [T],
    mirrored: bool,
    visit: &impl Fn(&mut T, &mut T, &mut T, &mut T),
) {
    let len = front.len();
    let (back, even, odd) = (&mut back[..len], &mut even[..len], &mut odd[..len]);
    if mirrored {
        for j in 0..len {
            visit(&mut front[j], &mut back[len - 1 - j], &mut even[j], &mut odd[j]);
        }
    } else {
        for j in 0..len {
            visit(&mut front[j], &mut back[j], &mut even[j], &mut odd[j]);
        }
    }
}

/// Takes from `scratch` a matrix with the columns and the memory order of `model`, and returns the rest.
fn laid_out_like<'a, T>(
    model: ArrayView2<T>,
    rows: usize,
    scratch: &'a mut [T],
) -> (ArrayViewMut2<'a, T>, &'a mut [T]) {
    let cols = model.ncols();
    let (data, rest) = scratch.split_at_mut(rows * cols);
    (
        if has_contiguous_rows(model) {
            matrix(data, rows, cols)
        } else {
            matrix(data, cols, rows).reversed_axes()
        },
        rest,
    )
}

// The fast product needs matrices without gaps, so any other goes through scratch.
fn multiply_to_strided<T: Scalar>(
    out: ArrayViewMut2<T>,
    a: ArrayView2<T>,
    b: ArrayView2<T>,
    scratch: &mut [T],
) {
    if out.as_slice_memory_order().is_some() {
        return matmul(out, a, b);
    }
    let (mut product, _) = laid_out_like(out.view(), out.nrows(), scratch);
    matmul(product.view_mut(), a, b);
    copy(product.view(), out);
}

fn multiply_from_strided<T: Scalar>(
    out: ArrayViewMut2<T>,
    a: ArrayView2<T>,
    b: ArrayView2<T>,
    scratch: &mut [T],
) {
    if b.as_slice_memory_order().is_some() {
        return matmul(out, a, b);
    }
    let (mut packed, _) = laid_out_like(b, b.nrows(), scratch);
    copy(b, packed.view_mut());
    matmul(out, a, packed.view());
}
