//! Threads that stand in for the ranks of a distributed run.

use std::sync::{Arc, Barrier, Mutex};

use kron_ops::Communicator;

struct Shared {
    barrier: Barrier,
    /// By sender, then receiver.
    messages: Mutex<Vec<Vec<Vec<u8>>>>,
}

struct Rank {
    rank: usize,
    size: usize,
    shared: Arc<Shared>,
}

/// Runs the job on each of `size` ranks, and returns their results. A job that panics would leave the others waiting.
pub(super) fn on_ranks<R: Send>(size: usize, job: impl Fn(Arc<dyn Communicator>) -> R + Sync) -> Vec<R> {
    let shared =
        Arc::new(Shared { barrier: Barrier::new(size), messages: Mutex::new(vec![Vec::new(); size]) });
    std::thread::scope(|scope| {
        let (job, ranks) = (&job, (0..size).map(|rank| Rank { rank, size, shared: Arc::clone(&shared) }));
        let threads: Vec<_> = ranks.map(|rank| scope.spawn(move || job(Arc::new(rank)))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

impl Rank {
    fn reduce(&self, values: &mut [f64], join: fn(f64, f64) -> f64) {
        let mut all = vec![values.to_vec(); self.size];
        let mut incoming: Vec<_> = all.iter_mut().map(|theirs| bytemuck::cast_slice_mut(theirs)).collect();
        self.exchange(&vec![bytemuck::cast_slice(values); self.size], &mut incoming);
        for (index, value) in values.iter_mut().enumerate() {
            *value = all.iter().map(|theirs| theirs[index]).reduce(join).unwrap();
        }
    }
}

impl Communicator for Rank {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, |a, b| a + b);
    }

    fn max(&self, value: f64) -> f64 {
        let mut values = [value];
        self.reduce(&mut values, f64::max);
        values[0]
    }

    fn exchange(&self, outgoing: &[&[u8]], incoming: &mut [&mut [u8]]) {
        self.shared.messages.lock().unwrap()[self.rank] =
            outgoing.iter().map(|bytes| bytes.to_vec()).collect();
        self.shared.barrier.wait();
        for (bytes, sent) in incoming.iter_mut().zip(&*self.shared.messages.lock().unwrap()) {
            bytes.copy_from_slice(&sent[self.rank]);
        }
        self.shared.barrier.wait();
    }
}
