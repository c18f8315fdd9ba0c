//! The processes that share one solve. Without the `mpi` feature, or without a launcher, there is one.

#[cfg_attr(feature = "mpi", path = "mpi.rs")]
#[cfg_attr(not(feature = "mpi"), path = "alone.rs")]
mod backend;
mod gather;

pub(super) use backend::Ranks;
pub(super) use gather::write_vector;

use kron_ops::{Layout, Term};

use super::failure::Failure;
use crate::problems::{Field, Problem};

/// The least size at which every problem is defined.
const SMALL_SIZE: usize = 52;

/// Whether an MPI launcher started this process, by the variables that Open MPI, MPICH and Slurm set.
fn is_launched() -> bool {
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"].into_iter().any(|name| std::env::var_os(name).is_some())
}

impl Ranks {
    /// The one that prints and writes.
    pub(super) fn is_first(&self) -> bool {
        self.index() == 0
    }

    pub(super) fn refuse_if_many(&self, what: &str) -> Result<(), Failure> {
        match self.count() {
            1 => Ok(()),
            count => Err(Failure::bad_input(format!(
                "{what} cannot be distributed over {count} ranks; run it on one"
            ))),
        }
    }

    /// Gives each rank its slab of each field.
    pub(super) fn layout_of(&self, fields: &[Field]) -> Result<Layout, Failure> {
        let grids: Vec<_> = fields.iter().map(|field| field.shape().to_vec()).collect();
        Ok(if self.count() == 1 { Layout::default() } else { self.layout(&grids)? })
    }

    /// The same for a problem, if it can be distributed.
    pub(super) fn layout_for(&self, problem: &Problem) -> Result<Layout, Failure> {
        let layout = self.layout_of(&problem.fields())?;
        if self.count() > 1 && !is_made_of_bands(problem)? {
            self.refuse_if_many("a part of K is no Kronecker product of bands, so it")?;
        }
        Ok(layout)
    }
}

/// Judged on a small instance, which has the same structure, since a large one may take minutes to build.
fn is_made_of_bands(problem: &Problem) -> Result<bool, Failure> {
    let system = Problem::new(problem.model(), problem.size().min(SMALL_SIZE))?.system()?;
    let is_banded = |term: &Term| term.factors().iter().all(|factor| factor.as_band().is_some());
    let form = system.operator().normal_form();
    Ok(form.is_some_and(|form| form.col_grids().is_some() && form.terms().iter().all(is_banded)))
}
