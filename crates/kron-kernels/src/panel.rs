//! Cutting a grid into panels that fit in cache, and sharing them among threads.

use std::array::from_fn;
use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;
use ndarray::{ArrayView2, ArrayViewMut1, ArrayViewMut2, Axis};
use rayon::prelude::*;

/// How many strided lines are made contiguous at a time: enough to use whole cache lines.
pub(crate) const LINES: usize = 16;
/// How many rows are transposed together, which keeps several loads from memory in flight.
const TILE: usize = 8;
const CONTIGUOUS: &str = "callers pass contiguous lanes";

/// Runs `job` on every item, giving each thread an equal share of `scratch`.
pub(crate) fn share<I: Iterator + Send, S: Send>(
    threads: usize,
    items: I,
    scratch: &mut [S],
    job: impl Fn(I::Item, &mut [S]) + Sync,
) {
    if threads == 1 || scratch.len() < threads {
        return items.for_each(|item| job(item, scratch));
    }
    let queue = Mutex::new(items);
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let own_len = scratch.len() / threads;
    scratch.par_chunks_mut(own_len).take(threads).for_each(|own| {
        while let Some(item) = next() {
            job(item, own);
        }
    });
}

/// The distance between gathered lines, kept off powers of two so that they use different cache sets.
pub(crate) fn padded(len: usize) -> usize {
    len.next_multiple_of(16) + 8
}

/// The start of `data` as a row-major matrix.
pub(crate) fn matrix<T>(data: &mut [T], rows: usize, cols: usize) -> ArrayViewMut2<'_, T> {
    ArrayViewMut2::from_shape((rows, cols), &mut data[..rows * cols]).expect("the slice has that length")
}

/// A contiguous row or column as a slice.
pub(crate) fn lane<T>(view: ArrayViewMut1<'_, T>) -> &mut [T] {
    view.into_slice().expect(CONTIGUOUS)
}

pub(crate) fn has_contiguous_rows<T>(matrix: ArrayView2<T>) -> bool {
    matrix.stride_of(Axis(1)) == 1 || matrix.ncols() == 1
}

/// Copies between matrices that both have contiguous rows, or both contiguous columns.
///
/// ndarray's own assignment goes value by value when there are gaps, at a third of the speed.
pub(crate) fn copy<T: Pod>(from: ArrayView2<T>, mut to: ArrayViewMut2<T>) {
    let by_rows = has_contiguous_rows(from) && has_contiguous_rows(to.view());
    let lanes = Axis(if by_rows { 0 } else { 1 });
    for (from, to) in from.into_axis_iter(lanes).zip(to.axis_iter_mut(lanes)) {
        lane(to).copy_from_slice(from.to_slice().expect(CONTIGUOUS));
    }
}

/// Copies each column of `columns`, whose rows are contiguous, to a line of `lines`.
pub(crate) fn gather<T: Pod>(columns: ArrayView2<T>, lines: &mut [T], stride: usize) {
    let (len, count) = columns.dim();
    let mut rows = columns.rows().into_iter().map(|row| &row.to_slice().expect(CONTIGUOUS)[..count]);
    for first in (0..len / TILE).map(|tile| tile * TILE) {
        let tile: [_; TILE] = from_fn(|_| rows.next().unwrap_or_default());
        for column in 0..count {
            let values: [T; TILE] = from_fn(|row| tile[row][column]);
            lines[column * stride + first..][..TILE].copy_from_slice(&values);
        }
    }
    for (index, row) in (len / TILE * TILE..).zip(rows) {
        row.iter().enumerate().for_each(|(column, &value)| lines[column * stride + index] = value);
    }
}

/// The reverse of [`gather`].
pub(crate) fn scatter<T: Pod>(lines: &[T], stride: usize, mut columns: ArrayViewMut2<T>) {
    let (len, count) = columns.dim();
    let mut rows = columns.rows_mut().into_iter().map(|row| &mut lane(row)[..count]);
    for first in (0..len / TILE).map(|tile| tile * TILE) {
        let mut tile: [_; TILE] = from_fn(|_| rows.next().unwrap_or_default());
        for column in 0..count {
            let values = &lines[column * stride + first..][..TILE];
            tile.iter_mut().zip(values).for_each(|(row, &value)| row[column] = value);
        }
    }
    for (index, row) in (len / TILE * TILE..).zip(rows) {
        row.iter_mut().enumerate().for_each(|(column, value)| *value = lines[column * stride + index]);
    }
}
