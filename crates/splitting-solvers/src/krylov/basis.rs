//! An orthonormal basis that grows by classical Gram–Schmidt.

use kron_kernels::basis::sweep;
use kron_kernels::vector::{norm, scale};
use kron_ops::{Layout, Result, Scalar};

use super::allocate;

pub(crate) struct Basis<T> {
    len: usize,
    vectors: Vec<Vec<T>>,
}

impl<T: Scalar> Basis<T> {
    pub(crate) fn new(len: usize) -> Self {
        Self { len, vectors: Vec::new() }
    }

    pub(crate) fn reserve(&mut self, count: usize) -> Result<()> {
        while self.vectors.len() < count {
            self.vectors.push(allocate(self.len)?);
        }
        Ok(())
    }

    pub(crate) fn vectors(&self) -> &[Vec<T>] {
        &self.vectors
    }

    pub(crate) fn vector(&mut self, k: usize) -> &mut [T] {
        &mut self.vectors[k]
    }

    /// Vector k, and the place of its successor.
    pub(crate) fn pair(&mut self, k: usize) -> (&[T], &mut [T]) {
        let (known, new) = self.vectors.split_at_mut(k + 1);
        (&known[k], &mut new[0])
    }

    /// Orthonormalises vector k against those before it, and returns its k + 1 coordinates.
    ///
    /// The last is zero when the vector adds nothing to their span.
    pub(crate) fn orthonormalise(&mut self, k: usize, layout: &Layout) -> Vec<T> {
        let (known, new) = self.vectors.split_at_mut(k);
        let w = &mut new[0][..];
        let (mut coordinates, mut overlap) = (vec![T::zero(); k], vec![T::zero(); k]);
        sweep(known, &[], w, &mut overlap);
        layout.sum(&mut overlap);
        let mut length = 0.0;
        for pass in 0..2 {
            coordinates.iter_mut().zip(&overlap).for_each(|(total, &part)| *total += part);
            let weights: Vec<T> = overlap.iter().map(|&part| -part).collect();
            // The first projection measures what it leaves while the basis is in cache, so that
            // the second runs only when it has work to do.
            overlap.truncate(if pass == 0 { k } else { 0 });
            sweep(known, &weights, w, &mut overlap);
            layout.sum(&mut overlap);
            length = layout.norm(w);
            if norm(&overlap) <= T::EPSILON.powf(2.0 / 3.0) * length {
                break;
            }
        }
        if length <= T::EPSILON * norm(&coordinates) {
            length = 0.0;
        } else {
            scale(T::from_f64(1.0 / length), w);
        }
        coordinates.push(T::from_f64(length));
        coordinates
    }
}
