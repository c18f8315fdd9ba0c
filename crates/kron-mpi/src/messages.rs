//! The collective operations of [`Communicator`], by MPI.

use std::sync::{Mutex, MutexGuard, PoisonError};

use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Source};

/// MPI counts are 32-bit, so longer messages go in pieces of this many elements.
const MAX_MESSAGE: usize = 1 << 30;
/// Keeps these messages apart from a program's own.
const TAG: i32 = 0x6b72;

pub(crate) struct Messages {
    rank: usize,
    size: usize,
    max_message: usize,
    /// MPI is promised one caller at a time. It ends with the last operator that could call it,
    /// unless the program started it.
    turn: Mutex<Option<Universe>>,
}

impl Messages {
    pub(crate) fn new(universe: Option<Universe>) -> Self {
        let world = SimpleCommunicator::world();
        let (rank, size) = (world.rank() as usize, world.size() as usize);
        Self { rank, size, max_message: MAX_MESSAGE, turn: Mutex::new(universe) }
    }

    pub(crate) fn take_turn(&self) -> MutexGuard<'_, Option<Universe>> {
        self.turn.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn reduce(&self, values: &mut [f64], operation: fn() -> SystemOperation) {
        let _turn = self.take_turn();
        for piece in values.chunks_mut(self.max_message) {
            SimpleCommunicator::world().all_reduce_into(&piece.to_vec()[..], piece, operation());
        }
    }
}

impl kron_ops::Communicator for Messages {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::sum);
    }

    fn max(&self, value: f64) -> f64 {
        // With NaN, the ranks could get different answers, and part ways.
        let mut value = [if value.is_nan() { f64::INFINITY } else { value }];
        self.reduce(&mut value, SystemOperation::max);
        value[0]
    }

    fn exchange(&self, outgoing: &[&[u8]], incoming: &mut [&mut [u8]]) {
        let (_turn, world) = (self.take_turn(), SimpleCommunicator::world());
        incoming[self.rank].copy_from_slice(outgoing[self.rank]);
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, (outgoing, incoming)) in outgoing.iter().zip(incoming).enumerate() {
                if rank != self.rank {
                    // Messages between two ranks arrive in order, so the pieces pair up.
                    let other = world.process_at_rank(rank as i32);
                    let receive = |piece| other.immediate_receive_into_with_tag(scope, piece, TAG);
                    requests.extend(incoming.chunks_mut(self.max_message).map(receive));
                    let send = |piece| other.immediate_send_with_tag(scope, piece, TAG);
                    requests.extend(outgoing.chunks(self.max_message).map(send));
                }
            }
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
    }
}

#[cfg(test)]
mod tests {
    use kron_ops::Communicator;

    use super::*;

    #[test]
    fn long_messages_arrive_whole_from_their_pieces() {
        let messages = Messages { max_message: 3, ..Messages::new(mpi::initialize()) };
        let (rank, size) = (messages.rank(), messages.size());
        let letter = |from: usize, to: usize| {
            (0..4 * from + to).map(|i| (50 * from + 7 * to + i) as u8).collect::<Vec<_>>()
        };

        let outgoing: Vec<_> = (0..size).map(|to| letter(rank, to)).collect();
        let expected: Vec<_> = (0..size).map(|from| letter(from, rank)).collect();
        let mut incoming: Vec<_> = expected.iter().map(|letter| vec![0; letter.len()]).collect();
        messages.exchange(
            &outgoing.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            &mut incoming.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(),
        );
        assert_eq!(incoming, expected);

        let mut values: Vec<_> = (0..8).map(f64::from).collect();
        messages.sum(&mut values);
        assert_eq!(values, (0..8).map(|i| (i * size) as f64).collect::<Vec<_>>());
    }
}
