//! The ranks of a run: joining them, cutting grids for them, and ending them together.

use std::sync::Arc;
use std::time::{Duration, Instant};

use kron_ops::{Communicator, Error, Layout, Result, Slabs};
use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives};

use crate::messages::Messages;

/// How long a rank that has failed waits for the others to ask how it fared.
const PATIENCE: Duration = Duration::from_secs(10);

/// All the ranks that the program was started with.
///
/// MPI ends when this and every layout and operator made from it have been dropped.
pub struct World {
    /// Apart from the solvers' messages, which a failed rank has stopped answering.
    control: SimpleCommunicator,
    ranks_on_this_machine: usize,
    messages: Arc<Messages>,
}

/// How the ranks fared; see [`World::agree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Agreement {
    /// No rank failed.
    AllWell,
    /// Some failed, and every rank now knows the lowest of them, which should give the message.
    Failed {
        /// That rank.
        rank: usize,
        /// The code that it failed with.
        code: u8,
    },
}

impl World {
    /// Starts MPI, or joins it if the program has started it with at least `MPI_THREAD_SERIALIZED`.
    pub fn join() -> Result<Self> {
        let refusal = |reason: &str| Error::Unsupported { operation: "MPI", reason: reason.into() };
        if mpi::environment::is_finalized() {
            return Err(refusal("it has been shut down, and cannot start twice in one process"));
        }
        let universe = mpi::initialize_with_threading(Threading::Serialized).map(|(universe, _)| universe);
        if mpi::environment::threading_support() < Threading::Serialized {
            return Err(refusal("it was started without MPI_THREAD_SERIALIZED"));
        }
        let world = SimpleCommunicator::world();
        let ranks_on_this_machine = world.split_shared(0).size() as usize;
        Ok(Self {
            control: world.duplicate(),
            ranks_on_this_machine,
            messages: Arc::new(Messages::new(universe)),
        })
    }

    /// This process's index, from 0.
    pub fn rank(&self) -> usize {
        self.messages.rank()
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.messages.size()
    }

    /// How many ranks share this machine's memory and cores.
    pub fn ranks_on_this_machine(&self) -> usize {
        self.ranks_on_this_machine
    }

    /// The layout that gives each rank a slab of the grid, cut across its first axis.
    pub fn layout(&self, grid: &[usize]) -> Result<Layout> {
        Ok(Slabs::new(self.messages.clone(), grid)?.layout())
    }

    /// The same for a vector whose fields have these grids, in this order, as those of a staggered flow do.
    pub fn layout_for_fields(&self, grids: &[Vec<usize>]) -> Result<Layout> {
        Ok(Slabs::for_fields(self.messages.clone(), grids)?.layout())
    }

    /// Tells every rank whether any has failed. Call it on all ranks after a step that can fail on some.
    ///
    /// A rank may fail while the others wait for its messages, and they would then never ask. So
    /// after ten seconds a failed rank calls `last_words` and aborts the whole run with its code.
    pub fn agree(&self, failure: Option<u8>, last_words: impl FnOnce()) -> Agreement {
        let _turn = self.messages.take_turn();
        let own = failure.map_or(u64::MAX, |code| (self.rank() as u64) << 8 | u64::from(code));
        let (mut lowest, start) = (own, Instant::now());
        mpi::request::scope(|scope| {
            let mut request =
                self.control.immediate_all_reduce_into(scope, &own, &mut lowest, SystemOperation::min());
            let Some(code) = failure else { return request.wait_without_status() };
            while let Err(pending) = request.test() {
                if start.elapsed() > PATIENCE {
                    last_words();
                    self.control.abort(code.into());
                }
                request = pending;
                std::thread::sleep(Duration::from_millis(1));
            }
        });
        match lowest {
            u64::MAX => Agreement::AllWell,
            _ => Agreement::Failed { rank: (lowest >> 8) as usize, code: lowest as u8 },
        }
    }
}
