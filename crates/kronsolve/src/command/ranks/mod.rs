//! The processes that share one solve. Without the `mpi` feature, or without a launcher, there is one.

#[cfg_attr(feature = "mpi", path = "mpi.rs")]
#[cfg_attr(not(feature = "mpi"), path = "alone.rs")]
mod backend;
mod gather;

pub(super) use backend::Ranks;
pub(super) use gather::write_vector;

use super::failure::Failure;
use super::subject::Subject;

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

    /// Gives each rank its slab of the subject's grid.
    pub(super) fn distribute(&self, subject: Subject) -> Result<Subject, Failure> {
        let Some(problem) = subject.problem.filter(|_| self.count() > 1) else { return Ok(subject) };
        let layout = self
            .layout(problem.fields()[0].shape())
            .map_err(|error| Failure::from(error).about(&subject.name))?;
        Ok(Subject { system: subject.system.with_layout(layout), ..subject })
    }
}
