//! When MPI starts and ends. It does so once in a process, so each test runs itself again under `mpirun`.

use std::process::{Command, Output};
use std::thread;

use kron_mpi::World;
use kron_ops::Layout;
use mpi::Threading;
use mpi::environment::is_finalized;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

const OPTIONS: &str = "-n 2 --timeout 60 --oversubscribe --bind-to none \
    --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";

/// As a rank, runs `body`. Otherwise runs the calling test on two ranks, after these words.
fn on_two_ranks(wrapper: &[&str], body: fn()) -> Option<Output> {
    if std::env::var_os("OMPI_COMM_WORLD_SIZE").is_some() {
        body();
        return None;
    }
    let mut command = Command::new("mpirun");
    command.args(OPTIONS.split(' ')).args(wrapper).arg(std::env::current_exe().unwrap());
    Some(command.args([thread::current().name().unwrap(), "--exact", "--nocapture"]).output().unwrap())
}

/// `mpirun` fails if a rank leaves without having ended MPI.
#[track_caller]
fn assert_passes(wrapper: &[&str], body: fn()) {
    if let Some(output) = on_two_ranks(wrapper, body) {
        let passes = String::from_utf8_lossy(&output.stdout).matches("1 passed").count();
        assert!(output.status.success() && passes == 2, "{}", String::from_utf8_lossy(&output.stderr));
    }
}

fn count_ranks(layout: &Layout) -> f64 {
    let mut count = [1.0];
    layout.sum(&mut count);
    count[0]
}

#[test]
fn a_second_world_keeps_mpi_alive() {
    assert_passes(&[], || {
        let (first, second) = (World::join().unwrap(), World::join().unwrap());
        drop(first);
        assert_eq!(count_ranks(&second.layout(&[4]).unwrap()), 2.0);
        drop(second);
        assert!(is_finalized() && World::join().is_err());
    });
}

#[test]
fn only_the_thread_that_started_mpi_ends_it() {
    assert_passes(&[], || {
        let starter = thread::spawn(|| {
            let layout = World::join().unwrap().layout(&[4]).unwrap();
            assert_eq!(thread::spawn(move || count_ranks(&layout)).join().unwrap(), 2.0);
            assert!(!is_finalized());
        });
        starter.join().unwrap();
        assert!(is_finalized());
    });
}

#[test]
fn a_panic_on_one_rank_aborts_all() {
    let outcome = on_two_ranks(&[], || {
        let world = World::join().unwrap();
        assert_eq!(world.rank(), 0, "this rank gives up");
        count_ranks(&world.layout(&[4]).unwrap());
    });
    if let Some(output) = outcome {
        assert_eq!(output.status.code(), Some(101));
        assert!(String::from_utf8_lossy(&output.stderr).contains("this rank gives up"));
    }
}

#[test]
fn a_program_keeps_its_own_messages_and_may_end_mpi_first() {
    assert_passes(&[], || {
        let universe = mpi::initialize_with_threading(Threading::Serialized).unwrap();
        let (world, everyone) = (World::join().unwrap(), SimpleCommunicator::world());
        let (layout, other, mut own) = (world.layout(&[4]).unwrap(), 1 - everyone.rank(), 0_u8);
        mpi::request::scope(|scope| {
            // On a shared communicator, this would take the first message of the exchange.
            let pending = everyone.any_process().immediate_receive_into(scope, &mut own);
            let (mut from_first, mut from_second) = ([0], [0]);
            let messages = layout.slabs().unwrap().communicator();
            messages.exchange(&[&[1], &[1]], &mut [&mut from_first, &mut from_second]);
            everyone.process_at_rank(other).send(&7_u8);
            pending.wait_without_status();
        });
        assert_eq!(own, 7);
        drop(universe);
    });
}

#[cfg(target_os = "linux")]
#[test]
fn the_cores_are_those_of_the_job() {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let allowed = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:")).unwrap();
    let first = allowed.trim().split([',', '-']).next().unwrap();
    assert_passes(&["taskset", "-c", first], || {
        assert_eq!(World::join().unwrap().cores_on_this_machine(), 1)
    });
}
