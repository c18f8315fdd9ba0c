//! The cores that a job may use on one machine.

use std::num::NonZero;

use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::CommunicatorCollectives;

/// Room for the 8192 processors that Linux supports, at four to a hexadecimal digit.
const MASK_DIGITS: usize = 2048;

/// How many cores any of these ranks may run on, within the quota that they share.
pub(crate) fn of_job(machine: &SimpleCommunicator) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let (own, mut all) = (affinity_mask(&status), vec![0_u8; MASK_DIGITS]);
    machine.all_reduce_into(&own[..], &mut all[..], SystemOperation::bitwise_or());
    // This is the smaller of the mask's count and the control group's quota.
    let usable = std::thread::available_parallelism().map_or(1, NonZero::get);
    if usable == count(&own) { count(&all) } else { usable }
}

/// The digits of `Cpus_allowed`, least significant first; zeros where the system does not tell.
fn affinity_mask(status: &str) -> Vec<u8> {
    let mask = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed:")).unwrap_or_default();
    let mut digits: Vec<u8> =
        mask.chars().rev().filter_map(|digit| Some(digit.to_digit(16)? as u8)).collect();
    digits.resize(MASK_DIGITS, 0);
    digits
}

fn count(mask: &[u8]) -> usize {
    mask.iter().map(|digit| digit.count_ones() as usize).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mask_is_read_across_its_groups() {
        let mask = affinity_mask("Name:\tx\nCpus_allowed:\t0f,00000003\nCpus_allowed_list:\t0-1,32-35\n");
        assert_eq!((count(&mask), mask[0], mask[8]), (6, 3, 15));
    }
}
