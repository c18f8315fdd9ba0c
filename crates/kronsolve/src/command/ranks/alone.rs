//! A build without MPI.

use kron_ops::Layout;

use crate::command::console;
use crate::command::failure::Failure;

pub(in crate::command) struct Ranks;

impl Ranks {
    pub(in crate::command) fn join() -> Result<Self, Failure> {
        if super::is_launched() {
            console::complain("warning", "this build lacks the `mpi` feature, so each rank works alone");
        }
        Ok(Self)
    }

    pub(in crate::command) fn index(&self) -> usize {
        0
    }

    pub(in crate::command) fn count(&self) -> usize {
        1
    }

    pub(in crate::command) fn on_this_machine(&self) -> usize {
        1
    }

    pub(in crate::command) fn cores_for_each(&self) -> Option<usize> {
        None
    }

    pub(in crate::command) fn layout(&self, _: &[Vec<usize>]) -> kron_ops::Result<Layout> {
        Ok(Layout::default())
    }

    pub(in crate::command) fn agree<T>(&self, result: Result<T, Failure>) -> Result<T, Failure> {
        result
    }
}
