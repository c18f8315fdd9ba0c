//! Cutting a grid into panels that fit in cache, and sharing them among threads.

use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;
use ndarray::{ArrayView2, ArrayViewMut2};
use rayon::prelude::*;

/// How many strided lines are made contiguous at a time: enough to use whole cache lines.
pub(crate) const LINES: usize = 16;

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

/// Copies each column of `columns`, whose rows are contiguous, to a line of `lines`.
pub(crate) fn gather<T: Pod>(columns: ArrayView2<T>, lines: &mut [T], stride: usize) {
    for (index, row) in columns.rows().into_iter().enumerate() {
        let row = row.to_slice().expect("rows are contiguous");
        for (line, &value) in row.iter().enumerate() {
            lines[line * stride + index] = value;
        }
    }
}

/// The reverse of [`gather`].
pub(crate) fn scatter<T: Pod>(lines: &[T], stride: usize, mut columns: ArrayViewMut2<T>) {
    for (index, row) in columns.rows_mut().into_iter().enumerate() {
        let row = row.into_slice().expect("rows are contiguous");
        for (line, value) in row.iter_mut().enumerate() {
            *value = lines[line * stride + index];
        }
    }
}
