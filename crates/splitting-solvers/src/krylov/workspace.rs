//! Vectors that are allocated when first needed, and kept from one solve to the next.

use kron_ops::{Result, Scalar};

use super::{Basis, allocate};

/// The first `len` elements of a buffer, which loses its contents if it has to grow.
pub(crate) fn grown<T: Scalar>(buffer: &mut Vec<T>, len: usize) -> Result<&mut [T]> {
    if buffer.len() < len {
        *buffer = Vec::new();
        *buffer = allocate(len)?;
    }
    Ok(&mut buffer[..len])
}

pub(crate) struct Workspace<T> {
    pub(super) vectors: Vectors<T>,
    pub(super) basis: Basis<T>,
    /// The preconditioned basis of FGMRES.
    pub(super) directions: Vec<Vec<T>>,
}

impl<T: Scalar> Workspace<T> {
    pub(crate) fn new(len: usize) -> Self {
        Self { vectors: Vectors { len, held: Vec::new() }, basis: Basis::new(len), directions: Vec::new() }
    }

    /// Frees every vector, before an iteration that keeps other ones.
    pub(crate) fn release(&mut self) {
        *self = Self::new(self.vectors.len);
    }

    /// One vector with arbitrary contents, for use between cycles.
    pub(crate) fn spare(&mut self) -> Result<&mut [T]> {
        let [vector] = self.vectors.take()?;
        Ok(vector)
    }
}

pub(super) struct Vectors<T> {
    len: usize,
    held: Vec<Vec<T>>,
}

impl<T: Scalar> Vectors<T> {
    /// N vectors with arbitrary contents.
    pub(super) fn take<const N: usize>(&mut self) -> Result<[&mut [T]; N]> {
        while self.held.len() < N {
            self.held.push(allocate(self.len)?);
        }
        let mut held = self.held.iter_mut();
        Ok(std::array::from_fn(|_| held.next().expect("N are held").as_mut_slice()))
    }
}
