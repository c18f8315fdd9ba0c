//! A grid cut into slabs, one for each process.

mod halo;
mod transposition;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub use transposition::Transposition;

use crate::compose::{product, sum};
use crate::{Blocks, Error, Layout, Op, Result, Scalar, Structure, block_diagonal, diagonal, kron_all};

/// The messages that distributed operators need. `kron-mpi` implements it with MPI.
///
/// Every method is collective: all processes call it together, and get the same answer.
pub trait Communicator: Send + Sync {
    /// This process's index, from 0.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn size(&self) -> usize;

    /// Replaces each value by its sum over the processes.
    fn sum(&self, values: &mut [f64]);

    /// The largest of the processes' values.
    fn max(&self, value: f64) -> f64;

    /// Sends `outgoing[r]` to each process r, itself included, and fills `incoming[r]` from it.
    /// Sender and receiver agree on the lengths, which may be zero.
    fn exchange(&self, outgoing: &[&[u8]], incoming: &mut [&mut [u8]]);
}

/// A grid cut across its slowest axis into one slab for each process.
///
/// A distributed vector is a number of fields on the grid. A process holds its slab of the first
/// field, then its slab of the second, and so on.
#[derive(Clone)]
pub struct Slabs {
    communicator: Arc<dyn Communicator>,
    grid: Vec<usize>,
}

impl Slabs {
    /// Cuts the grid as evenly as it can. Each process must get at least one plane.
    pub fn new(communicator: Arc<dyn Communicator>, grid: &[usize]) -> Result<Self> {
        if grid.is_empty() || grid.contains(&0) {
            return Err(Error::Empty { what: "the grid" });
        }
        if communicator.size() > grid[0] {
            let reason = format!(
                "there are more ranks ({}) than slabs to give them ({})",
                communicator.size(),
                grid[0]
            );
            return Err(refusal(reason));
        }
        Ok(Self { communicator, grid: grid.to_vec() })
    }

    /// The processes.
    pub fn communicator(&self) -> &dyn Communicator {
        &*self.communicator
    }

    /// The lengths of the whole grid's axes.
    pub fn grid(&self) -> &[usize] {
        &self.grid
    }

    /// The indices along the slowest axis that a process holds.
    pub fn planes(&self, rank: usize) -> Range<usize> {
        self.share(self.grid[0], rank)
    }

    /// The part of `0..len` that falls to a process when it is shared out evenly.
    pub fn share(&self, len: usize, rank: usize) -> Range<usize> {
        let size = self.communicator.size();
        len * rank / size..len * (rank + 1) / size
    }

    /// The layout of vectors on these slabs.
    pub fn layout(&self) -> Layout {
        self.clone().into()
    }

    fn own_planes(&self) -> Range<usize> {
        self.planes(self.communicator.rank())
    }

    fn plane_len(&self) -> usize {
        self.grid[1..].iter().product()
    }

    fn cells(&self) -> usize {
        self.grid.iter().product()
    }

    pub(crate) fn local_ranges(&self, len: usize) -> Vec<Range<usize>> {
        let (planes, plane_len) = (self.own_planes(), self.plane_len());
        let slab = |field_start| field_start + planes.start * plane_len..field_start + planes.end * plane_len;
        (0..len).step_by(self.cells()).map(slab).collect()
    }

    fn local_len(&self, len: usize) -> Result<usize> {
        if len.is_multiple_of(self.cells()) {
            Ok(len / self.grid[0] * self.own_planes().len())
        } else {
            Err(refusal(format!(
                "{len} unknowns are not a whole number of fields on the grid {:?}",
                self.grid
            )))
        }
    }

    pub(crate) fn localise<T: Scalar>(&self, op: &Op<T>) -> Result<Op<T>> {
        self.local_len(op.rows()).and(self.local_len(op.cols()))?;
        let each = |parts: &[Op<T>]| parts.iter().map(|part| self.localise(part)).collect::<Result<Vec<_>>>();
        let local = match (halo::banded_on_slabs(op, self), op.structure()) {
            (Some(local), _) => local,
            (_, Structure::Opaque) => op.operator().localise(self)?,
            (_, Structure::Banded(band)) if band.is_diagonal() => {
                diagonal(self.local_ranges(op.rows()).into_iter().flatten().map(|row| band.get(row, row)))?
            }
            (_, Structure::SameAs(op)) => self.localise(op)?,
            (_, Structure::Scaled(factor, op)) => self.localise(op)? * factor,
            (_, Structure::Sum(terms)) => sum(each(terms)?)?,
            (_, Structure::Product(factors)) => product(each(factors)?)?,
            (_, Structure::Blocks(blocks)) => {
                let sizes =
                    |sizes: &[usize]| sizes.iter().map(|&len| self.local_len(len)).collect::<Result<_>>();
                let block = |i, j| blocks.get(i, j).map(|block| self.localise(block)).transpose();
                Op::new(Blocks::from_fn(sizes(blocks.row_sizes())?, sizes(blocks.col_sizes())?, block)?)
            }
            (_, Structure::Kron([copies, rest @ ..])) if copies.is_identity() && op.rows() > self.cells() => {
                block_diagonal(std::iter::repeat_n(&self.localise(&kron_all(rest)?)?, copies.rows()))?
            }
            _ => {
                return Err(refusal(format!(
                    "{op:?} is not made of banded factors on the grid {:?}",
                    self.grid
                )));
            }
        };
        // A local operator stands for the whole one, and so has its symmetry.
        Ok(local.assume(op.symmetry()))
    }
}

fn refusal(reason: String) -> Error {
    Error::Unsupported { operation: "distribution over slabs", reason }
}

impl fmt::Debug for Slabs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Slabs").field("grid", &self.grid).field("planes", &self.own_planes()).finish()
    }
}
